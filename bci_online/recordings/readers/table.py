"""Text tables: OpenBCI GUI, BrainFlow, muse-lsl, OpenViBE, or any with a row for each sample."""

import math
from collections.abc import Iterator
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np

from bci_online import limits
from bci_online.dsp.arrays import Floats
from bci_online.errors import InputError
from bci_online.recordings.markers import marker_text
from bci_online.recordings.options import ReadOptions
from bci_online.recordings.readers.columns import Columns, identify
from bci_online.recordings.readers.source import Source, Spool
from bci_online.recordings.readers.text import Table, open_table
from bci_online.recordings.readers.triggers import Triggers
from bci_online.recordings.recording import Event

_ROWS_AT_ONCE = 1024
_END: tuple[int, list[str]] = (0, [])
_USUAL_RATES = (100, 125, 128, 160, 200, 250, 256, 500, 512, 1000, 1024, 2000, 2048)


def read(path: Path, options: ReadOptions) -> Source:
    table = open_table(path, options)
    columns = identify(table)
    if not columns.signals:
        raise InputError(f"{path} has no column of EEG. Give a table with a column for each channel.")
    limits.check_shape(str(path), len(columns.signals), 1)
    notes = [*table.notes, *columns.notes]
    numeric = [*columns.signals, *([] if columns.time is None else [columns.time])]
    spool, triggers = Spool(len(numeric)), {column: Triggers() for column in columns.markers}
    dated: list[tuple[float, str, float]] = []

    rows = _whole_rows(table, numeric, notes)
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        spool.append([values for values, _ in batch])
        for column, trigger in triggers.items():
            if columns.event_dates is None:
                trigger.add([cells[column] for _, cells in batch])
            else:
                dated += (event for _, cells in batch for event in _dated(table, cells, column, columns.event_dates))

    count, rate = len(columns.signals), options.sample_rate or columns.sample_rate
    origin, tick = 0.0, None
    if columns.time is not None and spool.count:
        clock = spool.read(0, min(spool.count, 2**21 // len(numeric)))[-1]
        origin, (tick, rate) = (
            float(np.nan_to_num(clock[np.isfinite(clock).argmax()])),
            _pace(path, clock, columns, rate, notes),
        )
    events = [event for trigger in triggers.values() for event in trigger.events(rate or 1, labels=True)]
    events += [Event(round((date - origin) * (rate or 1)), marker, seconds) for date, marker, seconds in dated]
    return Source(
        channels=list(columns.signals.values()),
        sample_rate=rate,
        n_samples=spool.count,
        samples=lambda start, stop: spool.read(start, stop)[:count],
        times=None if tick is None else lambda start, stop: (spool.read(start, stop)[-1] - origin) * tick,
        events=events,
        notes=notes,
    )


def _whole_rows(table: Table, numeric: list[int], notes: list[str]) -> Iterator[tuple[list[float], list[str]]]:
    """Each row's numbers and cells. Only the last may be broken, as a crash leaves it."""
    width = max(len(table.header or ()), *map(len, table.head))
    needed = max(numeric) + 1
    for (line, cells), (following, _) in pairwise(chain(table.rows(), [_END])):
        if cells == table.header:  # files joined end to end
            continue
        try:
            if len(cells) < needed or any(cells[len(table.header or table.head[0]) :]):
                raise ValueError(f"it has {len(cells)} cells, not {len(table.header or table.head[0])}")
            yield [_number(table, cells[column]) for column in numeric], cells + [""] * (width - len(cells))
        except ValueError as error:
            if following:
                raise InputError(
                    f"Cannot read line {line} of {table.path}: {error}. Mend or delete that line."
                ) from error
            notes.append(f"The last row (line {line}) is cut off or is no data, and is left out.")


def _number(table: Table, cell: str) -> float:
    try:
        return table.number(cell)
    except ValueError:
        raise ValueError(
            f"{cell[:30]!r} is not a number with the decimal sign '{table.decimal}' (see --decimal)"
        ) from None


def _dated(table: Table, cells: list[str], column: int, dates: int) -> Iterator[tuple[float, str, float]]:
    markers, times, durations = (cell.split(":") for cell in (cells[column], cells[dates], [*cells, ""][dates + 1]))
    for index, (marker, time) in enumerate(zip(markers, times, strict=False)):
        if marker and math.isfinite(date := table.number(time)):
            seconds = table.number(durations[index]) if index < len(durations) else 0.0
            yield date, marker_text(marker), seconds if math.isfinite(seconds) else 0.0


def _pace(
    path: Path, clock: Floats, columns: Columns, rate: float | None, notes: list[str]
) -> tuple[float | None, float | None]:
    """The seconds in a tick of the time column (None if it is of no use), and the sample rate."""
    # Steps over many rows see through bursts and rounding, and their median sees past gaps.
    reach = max(min(len(clock) // 4, 500), 1)
    with np.errstate(all="ignore"):
        steps = clock[reach:] - clock[:-reach]
    step = float(np.median(steps[np.isfinite(steps)])) / reach if np.isfinite(steps).any() else 0.0
    if not step > 0:
        notes.append("The time column does not rise, and is ignored.")
        return None, rate
    if rate:
        ticks = step * rate
        tick = columns.seconds_a_tick or min((1.0, 1e-3, 1e-6, 1 / rate), key=lambda t: abs(math.log(t * ticks)))
        # Stamps coarser than a tenth of a second would read as gaps.
        return None if np.mean(np.diff(clock) > 0) * rate < 10 else tick, rate
    if step == 1 and not columns.seconds_a_tick and clock[0] < 1e9:
        raise InputError(
            f"The time column of {path} may count samples or milliseconds. State the rate with --sample-rate."
        )
    tick = columns.seconds_a_tick or (1.0 if step < 0.1 else 1e-3 if step < 100 else 1e-6)
    measured = 1 / (step * tick)
    usual = min(_USUAL_RATES, key=lambda candidate: abs(candidate - measured))
    rate = float(usual if abs(usual / measured - 1) < 0.01 else round(measured, 2))
    notes.append(f"Took {rate:g} Hz from the time column. If that is wrong, use --sample-rate.")
    return _pace(path, clock, columns, rate, notes)
