"""How often a user's rest gives a command, and the caution that brings that down to a wanted rate.

Minutes of rest hold too few false commands to count, so their rate is read off the tail of the evidence at rest. Beyond
its 95th percentile that tail falls off exponentially, as a Gumbel distribution's does.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bci_online.decoding import evidence
from bci_online.decoding.model import CommandRule
from bci_online.dsp.grid import UPDATES_A_SECOND

_HIGH_PERCENTILE = 95
_HIGH_IN_SCALES = 2.6  # from a Gumbel distribution's median to that percentile
_HIGH_EVERY_SECONDS = 20.0  # between two rises above it; fitted to the rest of benchmarks/command_network.py
_OBSERVATION_SECONDS = 1.0  # of rest, within which the evidence hardly changes
_ERROR_OF_HIGH = 4.5  # scales: that percentile's standard error in a Gumbel distribution, for one observation
_LEAST_SCALE = 1e-3  # of evidence


class RestTail(NamedTuple):
    """In evidence, at the caution with which it was measured."""

    high: float
    scale: float

    @classmethod
    def of(cls, strongest: ArrayLike) -> "RestTail":
        """From the strongest class's evidence at each moment of rest."""
        usual, high = np.percentile(np.asarray(strongest, dtype=float), [50, _HIGH_PERCENTILE]).tolist()
        return cls(high, max((high - usual) / _HIGH_IN_SCALES, _LEAST_SCALE))

    def false_a_minute(self) -> float:
        return 60 / _HIGH_EVERY_SECONDS * math.exp(min((self.high - 1) / self.scale, 1))

    def caution_for(self, false_every: float, rule: CommandRule) -> float:
        """For one false command in so many seconds. `rule` gave the evidence, and its caution is never lowered."""
        level = self.high + self.scale * math.log(false_every / _HIGH_EVERY_SECONDS)
        return evidence.caution_at(level, rule) if level > 1 else rule.caution


def calmed(
    rule: CommandRule, strongest: ArrayLike, false_every: float, every_seconds: float = 1 / UPDATES_A_SECOND
) -> CommandRule:
    """The rule with the caution at which such rest gives at most one false command in `false_every` seconds.

    `strongest` has a value for every `every_seconds`. The less rest that is, the more room is left for error.
    """
    tail = RestTail.of(strongest)
    observations = max(np.size(strongest) * every_seconds / _OBSERVATION_SECONDS, 1)
    standard_error = _ERROR_OF_HIGH * tail.scale / math.sqrt(observations)
    return replace(rule, caution=tail._replace(high=tail.high + standard_error).caution_for(false_every, rule))
