"""Steps from features (windows, features) to scores (windows, classes)."""

from itertools import combinations

import numpy as np

from bci_online.dsp.arrays import Floats, Ints


def _squared_distances(batch: Floats, points: Floats) -> Floats:
    squares: Floats = (batch**2).sum(axis=1)[:, None] - 2 * batch @ points.T + (points**2).sum(axis=1)
    return squares


def linear(batch: Floats, weights: Floats, bias: Floats) -> Floats:
    return batch @ weights.T + bias


def gaussian(batch: Floats, means: Floats, variances: Floats, log_priors: Floats) -> Floats:
    """The log joint probability under independent normal features; means are (classes, features)."""
    surprise: Floats = ((batch[:, None] - means) ** 2 / variances + np.log(variances)).sum(axis=-1)
    return log_priors - surprise / 2


def radial(batch: Floats, points: Floats, gamma: float) -> Floats:
    """The radial basis kernel between each window and each support vector."""
    return np.exp(-gamma * _squared_distances(batch, points))


def polynomial(batch: Floats, points: Floats, gamma: float, degree: int) -> Floats:
    """The polynomial kernel between each window and each support vector."""
    return (gamma * batch @ points.T + 1) ** degree


def pairwise_votes(batch: Floats, classes: int) -> Floats:
    """Wins among one-against-one decisions (positive for the first of a pair). Margins break ties."""
    wins, margins = np.zeros((2, len(batch), classes))
    for decision, (first, second) in zip(batch.T, combinations(range(min(classes, 64)), 2), strict=True):
        wins[:, first] += decision >= 0
        wins[:, second] += decision < 0
        margins[:, first] += decision
        margins[:, second] -= decision
    scores: Floats = wins + margins / (3 * (np.abs(margins) + 1))
    return scores


def neighbours(batch: Floats, points: Floats, labels: Ints, count: int) -> Floats:
    """The log of each class's share among the nearest `count` points."""
    nearest = labels[np.argsort(_squared_distances(batch, points), axis=1)[:, :count]]
    votes: Floats = (nearest[..., None] == np.unique(labels)).sum(axis=1)
    return np.log((votes + 0.5) / count)
