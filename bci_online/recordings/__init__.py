"""Recordings: their type, their readers, the recorder and the simulated user."""
