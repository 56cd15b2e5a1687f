"""What goes wrong with real amplifiers, on demand, for testing what listens to them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_online.dsp.arrays import Floats

EPISODE_SECONDS = {"dropout": 1.0, "stall": 2.0, "nan": 0.25}
ELECTRODE_FAULTS = ("flat", "railed", "missing", "noisy", "floating", "bridged", "faint")
EPISODE_SECONDS |= dict.fromkeys(ELECTRODE_FAULTS, 10.0)
_BURST_SECONDS = 0.25


@dataclass(frozen=True)
class Faults:
    """Dropouts, stalls, NaN and electrode faults take turns, one `every` so many seconds.

    Jitter and a foreign clock last throughout.
    """

    kinds: Sequence[str] = ()
    every: float = 20.0
    row: int = 0
    """The electrode that fails."""

    def apply(self, samples: Floats, times: Floats) -> tuple[Floats, Floats, Floats]:
        """The samples that are left, their stamps, and when each is sent; all times are seconds into the replay."""
        due, episodes = times, [kind for kind in self.kinds if kind in EPISODE_SECONDS]
        turn, since = np.divmod(times, self.every)
        kept = np.ones(len(times), bool)
        for index, kind in enumerate(episodes):
            length = min(EPISODE_SECONDS[kind], self.every / 2)
            hit = (turn >= 1) & ((turn - 1) % len(episodes) == index) & (since < length)
            if kind == "dropout":
                kept &= ~hit
            elif kind == "stall":  # nothing is lost: it all comes at once afterwards
                due = np.where(hit, times - since + length, due)
            elif hit.any():
                samples = samples.copy()
                samples[self.row, hit] = self.failed(kind, samples, times)[hit]
        if "jitter" in self.kinds:  # sent in bursts and stamped on arrival, as a Bluetooth headset's are
            arrival = np.ceil(times / _BURST_SECONDS) * _BURST_SECONDS
            times, due = arrival - 0.1 * (arrival - times), np.maximum(due, arrival)
        return samples[:, kept], times[kept], due[kept]

    def failed(self, kind: str, samples: Floats, times: Floats) -> Floats:
        """What the electrode would send, had it failed in this way throughout."""
        own, neighbour = samples[self.row], samples[self.row - 1]
        offset = np.median(own)
        size = np.median(np.abs(np.diff(own))) if len(own) > 1 else 10.0
        noise = np.random.default_rng(int(abs(times[0]) * 1000)).normal(0, 2 * size, len(own))
        signals = {
            "flat": 0.0,
            "railed": -187_500.0,
            "noisy": own + 8 * noise,
            "floating": offset + noise + 300 * np.sin(2 * np.pi * 50 * times),
            "bridged": offset + neighbour - np.median(neighbour),
            "faint": offset + (own - offset) / 10,
        }
        return np.broadcast_to(signals.get(kind, np.nan), own.shape)
