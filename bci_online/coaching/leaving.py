"""What Esc does on every screen, so that no script has to look out for it."""

from contextlib import closing, suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from bci_online.coaching.screens import Screen, Typed
from bci_online.errors import InputError

if TYPE_CHECKING:
    from bci_online.coaching.coach import Coach, Script, Steps

_REFILLING_SECONDS = 2.5  # of recording after a gap, so that the next trial has a whole window
_STOP_THE_TRIALS = Screen(
    "text", "Stop the trials?", ["Those that you have done are kept."], {"continue": "Carry on", "finish": "Stop"}
)


class Back(Exception):
    """Raised in a script whose user leaves the step. Whoever catches it is where they go back to."""


def leavable(coach: "Coach", script: "Script") -> "Script":
    """`script`, with the action `back` raised in it as `Back`. Uncaught, that ends it.

    A game, and a screen that offers `back` itself, are sent the action like any other.
    """
    is_leaving = False
    with closing(script), suppress(StopIteration, Back):
        screen = next(script)
        while True:
            try:
                action = yield replace(screen, alert="Stopping after this picture.") if is_leaving else screen
                if _is_back(action) and not screen.game and "back" not in screen.actions:
                    is_leaving = True
                    action = None
                if is_leaving and not (screen.picture == "cue" and _is_in_trials(coach)):  # a trial is never cut in two
                    is_leaving = False
                    action = None
                    if not _is_in_trials(coach) or _is_a_result(screen) or (yield from _wants_to_stop(coach, screen)):
                        raise Back
            except (InputError, Back) as cause:
                screen = script.throw(cause)
            else:
                screen = script.send(action)


def wants_to_quit(coach: "Coach") -> "Steps[bool]":
    with suppress(Back):
        return (yield from coach.choose("Really quit?", ["No", "Yes"])) == 1
    return False


def _is_back(action: str | None) -> bool:
    return action == "back" and not isinstance(action, Typed)


def _is_a_result(screen: Screen) -> bool:
    """The trials before it are done, so leaving abandons none."""
    return bool(screen.actions) and not screen.progress and not screen.before_cues


def _is_in_trials(coach: "Coach") -> bool:
    """Another program's cues, which have no prompter, would not wait for an answer."""
    return bool(coach.acquisition and coach.eeg.is_recording and coach.prompter)


def _wants_to_stop(coach: "Coach", interrupted: Screen) -> "Steps[bool]":
    yield from coach.await_eeg()
    with coach.unrecorded():  # or reading the question would be learned as rest
        if (yield from _unless_back(coach.ask(_STOP_THE_TRIALS))) == "finish":
            return True
    until = coach.now() + _REFILLING_SECONDS
    while interrupted.picture == "cross" and coach.now() < until:
        yield interrupted
    return False


def _unless_back(question: "Steps[str]") -> "Steps[str | None]":
    with closing(question):
        try:
            screen = next(question)
            while not _is_back(action := (yield screen)):
                screen = question.send(action)
        except StopIteration as answer:
            return str(answer.value)
    return None
