"""A simulated user as an LSL amplifier."""

import threading
from collections.abc import Iterator, Sequence

import numpy as np

from bci_online.lsl import streams
from bci_online.lsl.markers import MarkerSource
from bci_online.lsl.outlets import open_outlet
from bci_online.lsl.prompts import cue_stream
from bci_online.protocol import REST
from bci_online.recordings.stream_header import of_eeg, of_text
from bci_online.sources.schedule import Phase, Schedule
from bci_online.sources.simulated_user import SimulatedUser

_CHUNK_SECONDS = 1 / 32


def simulate(
    user: SimulatedUser,
    name: str,
    classes: Sequence[str],
    stop: threading.Event,
    *,
    speed: float = 1.0,
    seconds: float = np.inf,
    seed: int = 0,
) -> None:
    """The user follows a calibration's cues while there is one, and else its own `classes`, sent as `NAME-markers`."""
    schedule, rate = Schedule(classes), user.sample_rate
    eeg = open_outlet(of_eeg(name, user.channels, rate, speed))
    markers = open_outlet(of_text(f"{name}-markers", "Markers", {name: name for name in classes}, schedule.imagery))
    cues = MarkerSource(cue_stream(name))
    phases = _endless(schedule, np.random.default_rng(seed))
    count = max(round(_CHUNK_SECONDS * rate), 1)
    started = streams.clock()
    sent = 0
    phase_end = 0.0
    following = False
    try:
        while sent < seconds * rate and not stop.wait(
            max(started + (sent + count) / rate / speed - streams.clock(), 0)
        ):
            given = cues.pull()
            if cues.connection:
                if not following:
                    user.imagine(None)
                for _, marker in given:
                    known = cues.connection.about.classes.get(marker, REST)
                    user.imagine(None if known == REST else known)
            elif not classes:
                user.imagine(None)
            elif sent >= phase_end * rate:
                phase = next(phases)
                user.imagine(phase.marker if phase.kind == "imagery" else None)
                markers.push_sample([phase.marker], started + sent / rate)
                phase_end = sent / rate + phase.seconds
            following = bool(cues.connection)
            eeg.push_chunk(user.take(count).T, (started + (sent + np.arange(count)) / rate).tolist())
            sent += count
    finally:
        cues.close()


def _endless(schedule: Schedule, rng: np.random.Generator) -> Iterator[Phase]:
    while True:
        yield from schedule.phases([name for name in schedule.order(schedule.block, rng) if name != REST], rng)
