# A smooth source on a clean seabed. The seed places it and draws its widths.
version: 1
area: [0, 0, 200, 200]
max_distance: 1600
field: {profile: gaussian}
sensor: {noise: 0.02, offset: 12, gain: 3}
