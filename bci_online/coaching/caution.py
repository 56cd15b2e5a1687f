"""A model at another caution than it was fitted with, and what that costs. No recording is needed."""

from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bci_online.decoding.evidence import evidence_range
from bci_online.decoding.false_rate import RestTail, calmed
from bci_online.decoding.model import CommandRule, Model
from bci_online.dsp.arrays import Floats
from bci_online.training.calibration import Tuning

_REST_SHAPE = np.array([0.0, 0.0, 0.0, 1.0, 1.0])  # evidence with a median of 0, as at rest, and a high end of 1
_REST_SECONDS_A_TRIAL = 3.0  # about what a live calibration has, with its baseline and its cues for rest
_HIGH_ENDS = np.linspace(0.01, 1.7, 1000).tolist()  # evidence: from no false command to the most that can be told


class Cost(NamedTuple):
    hits: float
    """The share of cues."""
    false_a_minute: float | None
    """At rest. None for a model from before calibration measured that."""


def retuned(model: Model, tuning: Tuning) -> Model:
    """A wanted rate raises the caution only where calibration has measured the user's rest."""
    if not (rule := model.rule):
        return model
    rule = replace(rule, caution=tuning.caution)
    if tuning.false_every and isinstance(rule, CommandRule) and (rest := _rest(model, rule)) is not None:
        rest_seconds = _REST_SECONDS_A_TRIAL * model.calibration["trials"]
        rule = calmed(rule, rest, tuning.false_every, rest_seconds / len(rest))
    return with_caution(model, rule.caution)


def with_caution(model: Model, caution: float) -> Model:
    assert model.rule
    rule = replace(model.rule, caution=caution)
    measured = model.calibration.copy()
    if isinstance(rule, CommandRule) and (rest := _rest(model, rule)) is not None:
        measured["false_at_rest"] = RestTail.of(rest).false_a_minute()
    return replace(model, rule=rule, calibration=measured)


def cost(model: Model) -> Cost | None:
    """At the model's caution. Beyond the highest that calibration tried, its hits are the most to expect."""
    if not model.rule or not (tried := model.calibration.get("trade_off")):
        return None
    cautions = np.log([row["caution"] for row in tried])
    hits = np.interp(np.log(model.rule.caution), cautions, [row["hits"] for row in tried])
    return Cost(float(hits), model.calibration.get("false_at_rest"))


def _rest(model: Model, rule: CommandRule) -> Floats | None:
    """Stands in for calibration's evidence at rest, as `rule` would have given it: it has the same tail."""
    rate = model.calibration.get("false_at_rest")
    if rate is None or not isinstance(model.rule, CommandRule):
        return None
    place = bisect_left(_HIGH_ENDS[:-1], rate, key=lambda high: RestTail.of(high * _REST_SHAPE).false_a_minute())
    rest: Floats = _HIGH_ENDS[place] * _REST_SHAPE * evidence_range(model.rule) / evidence_range(rule)
    return rest
