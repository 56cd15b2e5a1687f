"""Everything with a socket or a clock: LSL in and out, ZeroMQ out, the service loop."""
