# Any vehicle that follows pamcur/waypoints or pamcur/goal. Copy this file, edit it, and run
#   ros2 launch pamcur_ros vehicle.launch.py params_file:=dive.yaml
# docs/reference.md lists every parameter.
/**/pamcur:
  ros__parameters:
    autostart: false              # no goal until pamcur/start is called
    frame_id: map
    area: [0, 0, 50, 50]          # x_min, y_min, x_max, y_max
    # area_lonlat: [-64.7010, 32.3000, -64.7000, 32.3010]   # in place of area
    # origin_lonlat: [-64.7010, 32.3000]                    # where the frame's 0, 0 is
    seek: max
    max_distance: 600
    max_duration: 3600
    arrival_radius: 1.0
    on_finish: hold               # or source, or start
    # turn_radius: 10             # for a vehicle that cannot turn on the spot
    # state_topic: autopilot/mode # pause at a disarm or a change of mode

    # Samples come on field_samples. For a sensor that reports only a value:
    # value_topic: probe/temperature
    # pose_topic: odom
    # sensor_mount: [0.3, 0, -0.1]
    # sensor_lag: 1.5
    # depth: 5
    # depth_band: [4, 6]
    # depth_topic: pressure       # where the pose has no depth

    # fence: [-10, -10, 60, -10, 60, 60, -10, 60]
    # keep_out: ["20 20, 30 20, 30 30, 20 30"]
    # fence_file: /path/to/site.plan
