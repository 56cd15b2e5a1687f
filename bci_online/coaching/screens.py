"""What a live calibration shows at each moment. The window and the terminal both draw from this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from bci_online.coaching.scope import Electrode

Action = Literal["continue", "pause", "finish", "add", "abort"]
Picture = Literal["text", "signal", "cross", "cue", "feedback"]

_MOVEMENTS = {
    "hand": "squeeze a ball in your hands, again and again",
    "foot": "curl the toes of both feet, again and again",
    "left": "squeeze a ball in your left hand",
    "right": "squeeze a ball in your right hand",
    "tongue": "press your tongue against your teeth",
}


@dataclass(frozen=True)
class Screen:
    picture: Picture
    title: str = ""
    lines: Sequence[str] = ()
    actions: Mapping[Action, str] = field(default_factory=dict)
    """What the user can do now, and the words for it. The first is the one to suggest."""
    electrodes: Sequence[Electrode] = ()
    probabilities: Mapping[str, float] | None = None
    progress: tuple[int, int] | None = None
    alert: str | None = None


def instructions(classes: Sequence[str]) -> list[str]:
    return [
        "Look at the cross. While a word shows, imagine its movement.",
        *(
            f"{name.upper()}: {_MOVEMENTS.get(name.casefold(), 'keep to one movement of your choice')}."
            for name in classes
        ),
        "Imagine how it feels, not how it looks. Do not really move.",
        "Keep your face and jaw loose. Blink between words.",
    ]
