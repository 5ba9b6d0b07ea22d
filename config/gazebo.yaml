# Defaults of gazebo.launch.py. The scenario gives the localizer its area, budget and depth, and
# the follower its speed. To change anything, pass a file of this form as params_file.
/**:
  ros__parameters:
    use_sim_time: true

simulator:
  ros__parameters:
    scenario: seabed
    seed: 0
    speedup: 5  # Gazebo's real-time factor
    sensor_only: true

pamcur:
  ros__parameters:
    arrival_radius: 0.6  # no less than the follower's, or a round would wait for its last waypoint

follower:
  ros__parameters:
    arrival_radius: 0.5
    output: thrust
    max_thrust: 60
    odom_timeout: 2
