"""`start`: the whole way from a headset to a game, on a first day and on every later one."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from bci_online.coaching import activities, model_steps, setting_up
from bci_online.coaching.coach import Coach, Script
from bci_online.coaching.hands_free import HandsFree
from bci_online.coaching.screens import Screen
from bci_online.coaching.user_decoder import UserDecoder
from bci_online.coaching.visit import Options, Visit
from bci_online.errors import InputError


def journey(coach: Coach, options: Options, say: Callable[[str], None]) -> Script:
    yield Screen("text", "Welcome")
    user = yield from setting_up.who(coach, options)
    with ExitStack() as stack:
        user = yield from setting_up.connect(coach, options, say, user, stack)
        visit = Visit(coach, options, say, user)
        if options.hands_free is not None:
            user.hands_free = options.hands_free
        _take_up_hands_free(visit)
        if user.models():
            yield from _surviving(coach, model_steps.come_back(visit))
        elif not (yield from model_steps.recover(visit)):
            yield from _surviving(coach, model_steps.calibrate(visit))
        yield from _home(visit)


def _take_up_hands_free(visit: Visit) -> None:
    coach = visit.coach
    is_wanted = visit.user.hands_free and coach.attended
    coach.hands_free = HandsFree(coach, UserDecoder(visit), visit.options.intentions) if is_wanted else None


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
        coach.feedback.stop()
        if not coach.attended:  # a machine that starts by itself is there to serve
            return (yield from activities.serve(visit))
        ways = _ways(visit)
        picked = yield from coach.choose(f"What next, {visit.user.person}?", [*ways, "Quit"])
        if picked < len(ways):
            yield from _surviving(coach, list(ways.values())[picked](visit))
        elif (yield from coach.confirm("Really quit?")):
            return None


def _ways(visit: Visit) -> dict[str, Callable[[Visit], Script]]:
    in_use = visit.in_use()
    ways: dict[str, Callable[[Visit], Script]] = {}
    if in_use and (in_use.model.rule or not visit.coach.hands_free):  # only a key leaves a game that cannot begin
        ways["Run the race"] = partial(activities.play, "race")
    if in_use:
        ways["Drive the chair"] = partial(activities.play, "chair")
        ways["Practise"] = model_steps.practise
        ways["Serve other programs"] = activities.serve
        ways["See your progress"] = activities.progress
    ways["Calibrate afresh"] = _calibrate_afresh
    if len(visit.user.models()) > 1:
        ways["Go back to an earlier model"] = model_steps.go_back
    if in_use:
        ways["Turn hands-free off" if visit.coach.hands_free else "Go hands-free"] = _switch_hands_free
    return ways


def _calibrate_afresh(visit: Visit) -> Script:
    if (yield from visit.coach.confirm("Really calibrate afresh?")):
        yield from model_steps.calibrate(visit)


def _switch_hands_free(visit: Visit) -> Script:
    if (yield from visit.coach.confirm("Really answer by keys alone?")):
        visit.user.hands_free = not visit.coach.hands_free
        _take_up_hands_free(visit)
