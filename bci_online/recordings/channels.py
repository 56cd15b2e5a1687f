"""Which channels of a file or stream are EEG, what they are called, and how they become microvolts."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from bci_online import names
from bci_online.dsp.arrays import Floats
from bci_online.errors import InputError, listing
from bci_online.recordings import units
from bci_online.recordings.options import ReadOptions

_EEG_KINDS = {"", "eeg", "exg", "signal", "data", "unknown"}
_NOT_EEG = re.compile(
    r"(?<![a-z])(aux|acc(el\w*)?|acc[xyz]|gyro\w*|mag|count(er)?|trig(ger)?s?|stim\w*|sti|status|markers?|markerhardware"
    r"|events?|time(stamps?)?|index|sample|epoch|interpolated?|battery|validation|hardware\w*|quality|cq|ppg|gsr|eda"
    r"|resp\w*|temp\w*|pulse|spo2|[hv]?eog[a-z]?|ecg|ekg|emg|photic|digital|analog|other|not used|pol|annotations?)"
    r"(?![a-z])",
    re.IGNORECASE,
)


class Channel(NamedTuple):
    """What a source says of one channel. Any part may be blank."""

    label: str = ""
    kind: str = ""
    unit: str = ""


@dataclass(frozen=True, eq=False)
class Plan:
    rows: list[int]
    names: tuple[str, ...]
    declared_units: tuple[str, ...]
    channel_notes: tuple[str, ...]
    chosen: bool
    """The user or the model asked for exactly these."""
    scales: Floats
    unit_note: str | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.channel_notes, self.unit_note) if self.unit_note else self.channel_notes

    def refined(self, first_samples: Floats, rate: float, options: ReadOptions) -> Self:
        """With what only the stored numbers (all channels, samples) can tell: counters and the unit."""
        plan = self
        counters = [] if self.chosen else [i for i, row in enumerate(self.rows) if _counts(first_samples[row])]
        if 0 < len(counters) < len(self.rows):
            kept = [i for i in range(len(self.rows)) if i not in counters]
            plan = replace(
                self,
                rows=[self.rows[i] for i in kept],
                names=tuple(self.names[i] for i in kept),
                declared_units=tuple(self.declared_units[i] for i in kept),
                channel_notes=(
                    *self.channel_notes,
                    _left_out([self.names[i] for i in counters], "counting, not measuring"),
                ),
            )
        if options.unit:
            return replace(plan, scales=np.full(len(plan.rows), units.stated(options.unit)))
        scales, note = units.scales(plan.declared_units, first_samples[plan.rows], rate)
        return replace(plan, scales=scales, unit_note=note)

    def apply(self, stored: np.ndarray[Any, Any]) -> Floats:
        """Stored numbers (all channels, samples) as microvolts (planned channels, samples)."""
        with np.errstate(over="ignore", invalid="ignore"):
            microvolts: Floats = stored[self.rows] * self.scales[:, None]
        return microvolts


def plan(source: str, channels: Sequence[Channel], options: ReadOptions) -> Plan:
    """Choose channels by what the source and the user say of them."""
    if options.unit:
        units.stated(options.unit)
    labels = _distinct([names.tidy(channel.label) or f"Ch{row + 1}" for row, channel in enumerate(channels)])
    notes = []
    if options.channel_names:
        labels = names.checked(options.channel_names, len(channels), source)
    if options.wanted:
        allowed = [labels[row] for row in names.find(options.channels, labels, source)] if options.channels else labels
        present = [name for name in options.wanted if not names.lacking([name], allowed)]
        rows = names.find(present or options.wanted, labels if present else allowed, source)
    elif options.channels:
        rows = list(dict.fromkeys(names.find(options.channels, labels, source)))
    elif options.channel_names:
        rows = list(range(len(labels)))
    else:
        rows = [row for row, channel in enumerate(channels) if _is_eeg(channel)]
        if not rows:
            raise InputError(f"{source} has no EEG channel among {listing(labels)}. Pick some with --channels.")
        if len(rows) < len(channels):
            notes.append(_left_out([label for row, label in enumerate(labels) if row not in rows], "not EEG"))
        if not any(channels[row].label for row in rows):
            notes.append("The channels have no names, so their positions are unknown. Use --channel-names.")
    return Plan(
        rows=rows,
        names=tuple(labels[row] for row in rows),
        declared_units=tuple(channels[row].unit for row in rows),
        channel_notes=tuple(notes),
        chosen=bool(options.wanted or options.channels or options.channel_names),
        scales=np.ones(len(rows)),
    )


def _distinct(labels: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    result = []
    for label in labels:
        seen[key := names.key(label)] += 1
        result.append(label if seen[key] == 1 else f"{label}#{seen[key]}")
    return result


def _is_eeg(channel: Channel) -> bool:
    if channel.kind.strip().casefold() not in _EEG_KINDS:
        return False
    return names.is_electrode(re.sub(r"^POL ", "", channel.label)) or not _NOT_EEG.search(names.tidy(channel.label))


def _counts(values: Floats) -> bool:
    """Whether this is a counter or a clock: it rises, or stays, except where it wraps around."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(values)
    if len(steps) < 16 or not np.isfinite(steps).all():
        return False
    wraps = steps < -np.ptp(values) / 2
    even = np.mean(steps == np.median(steps)) > 0.9 and np.median(steps) > 0
    return bool(((steps >= 0) | wraps).all() and steps.any() and (even or values[0] > 1e9))


def _left_out(labels: Sequence[str], why: str) -> str:
    return f"Left out as {why}: {listing(labels)}. --channels picks others."
