"""The figures that `calibrate` and `evaluate` report. docs/evaluating.md defines each."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.stats import binom
from sklearn.metrics import roc_auc_score

from bci_online.dsp.arrays import Floats, Ints
from bci_online.dsp.grid import Grid
from bci_online.errors import InputError
from bci_online.training.cues import REACTION_SECONDS, Trial
from bci_online.training.examples import NONE

_LUCK = 0.025
_LATE_SECONDS = 1.0


def chance_level(labels: Sequence[int]) -> float:
    """The top of the 95% interval of always guessing the commonest class, for this many trials."""
    return float(binom.ppf(1 - _LUCK, len(labels), np.bincount(labels).max() / len(labels)) / len(labels))


def bits(accuracy: float, classes: int) -> float:
    """Wolpaw's information in one choice."""
    if accuracy <= 1 / classes:
        return 0.0
    error = 1 - accuracy
    spent = error * math.log2(error / (classes - 1)) if error else 0
    return math.log2(classes) + accuracy * math.log2(accuracy) + spent


def prediction_figures(
    probabilities: Sequence[Floats], trials: Sequence[Trial], classes: Sequence[str], rate: float
) -> dict[str, Any]:
    """From each trial's probabilities (scored windows, classes), NaN where the window was withheld."""
    every = np.concatenate(probabilities)
    given = ~np.isnan(every[:, 0])
    truth = np.repeat([trial.label for trial in trials], [len(p) for p in probabilities])[given]
    if len(set(truth)) < len(classes):
        raise InputError("A class has no trial with a sound signal to score. Check the recordings with `inspect`.")
    scored, count = every[given], len(classes)
    right, one_hot = scored.argmax(axis=1) == truth, np.eye(count)[truth]
    confusion = (one_hot.T @ np.eye(count)[scored.argmax(axis=1)]).astype(int)
    accuracy, agreement = float(right.mean()), float(confusion.sum(0) @ confusion.sum(1) / len(truth) ** 2)
    labels = [trial.label for trial, p in zip(trials, probabilities, strict=True) if not np.isnan(p).all()]
    trial_seconds = float(np.median(np.diff([trial.cue for trial in trials]))) / rate
    confidence = scored.max(axis=1)
    tenth = np.minimum((confidence * 10).astype(int), 9)
    return {
        "trials": len(labels),
        "windows": len(truth),
        "withheld": float(1 - given.mean()),
        "accuracy": accuracy,
        "chance_level": chance_level(labels),
        "above_chance": accuracy > chance_level(labels),
        "recall": dict(zip(classes, (np.diag(confusion) / confusion.sum(axis=1)).tolist(), strict=True)),
        "confusion": confusion.tolist(),
        "kappa": (accuracy - agreement) / (1 - agreement),
        "auc": float(roc_auc_score(one_hot, scored)),
        "brier": float(((scored - one_hot) ** 2).sum(axis=1).mean() / 2),
        "bits_a_minute": bits(accuracy, count) * 60 / max(trial_seconds, 1.0),
        "reliability": [
            {"confidence": float(confidence[b].mean()), "accuracy": float(right[b].mean()), "windows": int(b.sum())}
            for b in (tenth == value for value in np.unique(tenth))
        ],
    }


def command_figures(given: Ints, trials: Sequence[Trial], others: Sequence[Trial], grid: Grid) -> dict[str, Any]:
    """From each hop's commanded class. The time outside `trials` and the unscored `others` is rest."""
    ends = np.arange(1, len(given) + 1) * grid.hop
    begins = (given != NONE) & (given != np.concatenate([[NONE], given[:-1]]))

    def answering(trial: Trial) -> slice:
        span = (trial.cue + REACTION_SECONDS * grid.sample_rate, trial.end + _LATE_SECONDS * grid.sample_rate)
        return slice(*np.searchsorted(ends, span))

    resting, hits, delays = np.ones(len(given), bool), 0, []
    for trial in (*trials, *others):
        resting[answering(trial)] = False
    for trial in trials:
        if len(answers := answering(trial).start + np.flatnonzero(begins[answering(trial)])):
            hits += int(given[answers[0]] == trial.label)
            delays.append((ends[answers[0]] - trial.cue) / grid.sample_rate)
    minutes = resting.sum() * grid.hop_seconds / 60
    return {
        "hits": hits / len(trials),
        "wrong": (len(delays) - hits) / len(trials),
        "false_a_minute": float(begins[resting].sum() / minutes) if minutes else None,
        "delay_seconds": float(np.mean(delays)) if delays else None,
    }
