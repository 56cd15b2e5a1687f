"""The decoder by which a hands-free user answers."""

import math
from pathlib import Path

from bci_online import protocol
from bci_online.coaching.feedback import Feedback
from bci_online.coaching.visit import Visit
from bci_online.protocol import Message
from bci_online.recordings.recording import Block


class UserDecoder:
    """Runs the model in use, whatever the bars show: a calibration that fails must not leave the user without a say.

    On a first day there is only the model behind the bars.
    """

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self._own = Feedback()
        self._own.listen_to(visit.coach.eeg)
        self._model_path: Path | None = None
        self.yes_or_no_seconds: float | None = None
        """As calibration expects them, if it says."""

    def prepare(self) -> bool:
        """Takes up a change of model. Returns whether there is any to answer by."""
        coach = self._visit.coach
        if (stored := self._visit.in_use()) and stored.path != self._model_path:
            assert coach.eeg.scope
            self._model_path = stored.path
            self._own.use(stored.model, coach.eeg.scope)
            expected = stored.model.calibration.get("choice_seconds")
            self.yes_or_no_seconds = (expected["yes_or_no"] or math.inf) if expected else None
        return bool(stored or coach.feedback.message)

    def update(self, block: Block | None) -> None:
        self._own.update(block)

    def latest(self) -> Message:
        return self._own.message or self._visit.coach.feedback.message or protocol.blank()
