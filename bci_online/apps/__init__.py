"""Clients of the service: the games' rules, steering and the bridges. They know only the client."""
