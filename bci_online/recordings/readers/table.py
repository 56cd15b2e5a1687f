"""Text tables: OpenBCI GUI, BrainFlow, muse-lsl, OpenViBE, or any with a row for each sample."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bci_online import limits
from bci_online.dsp.arrays import Floats
from bci_online.errors import InputError
from bci_online.recordings import stamps
from bci_online.recordings.markers import marker_text
from bci_online.recordings.options import ReadOptions
from bci_online.recordings.readers import rows_of_channels
from bci_online.recordings.readers.columns import Columns, identify, title
from bci_online.recordings.readers.source import Source, Spool
from bci_online.recordings.readers.text import Table, open_table
from bci_online.recordings.readers.triggers import Triggers
from bci_online.recordings.recording import Event
from bci_online.spelling import option

_ROWS_AT_ONCE = 1024
_LONGEST_PERIOD = 0.1  # seconds
_END: tuple[int, list[str]] = (0, [])


def read(path: Path, options: ReadOptions) -> Source:
    if by_rows := rows_of_channels.read(path, options):
        return by_rows
    table = open_table(path, options)
    columns = identify(table, options.marker_channel)
    if not columns.signals:
        raise InputError(f"{path} has no column of EEG. Give a table with a column for each channel.")
    limits.check_shape(str(path), len(columns.signals), 1)
    notes = [*table.notes, *columns.notes]
    spool, clock = Spool(len(columns.signals)), Spool(1)
    triggers = {column: Triggers(doubtful=column in columns.spare) for column in (*columns.markers, *columns.spare)}
    dated: list[tuple[float, str, float]] = []

    rows = _whole_rows(table, columns, notes)
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        spool.append([row.signals for row in batch])
        clock.append([row.time for row in batch])
        for column, trigger in triggers.items():
            if columns.event_dates is None or column in columns.spare:
                trigger.add([row.cells[column] for row in batch])
            else:
                dated += (event for row in batch for event in _dated(table, row.cells, column, columns.event_dates))

    rate, times, origin = options.sample_rate or columns.sample_rate, None, 0.0
    if columns.time is not None and spool.count:
        seconds, rate = _timing(path, clock.read(0, clock.count)[0], columns, rate, notes)
        if seconds is not None:
            times, origin = Spool(1), float(seconds[np.isfinite(seconds).argmax()])
            times.append(seconds - origin)
    events = [Event(round((date - origin) * (rate or 1)), marker, length) for date, marker, length in dated]
    found = {column: trigger.events(rate or 1, labels=True) for column, trigger in triggers.items()}
    events += (event for column in columns.markers for event in found[column])
    # A column that never changes, such as a subject's name, gives way to one that does.
    spare = max(columns.spare, key=lambda column: min(len(found[column]), 2), default=None)
    if spare is not None and len(events) < min(len(found[spare]), 2):
        events = found[spare]
        notes.append(f"Took the markers from {title(table, spare)}. If that is wrong, use {option('marker_channel')}.")
    return Source(
        channels=list(columns.signals.values()),
        sample_rate=rate,
        n_samples=spool.count,
        samples=spool.read,
        times=None if times is None else lambda start, stop: times.read(start, stop)[0],
        origin=None if times is None else origin,
        events=events,
        notes=notes,
        applied=["decimal", "encoding", *["marker_channel"] * columns.named],
    )


class _Row(NamedTuple):
    signals: list[float]
    time: float
    cells: list[str]


def _whole_rows(table: Table, columns: Columns, notes: list[str]) -> Iterator[_Row]:
    """Only the last may be broken, as a crash leaves it."""
    titled = len(table.header or table.head[0])
    width = max(len(table.header or ()), *map(len, table.head))
    needed, texts = max([*columns.signals, columns.time or 0]) + 1, (*columns.markers, *columns.spare)
    waiting: dict[int, str] = {}
    for (line, cells), (following, _) in pairwise(chain(table.rows(), [_END])):
        if cells == table.header:  # files joined end to end
            continue
        try:
            if len(cells) < needed:
                raise ValueError(f"it has {len(cells)} cells, not {titled}")
            if any(cells[titled:]):
                raise ValueError(f"it has {len(cells)} cells, not {titled} (if a column has no title, give it one)")
            cells += [""] * (width - len(cells))
            is_empty = columns.spare and not any(cells[column] for column in columns.signals)
            if is_empty and (waiting := {column: cells[column] for column in texts if cells[column]}):
                continue  # a row for an event alone is no sample
            for column in list(waiting):
                cells[column] = waiting.pop(column)
            time = 0.0 if columns.time is None else _time(table, cells[columns.time])
            yield _Row([_number(table, cells[column]) for column in columns.signals], time, cells)
        except ValueError as error:
            if following:
                raise InputError(
                    f"Cannot read line {line} of {table.path}: {error}. Mend or delete that line, "
                    f"or name a column of cues with {option('marker_channel')}."
                ) from error
            notes.append(f"The last row (line {line}) is cut off or is no data, and is left out.")


def _time(table: Table, cell: str) -> float:
    if ":" not in cell:
        return _number(table, cell)
    dated = cell if "-" in cell[:5] else f"1970-01-01 {cell}"
    return datetime.fromisoformat(dated).replace(tzinfo=UTC).timestamp()


def _number(table: Table, cell: str) -> float:
    try:
        return table.number(cell)
    except ValueError:
        raise ValueError(
            f"{cell[:30]!r} is not a number with the decimal sign '{table.decimal}' (see {option('decimal')})"
        ) from None


def _dated(table: Table, cells: list[str], column: int, dates: int) -> Iterator[tuple[float, str, float]]:
    markers, times, durations = (cell.split(":") for cell in (cells[column], cells[dates], [*cells, ""][dates + 1]))
    for index, (marker, time) in enumerate(zip(markers, times, strict=False)):
        if marker and math.isfinite(date := table.number(time)):
            seconds = table.number(durations[index]) if index < len(durations) else 0.0
            yield date, marker_text(marker), seconds if math.isfinite(seconds) else 0.0


def _timing(
    path: Path, clock: Floats, columns: Columns, rate: float | None, notes: list[str]
) -> tuple[Floats | None, float | None]:
    """The time column in seconds, or None if it is of no use, and the sample rate."""
    if not (step := stamps.rough_step(clock)) > 0:
        notes.append("The time column does not rise, and is ignored.")
        return None, rate
    if columns.seconds_a_tick:
        tick = columns.seconds_a_tick
    elif rate:
        ticks_a_second = step * rate
        tick = min((1.0, 1e-3, 1e-6, 1e-9, 1 / rate), key=lambda candidate: abs(math.log(candidate * ticks_a_second)))
    elif step == 1 and clock[0] < 1e9:
        raise InputError(
            f"The time column of {path} may count samples or milliseconds. State the rate with {option('sample_rate')}."
        )
    else:
        tick = next((seconds for seconds in (1.0, 1e-3, 1e-6) if step * seconds < _LONGEST_PERIOD), 1e-9)
    seconds, mends = stamps.mended(clock * tick, min(rate or 1 / (step * tick), limits.HIGHEST_RATE))
    if not rate:
        rate = stamps.sample_rate(seconds, columns.board_rate)
        notes.append(f"Took {rate:g} Hz from the time column. If that is wrong, use {option('sample_rate')}.")
    if np.mean(np.diff(seconds) > 0) * rate < 10:  # stamps coarser than a tenth of a second would read as gaps
        return None, rate
    notes += mends
    return seconds, rate
