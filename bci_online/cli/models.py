"""What several commands check or print about a model."""

from collections.abc import Sequence

from bci_online.cli.output import show, show_table
from bci_online.decoding.format_1 import UPGRADE_NOTICE
from bci_online.decoding.model import Model
from bci_online.decoding.verdict import describe, judge
from bci_online.errors import InputError
from bci_online.recordings.markers import marker_text


def show_model(model: Model, source: Sequence[str] = ()) -> None:
    """`source` is the arguments that name its recordings, where they are known."""
    verdict = judge(model.calibration, source)
    show_table(describe(model))
    show("\n".join(["", verdict.headline, *verdict.advice, *[UPGRADE_NOTICE] * model.format_1]))


def model_notices(model: Model) -> list[str]:
    """What to say once, before decoding with it."""
    mute = f"This model gives predictions but no commands: {model.calibration.get('no_commands')}."
    return [notice for notice, holds in ((mute, not model.rule), (UPGRADE_NOTICE, model.format_1)) if holds]


def onset_markers(model: Model, onsets: Sequence[str]) -> set[str]:
    cue_locked = model.pipeline is not None and model.pipeline.after_onset is not None
    if cue_locked and not onsets:
        raise InputError(
            f"{model.method} classifies a window after each cue. Name the cues' markers with --onset MARKER."
        )
    if onsets and not cue_locked:
        raise InputError(f"{model.method} decodes all the time and takes no onsets. Leave out --onset.")
    return set(map(marker_text, onsets))
