"""Markers from another program, on this machine's clock."""

from collections.abc import Callable, Sequence

from bci_online.errors import InputError
from bci_online.lateness import ON_TIME
from bci_online.lsl import streams
from bci_online.lsl.search import BackgroundSearch
from bci_online.recordings.markers import marker_text

_SAME_CLOCK_SECONDS = 30.0


class MarkerSource:
    """Follows the marker stream called `name`, or the only one there is, through its restarts."""

    def __init__(self, name: str | None, say: Callable[[str], None] = lambda text: None) -> None:
        self._name, self._say = name, say
        self._search = BackgroundSearch(self._connect)
        self.connection: streams.Connection | None = None
        self.trouble = f"Waiting for {f'the marker stream {name}' if name else 'a marker stream'}."
        """Why there is no connection, when there is none."""

    def pull(self, eeg_offset: float = 0.0, now: float | None = None) -> list[tuple[float, str]]:
        """What has arrived, as (time, marker). `eeg_offset` and `now` are those of the EEG's inlet."""
        if not self.connection:
            try:
                self.connection = self._search.poll(wanted=True)
            except InputError as error:
                if str(error) != self.trouble:
                    self._say(str(error))
                self.trouble = str(error)
            return []
        try:
            values, stamps = self.connection.inlet.pull_chunk(0.0, 64)
        except streams.failures():
            self.connection, self.trouble = None, "The marker stream has closed."
            return []
        now = streams.clock() if now is None else now
        found = []
        for value, stamp in zip(values, stamps.tolist(), strict=True):
            self.connection.refresh_correction()
            # The stamp is on its host's LSL clock, or on the EEG's own. Failing both, it is now.
            times = [stamp + self.connection.correction, stamp + eeg_offset]
            if abs(times[0] - times[1]) > ON_TIME:
                times.sort(key=lambda time: abs(time - now))
            found.append((times[0] if abs(times[0] - now) < _SAME_CLOCK_SECONDS else now, marker_text(value[0])))
        return found

    def close(self) -> None:
        self._search.close()
        self.connection = None

    def _connect(self, found: Sequence[streams.Stream]) -> streams.Connection | None:
        if not (stream := streams.choose(found, self._name, lambda about: about.is_markers, "--markers")):
            return None
        connection = streams.Connection(stream)
        connection.subscribe()
        return connection
