"""An EEG source that may not be there yet, may fall silent, and may die and come back."""

import time
from collections.abc import Callable, Sequence

from bci_online import limits
from bci_online.errors import InputError
from bci_online.live import lsl
from bci_online.live.inlet import Inlet
from bci_online.live.search import BackgroundSearch
from bci_online.recordings.options import ReadOptions
from bci_online.recordings.recording import Block

_SUCCESSOR_AFTER_SECONDS = 2.0
_CLOCK_EVERY_SECONDS = 5.0


class Amplifier:
    """Gives `channels` at `sample_rate`; where those are not given, the first stream sets them.

    A first stream that does not fit is the user's mistake, and raises. A later one is only waited out.
    """

    def __init__(
        self,
        name: str | None,
        options: ReadOptions,
        say: Callable[[str], None],
        channels: Sequence[str] | None = None,
        sample_rate: float | None = None,
    ) -> None:
        self.name, self.channels, self.sample_rate = name, channels, sample_rate
        self._options, self._say = options, say
        self._owner = "the model" if channels else "the recording so far"
        self._search = BackgroundSearch(self._connect)
        self._failures = lsl.failures()
        self._said: set[str] = set()
        self._strangers: set[str] = set()
        self._clock_due = 0.0
        self.inlet: Inlet | None = None
        self.connections = 0
        self.heard = time.monotonic()
        """When the last samples came."""
        self.trouble = f"waiting for the stream {name}" if name else "waiting for an EEG stream"
        """Why no samples come, when they do not."""

    def pull(self, count: int, timeout: float) -> Block | None:
        """Microvolts with the sender's stamps, or None after `timeout` seconds without any."""
        inlet, block = self.inlet, None
        if inlet:
            try:
                block = inlet.pull(count, timeout)
            except self._failures:
                self.inlet, self.trouble = None, f"lost the stream {self.name}; waiting for it"
        else:
            time.sleep(timeout)
        if block:
            self.heard = time.monotonic()
        elif not self.inlet or time.monotonic() - self.heard > _SUCCESSOR_AFTER_SECONDS:
            self._look()
        return block

    def upkeep(self) -> None:
        """The work that can wait until a prediction is out."""
        if not self.inlet or not self.inlet.judged:
            return
        if self.heard > self._clock_due:
            self._clock_due = self.heard + _CLOCK_EVERY_SECONDS
            self.inlet.follow_clock()
            self.channels, self.sample_rate = (
                self.channels or self.inlet.plan.names,
                self.sample_rate or self.inlet.sample_rate,
            )
            for note in self.inlet.plan.notes:
                self._say_once(note)
        if not self._search.idle and time.monotonic() - self.heard < _SUCCESSOR_AFTER_SECONDS:
            self._search.poll(wanted=False)

    def close(self) -> None:
        self._search.close()
        self.inlet = None

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._say(text)

    def _look(self) -> None:
        try:
            inlet = self._search.poll(wanted=True)
        except InputError as error:
            if not self.connections:
                raise
            self.trouble = str(error)
            return
        if inlet:
            # From now on only this name will do: another stream may be another person.
            self.inlet, self.name, self.heard, self._clock_due = (inlet, inlet.stream.about.name, time.monotonic(), 0.0)
            self.connections += 1
            self.trouble = f"the stream {self.name} sends nothing"
            self._say(f"Connected to {inlet.stream.title} at {inlet.sample_rate:g} Hz.")

    def _connect(self, streams: Sequence[lsl.Stream]) -> Inlet | None:
        # Some programs leave a silent outlet up and open a new one beside it.
        passed_over = self._strangers | ({silent.stream.uid} if (silent := self.inlet) else set())
        if not (stream := lsl.choose_eeg([s for s in streams if s.uid not in passed_over], self.name)):
            return None
        # Namesakes that were there and were not chosen are someone else's, and never its successor.
        self._strangers |= {
            other.uid for other in streams if other is not stream and other.about.name == stream.about.name
        }
        inlet = Inlet(stream, self._options, self.channels)
        if self.sample_rate:
            limits.check_rate(f"The stream {stream.about.name}", inlet.sample_rate, self._owner, self.sample_rate)
        return inlet.subscribe()
