"""The papers' methods, with their estimators."""
