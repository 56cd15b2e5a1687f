"""A sure choice as a person meets it: first the time to read it, and then the prompts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from bci_online.apps.chooser import Chooser, Messages
from bci_online.coaching.coach import Coach
from bci_online.coaching.screens import Screen
from bci_online.protocol import Message

GLANCE_SECONDS = 3.0  # to find one's option on a screen that one knows
_WORDS_A_SECOND = 3.0  # a little slower than most adults read


def reading_seconds(*texts: str) -> float:
    return GLANCE_SECONDS + len(" ".join(texts).split()) / _WORDS_A_SECOND


def send_prompt(coach: Coach, message: Message, chooser: Chooser, option: str | None) -> None:
    """Lets a simulated or replayed user go for `option`. With None they rest."""
    if option is not None and message["stream"] and message["prompts"]:
        prompter = coach.prompt_on(message["stream"], {name: name for name in message["prompts"]})
        prompter.ask(chooser.asked[option] if chooser.asked else None)
    elif coach.prompter:
        coach.prompter.ask(None)


class Question:
    """Rounds that pass while the user reads would cost them their head start, so there are none for `reading` s."""

    def __init__(
        self, client: Messages, options: Sequence[str], reading: float, *, awake: bool, now: Callable[[], float]
    ) -> None:
        self.chooser = Chooser(client, options, awake=awake, now=now)
        self._client = client
        self._now = now
        self._prompts_begin = now() + reading

    @property
    def seconds(self) -> float:
        """Since the prompts began."""
        return self._now() - self._prompts_begin

    def update(self) -> str | None:
        return self.chooser.update() if self.seconds >= 0 else None

    def on(self, screen: Screen) -> Screen:
        """The screen with this question added."""
        hint = "Imagine what the picture beside your choice shows."
        if self.seconds < 0:
            hint = f"The pictures begin in {math.ceil(-self.seconds)} s."
        elif self.chooser.reason:
            hint = "The pictures begin when the signal is good."
        elif len(self.chooser.options) == 1:
            hint = f'To choose "{self.chooser.options[0]}", imagine what its picture shows.'
        return replace(
            screen,
            picture="choice" if screen.picture in ("text", "menu") else screen.picture,
            lines=[*screen.lines, hint],
            chooser=self.chooser,
            prompts=self._client.latest()["prompts"],
        )
