"""From what the sensor said to the value of the field: spikes, noise, baseline and cells."""
