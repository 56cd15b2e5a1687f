"""Logistic regression with NumPy alone: importing scikit-learn takes longer than a whole calibration."""

import numpy as np

from bci_online.dsp.arrays import Floats, Ints

_MOST_STEPS = 50  # of Newton's method, which needs about five
_CONVERGED = 1e-10  # fall in the mean loss that a step promises, below which it is the last


def expit(odds: Floats) -> Floats:
    """The probability for these log-odds."""
    return np.asarray((1 + np.tanh(odds / 2)) / 2)


def log_softmax(scores: Floats) -> Floats:
    """Log-probabilities from scores (windows, classes)."""
    shifted = scores - scores.max(axis=1, keepdims=True)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=1, keepdims=True)))


def softmax(scores: Floats) -> Floats:
    """Probabilities from scores (windows, classes)."""
    return np.exp(log_softmax(scores))


def fit(features: Floats, labels: Ints, importance: Floats, penalty: float) -> Floats:
    """Rows of (weights, bias): one for each class, or for two classes the second's against the first.

    They minimise the mean cross-entropy, in which each class counts the same, plus `penalty * |weights|^2 / 2`.
    So does scikit-learn's `LogisticRegression(C=1 / (penalty * importance.sum()), class_weight="balanced")`.
    """
    present, index = np.unique(labels, return_inverse=True)
    classes = len(present)
    shares = importance / np.bincount(index, importance)[index] / classes
    inputs = np.column_stack([features, np.ones(len(features))])
    wanted = np.eye(classes)[index]
    to_scores = np.eye(classes) if classes > 2 else np.array([[0.0, 1.0]])
    rows, columns = len(to_scores), inputs.shape[1]
    ridge = np.append(np.full(columns - 1, penalty), 0)
    fixed_curvature = np.diag(np.tile(ridge, rows))
    if classes > 2:  # a shift of all biases changes nothing, so their sum is held at 0
        fixed_curvature[columns - 1 :: columns, columns - 1 :: columns] += 1

    def loss(fitted: Floats) -> float:
        surprise = -(wanted * log_softmax(inputs @ fitted.T @ to_scores)).sum(axis=1)
        return float(shares @ surprise + (ridge * fitted**2).sum() / 2)

    fitted = np.zeros((rows, columns))
    for _ in range(_MOST_STEPS):
        chances = softmax(inputs @ fitted.T @ to_scores) @ to_scores.T
        gradient = (chances - wanted @ to_scores.T).T * shares @ inputs + ridge * fitted
        curvature = _curvature(inputs, chances, shares) + fixed_curvature
        step = np.linalg.solve(curvature, gradient.ravel()).reshape(rows, columns)
        if (gradient * step).sum() < _CONVERGED:
            return fitted - step
        before = loss(fitted)
        while loss(fitted - step) > before:  # a whole step overshoots where the odds are saturated
            step /= 2
        fitted = fitted - step
    return fitted


def _curvature(inputs: Floats, chances: Floats, shares: Floats) -> Floats:
    """The cross-entropy's Hessian, with a block for each two rows of weights."""
    rows, columns = chances.shape[1], inputs.shape[1]
    blocks = np.empty((rows, columns, rows, columns))
    for first, second in zip(*np.triu_indices(rows), strict=True):
        covariance = chances[:, first] * ((first == second) - chances[:, second])
        blocks[first, :, second] = blocks[second, :, first] = inputs.T * (shares * covariance) @ inputs
    return blocks.reshape(rows * columns, -1)
