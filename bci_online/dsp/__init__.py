"""Signal processing without state of the world: buffers, filters and time stamps."""
