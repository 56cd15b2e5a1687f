"""What a `Driver` and its child process say to each other, as one line of JSON each."""

import json
from typing import NamedTuple

import numpy as np

from bci_online.dsp.arrays import Floats


class Order(NamedTuple):
    """`board` is its name, and `address` a Bluetooth or IP address, or a serial number."""

    board: str
    port: str | None = None
    address: str | None = None
    gain: int | None = None


class Started(NamedTuple):
    """The board has been told to send."""


class Chunk(NamedTuple):
    samples: Floats
    """Microvolts (channels, samples)."""
    counters: Floats
    """The packet counter (samples)."""
    arrived: float
    """By `clock.now`, which all processes share."""


class Note(NamedTuple):
    """For the user."""

    text: str


class Refusal(NamedTuple):
    """Why the board cannot be used as ordered."""

    text: str


class Failure(NamedTuple):
    """By the name of BrainFlow's error."""

    code: str


Message = Order | Started | Chunk | Note | Refusal | Failure
_KINDS = {kind.__name__: kind for kind in (Order, Started, Note, Refusal, Failure)}


def encode(message: Message) -> bytes:
    fields = list(message)
    if isinstance(message, Chunk):  # as bytes, since decimals are slow at thousands of samples a second
        fields = [message.samples.tobytes().hex(), message.counters.tolist(), message.arrived]
    return json.dumps([type(message).__name__, *fields]).encode() + b"\n"


def decode(line: bytes) -> Message:
    """Raises `ValueError` for a line that was cut off."""
    kind, *fields = json.loads(line)
    if kind == Chunk.__name__:
        digits, counters, arrived = fields
        samples = np.frombuffer(bytes.fromhex(digits)).reshape(-1, len(counters))
        return Chunk(samples, np.array(counters), arrived)
    message: Message = _KINDS[kind](*fields)
    return message
