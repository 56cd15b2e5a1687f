"""Fitting the command rule to a user, from out-of-fold output."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from sklearn.linear_model import LogisticRegression

from bci_online.decoding.commands import WIDEST_MARGIN, Commands, Evidence
from bci_online.decoding.model import CommandRule
from bci_online.dsp.arrays import Bools, Floats, Ints
from bci_online.training.examples import NONE, Examples
from bci_online.training.readout import fit_gain

EVIDENCE_SECONDS = 0.25
_PRIOR_VARIANCE = 0.1
_LOWEST_THRESHOLD = 1.3
_OVER_REST = 0.5  # pauses between cues are calmer than a long rest


@dataclass(frozen=True, eq=False)
class Output:
    """For each hop of a session, what a model that had not seen it made of its window."""

    scores: Floats
    against_rest: Floats
    novelty: Floats
    sound: Bools
    hop_seconds: float

    def rows(self) -> Iterator[tuple[list[float], list[float], float] | None]:
        columns = self.scores.tolist(), self.against_rest.tolist(), self.novelty.tolist()
        return (row if sound else None for row, sound in zip(zip(*columns, strict=True), self.sound, strict=True))


def fit_rule(output: Output, labels: Ints, evidence_seconds: float, caution: float) -> CommandRule:
    """`labels` gives each hop's state, or NONE where it is not to be learned from."""
    classes = output.scores.shape[1]
    imagery, rest = (labels != NONE) & (labels < classes), labels == classes
    gains, biases = np.empty((2, classes))
    for label in range(classes):
        pair = (labels == label) | rest
        activity = output.against_rest[pair, label]
        spread = activity.std() + 1e-12
        fitted = LogisticRegression(C=_PRIOR_VARIANCE, class_weight="balanced")
        fitted.fit(activity[:, None] / spread, labels[pair] == label)
        gains[label], biases[label] = max(fitted.coef_[0, 0], 0) / spread, fitted.intercept_[0]
    low, middle, high = np.percentile(np.log(output.novelty[imagery]), [16, 50, 84])
    deviation = max((high - low) / 2, 0.05)
    scores = output.scores[imagery]
    rule = CommandRule(
        class_gain=fit_gain(
            np.maximum(scores - scores.max(axis=1, keepdims=True), -WIDEST_MARGIN), labels[imagery], _PRIOR_VARIANCE
        ),
        activity_gain=gains,
        activity_bias=biases,
        novelty_limit=float(np.exp(middle + deviation)),
        novelty_gain=float(2 / deviation),
        threshold=_LOWEST_THRESHOLD,
        evidence_seconds=evidence_seconds,
        caution=caution,
    )
    at_rest = float(np.percentile(_strongest_evidence(output, rule)[rest], 98))
    return replace(rule, threshold=max(_LOWEST_THRESHOLD, at_rest + _OVER_REST))


def _strongest_evidence(output: Output, rule: CommandRule) -> Floats:
    evidence, strongest = Evidence(rule, output.hop_seconds), np.full(len(output.sound), -np.inf)
    for hop, row in enumerate(output.rows()):
        if row:
            strongest[hop] = max(evidence.update(*row))
        else:
            evidence.clear()
    return strongest


def commands(output: Output, rule: CommandRule) -> Ints:
    """For each hop, the commanded class or NONE."""
    logic, given = Commands(rule, output.hop_seconds), np.full(len(output.sound), NONE)
    for hop, row in enumerate(output.rows()):
        if not row:
            logic.halt()
        elif (chosen := logic.update(*row)) is not None:
            given[hop] = chosen
    return given


def held_out_commands(output: Output, examples: Examples, evidence_seconds: float, caution: float) -> Ints:
    """For each hop, the command of a rule that was fitted without its fold."""
    given = np.full(len(output.sound), NONE)
    for fold in range(examples.fold_count):
        held = examples.folds == fold
        rule = fit_rule(output, np.where(held, NONE, examples.labels), evidence_seconds, caution)
        given[held] = commands(output, rule)[held]
    return given
