"""Sure choices outside `start`: one for a script, and the waking of a bridge."""

from collections.abc import Sequence

from bci_online.apps.chooser import Messages
from bci_online.apps.wakefulness import WAKE_UP, Wakefulness
from bci_online.coaching.coach import Coach, Script, Steps
from bci_online.coaching.question import Question, reading_seconds, send_prompt
from bci_online.coaching.screens import Screen

_KEYS = "123456789"
_TITLES = {"asleep": "Asleep", "awake": "Awake", "checking": "Still there?"}


def choose(coach: Coach, client: Messages, options: Sequence[str], *, awake: bool, timeout: float) -> Steps[str | None]:
    """None after `timeout` seconds. A simulated or replayed user goes for the first option."""
    reading = reading_seconds(*options) if len(options) > 1 else 0
    question = Question(client, options, reading, awake=awake, now=coach.now)
    screen = Screen("choice", actions=dict(zip(_KEYS, options, strict=False)) if coach.attended else {})
    yield question.on(screen)
    deadline = coach.now() + timeout
    while coach.now() < deadline:
        if (chosen := question.update()) is not None:
            return chosen
        send_prompt(coach, client.latest(), question.chooser, options[0])
        if (key := (yield question.on(screen))) and key in screen.actions:
            return screen.actions[key]
    return None


def keep_watch(coach: Coach, wakefulness: Wakefulness) -> Script:
    yield Screen("text")
    while True:
        wakefulness.update()
        message = wakefulness.latest()
        title = _TITLES[wakefulness.state]
        if chooser := wakefulness.chooser:
            send_prompt(coach, message, chooser, WAKE_UP)
            yield Screen("choice", title, chooser=chooser, prompts=message["prompts"])
        else:
            coach.stop_prompting()  # the game may have prompts of its own
            yield Screen("text", title)
