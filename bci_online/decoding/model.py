"""A calibrated user: plain arrays and metadata. docs/model-format.md describes each field."""

import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from bci_online.decoding import archive
from bci_online.dsp.arrays import Floats

Step = dict[str, Any]
"""One operation of a recipe: its name under `op`, and its arguments as arrays, numbers and text."""


@dataclass(frozen=True, eq=False)
class Bank:
    """What turns samples into log band powers, the features."""

    taps: Floats
    """(bands, length)"""
    filters: Floats
    """(bands, components, channels)"""


@dataclass(frozen=True, eq=False)
class Readout:
    """`weights @ features + bias` gives class scores, then each class's score against rest, then the
    whitened part of the features that no class explains."""

    weights: Floats
    """(2 * classes + features, features)"""
    bias: Floats


@dataclass(frozen=True, eq=False)
class States:
    """Where the scores lay out of fold, for each class and for rest. Adaptation holds them there."""

    means: Floats
    """(states, 2 * classes)"""
    precision: Floats
    """(2 * classes, 2 * classes)"""


@dataclass(frozen=True, eq=False)
class Levels:
    """The power, in uV^2 after `taps`, between which each channel counts as sound."""

    taps: Floats
    lowest: Floats
    highest: Floats


@dataclass(frozen=True, eq=False)
class CommandRule:
    """How scores become commands. Evidence and its threshold are log-odds."""

    class_gain: float
    activity_gain: Floats
    activity_bias: Floats
    novelty_limit: float
    novelty_gain: float
    threshold: float
    evidence_seconds: float
    caution: float


@dataclass(frozen=True, eq=False)
class Program:
    """The steps of a named method, from a window (channels, `samples`) to class scores."""

    steps: list[Step]
    samples: int
    after_onset: int | None
    """For a cue-locked method, how many samples after an onset its window ends."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    channels: tuple[str, ...]
    sample_rate: float
    classes: tuple[str, ...]
    method: str
    bank: Bank = field(repr=False)
    readout: Readout = field(repr=False)
    sharpness: float = field(repr=False)
    """The factor on class scores that makes their softmax a fair probability."""
    states: States = field(repr=False)
    levels: Levels = field(repr=False)
    rule: CommandRule | None = field(repr=False)
    """None where commands would be guesses."""
    program: Program | None = field(repr=False)
    """Where there is one, it scores the classes, and the bank only tells rest from imagery."""
    calibration: dict[str, Any] = field(repr=False)
    """What was measured, as JSON values."""

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write one file, atomically."""
        archive.write(asdict(self), Path(path), overwrite=overwrite)
