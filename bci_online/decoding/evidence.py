"""How near each command is, from the scores on several time scales. docs/safety.md describes it."""

import math
import operator
from collections.abc import Sequence

import numpy as np

from bci_online.decoding.band_power import SCALE_SECONDS
from bci_online.decoding.model import CommandRule
from bci_online.dsp.arrays import Floats

KINDS = 3
"""Of each class: its score against rest, its lead over the other classes, and the log of the novelty."""
SCALES = len(SCALE_SECONDS)
MEMORY_SECONDS = (3.0, 30.0)
CUES = KINDS * (SCALES + len(MEMORY_SECONDS))
"""What the network is given for each class: each kind on each scale, then its running mean over each memory."""

SOFT_LIMIT = 3.0
_CAUTION_GAIN = 2.0
_RELEASE = 1.0  # log-odds below the threshold


def observed(heads: Floats, novelty: Floats, scores: Floats | None = None) -> Floats:
    """(..., classes, scales * KINDS) from heads (..., scales, 2 * classes) and novelty (..., scales).

    `scores` (..., outcomes) are a published method's, which stand in for the heads' on every scale.
    """
    classes = heads.shape[-1] // 2
    seen = np.empty((*heads.shape[:-1], KINDS, classes))
    seen[..., 0, :] = heads[..., classes:]
    seen[..., 1, :] = _leads(heads[..., :classes] if scores is None else scores[..., None, :])[..., :classes]
    seen[..., 2, :] = np.log(novelty)[..., None]
    return seen.reshape(*heads.shape[:-2], -1, classes).swapaxes(-1, -2)


def _leads(scores: Floats) -> Floats:
    if scores.shape[-1] <= 2:
        return scores - scores[..., ::-1]
    ranked = np.sort(scores, axis=-1)
    return scores - np.where(scores == ranked[..., -1:], ranked[..., -2:-1], ranked[..., -1:])


def standardised(rule: CommandRule, cues: Floats) -> Floats:
    """From the user's own rest, in their deviations, with wild values pulled in. It is 1 near `SOFT_LIMIT` of them."""
    return np.arcsinh((cues - rule.centre) * rule.gain)


def log_odds(rule: CommandRule, cues: Floats) -> Floats:
    """That each class is meant (..., classes), from its cues (..., classes, CUES)."""
    inputs = standardised(rule, cues)
    hidden = inputs.dot(rule.hidden_weights)
    hidden += rule.hidden_bias
    odds: Floats = np.maximum(hidden, 0, out=hidden).dot(rule.output_weights) + inputs.dot(rule.direct_weights)
    return odds


def memory_decay(hop_seconds: float) -> Floats:
    return np.exp([-hop_seconds / seconds for seconds in MEMORY_SECONDS])


class Smoothing:
    """From each hop's log-odds to evidence: 0 at the user's rest, and 1 where a command begins."""

    def __init__(self, rule: CommandRule, hop_seconds: float) -> None:
        self._rest = rule.rest_level
        self._range = max(rule.threshold + _CAUTION_GAIN * math.log(rule.caution) - rule.rest_level, 0.5)
        self.pace = smoothing_pace(rule.evidence_seconds, hop_seconds)
        self.release = max(1 - _RELEASE / self._range, 0.5)
        self._classes = len(rule.centre)
        self.clear()

    def clear(self) -> None:
        self._values = [0.0] * self._classes

    def smooth(self, odds: Sequence[float]) -> list[float]:
        self._values = [
            value + self.pace * ((new - self._rest) / self._range - value)
            for value, new in zip(self._values, odds, strict=False)
        ]
        return self._values


def smoothing_pace(evidence_seconds: float, hop_seconds: float) -> float:
    """A step has all but come through (95%) after `evidence_seconds`."""
    return 1 - math.exp(-3 * hop_seconds / evidence_seconds)


class Evidence(Smoothing):
    """`observed` and `log_odds` for one hop after another, arranged for few calls to NumPy, which cost the most."""

    def __init__(self, rule: CommandRule, hop_seconds: float) -> None:
        super().__init__(rule, hop_seconds)
        self._decay = memory_decay(hop_seconds).tolist()
        self._weights = [0.0, 0.0]
        self._memories = [(0.0,) * KINDS * len(MEMORY_SECONDS)] * self._classes
        # All classes go through one network, in which the direct path is two more units: x is relu(x) - relu(-x).
        each, direct = np.eye(self._classes), np.outer(rule.direct_weights, [1, -1])
        self._hidden = np.kron(each, np.hstack([rule.hidden_weights, direct]))
        self._least = -np.pad(rule.hidden_bias, ((0, 0), (0, 2))).ravel()
        self._output = np.kron(each, np.append(rule.output_weights, [1, -1]))
        self._offsets = (-self._output @ self._least).tolist()  # relu(x + b) is max(x, -b) + b
        self._centre = rule.centre.ravel()
        self._gain = rule.gain.ravel()

    def update(self, scores: list[float] | None, heads: list[list[float]], novelties: list[float]) -> list[float]:
        # A plain mean until there is a memory's worth.
        short, long = self._weights = [1 + self._decay[0] * self._weights[0], 1 + self._decay[1] * self._weights[1]]
        classes, logs = self._classes, list(map(math.log, novelties))
        cues: list[float] = []
        for label, old in enumerate(self._memories):
            for scale, head in enumerate(heads):
                rivals = scores.copy() if scores else head[:classes]
                lead = rivals.pop(label) - max(rivals) if len(rivals) > 1 else 0.0
                cues += (active := head[classes + label], lead, novelty := logs[scale])
            self._memories[label] = (
                old[0] + (active - old[0]) / short,
                old[1] + (lead - old[1]) / short,
                old[2] + (novelty - old[2]) / short,
                old[3] + (active - old[3]) / long,
                old[4] + (lead - old[4]) / long,
                old[5] + (novelty - old[5]) / long,
            )
            cues += self._memories[label]
        hidden = np.arcsinh((np.array(cues) - self._centre) * self._gain).dot(self._hidden)
        odds = self._output.dot(np.maximum(hidden, self._least)).tolist()
        return self.smooth(list(map(operator.add, odds, self._offsets)))
