"""What the columns of a text table hold."""

import re
from dataclasses import dataclass, field

from bci_online.recordings import units
from bci_online.recordings.channels import Channel
from bci_online.recordings.readers.text import Table, is_number

_TIME = re.compile(r"(time|time ?stamps?|t|secs?|seconds|time:[\d.,]+hz)([ _]*[(\[]?(s|sec|ms|us)[)\]]?)?")
_MARKER = re.compile(
    r"(markers?( channel)?|labels?|class|events?([ _](id|code|type))?|trig(ger)?|stim\w*"
    r"|cues?|condition|target|annotations?|y)[ _]?\d*"
)
_UNIX_TIME = re.compile(r"[12]\d{9,12}([.,]\d*)?|[12][.,]\d+e\+?(0?9|12)", re.IGNORECASE)
_LABEL_AND_UNIT = re.compile(r"(.+?)\s*(?:[(\[](.+)[)\]]|_([uµμm]V))", re.IGNORECASE)
# BrainFlow writes no header. By number of columns, where the EEG is: Ganglion, Unicorn, Cyton, Cyton and Daisy.
_BRAINFLOW = {15: range(1, 5), 19: range(8), 24: range(1, 9), 32: range(1, 17)}


@dataclass
class Columns:
    signals: dict[int, Channel]
    time: int | None = None
    seconds_a_tick: float | None = None
    markers: list[int] = field(default_factory=list)
    event_dates: int | None = None
    """OpenViBE lists a row's events, and their times and durations, separated by colons."""
    sample_rate: float | None = None
    notes: list[str] = field(default_factory=list)


def identify(table: Table) -> Columns:
    columns = _named(table, table.header) if table.header else _unnamed(table)
    if stated := re.search(r"(?:sampl\w* rate\s*[=:]\s*|time:)(\d+(?:[.,]\d+)?)\s*hz", table.preamble, re.IGNORECASE):
        columns.sample_rate = float(stated[1].replace(",", "."))
    return columns


def _numeric(table: Table, column: int) -> bool:
    cells = [row[column] for row in table.head if column < len(row) and row[column]]
    return sum(map(is_number, cells)) > len(cells) / 2


def _named(table: Table, header: list[str]) -> Columns:
    columns = Columns({})
    titles = [" ".join(title.casefold().split()) for title in header]
    openbci = any(title.startswith("exg channel") for title in titles)
    for column, title in enumerate(titles):
        if _MARKER.fullmatch(title) and not (title == "y" and "x" in titles):
            columns.markers.append(column)
        elif title == "event date":
            columns.event_dates = column
        elif title == "event duration" or not _numeric(table, column):
            continue
        elif columns.time is None and (time := _TIME.fullmatch(title)):
            columns.time, columns.seconds_a_tick = column, {"ms": 1e-3, "us": 1e-6}.get(time[3])
        else:
            parts = _LABEL_AND_UNIT.fullmatch(header[column])
            unit = (parts[2] or parts[3]) if parts else ""
            label = parts[1] if parts and units.parse(unit) else header[column]
            columns.signals[column] = Channel(label, "" if title else "misc", "uV" if openbci else unit)
    return columns


def _unnamed(table: Table) -> Columns:
    width = max(column for row in table.head for column, cell in enumerate(row, start=1) if cell)
    numeric = [column for column in range(width) if _numeric(table, column)]

    def is_clock(column: int) -> bool:
        cells = [row[column] for row in table.head if 0 <= column < len(row)]
        return (
            sum(bool(_UNIX_TIME.fullmatch(re.sub(r"(?<=\d)[.,\s](?=\d{3}(\D|$))", "", cell))) for cell in cells)
            > len(cells) / 2
        )

    def only(eeg: range) -> dict[int, Channel]:
        return {column: Channel(unit="uV") for column in eeg}

    if "openbci" in table.preamble.casefold():
        stated = re.search(r"number of channels\s*=\s*(\d{1,3})", table.preamble, re.IGNORECASE)
        clock = width - 1 if is_clock(width - 1) else None
        # Between the index and the clock come the EEG and three axes of acceleration.
        count = int(stated[1]) if stated else len(numeric) - 4 - (clock is not None)
        return Columns(only(range(1, 1 + min(count, width - 1))), time=clock)
    if is_clock(width - 2) and width in _BRAINFLOW:
        eeg = _BRAINFLOW[width]
        note = f"Took this for BrainFlow's layout, with EEG in columns {eeg[0] + 1} to {eeg[-1] + 1}."
        return Columns(only(eeg), time=width - 2, markers=[width - 1], notes=[note])
    note = "There is no header, so every column was taken for EEG. If some are not, use --channels Ch2,Ch3,..."
    return Columns({column: Channel() for column in numeric}, notes=[note])
