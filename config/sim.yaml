# Defaults of sim.launch.py. The scenario gives the localizer its area, budget and depth.
# To change anything, pass a file of this form as params_file.
/**:
  ros__parameters:
    use_sim_time: false

simulator:
  ros__parameters:
    scenario: seabed
    seed: 0
    speedup: 30
