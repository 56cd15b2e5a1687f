"""The service's messages as LSL streams."""

import math
from collections.abc import Sequence
from typing import Any

from bci_online.decoding.model import Model
from bci_online.lsl.outlets import open_outlet
from bci_online.protocol import Message, outcomes
from bci_online.recordings.channels import Channel
from bci_online.recordings.stream_header import Description, of_text


class PredictionOutlets:
    """Each message as a sample of probabilities, of evidence (both NaN unless `ok`) and of the command."""

    def __init__(self, model: Model) -> None:
        self._open(outcomes(model.classes), model.classes if model.rule else ())
        self._commands = open_outlet(of_text("bci-online-commands", "Commands"))

    def send(self, message: Message) -> None:
        probabilities, evidence = message["probabilities"] or {}, message["evidence"] or {}
        names = tuple(probabilities), tuple(message["commands"])
        if probabilities and names != (self._outcomes, self._classes):  # another model has taken over
            self._open(*names)
        stamp = (message["time"] or 0.0) if probabilities else 0.0  # 0 means now
        self._probabilities.push_sample([probabilities.get(name, math.nan) for name in self._outcomes], stamp)
        if self._evidence:
            self._evidence.push_sample([evidence.get(name, math.nan) for name in self._classes], stamp)
        self._commands.push_sample([message["command"]], stamp)

    def _open(self, labels: tuple[str, ...], commands: tuple[str, ...]) -> None:
        self._outcomes = labels
        self._classes = commands
        self._probabilities = _numbers("probabilities", "probability", labels)
        self._evidence = _numbers("evidence", "evidence", commands) if commands else None


def _numbers(title: str, kind: str, names: Sequence[str]) -> Any:
    channels = [Channel(name, kind) for name in names]
    return open_outlet(Description(f"bci-online-{title}", "Predictions", 0.0, False, channels))
