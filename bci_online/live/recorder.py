"""Keeping a live run on disk, without making whoever runs it wait for the disk."""

import json
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from bci_online.errors import InputError
from bci_online.protocol import Message
from bci_online.recordings.descriptions import of_eeg, of_text
from bci_online.recordings.recording import Block
from bci_online.recordings.xdf_writer import XdfWriter

_WRITE_SECONDS, _SYNC_SECONDS = 0.1, 5.0
_MOST_WAITING = 20_000


class Recorder:
    """Writes EEG, markers and predictions to one XDF file. After a failure, `error` says why, and the file stands."""

    def __init__(
        self,
        path: Path,
        channels: Sequence[str],
        sample_rate: float,
        *,
        overwrite: bool,
        classes: Mapping[str, str] | None = None,
        trial_seconds: float = 0.0,
    ) -> None:
        self.path = path
        self.error: InputError | None = None
        self._writer = XdfWriter(path, overwrite=overwrite)
        self._eeg = self._writer.add_stream(of_eeg("EEG", channels, sample_rate))
        self._markers = self._writer.add_stream(of_text("Cues", "Markers", classes, trial_seconds))
        self._predictions = self._writer.add_stream(of_text("Predictions", "Predictions"))
        self._waiting: deque[Callable[[], object]] = deque()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._thread.start()

    def eeg(self, block: Block, offset: float) -> None:
        self._add(lambda: self._writer.samples(self._eeg, block.samples, block.times + offset))

    def marker(self, text: str, stamp: float) -> None:
        self._add(partial(self._writer.text, self._markers, text, stamp))

    def prediction(self, message: Message, stamp: float) -> None:
        self._add(lambda: self._writer.text(self._predictions, json.dumps(message), stamp))

    def flush(self) -> None:
        """Wait until all that was given is in the file."""
        written = threading.Event()
        self._add(written.set)
        while not written.wait(_WRITE_SECONDS) and self._thread.is_alive():
            pass

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _add(self, work: Callable[[], object]) -> None:
        if len(self._waiting) > _MOST_WAITING:
            self.error = InputError(f"The disk does not keep up with {self.path}. What was recorded so far is kept.")
        if not self.error:
            self._waiting.append(work)

    def _write(self) -> None:
        synced, closing = time.monotonic(), False
        try:
            while not closing:
                closing = self._closing.wait(_WRITE_SECONDS) or bool(self.error)
                while self._waiting:
                    self._waiting.popleft()()
                if time.monotonic() - synced > _SYNC_SECONDS:
                    self._writer.sync()
                    synced = time.monotonic()
            self._writer.close()
        except InputError as error:
            self.error = error
            self._writer.close()
