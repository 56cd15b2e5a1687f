"""One connection to an EEG stream, giving the wanted channels in microvolts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bci_online import clock, limits, names
from bci_online.dsp.spectrum import typical_rms
from bci_online.errors import InputError
from bci_online.lsl import streams
from bci_online.lsl.stalls import HiddenStalls
from bci_online.recordings import channels
from bci_online.recordings.options import ReadOptions
from bci_online.recordings.recording import Block

_JUDGING_SECONDS = 0.5
_MOST_AHEAD_SECONDS, _LONGEST_BACKLOG_SECONDS = 10.0, 400.0  # beyond these, stamps are on another clock
_LONGEST_PULL_SECONDS = 2.0


class Inlet:
    """The first half second is held back and judged, for the unit and for counters among the channels.

    Stamps stay on the sender's clock, where a new clock correction cannot look like a gap. Adding
    `offset` gives this machine's LSL time.
    """

    def __init__(self, stream: streams.Stream, options: ReadOptions, wanted: Sequence[str] | None = None) -> None:
        self._connection = streams.Connection(stream)
        about, self._options = self._connection.about, options
        self.stream, source = stream, f"The stream {stream.about.name}"
        self.sample_rate = options.sample_rate or about.sample_rate
        if not self.sample_rate:
            raise InputError(f"{source} does not tell its sample rate. State it with --sample-rate.")
        limits.check_shape(source, len(about.channels), self.sample_rate)
        if wanted:
            if options.channels:
                names.find(wanted, options.channels, "--channels")
            options = replace(options, channels=wanted)
        self.plan = channels.plan(source, about.channels, options)
        self.judged = self._unit_known = self._foreign = self._as_sent = False
        self.offset = self._connection.correction
        self._held: list[tuple[Any, Any]] = []
        self._stalls = HiddenStalls()
        self._longest = round(_LONGEST_PULL_SECONDS * self.sample_rate)
        self._pull = self._connection.inlet.pull_chunk
        self.backlog = self._connection.inlet.samples_available

    def subscribe(self) -> "Inlet":
        self._connection.subscribe()
        return self

    @property
    def correction(self) -> float:
        """From the sending host's LSL clock to this one's."""
        return self._connection.correction

    def pull(self, count: int, timeout: float) -> Block | None:
        """Wait for `count` samples, or take a backlog. An empty block means that samples are being judged."""
        rows, stamps = self._pull(timeout, min(max(count, self.backlog()), self._longest))
        rows, stamps = self._stalls.reveal(rows, stamps, clock.now())
        if not len(stamps):
            return None
        if not self._unit_known:
            return self._judge(rows, stamps)
        return Block(rows.T if self._as_sent else self.plan.apply(rows.T), stamps)

    def follow_clock(self) -> None:
        """Clocks drift apart; call this every few seconds."""
        if not self._foreign:
            self._connection.refresh_correction()
            self.offset = self._connection.correction

    def _judge(self, rows: Any, stamps: Any) -> Block:
        lag = streams.clock() - stamps[-1] - self.offset
        if not self._held and not self.judged and not -_MOST_AHEAD_SECONDS < lag < _LONGEST_BACKLOG_SECONDS:
            self._foreign, self.offset = True, streams.clock() - float(stamps[-1])
            note = "The stream's time stamps are not on the LSL clock; mapped them by their arrival."
            self.plan = replace(self.plan, notes=(*self.plan.notes, note))
        self._held.append((rows, stamps))
        if sum(len(part) for _, part in self._held) < _JUDGING_SECONDS * self.sample_rate:
            return Block(np.empty((len(self.plan.rows), 0)), np.empty(0))
        rows, stamps = (np.concatenate(parts) for parts in zip(*self._held, strict=True))
        stored, self._held = rows.T.astype(float), []
        # An amplifier that starts flat tells nothing about its unit, so it is judged again.
        self._unit_known = typical_rms(stored[self.plan.rows], self.sample_rate) is not None
        if self._unit_known or not self.judged:
            self.plan = replace(self.plan.refined(stored, self.sample_rate, self._options), chosen=True)
        self._as_sent = self.plan.rows == list(range(len(stored))) and bool((self.plan.scales == 1).all())
        self.judged = True
        return Block(self.plan.apply(stored), stamps)
