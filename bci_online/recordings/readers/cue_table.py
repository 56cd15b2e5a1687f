"""A table of cues, such as the `events.tsv` of BIDS."""

import csv
import math
import re
from pathlib import Path

from bci_online.errors import InputError
from bci_online.recordings.markers import marker_text, names_markers
from bci_online.recordings.readers import text
from bci_online.recordings.recording import Event

_ONSETS = ("onset", "time", "seconds", "start", "sample", "latency")
_MARKERS = ("trial_type", "value", "type", "code", "description")


def beside(recording: Path) -> Path | None:
    stem = re.sub(r"_i?eeg$", "", recording.stem)
    tables = (recording.with_name(f"{stem}_events{suffix}") for suffix in (".tsv", ".csv"))
    return next((table for table in tables if table.is_file()), None)


def read(path: Path, rate: float, encoding: str | None) -> tuple[list[Event], list[str]]:
    """The cues, and notes."""
    encoding, notes = text.encoding_of(path, encoding)
    lines = [line for _, line in text.lines(path, encoding)]
    first, separator, titles = _header(path, lines)
    onset = next(title for title in _ONSETS if title in titles)
    events = []
    for number, row in enumerate(csv.reader(lines[first:], delimiter=separator), start=first + 1):
        cells = {title: cell.strip() for title, cell in zip(titles, row, strict=False)}
        markers = [cells[title] for title in _marker_titles(titles) if cells.get(title, "") not in ("", "n/a")]
        if not markers or row == lines[first - 1].split(separator):
            continue
        try:
            sample = round(_number(cells.get(onset, "")) * (1 if onset in ("sample", "latency") else rate))
            seconds = _number(cells.get("duration", ""))
        except (ValueError, OverflowError):
            raise InputError(f"Row {number} of {path} has a time that is no number. Mend or delete it.") from None
        events.append(Event(sample, marker_text(markers[0]), seconds if math.isfinite(seconds) else 0.0))
    return events, [f"Took {len(events)} cues from {path.name}.", *notes]


def _header(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """Where the rows begin, their separator, and their titles. Other lines may come first."""
    for number, line in enumerate(lines, start=1):
        separator = max("\t;,", key=line.count)
        cells = next(csv.reader([line.casefold().replace("(s)", "")], delimiter=separator), [])
        titles = ["_".join(cell.split()) for cell in cells]
        if set(titles) & set(_ONSETS) and _marker_titles(titles):
            return number, separator, titles
    raise InputError(
        f"{path} is no table of cues. Give it the columns onset (in seconds) or sample, and trial_type or marker."
    )


def _marker_titles(titles: list[str]) -> list[str]:
    return [title for title in (*_MARKERS, *filter(names_markers, titles)) if title in titles]


def _number(cell: str) -> float:
    return math.nan if cell in ("", "n/a") else float(cell.replace(",", "."))
