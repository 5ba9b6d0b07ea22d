# Methane from a leak on the seabed, in nmol/L. The current breaks it into puffs that meander.
version: 1
area: [0, 0, 200, 200]
max_distance: 3200
field: {kind: puffs, height: 1.5}
sensor: {noise: 0.02, offset: 3, gain: 400}
