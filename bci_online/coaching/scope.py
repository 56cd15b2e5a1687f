"""How each electrode is doing, judged before there is a model to say what is normal for this user."""

from typing import Literal, NamedTuple

import numpy as np

from bci_online.decoding.level_check import RAIL_MICROVOLTS
from bci_online.dsp.arrays import Floats
from bci_online.dsp.ring import RingBuffer
from bci_online.dsp.spectrum import band_power
from bci_online.errors import listing

Condition = Literal["good", "noisy", "flat", "railed", "missing", "waiting"]

SHOWN_SECONDS = 5.0
_JUDGED_SECONDS = 3.0
# Microvolts RMS, in 8-30 Hz except for the hum.
_FLAT, _NOISY, _NOISY_BESIDE_OTHERS, _HUM = 0.3, 60.0, 4.0, 300.0


class Electrode(NamedTuple):
    name: str
    condition: Condition
    rms: float


class Scope:
    """The last few seconds of EEG, for traces and for a status of each electrode."""

    def __init__(self, channels: tuple[str, ...], sample_rate: float) -> None:
        self.channels, self.sample_rate = channels, sample_rate
        self._length, self._filled = round(SHOWN_SECONDS * sample_rate), 0
        self._ring = RingBuffer(self._length, len(channels))

    def add(self, samples: Floats) -> None:
        rows = samples.T[-self._length :]
        self._ring.advance(len(rows))[:] = rows
        self._filled = min(self._filled + len(rows), self._length)

    def latest(self) -> Floats:
        """Microvolts (channels, samples)."""
        return self._ring.latest(self._filled).T

    def electrodes(self) -> list[Electrode]:
        samples = self.latest()[:, -round(_JUDGED_SECONDS * self.sample_rate) :]
        if samples.shape[1] < self.sample_rate:
            return [Electrode(name, "waiting", 0.0) for name in self.channels]
        # The median over seconds lets a blink or a swallow pass.
        rms, hum = (
            np.sqrt(np.median(band_power(samples, self.sample_rate, band), axis=1)) for band in ((8, 30), (48, 62))
        )
        typical = np.median(rms[rms > _FLAT]) if (rms > _FLAT).any() else np.inf
        extremes = (samples == samples.max(axis=1, keepdims=True)) | (samples == samples.min(axis=1, keepdims=True))

        def condition(row: int) -> Condition:
            if not np.isfinite(samples[row]).all():
                return "missing"
            if rms[row] < _FLAT or extremes[row].mean() > 0.2:
                return "railed" if np.abs(samples[row]).max() > RAIL_MICROVOLTS else "flat"
            return "noisy" if rms[row] > min(_NOISY, _NOISY_BESIDE_OTHERS * typical) or hum[row] > _HUM else "good"

        return [Electrode(name, condition(row), float(rms[row])) for row, name in enumerate(self.channels)]


def complaints(electrodes: list[Electrode]) -> list[str]:
    """One line for each kind of fault, naming its electrodes."""
    lines = []
    for fault in ("flat", "railed", "noisy", "missing"):
        if names := [electrode.name for electrode in electrodes if electrode.condition == fault]:
            lines.append(f"{fault.capitalize()}: {listing(names, most=12)}.")
    return lines
