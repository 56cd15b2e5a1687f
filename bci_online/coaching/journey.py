"""`start`: the whole way from a headset to a game, on a first day and on every later one."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial

from bci_online.coaching import activities, model_steps, setting_up, settings
from bci_online.coaching.coach import Coach, Script
from bci_online.coaching.hands_free import HandsFree
from bci_online.coaching.play_learner import PlayLearner
from bci_online.coaching.screens import Screen
from bci_online.coaching.user_decoder import UserDecoder
from bci_online.coaching.visit import Options, Visit, Ways
from bci_online.errors import InputError


def journey(coach: Coach, options: Options, say: Callable[[str], None]) -> Script:
    yield Screen("text", "Welcome")
    user = yield from setting_up.who(coach, options)
    with ExitStack() as stack:
        user = yield from setting_up.connect(coach, options, say, user, stack)
        visit = Visit(coach, options, say, user)
        _remember_options(visit)
        _take_up_hands_free(visit)
        stack.enter_context(closing(PlayLearner(visit)))
        yield from _surviving(coach, model_steps.begin(visit))
        yield from _home(visit)


def _remember_options(visit: Visit) -> None:
    options, user = visit.options, visit.user
    if options.hands_free is not None:
        user.hands_free = options.hands_free
    if options.record_play is not None:
        user.records_play = options.record_play
    if options.false_every is not None:
        user.wishes = {"false_every": options.false_every}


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
        picked = yield from coach.choose(f"What next, {visit.user.person}?", [*ways, "Quit"], visit.news)
        visit.news.clear()
        if picked < len(ways):
            yield from _surviving(coach, list(ways.values())[picked](visit))
        elif (yield from coach.confirm("Really quit?")):
            return None


def _ways(visit: Visit) -> Ways:
    """The first is the one to suggest."""
    if not (in_use := visit.in_use()):
        return model_steps.ways(visit)
    chair = partial(activities.play, "chair")
    improve = partial(_menu, "Improve your model", model_steps.ways)
    ways: Ways = {"Practise": model_steps.practise, "Improve your model": improve, "Drive the chair": chair}
    if in_use.model.rule:  # a race cannot begin without commands
        ways = {"Run the race": partial(activities.play, "race"), "Drive the chair": chair} | ways
    ways["Serve other programs"] = activities.serve
    ways["See your progress"] = activities.progress
    ways["Settings"] = partial(_menu, "Settings", settings.ways)
    ways["Turn hands-free off" if visit.coach.hands_free else "Go hands-free"] = _switch_hands_free
    return ways


def _menu(title: str, ways_of: Callable[[Visit], Ways], visit: Visit) -> Script:
    ways = ways_of(visit)
    if (picked := (yield from visit.coach.choose(title, [*ways, "Back"]))) < len(ways):
        yield from list(ways.values())[picked](visit)


def _switch_hands_free(visit: Visit) -> Script:
    if (yield from visit.coach.confirm("Really answer by keys alone?")):
        visit.user.hands_free = not visit.coach.hands_free
        _take_up_hands_free(visit)
