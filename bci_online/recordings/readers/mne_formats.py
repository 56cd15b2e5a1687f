"""FIF, BrainVision and EEGLAB, and what all formats read through MNE share."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np

from bci_online import limits
from bci_online.dsp.arrays import Floats
from bci_online.errors import InputError
from bci_online.recordings import units
from bci_online.recordings.channels import Channel
from bci_online.recordings.markers import marker_text
from bci_online.recordings.options import ReadOptions
from bci_online.recordings.readers.source import Source, spans
from bci_online.recordings.readers.triggers import Triggers
from bci_online.recordings.recording import Event

# Where pieces were joined, MNE hides the missing time. This much is put back so that no window spans it.
_SEAMS = ("bad boundary", "boundary", "new segment/", "bad_acq_skip")
_SEAM_SECONDS = 2.0


@contextmanager
def quietly() -> Iterator[list[warnings.WarningMessage]]:
    """Keep MNE's log off the terminal, and collect its warnings."""
    with warnings.catch_warnings(record=True) as caught, mne.utils.use_log_level("WARNING"):
        warnings.simplefilter("always")
        yield caught


def cut_off(path: Path, options: ReadOptions, how: str) -> str:
    """Refuse a file that holds less than it claims, or give the note with which it is used anyway."""
    if not options.partial:
        raise InputError(f"{path} is cut off: {how}. Copy it again, or add --partial to use what is there.")
    return f"The file is cut off: {how}."


def read(path: Path, options: ReadOptions) -> Source:
    with quietly() as caught:
        try:
            raw = mne.io.read_raw(path)
        except TypeError as error:
            if "epochs" not in str(error):
                raise
            raise InputError(
                f"{path} holds epochs, not continuous EEG. Export the data from before epoching."
            ) from error
    notes = []
    if any("Invalid tag" in str(warning.message) for warning in caught):
        notes.append(cut_off(path, options, "it ends in the middle of its data"))
    stored = "V" if ".fif" in path.name.lower() else "uV" if path.suffix.lower() == ".set" else None
    return from_raw(path, raw, stored, notes)


def from_raw(path: Path, raw: Any, stored_unit: str | None, notes: list[str]) -> Source:
    """`stored_unit` is that of the format, where it has just one."""
    limits.check_shape(str(path), len(raw.ch_names), raw.info["sfreq"])
    kinds, rate, count = raw.get_channel_types(), float(raw.info["sfreq"]), int(raw.n_times)
    declared = [stored_unit or raw._orig_units.get(name, "") for name in raw.ch_names]
    # MNE has converted the units it knows to volts. Undo that, so that --unit means the stored numbers.
    to_stored = np.array([1e6 / units.MICROVOLTS_IN[units.parse(unit) or "V"] for unit in declared])

    def values(start: int, stop: int, picks: list[int] | None = None) -> Floats:
        with quietly():
            return np.asarray(raw.get_data(picks or "all", start, stop), dtype=float)

    values(max(count - 1, 0), count)  # a file that lacks its end fails now, not an hour into a replay
    onsets = raw.annotations.onset - raw.first_time
    events = [
        Event(round(onset * rate), marker_text(text), float(seconds))
        for onset, text, seconds in zip(onsets, raw.annotations.description, raw.annotations.duration, strict=True)
    ]
    for row in np.flatnonzero(np.array(kinds) == "stim"):
        triggers = Triggers()
        for start, stop in spans(count):
            codes = values(start, stop, [int(row)])[0]
            # BioSemi keeps the amplifier's own state in the upper byte.
            triggers.add(codes.astype(int) & 0xFFFF if path.suffix.lower() == ".bdf" else codes)
        events += triggers.events(rate)
    seams = np.unique([event.sample for event in events if event.sample and event.marker.casefold() in _SEAMS])

    def times(start: int, stop: int) -> Floats:
        indices = np.arange(start, stop)
        return indices / rate + _SEAM_SECONDS * np.searchsorted(seams, indices, side="right")

    return Source(
        channels=[Channel(*parts) for parts in zip(raw.ch_names, kinds, declared, strict=True)],
        sample_rate=rate,
        n_samples=count,
        samples=lambda start, stop: values(start, stop) * to_stored[:, None],
        times=times if len(seams) else None,
        events=events,
        notes=notes,
    )
