"""The logistic regressions on the default method's features."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax
from sklearn.linear_model import LogisticRegression

from bci_online.decoding.model import Readout, States
from bci_online.dsp.arrays import Bools, Floats, Ints
from bci_online.dsp.matrices import matrix_function

# All of these were tuned on benchmarks/accuracy.py.
_C_A_TRIAL = 0.12  # scikit-learn's inverse penalty, for each trial
_SHRINKAGE = 0.3  # variance of log power below which a direction is not damped; with few trials it is mostly noise
_AT_TRIALS = 30  # trials beyond which the shrinkage falls
_LEAST_SHRINKAGE = 0.03  # variance of log power, to which it falls
_SMALLEST_VARIANCE = 0.03  # of log power, added before the features are whitened


def fit_readout(
    features: Floats, labels: Ints, importance: Floats, contrasts: Floats, classes: int, trials: int
) -> Readout:
    """`features` are (windows, features). The label `classes` is rest, which may be absent."""
    # The prior: a filter matters in proportion to the contrast that it found.
    prior = np.sqrt(2 * contrasts)
    count = features.shape[1]
    imagery = labels < classes

    def regression(among: Bools, targets: Ints) -> Floats:
        return _regression(features[among], targets[among], importance[among], prior, trials)

    if imagery.all():
        against_rest = [np.zeros((1, count + 1))] * classes
    else:
        is_class = [labels == label for label in range(classes)]
        against_rest = [regression(own | ~imagery, own.astype(np.intp)) for own in is_class]
    if classes == 1:  # its only rival is rest
        between_classes = against_rest
    elif classes == 2:
        difference = regression(imagery, labels)
        between_classes = [-difference / 2, difference / 2]
    else:
        between_classes = [regression(imagery, labels)]

    means, scatter = _means_and_scatter(features, labels)
    whitening = matrix_function(scatter + _SMALLEST_VARIANCE * np.eye(count), lambda values: values**-0.5)
    explained = whitening @ (means[1:] - means[0]).T
    residual = (np.eye(count) - explained @ np.linalg.pinv(explained)) @ whitening / np.sqrt(count)
    rows = np.vstack([*between_classes, *against_rest, np.column_stack([residual, -residual @ means.mean(axis=0)])])
    return Readout(np.ascontiguousarray(rows[:, :-1]), rows[:, -1].copy())


def _means_and_scatter(values: Floats, labels: Ints) -> tuple[Floats, Floats]:
    present, index = np.unique(labels, return_inverse=True)
    means = np.array([values[labels == label].mean(axis=0) for label in present])
    deviations = values - means[index]
    return means, deviations.T @ deviations / len(values)


def _regression(features: Floats, labels: Ints, importance: Floats, prior: Floats, trials: int) -> Floats:
    """Rows of (weights, bias). Directions that vary within a state are damped first, as LDA would."""
    centre = features.mean(axis=0)
    _, scatter = _means_and_scatter((features - centre) * prior, labels)
    shrinkage = min(max(_SHRINKAGE * (_AT_TRIALS / trials) ** 3, _LEAST_SHRINKAGE), _SHRINKAGE)
    mapping = prior[:, None] * matrix_function(scatter, lambda values: (1 + values / shrinkage) ** -0.5)
    # Windows of a trial overlap, so the evidence is counted in trials.
    fitted = LogisticRegression(C=_C_A_TRIAL * trials / len(labels), class_weight="balanced", max_iter=1000)
    fitted.fit((features - centre) @ mapping, labels, sample_weight=importance / importance.mean())
    weights = fitted.coef_ @ mapping.T
    return np.column_stack([weights, fitted.intercept_ - weights @ centre])


def fit_states(scores: Floats, labels: Ints, valid: Bools, drift: float) -> States:
    """From each hop's out-of-fold scores (hops, 2 * classes)."""
    known = labels >= 0
    means, scatter = _means_and_scatter(scores[known], labels[known])
    precision = np.asarray(np.linalg.pinv(scatter, rcond=1e-6, hermitian=True), dtype=float)
    return States(means, precision, scores[valid].mean(axis=0), drift)


def fit_gain(scores: Floats, labels: Ints, prior_variance: float) -> float:
    """The factor that makes the softmax of out-of-fold scores (windows, classes) most likely."""
    spread = 2 * float((scores - scores.mean(axis=1, keepdims=True)).std()) + 1e-12
    weights = len(labels) / scores.shape[1] / np.bincount(labels)[labels]

    def loss(gain: float) -> float:
        likelihood = log_softmax(gain * scores / spread, axis=1)[np.arange(len(labels)), labels]
        return float(gain**2 / (2 * prior_variance) - weights @ likelihood)

    return float(minimize_scalar(loss, bounds=(0.01, 20), method="bounded").x) / spread
