"""A simulated or replayed person as an LSL amplifier."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Protocol

import numpy as np

from bci_online.lsl import streams
from bci_online.lsl.outlets import open_outlet
from bci_online.protocol import REST
from bci_online.recordings.stream_header import Replayed, of_eeg, of_text
from bci_online.sources.closed_loop import Person
from bci_online.sources.schedule import Phase, Schedule

_CHUNK_SECONDS = 1 / 32  # of samples sent at once, less than a hop


class Guide(Protocol):
    """`Prompts`, or `HeldKeys`."""

    def asked(self) -> str | None:
        """A class or `rest`. None leaves the person to themselves."""

    def close(self) -> None: ...


def simulate(
    person: Person,
    name: str,
    guide: Guide,
    stop: threading.Event,
    *,
    own_cues: Sequence[str] = (),
    speed: float = 1.0,
    seconds: float = np.inf,
    seed: int = 0,
    replayed: Sequence[Replayed] = (),
) -> None:
    """The person does what `guide` asks, which is closed at the end. Left to themselves, they follow `own_cues`."""
    with closing(guide):
        rate = person.sample_rate
        eeg = open_outlet(of_eeg(name, person.channels, rate, speed, replayed))
        own = _OwnCues(name, own_cues, seed) if own_cues else None
        count = max(round(_CHUNK_SECONDS * rate), 1)
        started = streams.clock()
        sent = 0
        doing = REST
        while sent < seconds * rate:
            due = started + (sent + count) / rate / speed
            if stop.wait(max(due - streams.clock(), 0)):
                return
            stamps = (started + (sent + np.arange(count)) / rate).tolist()
            asked = guide.asked() or (own.asked(stamps[0]) if own else REST)
            if asked != doing:
                doing = asked
                person.imagine(None if asked == REST else asked)
            eeg.push_chunk(person.take(count).T, stamps)
            sent += count


class _OwnCues:
    """An endless calibration, whose markers go out as `NAME-markers`."""

    def __init__(self, stream: str, classes: Sequence[str], seed: int) -> None:
        schedule = Schedule(classes)
        named = {name: name for name in classes}
        self._outlet = open_outlet(of_text(f"{stream}-markers", "Markers", named, schedule.imagery))
        self._phases = _endless(schedule, np.random.default_rng(seed))
        self._asked = REST
        self._until = -np.inf

    def asked(self, stamp: float) -> str:
        if stamp >= self._until:
            phase = next(self._phases)
            self._outlet.push_sample([phase.marker], stamp)
            self._asked = phase.marker if phase.kind == "imagery" else REST
            self._until = stamp + phase.seconds
        return self._asked


def _endless(schedule: Schedule, rng: np.random.Generator) -> Iterator[Phase]:
    while True:
        yield from schedule.phases([name for name in schedule.order(schedule.block, rng) if name != REST], rng)
