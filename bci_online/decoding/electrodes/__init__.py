"""Which electrodes are valid, and how to interpolate the others."""
