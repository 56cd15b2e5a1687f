"""Knowing a recording again under another name, in another format, or with other channels picked."""

import hashlib
from collections.abc import Collection

import numpy as np

from bci_online.decoding.model import Model
from bci_online.recordings.recording import Recording

_SAMPLES = 2048  # from the start, since a live recording still grows; enough to outlast an amplifier's first zeros
_LEAST_TURNS = 100  # between rising and falling, below which a channel is flat or a counter
_LENGTH = 8  # hexadecimal digits


def fingerprints(recording: Recording) -> list[str]:
    """A hash for each live channel of where it rises, which no unit or offset changes. No EEG can be had from it."""
    with np.errstate(invalid="ignore"):
        rises = np.diff(recording.crop(0, _SAMPLES).load().samples) > 0
    live = rises[np.count_nonzero(np.diff(rises), axis=1) >= _LEAST_TURNS]
    return [hashlib.sha256(row.tobytes()).hexdigest()[:_LENGTH] for row in live]


def has_trained(model: Model, name: str, prints: Collection[str]) -> bool:
    """Whether the model learned from this recording. Older models know theirs only by name."""
    known = model.calibration.get("fingerprints")
    if known is None or not prints:
        return name in model.calibration["files"]
    return any(2 * len({*own} & {*prints}) > min(len(own), len(prints)) for own in known)
