"""The steps of `start` that make a model, or a better one."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from bci_online.coaching import user_models
from bci_online.coaching.coach import Script, Steps
from bci_online.coaching.live_calibration import LiveCalibration, Setup
from bci_online.coaching.practice import Plan, Practice
from bci_online.coaching.user_folder import UserFolder
from bci_online.coaching.visit import Visit
from bci_online.decoding.calibration_result import Stream
from bci_online.decoding.model import Model
from bci_online.errors import InputError
from bci_online.protocol import REST
from bci_online.published import methods
from bci_online.recordings.readers import read
from bci_online.training import calibration
from bci_online.training.cues import resolve_cues
from bci_online.words.verdict import judge


def recover(visit: Visit) -> Steps[bool]:
    """Whether a calibration that was cut off gave a model."""
    if not (recordings := visit.user.recordings()):
        return False
    choices = ["Make a model from what was recorded", "Calibrate afresh"]
    if (yield from visit.coach.choose("Your last calibration was cut off", choices, ["Its recording is kept."])):
        return False
    training = yield from visit.coach.wait_for(visit.coach.meanwhile(partial(_train, recordings[-1])), "Training")
    if isinstance(error := training.exception(), InputError):
        yield from visit.coach.tell("That gave no model", [str(error)], "Calibrate afresh")
        return False
    _keep_calibration(visit.user, training.result())
    verdict = judge(training.result().calibration)
    yield from visit.coach.tell(verdict.headline, verdict.advice)
    return True


def calibrate(visit: Visit) -> Script:
    schedule, recording = visit.options.schedule, visit.user.new_recording("calibration")
    setup = Setup(
        schedule=schedule,
        markers={name: name for name in schedule.classes},
        recording=recording,
        train=partial(_train, recording),
        keep=partial(_keep_calibration, visit.user),
    )
    before = visit.user.model_path
    yield from LiveCalibration(visit.coach, setup).script()
    if before and visit.user.model_path == before:
        yield from visit.coach.tell("Your earlier model stays", ["It gives commands, and the new one does not."])


def practise(visit: Visit) -> Script:
    model = visit.user.model()
    assert model
    plan = Plan(
        schedule=replace(visit.options.schedule, classes=model.classes),
        earlier=visit.user.recordings(),
        recording=visit.user.new_recording("practice"),
        keep=visit.user.keep,
        log=partial(_log, visit.user),
        blocks=None if visit.coach.attended else 0,
    )
    yield from Practice(visit.coach, model, plan).script()


def _train(path: Path, switch: bool = False, stream: Stream | None = None) -> Model:
    recordings = [read(path, unit="uV")]
    if not any(recordings[0].classes.get(event.marker, REST) != REST for event in recordings[0].events):
        raise InputError("The recording ends before its first trial.")
    cues = resolve_cues(recordings, None, (), None)
    return calibration.fit(
        recordings, cues.as_switch() if switch else cues, methods.choose(methods.DEFAULT), stream=stream
    )


def _keep_calibration(user: UserFolder, model: Model) -> None:
    user_models.keep_calibration(user, model)
    _log(user, "calibration", model.calibration)


def _log(user: UserFolder, kind: str, figures: Mapping[str, Any]) -> None:
    hits = figures["commands"]["hits"] if figures["commands"] else 0.0
    user.log(kind, trials=figures["trials"], accuracy=round(figures["balanced_accuracy"], 3), hits=round(hits, 3))
