"""The service loop: samples from the amplifier, through the decoder, to the publisher."""

import math
import threading
from collections import deque
from collections.abc import Callable, Collection, Sequence

from bci_online import clock, protocol
from bci_online.decoding.decoder import Decoder
from bci_online.dsp.grid import Grid
from bci_online.lsl import streams
from bci_online.lsl.amplifier import Amplifier
from bci_online.lsl.inlet import Inlet
from bci_online.lsl.markers import MarkerSource
from bci_online.lsl.recorder import Recorder
from bci_online.protocol import TTL, Message, State
from bci_online.recordings.recording import Block
from bci_online.service.publisher import Publisher

_WAIT_FOR_SAMPLES = 0.08
_HEARTBEAT = 0.15
_SETTLE = 0.1


class Service:
    """`listeners` are told each message after it has gone out, so that they cannot delay it.

    After a pause, of the amplifier or of this process, what arrives first may be old. It is
    decoded, so that the decoder misses nothing, but held back until the backlog is gone.
    """

    def __init__(
        self,
        decoder: Decoder,
        grid: Grid,
        amplifier: Amplifier,
        publisher: Publisher,
        *,
        listeners: Sequence[Callable[[Message], None]] = (),
        markers: MarkerSource | None = None,
        onsets: Collection[str] = (),
        recorder: Recorder | None = None,
    ) -> None:
        self._decoder, self._amplifier, self._publisher = decoder, amplifier, publisher
        self._listeners, self._markers, self._onsets, self._recorder = listeners, markers, onsets, recorder
        self._hop, self._fresh_samples = grid.hop, TTL * grid.sample_rate
        self._fresh_messages = grid.hops(TTL)
        self._clock = streams.library().local_clock
        self._connection = self._received = 0
        self._newest = protocol.blank(decoder.run)
        self._awake = self._caught_up = clock.now()
        self._sent_at = self._decoded_at = -math.inf
        self._held: deque[Message] | None = None
        self._settled_at = 0.0

    def run(self, stop: threading.Event) -> None:
        try:
            while not stop.is_set():
                self._step()
        finally:
            self._announce("stopped", "the service has stopped")

    def _step(self) -> None:
        amplifier = self._amplifier
        block = amplifier.pull(self._hop - self._received % self._hop, _WAIT_FOR_SAMPLES)
        inlet = amplifier.inlet
        messages = self._decode(block, inlet) if block and inlet else []
        now = clock.now()
        # A sped-up replay has a backlog but no lag, and a slow one a lag but no backlog.
        late = messages and (messages[0]["lag"] or 0) > TTL and self._behind(messages[0]) > self._fresh_samples
        if self._held is None and now - self._caught_up <= TTL and not late:
            self._publish(messages, now)
            if block and inlet and inlet.backlog() <= self._fresh_samples:
                self._caught_up = now
        else:
            self._catch_up(block, messages, now)
        self._awake = now
        if now - self._sent_at > _HEARTBEAT:
            self._heartbeat(now)
        amplifier.upkeep()
        if self._recorder and block and inlet:
            self._recorder.eeg(block, inlet.offset)
        if self._markers and inlet:
            self._take_markers(self._markers, inlet)

    def _decode(self, block: Block, inlet: Inlet) -> list[Message]:
        if self._connection != self._amplifier.connections:
            self._connection, self._received, self._held = self._amplifier.connections, 0, None
            self._caught_up = self._awake  # a new connection holds nothing older than itself
            self._decoder.restart()
        self._received += len(block.times)
        messages = self._decoder.push(block.samples, block.times)
        for message in messages:
            message["stream"] = self._amplifier.name
            if (stamp := message["time"]) is not None:
                message["time"] = stamp = stamp + inlet.offset
                message["lag"] = self._clock() - stamp
        return messages

    def _behind(self, message: Message) -> int:
        inlet = self._amplifier.inlet
        return self._received + (inlet.backlog() if inlet else 0) - message["sample"]

    def _catch_up(self, block: Block | None, messages: list[Message], now: float) -> None:
        if now - self._awake > TTL:
            # This process was held up, and the amplifier may have died meanwhile: nothing queued is known to be fresh.
            self._held, self._settled_at = deque(maxlen=0), now + _SETTLE
        elif self._held is None:
            if not block:
                return
            self._held, self._settled_at = deque(maxlen=self._fresh_messages), now + _SETTLE
        self._held.extend(messages)
        inlet = self._amplifier.inlet
        if block and inlet and len(block.times) + inlet.backlog() > 3 * self._fresh_samples:
            self._settled_at = now + _SETTLE
        elif now >= self._settled_at:
            self._publish(list(self._held) if inlet else [], now)
            self._held, self._caught_up = None, self._amplifier.heard

    def _heartbeat(self, now: float) -> None:
        age, amplifier = now - self._decoded_at, self._amplifier
        flowing = amplifier.inlet and self._connection == amplifier.connections and now - amplifier.heard < TTL
        if not flowing:
            self._announce("no_signal", amplifier.trouble)
        elif age < TTL:  # between two bursts: the last window still stands, for what is left of its time
            self._send(self._newest | {"ttl": TTL - age}, now)
        elif self._held is not None and self._received > 4 * self._fresh_samples:
            self._announce("bad_signal", "catching up with a backlog")
        else:
            self._announce("warming_up", "filling the first window")

    def _announce(self, state: State, reason: str) -> None:
        self._decoded_at = -math.inf
        self._send(protocol.withheld(self._newest, state, reason) | {"lag": None}, clock.now())

    def _publish(self, messages: list[Message], now: float) -> None:
        for message in messages:
            self._send(message, now)
            self._newest, self._decoded_at = message, now

    def _send(self, message: Message, now: float) -> None:
        sent, self._sent_at = self._publisher.send(message), now
        for listener in self._listeners:
            listener(sent)
        if self._recorder:
            self._recorder.prediction(sent, self._clock())

    def _take_markers(self, markers: MarkerSource, inlet: Inlet) -> None:
        for stamp, text in markers.pull(inlet.offset, self._newest["time"]):
            if text in self._onsets:
                self._decoder.onset(stamp - inlet.offset)
            if self._recorder:
                self._recorder.marker(text, stamp)
