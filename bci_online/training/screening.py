"""Which channels are worth using, and between which levels each is sound."""

from collections.abc import Sequence

import numpy as np

from bci_online.decoding.model import Levels
from bci_online.dsp import design
from bci_online.dsp.arrays import Bools, Floats
from bci_online.errors import InputError

_BAND, _FILTER_SECONDS = (14.0, 32.0), 0.2
# All are ratios of power, or uV^2.
_SILENT = 1e-6
_NOISY = 50.0
_FLAT = 1e-3
_ARTIFACT = 400.0
_ARTIFACT_OVER_PEAKS = 4.0
_LARGEST_ARTIFACT_LIMIT = 2000.0
_DEAD_SHARE = 0.2


def level_taps(rate: float) -> Floats:
    return design.minimum_phase(_BAND, rate, _FILTER_SECONDS)


def silent(power: Floats) -> Bools:
    return ~(power > _SILENT) | np.isinf(power)


def bad_channels(power: Floats, channels: Sequence[str]) -> dict[str, str]:
    """Name to fault, from the power (hops, channels) after `level_taps`."""
    dead = silent(power)
    on = ~dead.all(axis=1)  # a lost packet or a padded end is no channel's fault
    if not on.any():
        raise InputError("Every channel is flat or missing. Check the electrodes, and --unit.")
    faults: dict[int, str] = {}
    for index in np.flatnonzero(dead[on].mean(axis=0) > _DEAD_SHARE).tolist():
        faults[index] = "missing" if np.isnan(power[on, index]).mean() > _DEAD_SHARE else "flat or railed"
    usual = {i: float(np.median(power[~dead[:, i], i])) for i in range(len(channels)) if i not in faults}
    typical = np.median(list(usual.values()) or [0])
    first_with: dict[float, int] = {}
    for index, level in usual.items():
        twin = first_with.setdefault(level, index)
        if level > _NOISY * typical:
            faults[index] = "noisy"
        elif level < _FLAT * typical:
            faults[index] = "nearly flat"
        elif twin != index:
            faults[index] = f"a copy of {channels[twin]}"
    return {channels[index]: faults[index] for index in sorted(faults)}


def levels(power: Floats, taps: Floats) -> Levels:
    """Limits far enough from the user's own signal that blinks and ordinary muscle pass."""
    usual, peaks = np.nanpercentile(np.where(silent(power), np.nan, power), [50, 99.5], axis=0)
    highest = np.clip(_ARTIFACT_OVER_PEAKS * peaks, _ARTIFACT * usual, _LARGEST_ARTIFACT_LIMIT * usual)
    return Levels(taps, _FLAT * usual, highest)
