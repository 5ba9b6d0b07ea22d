# A vehicle that takes a velocity on cmd_vel, such as one that runs blue.
# Copy this file and edit the area, the depth and the sensor. vehicle.yaml shows more options.
/**/pamcur:
  ros__parameters:
    autostart: false
    area: [-25, -25, 25, 25]
    depth: 3
    depth_band: [2, 4]
    max_distance: 600
    max_duration: 3600
    value_topic: mavros/imu/mag   # the field's magnitude
    seek: magnitude

    frame_id: map                 # the odometry's frame
    pose_topic: mavros/local_position/odom
    state_topic: mavros/state     # a disarm or a change of mode pauses the search
    arrival_radius: 1.0
    stall_timeout: 60

# With `output` set, the launch file starts follower_node too.
/**/follower:
  ros__parameters:
    output: twist                 # twist_stamped for Nav2 from Kilted on
    speed: 0.5
    vertical_speed: 0.2
    arrival_radius: 1.0
