"""What a calibration's figures mean, in words for the user."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from bci_online.decoding.calibration_result import Calibration, CommandFigures, balanced_accuracy
from bci_online.decoding.model import Model
from bci_online.errors import listing
from bci_online.protocol import SWITCH

GOOD_ACCURACY = 0.8  # share of windows
_ENOUGH_HITS = 0.4  # share of cues, with which the games can be finished
_HARDLY_ANY_HITS = 0.2  # share of cues
_LONGEST_CHOICE = 180.0  # seconds, beyond which nobody would wait for a yes or no
_RAREST_TOLD = 0.2  # false commands a minute: a calibration's rest cannot vouch for fewer
_FEW_TRIALS = 12  # of a class
_ONE_SIDED = 0.3  # difference between the best and the worst class's recall


class Verdict(NamedTuple):
    grade: Literal["good", "fair", "chance"]
    headline: str
    advice: list[str]
    ready: bool
    """Accurate, and with commands enough to be of use: more trials are not needed."""
    switch: bool = False
    """Whether all movements as one switch would do better."""


def judge(measured: Calibration, source: Sequence[str] | None = None) -> Verdict:
    """With `source`, the arguments that name the model's recordings, the advice may hold a command to type."""
    accuracy = balanced_accuracy(measured)
    score = f"{accuracy:.0%} right, where chance could reach {measured['chance_level']:.0%}"
    hits = measured["commands"]["hits"] if measured["commands"] else 0
    advice = [*_advice(measured), *_choices(measured)]
    mixed_up = not measured["above_chance"] or (measured["commands"] and hits < _HARDLY_ANY_HITS)
    as_switch = measured.get("switch")
    switch = bool(mixed_up and as_switch and as_switch["above_chance"])
    if switch and as_switch:
        how = "." if source is None else f": {_switch_command(measured, source or measured['files'])}"
        advice.insert(
            0,
            f"The movements are hard to tell apart, but imagery is told from rest ({as_switch['accuracy']:.0%} "
            f"right), so they can work one switch{how}",
        )
    if not measured["above_chance"]:
        advice = [
            "This model gives predictions but no commands, as they would be random.",
            *advice,
            "Check the electrodes over C3, Cz and C4. Imagine the feel of the movement, not its look.",
            "Another day or other movements may help. For some people it does not work at first.",
        ]
        return Verdict("chance", f"No better than chance: {score}.", advice, False, switch)
    if measured["no_commands"]:
        advice.insert(0, f"This model gives predictions but no commands: {measured['no_commands']}.")
    elif hits < _ENOUGH_HITS:
        advice.insert(0, f"Only {hits:.0%} of cues would give a command. More trials and practice usually help.")
    if accuracy < GOOD_ACCURACY or hits < _ENOUGH_HITS:
        return Verdict("fair", f"Fair: {score}.", [*advice, "Expect missed and wrong commands."], False, switch)
    return Verdict(
        "good", f"Good: {score}.", ["Ready to use. Try it on a game before anything that moves.", *advice], True
    )


def _switch_command(measured: Calibration, source: Sequence[str]) -> str:
    markers = [marker for own in measured["markers"].values() for marker in own]
    classes = [word for marker in markers for word in ("--class", f"{SWITCH}={marker}")]
    rest = [word for marker in measured["rest_markers"] for word in ("--rest", marker)]
    trial = ["--trial", "{:g}:{:g}".format(*measured["trial"])] if measured["trial"] else []
    return shlex.join(["bci-online", "calibrate", *source, *classes, *rest, *trial, "--out", "switch.bcimodel"])


def _advice(measured: Calibration) -> list[str]:
    recall, advice = measured["recall"], []
    weakest = min(recall, key=recall.__getitem__)
    if (fewest := min(measured["trials_by_class"].values())) < _FEW_TRIALS:
        advice.append(f"{fewest} trials of a class are few, so these figures are rough. 20 is good.")
    if (
        measured["above_chance"]
        and max(recall.values()) - recall[weakest] > _ONE_SIDED
        and len(measured["trials_by_class"]) > 1
    ):
        advice.append(f"'{weakest}' is recognised only {recall[weakest]:.0%} of the time. Try another movement for it.")
    if early := measured.get("before_cue"):
        advice.append(
            f"The classes can be told apart before the cue ({early:.0%} right), so these figures may not be imagery. "
            "Shuffle the cues, lengthen the pauses, and check the markers' timing."
        )
    if pair := measured.get("best_pair"):
        advice.append(
            f"The best pair is {' and '.join(pair['classes'])}, with {pair['accuracy']:.0%} right by themselves."
        )
    if measured["dropped_channels"]:
        advice.append("Some channels were dropped. If they are electrodes in use, better contact would help.")
    if len(measured["dropped_trials"]) > measured["trials"] / 5:
        advice.append("Many trials were dropped. Sit still, relax the jaw, and keep the receiver near the headset.")
    return advice


def _choices(measured: Calibration) -> list[str]:
    if not (seconds := measured.get("choice_seconds")):
        return []
    if not (wake := seconds["wake"]) or not (answer := seconds["yes_or_no"]) or answer > _LONGEST_CHOICE:
        return ["A sure choice would take you several minutes, if it came at all."]
    return [f"A sure yes or no will take you about {_roughly(answer)}, and waking it about {_roughly(wake)}."]


def _roughly(seconds: float) -> str:
    return f"{5 * max(round(seconds / 5), 1)} s" if seconds < 100 else f"{seconds / 60:.0f} minutes"


def describe(model: Model) -> list[tuple[str, str]]:
    """A title and a line for each thing that calibration found."""
    measured = model.calibration
    trials = ", ".join(f"{name} ({count} trials)" for name, count in measured["trials_by_class"].items())
    recall = ", ".join(f"{name} {share:.0%}" for name, share in measured["recall"].items())
    return [
        ("Method", model.method + "".join(f", {key} = {value}" for key, value in measured["settings"].items())),
        ("Classes", trials),
        ("Channels", f"{len(model.channels)} at {model.sample_rate:g} Hz: {listing(model.channels, most=12)}"),
        ("Accuracy", f"{measured['accuracy']:.1%} cross-validated ({recall}), Brier score {measured['brier']:.2f}"),
        ("Commands", _commands(measured["commands"]) if measured["commands"] else f"none: {measured['no_commands']}"),
        *_at_rest(model),
        *([("Caution", cautions_in_words(measured["caution_for"]))] if "caution_for" in measured else []),
        *(("Dropped", f"channel {name}: {why}") for name, why in measured["dropped_channels"].items()),
        *(
            ("Dropped", f"{t['class']} at {t['seconds']} s in {t['file']}: {t['why']}")
            for t in measured["dropped_trials"]
        ),
        *(("Note", f"{note}") for note in measured["notes"]),
    ]


def _at_rest(model: Model) -> list[tuple[str, str]]:
    measured = model.calibration
    if not model.rule or not measured["commands"] or "false_at_rest" not in measured:
        return []
    lines = [("At rest", false_rate_in_words(measured["false_at_rest"]))]
    if seconds := measured.get("tuning", {}).get("false_every"):
        usual = next((row["hits"] for row in measured.get("trade_off", ()) if row["caution"] == 1), 0)
        cost = f"{measured['commands']['hits']:.0%} of cues hit, against {usual:.0%} at a caution of 1"
        lines.append(("Asked for", f"at most one in {seconds:g} s: with a caution of {model.rule.caution:.2f}, {cost}"))
    return lines


def false_rate_in_words(a_minute: float) -> str:
    if a_minute < _RAREST_TOLD:
        return f"expect less than one false command in {1 / _RAREST_TOLD:.0f} minutes, with open eyes"
    return f"expect about one false command in {_roughly(60 / a_minute)}, with open eyes"


def _commands(figures: CommandFigures) -> str:
    parts = [f"{figures['hits']:.0%} hit", f"{figures['wrong']:.0%} wrong"]
    if figures["false_a_minute"] is not None:
        parts.append(f"{figures['false_a_minute']:.1f} false a minute between cues")
    if figures["delay_seconds"] is not None:
        parts.append(f"{figures['delay_seconds']:.1f} s after the cue")
    return ", ".join(parts)


def cautions_in_words(suited: Mapping[str, float | None]) -> str:
    return "; ".join(
        f"--caution {caution:g} suits a {use}" if caution else f"no caution suits a {use}"
        for use, caution in suited.items()
    )
