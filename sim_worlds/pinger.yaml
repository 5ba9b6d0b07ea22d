# A point source's inverse-square intensity, in an area that is not square.
version: 1
area: [0, 0, 300, 150]
max_distance: 1800
field: {kind: inverse_square, widths: [18, 18]}
sensor: {noise: 0.02, offset: 0.2}
