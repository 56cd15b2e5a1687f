"""The last few seconds of EEG, and how each electrode is doing in them."""

from collections import Counter, deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bci_online.decoding.electrodes.judge import SEGMENT_HOPS, Fault, Judge
from bci_online.dsp.arrays import Floats
from bci_online.dsp.fir import filter_hops, hop_matrix
from bci_online.dsp.grid import Grid
from bci_online.dsp.ring import RingBuffer
from bci_online.errors import listing
from bci_online.training.screening import level_taps

GOOD = "good"
WAITING = "waiting"
SHOWN_SECONDS = 5.0  # of EEG in the traces
_JUDGED_SEGMENTS = 5  # the latest, most of which must show a fault
_LOUD_MICROVOLTS = 60.0  # RMS of the median electrode: several times that of EEG
_MOST_NAMED = 6  # electrodes in a line, so that its advice is still read
_ADVICE = {
    "missing": "Check the lead, and that the amplifier has this channel switched on.",
    "flat": "Push the lead onto its pin, and check that the channel is switched on.",
    "railed": "Push the lead onto its pin, and press the electrode onto the skin with more gel.",
    "artifact": "Sit still, loosen your jaw, and keep the lead from swinging.",
    "noisy": "Part the hair under it, and add gel.",
    "floating": "Press it onto the skin with more gel, and move away from mains cables.",
    "faint": "Check the amplifier's gain for this channel.",
    "bridged": "Wipe away the gel between it and its neighbour.",
}
_WITHOUT_REFERENCE = ("railed", "flat", "floating")  # how every electrode looks then
_CHECK_THE_EARS = "Check the reference and the ground: a clip on each earlobe, wired to SRB and BIAS on a Cyton."


class Electrode(NamedTuple):
    name: str
    condition: str
    """GOOD, WAITING, or the judge's name for a fault."""
    rms: float


class Scope:
    def __init__(self, channels: tuple[str, ...], sample_rate: float) -> None:
        self.channels = channels
        self.sample_rate = sample_rate
        self._length = round(SHOWN_SECONDS * sample_rate)
        self._received = 0
        self._ring = RingBuffer(self._length, len(channels))
        self._hop = Grid(sample_rate).hop
        self._segment = SEGMENT_HOPS * self._hop
        self._matrix = hop_matrix(level_taps(max(sample_rate, 80))[None], self._hop)
        self._judge = Judge(sample_rate, self._segment)
        self._segment_faults: deque[dict[int, Fault]] = deque(maxlen=_JUDGED_SEGMENTS)
        self._rms = np.zeros(len(channels))
        self._judged_to = self._matrix.shape[-1]

    def add(self, samples: Floats) -> None:
        rows = samples.T[-self._length :]
        self._ring.advance(len(rows))[:] = rows
        self._received += samples.shape[1]

    def latest(self) -> Floats:
        """Microvolts (channels, samples)."""
        return self._ring.latest(min(self._received, self._length)).T

    def electrodes(self, faults: Mapping[str, str] | None = None) -> list[Electrode]:
        """A fault counts if most of the last segments show it, which lets a swallow pass.

        A decoder's `faults` replace these: the same judge knows the user there.
        """
        self._catch_up()
        if faults is None and len(self._segment_faults) < 2:
            return [Electrode(name, WAITING, 0.0) for name in self.channels]
        if faults is None:
            faults = {}
            for row, name in enumerate(self.channels):
                seen = Counter(found[row] for found in self._segment_faults if row in found)
                if seen["missing"] or 2 * seen.total() > len(self._segment_faults):
                    faults[name] = "missing" if seen["missing"] else seen.most_common(1)[0][0]
        return [
            Electrode(name, faults.get(name, GOOD), rms) for name, rms in zip(self.channels, self._rms, strict=True)
        ]

    @np.errstate(all="ignore")
    def _catch_up(self) -> None:
        due = (self._received - self._judged_to) // self._segment
        span = self._segment + self._matrix.shape[-1] - self._hop
        for age in reversed(range(min(due, _JUDGED_SEGMENTS))):
            rows = self._ring.latest(span + age * self._segment)[:span]
            band = filter_hops(self._matrix, rows, self._hop).reshape(-1, len(self.channels))
            self._segment_faults.append(self._judge.faults(rows[-self._segment :], band))
            self._rms = np.sqrt((band**2).mean(axis=0))
        if due > 0:
            self._judged_to = self._received


def complaints(electrodes: list[Electrode], pins: Sequence[int] = ()) -> list[str]:
    """One line for each kind of fault, with its electrodes and the advice. `pins` count from 1 unless given."""
    faults = [fault for fault in dict.fromkeys(e.condition for e in electrodes) if fault not in (GOOD, WAITING)]
    if all(electrode.condition in _WITHOUT_REFERENCE for electrode in electrodes):
        return [f"Every electrode is {' or '.join(faults)}.", _CHECK_THE_EARS]
    pins = pins or range(1, len(electrodes) + 1)
    lines = []
    for fault in faults:
        named = (f"{e.name} (pin {pin})" for e, pin in zip(electrodes, pins, strict=False) if e.condition == fault)
        lines.append(f"{fault.capitalize()}: {listing(named, most=_MOST_NAMED)}. {_ADVICE[fault]}")
    if faults:
        lines.append("Those that stay bad will be left out.")
    if np.median([electrode.rms for electrode in electrodes]) > _LOUD_MICROVOLTS:
        lines.append(f"The whole signal is too loud for EEG. Is the cap on? {_CHECK_THE_EARS}")
    return lines
