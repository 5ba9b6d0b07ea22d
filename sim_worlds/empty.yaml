# No source: only the sensor's noise.
version: 1
area: [0, 0, 200, 200]
max_distance: 1600
field: {kind: none}
sensor: {noise: 0.02, offset: 12}
