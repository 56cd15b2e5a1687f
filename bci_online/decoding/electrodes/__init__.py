"""Which electrodes are sound, and how to do without the others."""
