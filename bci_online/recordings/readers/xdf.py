"""XDF, from LabRecorder or from this product. Cues are placed by the stamps as they were recorded."""

import gzip
import io
import logging
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from bci_online import limits
from bci_online.decoding.stamp_check import RATE_TOLERANCE
from bci_online.dsp.arrays import Floats
from bci_online.errors import InputError, listing
from bci_online.recordings.markers import marker_text
from bci_online.recordings.options import ReadOptions
from bci_online.recordings.readers.source import Source, Spool
from bci_online.recordings.recording import Event
from bci_online.recordings.stream_header import Description, parse
from bci_online.recordings.xdf_writer import MAGIC, Tag

logging.getLogger("pyxdf").addHandler(logging.NullHandler())
_LOSS_WORTH_A_NOTE = 1.0


class _Whole(io.RawIOBase):
    """A file up to the end of its last whole chunk: pyxdf fails on some cuts, and pads others with zeros."""

    def __init__(self, file: Any, end: int) -> None:
        self._file, self._end = file, end

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        return int(self._file.seek(offset, whence))

    def readinto(self, buffer: Any) -> int:
        return int(self._file.readinto(memoryview(buffer)[: max(self._end - self._file.tell(), 0)]))


def read(path: Path, options: ReadOptions) -> Source:
    with gzip.open(path) if path.suffix.lower() == ".xdfz" else path.open("rb") as file:
        descriptions, counts, end, notes = _survey(file)
        chosen = _choose(path, descriptions, counts, options)
        eeg = descriptions[chosen]
        limits.check_shape(str(path), len(eeg.channels), options.sample_rate or eeg.sample_rate)
        spool = Spool(len(eeg.channels))

        def spill(values: Any, stamps: Any, header: Any, stream: int) -> tuple[Any, Any, Any]:
            if stream == chosen:
                spool.append(values)
                values = np.empty((len(stamps), 0))
            return values, stamps, header

        wanted = [chosen, *(stream for stream, about in descriptions.items() if about.is_markers)]
        file.seek(0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            whole = io.BufferedReader(_Whole(file, end))
            loaded = pyxdf.load_xdf(whole, wanted, on_chunk=spill, dejitter_timestamps=False)[0]

    streams = {stream["info"]["stream_id"]: stream for stream in loaded}
    stamps = streams.pop(chosen)["time_stamps"]
    events: list[Event] = []
    classes: dict[str, str] = {}
    for stream, content in streams.items():
        about = descriptions[stream]
        classes |= about.classes
        markers = [marker_text(values[0]) for values in content["time_series"]]
        for sample, marker in zip(_place(content["time_stamps"], stamps, about.name, notes), markers, strict=True):
            events.append(Event(int(sample), marker, about.trial_seconds if marker in about.classes else 0.0))
    lost = float(stamps[-1] - stamps[0] - len(stamps) * _period(stamps, options.sample_rate or eeg.sample_rate))
    if lost > max(_LOSS_WORTH_A_NOTE, 0.002 * (span := float(stamps[-1] - stamps[0]))):
        notes.append(f"{lost:.0f} s of samples ({lost / span:.0%}) were lost. Trials that this touches are left out.")
    return Source(
        channels=eeg.channels,
        sample_rate=eeg.sample_rate,
        n_samples=spool.count,
        samples=spool.read,
        times=lambda start, stop: stamps[start:stop] - stamps[0],
        events=events,
        classes=classes,
        notes=notes,
    )


def _period(stamps: Floats, nominal_rate: float) -> float:
    """The seconds from one sample to the next, by a clock that may be a few per cent off."""
    reach = max(min(round(4 * nominal_rate), len(stamps) // 4), 1)
    usual = float(np.percentile(stamps[reach:] - stamps[:-reach], 10)) / reach if len(stamps) > 1 else 0.0
    return usual if 0 < usual * nominal_rate - 1 <= RATE_TOLERANCE else 1 / nominal_rate


def _chunks(file: Any) -> Iterator[tuple[int, int, int]]:
    """Each whole chunk's tag, stream and end, with the file placed at its content."""
    size = file.seek(0, 2)
    position = file.seek(len(MAGIC))
    while (width := int.from_bytes(file.read(1))) in (1, 4, 8):
        position += 1 + width + int.from_bytes(file.read(width), "little")
        if not file.tell() + 2 <= position <= size:
            return
        yield int.from_bytes(file.read(2), "little"), int.from_bytes(file.read(4), "little"), position
        file.seek(position)


def _survey(file: Any) -> tuple[dict[int, Description], dict[int, int], int, list[str]]:
    """The streams, their sample counts, and where the sound part of the file ends."""
    if file.read(len(MAGIC)) != MAGIC:
        raise ValueError("it does not start as XDF does")
    descriptions: dict[int, Description] = {}
    counts: dict[int, int] = {}
    sound = len(MAGIC)
    for tag, stream, end in _chunks(file):
        if tag == Tag.STREAM_HEADER:
            header = file.read(max(end - file.tell(), 0)).decode(errors="replace")
            descriptions[stream], counts[stream] = parse(header), 0
        elif tag == Tag.SAMPLES:
            count = int.from_bytes(file.read(int.from_bytes(file.read(1))), "little")
            if stream not in counts or count * len(descriptions[stream].channels) > end - file.tell():
                break
            counts[stream] += count
        sound = end
    left = file.seek(0, 2) - sound
    return (
        descriptions,
        counts,
        sound,
        [f"The last {left} bytes are cut off or damaged; the rest is used."] if left else [],
    )


def _choose(path: Path, descriptions: dict[int, Description], counts: dict[int, int], options: ReadOptions) -> int:
    def titles(streams: Sequence[int]) -> str:
        return listing(f"{descriptions[s].name} ({descriptions[s].kind}, number {s})" for s in streams) or "none"

    found = [s for s, about in descriptions.items() if counts[s] and not about.is_text]
    if options.xdf_stream:
        found = [s for s in found if options.xdf_stream in (descriptions[s].name, str(s))]
    likely = [s for s in found if descriptions[s].looks_like_eeg] or (found if options.xdf_stream else [])
    likely = [s for s in likely if descriptions[s].kind.casefold() == "eeg"] or likely
    if not likely:
        raise InputError(
            f"{path} has no continuous EEG stream{f' called {options.xdf_stream}' if options.xdf_stream else ''}. "
            f"It has {titles(list(descriptions))}; --xdf-stream picks one."
        )
    if len(likely) > 1:
        raise InputError(
            f"{path} has several EEG streams: {titles(likely)}. Pick one with --xdf-stream NAME or NUMBER."
        )
    return likely[0]


def _place(cues: Floats, stamps: Floats, name: str, notes: list[str]) -> Any:
    """The first sample at or after each cue; -1 or the length for one outside the recording."""
    rising = np.fmax.accumulate(stamps)
    if len(cues) and (cues.max() < rising[0] - 60 or cues.min() > rising[-1] + 60):
        notes.append(
            f"The markers of {name} are on another clock than the EEG, so they cannot be placed and are left out."
        )
    return np.where(cues < rising[0] - 0.5, -1, np.searchsorted(rising, cues - 1e-9))
