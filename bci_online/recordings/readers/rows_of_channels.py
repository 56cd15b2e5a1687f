"""Text tables with a row for each channel, and perhaps its name in the first cell."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from bci_online import limits
from bci_online.errors import InputError
from bci_online.recordings.channels import Channel
from bci_online.recordings.options import ReadOptions
from bci_online.recordings.readers import arrays, text
from bci_online.recordings.readers.source import Source

_FEWEST_SAMPLES = 300


def read(path: Path, options: ReadOptions) -> Source | None:
    """None for a table with a row for each sample."""
    encoding, notes = text.encoding_of(path, options.encoding)
    with path.open(encoding=encoding, errors="replace") as file:
        start = file.readline(limits.LINE_CHARACTERS)
    separator = next((mark for mark in "\t;," if start.count(mark) > _FEWEST_SAMPLES), None)
    cells = start.split(separator)[1:-1]
    if len(cells) < _FEWEST_SAMPLES or not all(text.is_number(cell.strip()) for cell in cells):
        return None
    channels: list[Channel] = []
    rows: list[np.ndarray] = []
    for number, line in text.lines(path, encoding, limits.ROW_CHARACTERS):
        if len(rows) > min(len(cells) / 2, limits.CHANNELS):
            return None
        if line.strip():
            first, *rest = (cell.strip('" ') for cell in line.rstrip(separator).split(separator))
            channels.append(Channel("" if text.is_number(first) else first))
            numbers = [cell.replace(",", ".") or "nan" for cell in ([first, *rest] if text.is_number(first) else rest)]
            rows.append(np.array(numbers, dtype=float))
            if len(rows[-1]) != len(rows[0]):
                raise InputError(f"Line {number} of {path} is not as long as the first. Give each channel a whole row.")
    source = arrays.from_matrix(np.array(rows), channels, None)
    return replace(source, notes=[*notes, "Took each row for a channel."], applied=["encoding"])
