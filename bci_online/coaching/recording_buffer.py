"""A recording that is still growing, to fit on without parsing its file again."""

from collections.abc import Mapping, Sequence

import numpy as np

from bci_online.dsp.arrays import Floats
from bci_online.errors import InputError
from bci_online.recordings.channels import Channel
from bci_online.recordings.readers.source import Source, Spool
from bci_online.recordings.recording import Block, Event, Recording


class RecordingBuffer:
    def __init__(
        self, name: str, channels: Sequence[str], sample_rate: float, classes: Mapping[str, str], trial_seconds: float
    ) -> None:
        self._name = name
        self._channels = channels
        self._sample_rate = sample_rate
        self._classes = classes
        self._trial_seconds = trial_seconds
        self._spool = Spool(len(channels))
        self._stamps: list[Floats] = [np.empty(0)]
        self._marks: list[tuple[float, str]] = []

    def add(self, blocks: Sequence[Block]) -> None:
        for samples, times in blocks:
            try:
                self._spool.append(samples.T)
            except InputError as error:
                raise InputError(f"{error} What was recorded so far is kept.") from error
            self._stamps.append(times)

    def mark(self, marker: str, stamp: float) -> None:
        self._marks.append((stamp, marker))

    def recording(self) -> Recording:
        stamps = np.concatenate(self._stamps)
        self._stamps = [stamps]
        samples = np.searchsorted(np.fmax.accumulate(stamps), [stamp for stamp, _ in self._marks]).tolist()
        source = Source(
            channels=[Channel(name) for name in self._channels],
            sample_rate=self._sample_rate,
            n_samples=len(stamps),
            samples=self._spool.read,
            times=lambda start, stop: stamps[start:stop] - stamps[0],
            events=[
                Event(at, marker, self._trial_seconds) for at, (_, marker) in zip(samples, self._marks, strict=True)
            ],
            classes=self._classes,
        )
        return source.recording(self._name, self._sample_rate)
