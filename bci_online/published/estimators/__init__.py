"""The parts of the published methods, as scikit-learn estimators over windows (windows, channels, samples)."""
