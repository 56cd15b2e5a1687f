"""The service loop: samples from the amplifier, through the decoder, to the publisher."""

import math
import threading
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from bci_online import clock, protocol, reasons
from bci_online.decoding.decoder import Decoder
from bci_online.lateness import LIMIT
from bci_online.lsl import streams
from bci_online.lsl.amplifier import Amplifier
from bci_online.lsl.inlet import Inlet
from bci_online.lsl.markers import MarkerSource
from bci_online.lsl.recorder import Recorder
from bci_online.protocol import TTL, Message, State
from bci_online.recordings.options import ReadOptions
from bci_online.recordings.recording import Block
from bci_online.service.publisher import Publisher
from bci_online.words.notices import about_source

_WAIT_FOR_SAMPLES = 0.08
_HEARTBEAT = 0.15


def amplifier_for(
    decoder: Decoder, name: str | None, options: ReadOptions, say: Callable[[str], None], *, recording: bool = False
) -> Amplifier:
    """Takes any stream that the decoder can use. A recording needs them all alike."""

    def accept(inlet: Inlet) -> None:
        for notice in about_source(
            decoder, inlet.plan.names, inlet.sample_rate, f"The stream {inlet.stream.about.name}"
        ):
            say(notice)

    options = replace(options, wanted=decoder.model.channels)
    return Amplifier(name, options, say, accept, vary=not recording, calibration=decoder.model.calibration)


class Service:
    """Every sample is decoded, so that the decoder misses nothing, but only fresh windows are published.

    `listeners` are told each message after it has gone out, so that they cannot delay it.
    """

    def __init__(
        self,
        decoder: Decoder,
        amplifier: Amplifier,
        publisher: Publisher,
        *,
        listeners: Sequence[Callable[[Message], None]] = (),
        markers: MarkerSource | None = None,
        onsets: Collection[str] = (),
        recorder: Recorder | None = None,
    ) -> None:
        self._decoder = decoder
        self._amplifier = amplifier
        self._publisher = publisher
        self._listeners = listeners
        self._markers = markers
        self._onsets = onsets
        self._recorder = recorder
        self._lsl_clock = streams.library().local_clock
        self._connection = 0
        self._newest = decoder.blank()
        self._expiry = self._sent_at = -math.inf
        self._state: State = "no_signal"

    def run(self, stop: threading.Event) -> None:
        try:
            while not stop.is_set():
                self.step()
        finally:
            self._announce("stopped", "the service has stopped")
            if self._recorder:
                self._recorder.eeg(self._amplifier.placed(None, last=True))

    def step(self) -> None:
        amplifier = self._amplifier
        until_silent = amplifier.heard + TTL - clock.now()
        wait = until_silent if 0 < until_silent < _WAIT_FOR_SAMPLES else _WAIT_FOR_SAMPLES
        block = amplifier.pull(self._decoder.samples_due, wait)
        inlet = amplifier.inlet
        if block and inlet:
            self._decode(block, inlet)
        now = clock.now()
        if now - self._sent_at > _HEARTBEAT or (now - amplifier.heard >= TTL and self._state != "no_signal"):
            self._heartbeat(now)
        amplifier.upkeep()
        if self._recorder:
            self._recorder.eeg(amplifier.placed(block))
        if self._markers and inlet:
            self._take_markers(self._markers, inlet)

    def _decode(self, block: Block, inlet: Inlet) -> None:
        if self._connection != self._amplifier.connections:
            if self._recorder:
                self._recorder.describe(inlet.plan.names, inlet.sample_rate)
            self._connection = self._amplifier.connections
            self._expiry = -math.inf
            self._decoder.connect(inlet.plan.names, inlet.sample_rate)
        freshness = inlet.freshness
        for message in self._decoder.push(block.samples, block.times):
            now = clock.now()
            stamp = message["time"]
            late = 0.0
            message["stream"] = self._amplifier.name
            if stamp is not None:
                late = freshness.lateness(stamp, now)
                message["time"] = stamp = stamp + inlet.offset
                message["lag"] = self._lsl_clock() - stamp
            if late > LIMIT:
                self._expiry = -math.inf
                continue
            if message["state"] == "ok" and message["sample"] - freshness.fresh_from < self._decoder.window_samples:
                message = protocol.withheld(message, "warming_up", "filling a fresh window after a pause")
            self._send(message, now)
            self._newest = message
            self._expiry = now + TTL - max(late, 0)

    def _heartbeat(self, now: float) -> None:
        amplifier, inlet = self._amplifier, self._amplifier.inlet
        if not inlet or self._connection != amplifier.connections or now - amplifier.heard >= TTL:
            self._announce("no_signal", amplifier.trouble)
        elif now < self._expiry:  # between two bursts: the last window still stands, for what is left of its time
            self._send(self._newest | {"ttl": self._expiry - now}, now)
        elif inlet.freshness.received > self._decoder.window_samples:
            self._announce("bad_signal", "the EEG arrives late; is the link slow, or the computer busy?")
        else:
            self._announce("warming_up", reasons.FIRST_WINDOW)

    def _announce(self, state: State, reason: str) -> None:
        self._expiry = -math.inf
        self._send(protocol.withheld(self._newest, state, reason) | {"lag": None}, clock.now())

    def _send(self, message: Message, now: float) -> None:
        sent = self._publisher.send(message)
        self._sent_at = now
        self._state = message["state"]
        for listener in self._listeners:
            listener(sent)
        if self._recorder:
            self._recorder.prediction(sent, self._lsl_clock())

    def _take_markers(self, markers: MarkerSource, inlet: Inlet) -> None:
        for stamp, text in markers.pull(inlet.offset, inlet.now()):
            if text in self._onsets:
                self._decoder.onset(stamp - inlet.offset)
            if self._recorder:
                self._recorder.marker(text, stamp)
