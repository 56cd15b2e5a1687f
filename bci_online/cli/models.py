"""What several commands check or print about a model."""

from collections.abc import Sequence

from bci_online.cli.output import show, show_table
from bci_online.decoding.model import Model
from bci_online.decoding.verdict import command_summary, judge
from bci_online.errors import InputError, listing
from bci_online.recordings.markers import marker_text


def show_model(model: Model) -> None:
    measured, verdict = model.calibration, judge(model.calibration)
    trials = ", ".join(f"{name} ({count} trials)" for name, count in measured["trials_by_class"].items())
    recall = ", ".join(f"{name} {share:.0%}" for name, share in measured["recall"].items())
    rows = [
        ("Method", model.method + "".join(f", {key} = {value}" for key, value in measured["settings"].items())),
        ("Classes", trials),
        ("Channels", f"{len(model.channels)} at {model.sample_rate:g} Hz: {listing(model.channels, most=12)}"),
        ("Accuracy", f"{measured['accuracy']:.1%} cross-validated ({recall}), Brier score {measured['brier']:.2f}"),
        (
            "Commands",
            command_summary(measured["commands"]) if measured["commands"] else f"none: {measured['no_commands']}",
        ),
        *(("Dropped", f"channel {name}: {why}") for name, why in measured["dropped_channels"].items()),
        *(
            ("Dropped", f"{t['class']} at {t['seconds']} s in {t['file']}: {t['why']}")
            for t in measured["dropped_trials"]
        ),
        *(("Note", note) for note in measured["notes"]),
    ]
    show_table(rows)
    show("\n".join(["", verdict.headline, *verdict.advice]))


def onset_markers(model: Model, onsets: Sequence[str]) -> set[str]:
    cue_locked = model.program is not None and model.program.after_onset is not None
    if cue_locked and not onsets:
        raise InputError(
            f"{model.method} classifies a window after each cue. Name the cues' markers with --onset MARKER."
        )
    if onsets and not cue_locked:
        raise InputError(f"{model.method} decodes all the time and takes no onsets. Leave out --onset.")
    return set(map(marker_text, onsets))
