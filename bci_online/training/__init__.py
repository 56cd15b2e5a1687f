"""Turning recordings into a model of plain arrays."""
