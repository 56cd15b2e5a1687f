"""What the user is asked for, as LSL markers: for a recorder, and for the simulated user to follow."""

from collections.abc import Mapping
from typing import Any

from bci_online.lsl.outlets import open_outlet
from bci_online.lsl.prompts import cue_stream
from bci_online.protocol import REST
from bci_online.recordings.stream_header import of_text


class CueOutlet:
    def __init__(self) -> None:
        self._outlet: Any = None
        self._stream = ""
        self._classes: dict[str, str] = {}

    def open(self, eeg_stream: str, classes: Mapping[str, str], trial_seconds: float = 0.0) -> None:
        """`classes` maps markers to names. An outlet that already tells of them stays, and keeps its readers."""
        if eeg_stream != self._stream or not classes.items() <= self._classes.items():
            self._outlet = None
            self._stream = eeg_stream
            self._classes = {**classes, REST: REST}
            self._outlet = open_outlet(of_text(cue_stream(eeg_stream), "Markers", self._classes, trial_seconds))

    def close(self) -> None:
        self._outlet = None
        self._stream = ""

    def send(self, marker: str, stamp: float = 0.0) -> None:
        """A stamp of 0 means now."""
        if self._outlet:
            self._outlet.push_sample([marker], stamp)
