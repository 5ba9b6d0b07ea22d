# A 15 m steel hull in magnetic ground in the North Sea, read as total field in nT.
version: 1
area: [0, 0, 200, 200]
max_distance: 3200
field:
  kind: magnetic
  size: [15, 4, 3]
  angle: random
  earth: [69, 2]
  moment: [15, 60]  # mostly permanent, so it shows a high and a low
  gradient: [0.0005, 0.001]
clutter: {geology: 0.025}
sensor: {noise: 0.02, offset: 50200, gain: 100}
