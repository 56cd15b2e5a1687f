"""What several commands check or print about a model."""

from collections.abc import Sequence

from bci_online.cli.output import show, show_table
from bci_online.decoding.model import Model
from bci_online.errors import InputError
from bci_online.recordings.markers import marker_text
from bci_online.words.notices import UPGRADE
from bci_online.words.verdict import describe, judge


def show_model(model: Model, source: Sequence[str] = ()) -> None:
    """`source` is the arguments that name its recordings, where they are known."""
    verdict = judge(model.calibration, source)
    show_table(describe(model))
    show("\n".join(["", verdict.headline, *verdict.advice, *[UPGRADE] * model.format_1]))


def onset_markers(model: Model, onsets: Sequence[str]) -> set[str]:
    cue_locked = model.pipeline is not None and model.pipeline.after_onset is not None
    if cue_locked and not onsets:
        raise InputError(
            f"{model.method} classifies a window after each cue. Name the cues' markers with --onset MARKER."
        )
    if onsets and not cue_locked:
        raise InputError(f"{model.method} decodes all the time and takes no onsets. Leave out --onset.")
    return set(map(marker_text, onsets))
