"""Writing XDF as the data arrives. The file is readable after every chunk."""

import os
import struct
import uuid
from enum import IntEnum
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from bci_online.dsp.arrays import Floats
from bci_online.errors import InputError
from bci_online.recordings.stream_header import Description, to_xml

MAGIC = b"XDF:"
BOUNDARY = uuid.UUID("43a546dc-cbf5-410f-b30e-d5467383cbe4").bytes
_STAMPED = 8  # the width of the time stamp that follows


class Tag(IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


def _length(value: int) -> bytes:
    return struct.pack("<BI", 4, value)


class XdfWriter:
    """All stamps are on one clock. Numbers are stored as doubles, so that a replay is exact."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = path.open("wb" if path.is_char_device() or path.is_fifo() else "xb", buffering=0)
        self._seen: list[tuple[int, float, float]] = []  # each stream's count, first and last stamp
        self._failed = False
        self._chunk(Tag.FILE_HEADER, b'<?xml version="1.0"?><info><version>1.0</version></info>', MAGIC)

    def add_stream(self, description: Description) -> int:
        self._seen.append((0, 0.0, 0.0))
        stream = len(self._seen)
        self._chunk(Tag.STREAM_HEADER, struct.pack("<I", stream) + ElementTree.tostring(to_xml(description)))
        self._chunk(Tag.CLOCK_OFFSET, struct.pack("<Idd", stream, 0, 0))
        return stream

    def samples(self, stream: int, samples: Floats, stamps: Floats) -> None:
        """Append (channels, samples)."""
        rows = np.empty(len(stamps), [("width", "u1"), ("stamp", "<f8"), ("values", "<f8", (len(samples),))])
        rows["width"], rows["stamp"], rows["values"] = _STAMPED, stamps, samples.T
        if len(rows):
            self._samples(stream, rows.tobytes(), len(rows), float(stamps[0]), float(stamps[-1]))

    def text(self, stream: int, text: str, stamp: float) -> None:
        encoded = text.encode(errors="replace")
        self._samples(stream, struct.pack("<Bd", _STAMPED, stamp) + _length(len(encoded)) + encoded, 1, stamp, stamp)

    def sync(self) -> None:
        """Make what is written survive a power cut too."""
        self._chunk(Tag.BOUNDARY, BOUNDARY)
        try:
            os.fsync(self._file.fileno())
        except OSError as error:
            raise self._failure(error) from error

    def close(self) -> None:
        with self._file:
            if self._failed or self._file.closed:
                return
            for stream, (count, first, last) in enumerate(self._seen, start=1):
                footer = (
                    f"<info><first_timestamp>{first!r}</first_timestamp><last_timestamp>{last!r}</last_timestamp>"
                    f"<sample_count>{count}</sample_count></info>"
                )
                self._chunk(Tag.STREAM_FOOTER, struct.pack("<I", stream) + footer.encode())
            self.sync()

    def _samples(self, stream: int, content: bytes, count: int, first: float, last: float) -> None:
        self._chunk(Tag.SAMPLES, struct.pack("<I", stream) + _length(count) + content)
        before, earliest, _ = self._seen[stream - 1]
        self._seen[stream - 1] = (before + count, earliest if before else first, last)

    def _chunk(self, tag: Tag, content: bytes, prefix: bytes = b"") -> None:
        start, left = (
            self._file.tell(),
            memoryview(prefix + _length(len(content) + 2) + struct.pack("<H", tag) + content),
        )
        try:
            while left:
                left = left[self._file.write(left) :]
        except OSError as error:
            if self.path.is_file():
                self._file.truncate(start)  # half a chunk would trip other readers
            raise self._failure(error) from error

    def _failure(self, error: OSError) -> InputError:
        self._failed = True
        return InputError(
            f"Cannot write {self.path}: {error.strerror}. What was recorded so far is kept; free some space."
        )
