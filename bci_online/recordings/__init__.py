"""Recordings: their type, their readers and the XDF writer."""
