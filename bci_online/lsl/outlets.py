"""The LSL streams that this product sends."""

import socket
import uuid
from typing import Any
from xml.etree import ElementTree

from bci_online.errors import InputError
from bci_online.lsl import streams
from bci_online.recordings.stream_header import Description, to_xml


def open_outlet(about: Description) -> Any:
    if not about.name:
        raise InputError("A stream needs a name. Give one with --name.")
    pylsl = streams.library()
    kind = "string" if about.is_text else "float32"
    # The same after a restart, so that readers recover. liblsl pastes it into a query, so it is plain.
    source_id = uuid.uuid5(uuid.NAMESPACE_DNS, f"{about.name!a}.{socket.gethostname()}").hex
    info = pylsl.StreamInfo(about.name, about.kind, len(about.channels), about.sample_rate, kind, source_id)

    def copy(element: ElementTree.Element, target: Any) -> None:
        for child in element:
            if len(child):
                copy(child, target.append_child(child.tag))
            else:
                target.append_child_value(child.tag, child.text or "")

    for details in to_xml(about).iter("desc"):
        copy(details, info.desc())
    return pylsl.StreamOutlet(info, max_buffered=120)
