"""What the columns of a text table hold."""

import re
from dataclasses import dataclass, field
from itertools import chain, pairwise

from bci_online import limits, names
from bci_online.recordings import units
from bci_online.recordings.channels import Channel
from bci_online.recordings.markers import names_markers
from bci_online.recordings.readers.text import Table, is_number
from bci_online.spelling import option

_TIME = re.compile(r"(time|time ?stamps?|t|secs?|seconds|time:[\d.,]+hz)([ _]*[(\[]?(s|sec|ms|us)[)\]]?)?")
_MAY_BE_TIME = re.compile("time|elapsed|clock")
_CLOCK_TIME = re.compile(r"(\d{4}-\d\d-\d\d[ T])?\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)?")
_SHORTEST_PERIOD, _LONGEST_PERIOD = 1 / limits.HIGHEST_RATE, 1 / 50
_STATED_RATE = re.compile(
    r"(?:sampl\w* rate\s*[=:]\s*|time:)(\d+(?:[.,]\d+)?)\s*hz|sample_frequency_\(hz\)\W+(\d+)|rate:eeg_(\d+)",
    re.IGNORECASE,
)
_UNIX_TIME = re.compile(r"[12]\d{9,12}([.,]\d*)?|[12][.,]\d+e\+?(0?9|12)", re.IGNORECASE)
_LABEL_AND_UNIT = re.compile(r"(.+?)\s*(?:[(\[](.+)[)\]]|_([uµμm]V))", re.IGNORECASE)
# BrainFlow writes no header. By number of columns, the EEG and the rate: Ganglion, Unicorn, Cyton, Cyton and Daisy.
_BRAINFLOW = {15: (range(1, 5), 200.0), 19: (range(8), 250.0), 24: (range(1, 9), 250.0), 32: (range(1, 17), 125.0)}


@dataclass
class Columns:
    signals: dict[int, Channel]
    time: int | None = None
    seconds_a_tick: float | None = None
    markers: list[int] = field(default_factory=list)
    spare: list[int] = field(default_factory=list)
    """Columns of text, or with nothing at first. They hold the cues if the `markers` have none."""
    event_dates: int | None = None
    """OpenViBE lists a row's events, and their times and durations, separated by colons."""
    sample_rate: float | None = None
    board_rate: float | None = None
    """What the board that writes this layout usually has."""
    named: bool = False
    """The user has named the marker column."""
    notes: list[str] = field(default_factory=list)


def identify(table: Table, marker_column: str | None) -> Columns:
    columns = _named(table, table.header) if table.header else _unnamed(table)
    if stated := _STATED_RATE.search(table.preamble):
        columns.sample_rate = float(stated[stated.lastindex or 0].replace(",", "."))
    if marker_column and marker_column.casefold() in (titles := [title.casefold() for title in table.header or ()]):
        columns.markers = [titles.index(marker_column.casefold())]
        columns.spare = []
        columns.named = True
        columns.signals.pop(columns.markers[0], None)
    return columns


def title(table: Table, column: int) -> str:
    return (table.header[column] if table.header else "") or f"column {column + 1}"


def _filled(table: Table, column: int) -> list[str]:
    return [row[column] for row in table.head if column < len(row) and row[column]]


def _numeric(table: Table, column: int) -> bool:
    cells = _filled(table, column)
    return sum(map(is_number, cells)) > len(cells) / 2


def _tells_the_time(table: Table, column: int) -> bool:
    return bool(_CLOCK_TIME.fullmatch([*_filled(table, column), ""][0]))


def _rise(table: Table, column: int) -> float:
    """The mean step from row to row of a column that rises often and hardly ever falls, or else 0."""
    try:
        values = [table.number(cell) for cell in _filled(table, column)]
    except ValueError:
        return 0.0
    falls = sum(not later >= earlier for earlier, later in pairwise(values))
    return (values[-1] - values[0]) / len(values) if len(set(values)) > 16 + 25 * falls else 0.0


def _named(table: Table, header: list[str]) -> Columns:
    columns = Columns({})
    titles = [" ".join(title.casefold().split()) for title in header]
    openbci = any(title.startswith("exg channel") for title in titles)
    for column, name in enumerate(titles):
        is_time = columns.time is None and _TIME.fullmatch(name)
        if names_markers(name) or (name == "y" and "x" not in titles):
            columns.markers.append(column)
        elif name == "event date":
            columns.event_dates = column
        elif is_time and (_numeric(table, column) or _tells_the_time(table, column)):
            columns.time = column
            columns.seconds_a_tick = {"ms": 1e-3, "us": 1e-6}.get(is_time[3])
        elif name == "event duration" or _tells_the_time(table, column):
            continue
        elif not _numeric(table, column) or (not name and column == len(titles) - 1):
            columns.spare.append(column)
        else:
            parts = _LABEL_AND_UNIT.fullmatch(header[column])
            unit = (parts[2] or parts[3]) if parts else ""
            label = parts[1] if parts and units.parse(unit) else header[column]
            is_sampled = name and len(_filled(table, column)) > len(table.head) / 3
            kind = "" if is_sampled or names.is_electrode(label) else "misc"
            columns.signals[column] = Channel(label, kind, "uV" if openbci else unit)
    if columns.time is None:
        likely = (column for column in columns.signals if _MAY_BE_TIME.search(titles[column]))
        columns.time = next((column for column in likely if _rise(table, column) > 0), None)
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
        eeg, rate = _BRAINFLOW[width]
        note = f"Took this for BrainFlow's layout, with EEG in columns {eeg[0] + 1} to {eeg[-1] + 1}."
        return Columns(only(eeg), time=width - 2, markers=[width - 1], board_rate=rate, notes=[note])
    if table.path.suffix.lower() == ".easy":  # Neuroelectrics: EEG, perhaps three axes of acceleration, marker, clock
        count = width - 2 if width - 2 in (8, 20, 32) else width - 5
        return Columns(dict.fromkeys(range(count), Channel(unit="nV")), time=width - 1, markers=[width - 2])
    in_seconds = (column for column in numeric[:1] if _SHORTEST_PERIOD < _rise(table, column) < _LONGEST_PERIOD)
    clock = next(chain(filter(is_clock, numeric), in_seconds), None)
    note = (
        f"There is no header, so every column was taken for EEG. "
        f"If some are not, use {option('channels', 'Ch2,Ch3,...')}"
    )
    texts = [column for column in range(max(map(len, table.head))) if column not in numeric]
    spare = [column for column in texts if not _tells_the_time(table, column)]
    # The clock keeps its number among the channels, so that Ch2 is always the second column of numbers.
    signals = {column: Channel(kind="time" if column == clock else "") for column in numeric}
    return Columns(signals, clock, spare=spare, notes=[note])
