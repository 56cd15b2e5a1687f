"""The penalty matrices of Yuksel and Olmez 2014. Positions are (channels, 3) on a head of radius 1."""

from collections.abc import Sequence

import numpy as np

from bci_online.dsp.arrays import Floats


def weighted_tikhonov(filter_sets: Sequence[Floats]) -> Floats:
    """Equations 15 and 16, from other users' filters, each set (filters, channels)."""
    weights = [np.abs(filters / np.linalg.norm(filters, axis=1, keepdims=True)).mean(axis=0) for filters in filter_sets]
    mean = np.mean(weights, axis=0)
    return np.diag(1 / np.where(mean > 0, mean, mean[mean > 0].min()))


def smoothness(positions: Floats, radius: float) -> Floats:
    """Equations 17 and 18. An electrode of unknown position has no neighbours."""
    distances = np.linalg.norm(positions[:, None] - positions, axis=-1)
    closeness: Floats = np.nan_to_num(np.exp(-0.5 * (distances / radius) ** 2))
    return np.asarray(np.diag(closeness.sum(axis=1)) - closeness)


def task_related(positions: Floats, centres: Floats, radius: float) -> Floats:
    """Equation 20, to the nearest of a class's `centres`. An unknown position counts as far."""
    distances = np.linalg.norm(positions[:, None] - centres, axis=-1).min(axis=1)
    return np.diag(np.nan_to_num(1 - np.exp(-((distances / radius) ** 2)), nan=1))
