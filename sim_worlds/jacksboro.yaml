# Real ground at its real size, near the Jacksboro fault in Tennessee, from matplotlib's sample data.
# One hill stands out in this part of the map. The whole map has several of nearly equal height.
version: 1
area: [0, 0, 4770, 5920]
field: {kind: raster, sample: jacksboro, crop: [336, 204, 400, 268]}
sensor: {noise: 0.005}
