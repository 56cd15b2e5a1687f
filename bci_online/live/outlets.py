"""The LSL streams that this product sends."""

import math
import uuid
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

from bci_online.errors import InputError
from bci_online.live import lsl
from bci_online.protocol import Message
from bci_online.recordings.channels import Channel
from bci_online.recordings.descriptions import Description, of_text, to_xml


def open_outlet(about: Description, number_format: str = "float32") -> Any:
    if not about.name:
        raise InputError("A stream needs a name. Give one with --name.")
    pylsl = lsl.library()
    kind = "string" if about.is_text else number_format
    info = pylsl.StreamInfo(about.name, about.kind, len(about.channels), about.sample_rate, kind, uuid.uuid4().hex)

    def copy(element: ElementTree.Element, target: Any) -> None:
        for child in element:
            if len(child):
                copy(child, target.append_child(child.tag))
            else:
                target.append_child_value(child.tag, child.text or "")

    for details in to_xml(about).iter("desc"):
        copy(details, info.desc())
    return pylsl.StreamOutlet(info, max_buffered=120)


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
