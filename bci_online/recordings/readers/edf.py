"""EDF, BDF and GDF: read by MNE, after a look at what it would pass over in silence."""

import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from bci_online import limits, names
from bci_online.dsp.arrays import Floats
from bci_online.errors import InputError, listing
from bci_online.recordings import channels
from bci_online.recordings.channels import Channel
from bci_online.recordings.markers import decoded, marker_text
from bci_online.recordings.options import ReadOptions
from bci_online.recordings.readers.mne_formats import cut_off, from_raw, quietly
from bci_online.recordings.readers.source import Source
from bci_online.recordings.recording import Event


@dataclass(frozen=True)
class _Header:
    size: int
    discontinuous: bool
    claimed_records: int
    channels: list[Channel]
    is_annotation: list[bool]
    signal_bytes: list[int]
    """In each record."""


def read(path: Path, options: ReadOptions) -> Source:
    if path.suffix.lower() == ".gdf":
        return _read_gdf(path)
    header, notes = _header(path), []
    if all(header.is_annotation):
        raise InputError(f"{path} holds only annotations, no continuous EEG. Give the file with the signals.")
    records = max(path.stat().st_size - header.size, 0) // sum(header.signal_bytes)
    if not records:
        raise InputError(f"{path} is cut off after its header. Copy it again.")
    if records < header.claimed_records:
        notes.append(cut_off(path, options, f"it holds {records} of {header.claimed_records} records"))
    faster = _faster_than_eeg(header, options)
    if faster:
        notes.append(f"Left out as faster than the EEG: {listing(faster)}.")
    with quietly():
        try:
            raw = mne.io.read_raw(path, exclude=faster, encoding=options.encoding or "utf8")
        except Exception:  # annotations in a legacy code page; any other fault recurs
            raw = mne.io.read_raw(path, exclude=faster, encoding="latin1")
    source = _as_stored(path, raw, [header.channels[signal].unit for signal in raw._raw_extras[0]["sel"]])
    if path.suffix.lower() == ".edf":
        source = _with_exact_triggers(path, source, options)
    source = replace(source, notes=notes, applied=["encoding", *["partial"] * (records < header.claimed_records)])
    return _with_gaps(path, header, records, source) if header.discontinuous and any(header.is_annotation) else source


def _faster_than_eeg(header: _Header, options: ReadOptions) -> list[str]:
    """MNE would bring every signal up to the fastest one's rate."""
    signals = [signal for signal, is_annotation in enumerate(header.is_annotation) if not is_annotation]
    sizes = [header.signal_bytes[signal] for signal in signals]
    if len(set(sizes)) == 1:
        return []
    eeg = channels.plan("The file", [header.channels[signal] for signal in signals], options).rows
    usual = max(statistics.multimode(sizes[row] for row in eeg))
    return [header.channels[signal].label for signal, size in zip(signals, sizes, strict=True) if size > usual]


def _as_stored(path: Path, raw: Any, declared: Sequence[str]) -> Source:
    """MNE converts only some spellings of a unit, so its own factors are undone."""
    source = from_raw(path, raw, "V")
    is_stim = np.array([channel.kind == "stim" for channel in source.channels])
    factors = np.where(is_stim, 1, raw._raw_extras[0]["units"])[:, None]

    def samples(start: int, stop: int) -> Floats:
        stored: Floats = source.samples(start, stop) / factors
        if path.suffix.lower() == ".bdf":  # BioSemi keeps the amplifier's own state in the upper byte
            stored[is_stim] = stored[is_stim].astype(int) & 0xFFFF
        return stored

    listed = [channel._replace(unit=unit) for channel, unit in zip(source.channels, declared, strict=True)]
    return replace(source, channels=listed, samples=samples)


def _with_exact_triggers(path: Path, source: Source, options: ReadOptions) -> Source:
    """MNE smooths a slow channel of cues or cuts off fractions, and EDF's scaling leaves codes a step from whole."""
    labels = [channel.label for channel in source.channels]
    named = names.match([options.marker_channel], labels) if options.marker_channel else []
    codes = {}
    for row in {*channels.marker_rows(source.channels), *named} - {-1}:
        if re.search(r"-\d+$", labels[row]):  # MNE has numbered a name that is there twice, and cannot pick it
            continue
        with quietly():
            alone = mne.io.read_raw_edf(path, include=[labels[row]], stim_channel=None, encoding="latin1")
            values = alone.get_data()[0] / alone._raw_extras[0]["units"][0]
        step = abs(alone._raw_extras[0]["cal"][0])
        codes[row] = np.where(np.abs(values - values.round()) <= step, values.round(), values)

    def samples(start: int, stop: int) -> Floats:
        stored = source.samples(start, stop)
        for row, values in codes.items():
            stored[row] = values[np.arange(start, stop) * len(values) // source.n_samples]
        return stored

    return replace(source, samples=samples)


def _read_gdf(path: Path) -> Source:
    with path.open("rb") as file:
        fixed = file.read(256)
    if not fixed.startswith(b"GDF"):
        raise ValueError("it does not start as GDF does")
    limits.check_shape(str(path), int.from_bytes(fixed[252:254], "little"), 1)
    with quietly():
        raw = mne.io.read_raw_gdf(path)
    # MNE keeps the factor that it applied, but not the unit's name.
    factors = np.ones(len(raw.ch_names)) * raw._raw_extras[0]["units"]
    return _as_stored(path, raw, [{1e-6: "uV", 1e-3: "mV"}.get(factor, "") for factor in factors])


def _header(path: Path) -> _Header:
    with path.open("rb") as file:
        fixed = file.read(256)
        if not re.fullmatch(rb"\s*\d+[\s\0]*", fixed[252:256]):
            raise ValueError("it has no EDF header")
        count = int(fixed[252:256].strip(b"\0"))
        limits.check_shape(str(path), count, 1)
        fields = file.read(256 * count)
    width = 3 if fixed[0] == 0xFF else 2
    return _Header(
        size=256 * (count + 1),
        discontinuous=fixed[193:197] == b"DF+D",
        claimed_records=int(fixed[236:244].strip(b"\0")),
        channels=[
            Channel(fields[16 * i :][:16].strip().decode("latin1"), "", decoded(fields[96 * count + 8 * i :][:8]))
            for i in range(count)
        ],
        is_annotation=[fields[16 * i + 1 : 16 * i + 15] == b"DF Annotations" for i in range(count)],
        signal_bytes=[width * int(fields[216 * count + 8 * i :][:8].strip(b"\0")) for i in range(count)],
    )


def _with_gaps(path: Path, header: _Header, records: int, source: Source) -> Source:
    """EDF+D dates each record. MNE joins them regardless, which moves cues away from their samples."""
    offsets = np.cumsum([0, *header.signal_bytes])
    starts, found = np.empty(records), []
    with path.open("rb") as file:
        for record in range(records):
            lists = b""
            for signal in np.flatnonzero(header.is_annotation):
                file.seek(header.size + record * int(offsets[-1]) + int(offsets[signal]))
                lists += file.read(header.signal_bytes[signal]) + b"\0"
            entries = re.findall(rb"([+-][\d.]+)(?:\x15([\d.]+))?\x14([^\0]*)", lists)
            starts[record] = float(entries[0][0])
            found += [
                (float(at), text, float(seconds or 0))
                for at, seconds, texts in entries
                for text in texts.split(b"\x14")
                if text
            ]
    rate, length = source.sample_rate or 1.0, source.n_samples // records
    if np.allclose(np.diff(starts), length / rate, atol=0.5 / rate):
        return source

    def times(start: int, stop: int) -> Floats:
        record, within = np.divmod(np.arange(start, stop), length)
        return starts[record] - float(starts[0]) + within / rate

    def sample_at(time: float) -> int:
        record = max(int(np.searchsorted(starts, time, side="right")) - 1, 0)
        return record * length + min(round((time - float(starts[record])) * rate), length)

    events = [Event(sample_at(at), marker_text(text), seconds) for at, text, seconds in found]
    return replace(source, times=times, origin=float(starts[0]), events=events)
