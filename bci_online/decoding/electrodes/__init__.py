"""Which electrodes are valid, and how to do without the others."""
