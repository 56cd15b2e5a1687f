"""Finding, reading, sending and recording LSL streams."""
