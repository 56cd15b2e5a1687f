"""The steps of `start` that make a model, or a better one."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from bci_online.coaching.coach import Script, Steps
from bci_online.coaching.live_calibration import LiveCalibration, Setup
from bci_online.coaching.practice import Plan, Practice
from bci_online.coaching.user_folder import UserFolder
from bci_online.coaching.user_models import UNATTENDED, Stored, may_displace
from bci_online.coaching.visit import Visit, Ways
from bci_online.decoding.calibration_result import Stream, balanced_accuracy
from bci_online.decoding.model import Model
from bci_online.errors import InputError
from bci_online.protocol import REST
from bci_online.published import methods
from bci_online.recordings.readers import read
from bci_online.training import calibration
from bci_online.training.cues import resolve_cues
from bci_online.words.verdict import judge

_MOST_MODELS_SHOWN = 7


def begin(visit: Visit) -> Script:
    """The day's first step."""
    if visit.user.models():
        yield from come_back(visit)
    elif not (yield from recover(visit)):
        yield from calibrate(visit)


def come_back(visit: Visit) -> Script:
    """A returning user's first step."""
    in_use = visit.in_use()
    if not in_use and visit.coach.attended:
        lines = ["None of your models can decode these electrodes. They are kept, for when that cap is back."]
        if (yield from visit.coach.choose("This is another cap", ["Calibrate afresh", "Not now"], lines)) == 0:
            yield from calibrate(visit)
        return
    if in_use and visit.user.model_path not in (in_use.path, None):
        lines = ["Your current one cannot give commands with this cap.", f"Today's is {_described(in_use)}."]
        yield from visit.coach.tell("Another of your models is in use", lines)
    yield from practise(visit)


def recover(visit: Visit) -> Steps[bool]:
    """Whether a calibration that was cut off gave a model."""
    coach = visit.coach
    if not (recordings := visit.user.recordings()):
        return False
    choices = ["Make a model from what was recorded", "Calibrate afresh"]
    if (yield from coach.choose("Your last calibration was cut off", choices, ["Its recording is kept."])):
        return False
    training = yield from coach.wait_for(coach.meanwhile(partial(_train, visit, recordings[-1])), "Training")
    if isinstance(error := training.exception(), InputError):
        yield from coach.tell("That gave no model", [str(error)], "Calibrate afresh")
        return False
    _keep_calibration(visit, training.result())
    verdict = judge(training.result().calibration)
    yield from coach.tell(verdict.headline, verdict.advice)
    return True


def calibrate(visit: Visit) -> Script:
    schedule = visit.options.schedule
    recording = _new_recording(visit, "calibration")
    setup = Setup(
        schedule=schedule,
        markers={name: name for name in schedule.classes},
        recording=recording,
        train=partial(_train, visit, recording),
        keep=partial(_keep_calibration, visit),
    )
    live = LiveCalibration(visit.coach, setup)
    yield from live.script()
    if live.model and not may_displace(live.model, visit.model()):
        yield from visit.coach.tell("Your earlier model stays", ["It gives commands, and the new one does not."])


def practise(visit: Visit) -> Script:
    model = visit.stored().model  # without today's caution, which a candidate would not have
    plan = Plan(
        schedule=replace(visit.options.schedule, classes=model.classes),
        models=visit.models,
        recording=_new_recording(visit, "practice"),
        log=partial(_log, visit.user),
        blocks=None if visit.coach.attended else 0,
    )
    yield from Practice(visit.coach, model, plan).script()


def ways(visit: Visit) -> Ways:
    """To another model."""
    offered: Ways = {"Calibrate afresh": _calibrate_afresh}
    if len(visit.user.models()) > 1:
        offered["Go back to an earlier model"] = go_back
    return offered


def _calibrate_afresh(visit: Visit) -> Script:
    if (yield from visit.coach.confirm("Really calibrate afresh?")):
        yield from calibrate(visit)


def go_back(visit: Visit) -> Script:
    title = "Go back to an earlier model"
    earlier = visit.models.earlier(visit.channels)
    if not (in_use := visit.in_use()) or not earlier:
        yield from visit.coach.tell(title, ["You have no other model that gives commands with this cap."], "Back")
        return
    while True:
        shown = earlier[:_MOST_MODELS_SHOWN]
        earlier = earlier[_MOST_MODELS_SHOWN:]
        choices = ["Keep the one I have", *map(_described, shown), *["Older ones"] * bool(earlier)]
        picked = yield from visit.coach.choose(title, choices, [f"You have {_described(in_use)}. It stays on disk."])
        if 0 < picked <= len(shown) and (yield from visit.coach.confirm("Really go back to that model?")):
            visit.user.make_current(shown[picked - 1].path)
        if picked <= len(shown):
            return


def _described(stored: Stored) -> str:
    measured = stored.model.calibration
    hits = f"{measured['commands']['hits']:.0%} hit" if measured["commands"] else "no commands"
    movements = "/".join(stored.model.classes)
    return f"{stored.path.stem}: {movements}, {balanced_accuracy(measured):.0%} right, {hits}"


def _new_recording(visit: Visit, kind: str) -> Path:
    return visit.user.new_recording(kind if visit.coach.attended else f"{kind}-{UNATTENDED}")


def _train(visit: Visit, path: Path, switch: bool = False, stream: Stream | None = None) -> Model:
    recordings = [read(path, unit="uV")]
    if not any(recordings[0].classes.get(event.marker, REST) != REST for event in recordings[0].events):
        raise InputError("The recording ends before its first trial.")
    cues = resolve_cues(recordings, None, (), None)
    if switch:
        cues = cues.as_switch()
    return calibration.fit(recordings, cues, methods.choose(methods.DEFAULT), visit.models.tuning(), stream=stream)


def _keep_calibration(visit: Visit, model: Model) -> None:
    visit.models.offer(model)
    _log(visit.user, "calibration", model.calibration)


def _log(user: UserFolder, kind: str, figures: Mapping[str, Any]) -> None:
    hits = figures["commands"]["hits"] if figures["commands"] else 0.0
    user.log(kind, trials=figures["trials"], accuracy=round(figures["balanced_accuracy"], 3), hits=round(hits, 3))
