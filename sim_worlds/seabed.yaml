# A sharp source among sand ripples and rocks, read by a sensor that spikes and drops out.
version: 1
area: [0, 0, 200, 200]
max_distance: 3200
field: {profile: laplacian}
clutter: {texture: 0.02, ripples: 0.02, rocks: 12, rock_height: 0.4, speckle: 0.03}
sensor: {noise: 0.02, offset: 12, gain: 3, spikes: 0.003, dropouts: 0.01}
