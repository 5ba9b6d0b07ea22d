# Real ground at its real size: the Jacksboro fault in Tennessee, from matplotlib's sample data.
# The source is the highest summit.
version: 1
area: [0, 0, 30000, 31700]
field: {kind: raster, sample: jacksboro}
sensor: {noise: 0.005}
