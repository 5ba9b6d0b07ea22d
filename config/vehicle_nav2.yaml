# Nav2's waypoint follower, as orca4 runs it. Put orca4 in AUV mode, then call pamcur/start.
# Copy this file and edit the area, the depth and the sensor. vehicle.yaml shows more options.
/**/pamcur:
  ros__parameters:
    autostart: false
    area: [-10, -23, 20, 0]
    depth: 7
    depth_band: [6, 8]
    max_distance: 400
    max_duration: 3600
    value_topic: mavros/imu/mag   # the field's magnitude
    seek: magnitude

    frame_id: map
    pose_topic: mavros/local_position/pose
    pose_type: PoseStamped
    nav2_action: follow_waypoints
    state_topic: mavros/state     # a disarm or a change of mode pauses the search
    arrival_radius: 1.0           # above the goal checker's 0.8 m
    stall_timeout: 120            # orca4 dives, then turns, before it moves off
    use_sim_time: false           # orca4 runs on the wall's clock, in Gazebo too
