"""Recording a calibration while another program shows the cues."""

import time
from collections import Counter
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from bci_online.coaching.coach import GIVEN_UP_SECONDS, Coach, Script
from bci_online.errors import listing
from bci_online.lsl.markers import MarkerSource
from bci_online.protocol import REST
from bci_online.recordings.markers import GDF_CUES
from bci_online.sources.schedule import Schedule
from bci_online.training.session import FEWEST_TRIALS

_NO_CUES_SECONDS = 30.0


class _Tally:
    """`named` maps markers to classes. Where it is empty, any two or more of the standard cues will do."""

    def __init__(self, named: Mapping[str, str]) -> None:
        self._classes = {marker: name for marker, name in (named or GDF_CUES).items() if name != REST}
        self._named = bool(named)
        self.counts = Counter[str]()
        self.markers: set[str] = set()
        self.last_cue = 0.0
        self.heard = time.monotonic()

    def add(self, stamp: float, marker: str) -> None:
        self.markers.add(marker)
        if marker in self._classes:
            self.counts[self._classes[marker]] += 1
            self.last_cue = stamp
            self.heard = time.monotonic()

    @property
    def classes(self) -> int:
        return len(set(self._classes.values())) if self._named else max(len(self.counts), 2)

    def each_has(self, trials: int) -> bool:
        return len(self.counts) == self.classes and min(self.counts.values(), default=0) >= trials


def record_outside_cues(
    coach: Coach, stream: str, markers: Mapping[str, str], schedule: Schedule, recording: Path, *, overwrite: bool
) -> Script:
    eeg = coach.eeg
    with closing(MarkerSource(stream, channel=eeg.amplifier.options.marker_channel)) as source:
        while not source.connection:
            source.pull()
            yield replace(coach.signal_check(), actions={}, alert=source.trouble)
        about = source.connection.about
        named, seconds = dict(markers or about.classes), about.trial_seconds or schedule.imagery
        eeg.record(recording, named, seconds, overwrite=overwrite)
        tally, connected = _Tally(named), time.monotonic()
        while time.monotonic() - connected < GIVEN_UP_SECONDS and not tally.each_has(schedule.trials):
            alert = None
            if source.connection:
                connected = time.monotonic()
            else:
                alert = f"{source.trouble} Finishing, unless it returns."
            if not alert and time.monotonic() - tally.heard > _NO_CUES_SECONDS:
                so_far = listing(sorted(tally.markers)) or "none"
                alert = f"No cue for {_NO_CUES_SECONDS:.0f} s. Markers so far: {so_far}. Check --class."
            counted = ", ".join(f"{count} {name}" for name, count in tally.counts.items())
            screen = replace(
                coach.signal_check(),
                title=f"Recording: {counted or 'no cue yet'}",
                actions={"finish": "Finish now"} if tally.each_has(FEWEST_TRIALS) else {},
                progress=(tally.counts.total(), schedule.trials * tally.classes),
                alert=alert,
            )
            if (yield screen) == "finish" and screen.actions:
                break
            for stamp, marker in source.pull(eeg.offset, eeg.now()):
                eeg.mark(marker, stamp)
                tally.add(stamp, marker)
    yield from coach.await_eeg(tally.last_cue + seconds)
