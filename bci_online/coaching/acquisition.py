"""The input side of a live calibration: EEG onto the scope, and EEG and cues into the recording."""

from collections.abc import Mapping
from pathlib import Path

from bci_online import clock
from bci_online.coaching.scope import Scope
from bci_online.lsl import streams
from bci_online.lsl.amplifier import Amplifier
from bci_online.lsl.recorder import Recorder
from bci_online.recordings.recording import Block

_SILENT_SECONDS = 1.0


class Acquisition:
    def __init__(self, amplifier: Amplifier) -> None:
        self.amplifier = amplifier
        self.scope: Scope | None = None
        self.recorder: Recorder | None = None
        self.offset = 0.0
        self.newest_time: float | None = None

    @property
    def flowing(self) -> bool:
        return self.scope is not None and clock.now() - self.amplifier.heard < _SILENT_SECONDS

    def pull(self) -> Block | None:
        """Take what has arrived, without waiting. Its times are on this machine's clock."""
        block, inlet = self.amplifier.pull(1, 0.0), self.amplifier.inlet
        self.amplifier.upkeep()
        if self.recorder and self.recorder.error:
            raise self.recorder.error
        if not block or not inlet or not len(block.times):
            return None
        self.scope = self.scope or Scope(inlet.plan.names, inlet.sample_rate)
        self.scope.add(block.samples)
        self.offset, self.newest_time = inlet.offset, float(block.times[-1]) + inlet.offset
        if self.recorder:
            self.recorder.eeg(block, inlet.offset)
        return Block(block.samples, block.times + inlet.offset)

    def record(self, path: Path, classes: Mapping[str, str], trial_seconds: float, *, overwrite: bool) -> None:
        assert self.scope, "recording starts after the signal check"
        channels, rate = self.scope.channels, self.scope.sample_rate
        self.recorder = Recorder(
            path, channels, rate, overwrite=overwrite, classes=classes, trial_seconds=trial_seconds
        )

    def mark(self, marker: str, stamp: float | None = None) -> None:
        if self.recorder:
            self.recorder.marker(marker, streams.clock() if stamp is None else stamp)

    def stop_recording(self) -> None:
        if self.recorder:
            self.recorder.close()

    def close(self) -> None:
        self.stop_recording()
        self.amplifier.close()
