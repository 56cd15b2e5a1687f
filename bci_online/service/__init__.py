"""The serving loop, and what it publishes on."""
