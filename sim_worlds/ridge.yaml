# A ridge three times as long as it is wide, at an angle that the search is not told.
version: 1
area: [0, 0, 200, 200]
max_distance: 1600
field:
  widths: [36, 12]
  angle: random
  profile: gaussian
  profile_y:
    - {family: exponential, power: 1.5}
    - {family: power_law, power: 2, decay: 0.5}
sensor: {noise: 0.02}
