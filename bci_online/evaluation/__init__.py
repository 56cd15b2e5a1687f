"""Scoring methods on one user or a cohort."""
