"""The facts about a recording that `inspect` shows."""

from typing import Any

import numpy as np
from scipy import signal

from bci_online.dsp.arrays import Floats
from bci_online.dsp.spectrum import MOTOR_BAND
from bci_online.recordings.markers import standard_classes
from bci_online.recordings.positions import locate
from bci_online.recordings.recording import Recording

_FLAT_SHARE = 0.9
_SHORTEST_SECONDS = 1.0
_JUMP = 30.0  # times the usual large step: an amplifier that starts or stops, and no signal


def summarise(recording: Recording) -> dict[str, Any]:
    events: dict[str, list[int]] = {}
    for event in recording.events:
        events.setdefault(event.marker, []).append(event.sample)
    rms, unchanged = _levels(recording)
    flat = unchanged > _FLAT_SHARE
    alive = np.empty(0) if rms is None else rms[~flat & np.isfinite(rms)]
    return {
        "sample_rate": recording.sample_rate,
        "n_samples": recording.n_samples,
        "channels": list(recording.channels),
        "events": events,
        "rms_uv": float(np.median(alive)) if len(alive) else None,
        "flat_channels": [name for name, is_flat in zip(recording.channels, flat, strict=True) if is_flat],
        "positions_known": int(np.isfinite(locate(recording.channels, recording.positions)[:, 0]).sum()),
        "classes": dict(recording.classes) or standard_classes(set(events)),
        "notes": list(recording.notes),
    }


def _levels(recording: Recording) -> tuple[Floats | None, Floats]:
    """Each channel's 8-30 Hz RMS, and the share of its samples that repeat the one before or are missing."""
    rate, channels = recording.sample_rate, len(recording.channels)
    tells = rate > 2 * MOTOR_BAND[1] and recording.n_samples >= _SHORTEST_SECONDS * rate
    sections = signal.butter(4, MOTOR_BAND, "bandpass", fs=rate if tells else 100, output="sos")
    state = np.zeros((len(sections), channels, 2))
    level, energy, unchanged = np.zeros((3, channels, 1))
    last = None
    with np.errstate(all="ignore"):
        for samples, _ in recording.blocks():
            # Rebuilt from its finite steps, the signal has neither an offset nor holes for the filter to ring on.
            steps = np.nan_to_num(
                np.diff(samples, prepend=samples[:, :1] if last is None else last), posinf=0, neginf=0
            )
            unchanged += (steps == 0).sum(axis=1, keepdims=True)
            steps[np.abs(steps) > _JUMP * np.percentile(np.abs(steps), 90, axis=1, keepdims=True)] = 0
            rebuilt = level + steps.cumsum(axis=1)
            filtered, state = signal.sosfilt(sections, rebuilt, zi=state)
            energy += (filtered**2).sum(axis=1, keepdims=True)
            last, level = samples[:, -1:], rebuilt[:, -1:]
    return np.sqrt(energy[:, 0] / recording.n_samples) if tells else None, unchanged[:, 0] / recording.n_samples
