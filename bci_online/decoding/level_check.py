"""Telling flat, railed, missing and violent samples from EEG."""

from collections.abc import Sequence

import numpy as np

from bci_online.decoding.model import Levels
from bci_online.dsp.arrays import Bools, Floats
from bci_online.dsp.fir import hop_matrix
from bci_online.dsp.grid import Grid
from bci_online.errors import listing

# Sound EEG is that quiet for one hop now and then, but never for this many in a row.
FLAT_HOPS = 4
RAIL_MICROVOLTS = 1000.0


class LevelCheck:
    """Holds each channel's band-passed power against the limits from calibration.

    The band leaves out offsets, drift, blinks and mains hum, which the decoder ignores too.
    """

    def __init__(self, levels: Levels, channels: Sequence[str], grid: Grid, hold: int) -> None:
        """A fault is reported for `hold` hops, the time it takes to leave the window."""
        self._matrix = hop_matrix(levels.taps[None], grid.hop)[0]
        outputs, self.span = self._matrix.shape
        self._mean_of_outputs = np.full(outputs, 1 / outputs)
        self._levels, self._channels, self._hold = levels, channels, hold
        self._lowest_share = float((levels.lowest / levels.highest).max())
        self._unsettled = -(-self.span // grid.hop) - 1
        self.restart()

    def restart(self) -> None:
        self._hops = self._held_until = self._last_quiet = 0
        self._quiet_hops = np.zeros(len(self._channels), dtype=int)
        self._reason = ""

    def update(self, rows: Floats) -> str | None:
        """Judge a hop by the newest microvolts (`span`, channels). Returns what is wrong with the window."""
        self._hops += 1
        if self._hops > self._unsettled:
            filtered = self._matrix.dot(rows)
            filtered *= filtered
            power = self._mean_of_outputs.dot(filtered)
            share = power / self._levels.highest
            # argmin and argmax cost a fifth of min and max, and both stop at a NaN.
            sound = self._lowest_share < share[share.argmin()] and share[share.argmax()] <= 1
            if not sound and (reason := self._fault(power, rows)):
                self._reason, self._held_until = reason, self._hops + self._hold
        return self._reason if self._hops < self._held_until else None

    def _fault(self, power: Floats, rows: Floats) -> str | None:
        if self._last_quiet != self._hops - 1:
            self._quiet_hops[:] = 0
        self._last_quiet = self._hops
        self._quiet_hops = (self._quiet_hops + 1) * (power < self._levels.lowest)
        if (missing := np.asarray(~np.isfinite(rows).all(axis=0))).any():
            return self._about(missing, "missing samples (NaN or infinite)")
        if (flat := self._quiet_hops >= FLAT_HOPS).any():
            railed = flat & (np.abs(rows[-1]) > RAIL_MICROVOLTS)
            return self._about(railed, "railed") if railed.any() else self._about(flat, "flat")
        if (violent := ~(power <= self._levels.highest)).any():
            return f"large artifact on {self._names(violent)}"
        return None

    def _about(self, which: Bools, fault: str) -> str:
        return f"{self._names(which)} {'is' if which.sum() == 1 else 'are'} {fault}"

    def _names(self, which: Bools) -> str:
        return listing((self._channels[index] for index in np.flatnonzero(which).tolist()), most=4)
