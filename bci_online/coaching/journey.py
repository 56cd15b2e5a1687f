"""`start`: the whole way from a headset to a game, on a first day and on every later one."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from bci_online.coaching import activities, model_steps, setting_up
from bci_online.coaching.coach import Coach, Script
from bci_online.coaching.screens import Screen
from bci_online.coaching.visit import Options, Visit
from bci_online.errors import InputError


def journey(coach: Coach, options: Options, say: Callable[[str], None]) -> Script:
    yield Screen("text", "Welcome")
    user = yield from setting_up.who(coach, options)
    with ExitStack() as stack:
        user = yield from setting_up.connect(coach, options, say, user, stack)
        visit = Visit(coach, options, say, user)
        if user.models():
            yield from _surviving(coach, model_steps.come_back(visit))
        elif not (yield from model_steps.recover(visit)):
            yield from _surviving(coach, model_steps.calibrate(visit))
        yield from _home(visit)


def _surviving(coach: Coach, script: Script) -> Script:
    """A user who is there is told what went wrong, and can go on."""
    try:
        yield from script
    except InputError as error:
        if not coach.attended:
            raise
        coach.eeg.stop_recording()
        yield from coach.tell("That did not work", [str(error)])


def _home(visit: Visit) -> Script:
    coach = visit.coach
    while True:
        ways: dict[str, Callable[[Visit], Script]] = {
            "Run the race": partial(activities.play, "race"),
            "Drive the chair": partial(activities.play, "chair"),
            "Practise": model_steps.practise,
            "Serve other programs": activities.serve,
            "See your progress": activities.progress,
        }
        ways = (ways if visit.in_use() else {}) | {"Calibrate afresh": model_steps.calibrate}
        if len(visit.user.models()) > 1:
            ways["Go back to an earlier model"] = model_steps.go_back
        coach.feedback.stop()
        if not coach.attended:  # a machine that starts by itself is there to serve
            return (yield from activities.serve(visit))
        picked = yield from coach.choose(f"What next, {visit.user.person}?", [*ways, "Quit"])
        if picked == len(ways):
            return None
        yield from _surviving(coach, list(ways.values())[picked](visit))
