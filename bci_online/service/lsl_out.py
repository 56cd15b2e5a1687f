"""The service's messages as LSL streams."""

import math
from collections.abc import Sequence

from bci_online.lsl.outlets import open_outlet
from bci_online.protocol import Message
from bci_online.recordings.channels import Channel
from bci_online.recordings.stream_header import Description, of_text


class PredictionOutlets:
    """Each message as a sample of probabilities (NaN unless `ok`) and a sample with the command."""

    def __init__(self, classes: Sequence[str]) -> None:
        channels = [Channel(name, "probability") for name in classes]
        self._probabilities = open_outlet(Description("bci-online-probabilities", "Predictions", 0.0, False, channels))
        self._commands = open_outlet(of_text("bci-online-commands", "Commands"))
        self._none = [math.nan] * len(classes)

    def send(self, message: Message) -> None:
        given = message["probabilities"]
        stamp = (message["time"] or 0.0) if given else 0.0  # 0 means now
        self._probabilities.push_sample(list(given.values()) if given else self._none, stamp)
        self._commands.push_sample([message["command"]], stamp)
