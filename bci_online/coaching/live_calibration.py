"""A live calibration, from the signal check to the try-out."""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np

from bci_online.coaching.calm_texts import CALM_TEXTS
from bci_online.coaching.coach import CHECK_SECONDS, Coach, Script, Steps
from bci_online.coaching.outside_cues import record_outside_cues
from bci_online.coaching.screens import Screen, instructions
from bci_online.decoding.calibration_result import Stream
from bci_online.decoding.model import Model
from bci_online.errors import InputError
from bci_online.protocol import REST
from bci_online.sources.schedule import BASELINE, Schedule
from bci_online.training.quick_fit import quick_fit
from bci_online.words.verdict import judge


@dataclass(frozen=True, kw_only=True)
class Setup:
    schedule: Schedule
    markers: Mapping[str, str]
    """Marker to class name. With another program's cues it may be empty."""
    recording: Path
    train: Callable[[bool, Stream], Model]
    """Calibrates from the recording as it stands; if told to, with all movements as one switch."""
    keep: Callable[[Model], None]
    cues_from: str | None = None
    overwrite: bool = False
    feedback: bool = True
    try_out_seconds: float = 30.0


class LiveCalibration:
    def __init__(self, coach: Coach, setup: Setup) -> None:
        self._coach = coach
        self._setup = setup
        self.model: Model | None = None
        self._done = 0
        self._planned = setup.schedule.trials * len(setup.schedule.classes)
        self._refit: Future[Model] | None = None
        self._rests = 0
        self._texts = cycle(CALM_TEXTS)

    def script(self) -> Script:
        coach, setup = self._coach, self._setup
        yield Screen("text", "Connecting")
        yield from coach.connect()
        coach.feedback.stop()
        if setup.cues_from:
            yield from record_outside_cues(
                coach, setup.cues_from, setup.markers, setup.schedule, setup.recording, overwrite=setup.overwrite
            )
            yield from self._result(self._train(), can_add=False)
        else:
            yield from self._own_cues()
        coach.eeg.stop_recording()  # imagery without cues would be counted as rest
        yield from self._try_out()

    def _own_cues(self) -> Script:
        coach, setup, schedule = self._coach, self._setup, self._setup.schedule
        named = {**setup.markers, BASELINE: REST, REST: REST}
        coach.prompt_on(coach.eeg.amplifier.name or "", named, schedule.imagery)
        spelled = {name: marker for marker, name in setup.markers.items()}
        rng = np.random.default_rng()
        given: list[str] = []

        yield from coach.ask(coach.signal_check, CHECK_SECONDS)
        yield from coach.tell("How it works", instructions(schedule.classes), "Start", before_cues=True)
        coach.eeg.record(setup.recording, named, schedule.imagery, overwrite=setup.overwrite)
        while True:
            trials = min(schedule.block, (self._planned - self._done) // len(schedule.classes))
            yield from self._rest(self._done // len(schedule.classes) + trials)
            cues = schedule.order(trials, rng, given)
            phases, progress = schedule.phases(cues, rng), (self._done, self._planned)
            yield from coach.present(phases, spelled, progress, with_feedback=True, after_trial=self._learn)
            given += cues
            self._done += trials * len(schedule.classes)
            yield from coach.await_eeg()
            training = self._train()
            if self._done < self._planned and (yield from coach.ask(partial(self._break, training))) != "finish":
                continue
            if (yield from self._rest(schedule.trials)):  # who finishes early still needs all of it
                yield from coach.await_eeg(coach.eeg.now())
                training = self._train()
            if (yield from self._result(training, can_add=True)) != "add":
                return
            self._planned = self._done + schedule.block * len(schedule.classes)

    def _rest(self, trials: int) -> Steps[bool]:
        """Gives the rest that is due with so many trials of each class, and returns whether any was."""
        schedule = self._setup.schedule
        if (pieces := schedule.rests_due(trials) - self._rests) <= 0:
            return False
        self._rests += pieces
        yield from self._coach.present(schedule.resting(pieces, next(self._texts)), {}, (self._done, self._planned))
        return True

    def _learn(self) -> None:
        """Between trials the newest model takes over the feedback, and the next is begun.

        Until each class has four trials, the fit fails and there is no feedback.
        """
        coach, refit = self._coach, self._refit
        if not self._setup.feedback or (refit and not refit.done()):
            return
        if refit and not isinstance(refit.exception(), InputError):
            assert coach.eeg.scope
            coach.feedback.use(refit.result(), coach.eeg.scope)
        self._refit = coach.meanwhile(partial(quick_fit, coach.eeg.so_far()))

    def _train(self, *, switch: bool = False) -> Future[Model]:
        recorder, amplifier = self._coach.eeg.recorder, self._coach.eeg.amplifier

        def flush_and_train() -> Model:
            assert recorder
            recorder.flush()
            return self._setup.train(switch, {"name": amplifier.name or "", "options": amplifier.options.for_stream()})

        return self._coach.meanwhile(flush_and_train)

    def _break(self, training: Future[Model]) -> Screen:
        actions = {"continue": "Next block"}
        if not training.done():
            lines = ["Working out how it is going..."]
        elif error := training.exception():
            lines = [f"No estimate yet. {error}"]
        else:
            verdict = judge(training.result().calibration)
            lines = [verdict.headline]
            if verdict.ready:
                lines.append("That is good enough to stop now. More trials would make it steadier.")
                actions["finish"] = "Finish now"
        if self._coach.feedback.message:
            lines.append("Raise the bar of the picture's movement to the line, and keep the bars low at rest.")
        return Screen("text", "Break", lines, actions, progress=(self._done, self._planned), before_cues=True)

    def _result(self, training: Future[Model], *, can_add: bool) -> Steps[str]:
        coach = self._coach
        yield from coach.wait_for(training, "Training")
        more = {"add": "Add a block"} if can_add else {}
        if isinstance(error := training.exception(), InputError) and more and coach.attended:
            return (yield from coach.ask(Screen("text", "No model yet", [str(error)], more, before_cues=True)))
        self.model = training.result()
        self._setup.keep(self.model)
        verdict, actions = judge(self.model.calibration), {"continue": "Try it out"}
        if verdict.switch:
            actions["switch"] = "Make one switch"
        screen = Screen("text", verdict.headline, verdict.advice, actions if verdict.ready else actions | more)
        while (action := (yield from coach.ask(screen, 0))) == "switch":
            if (yield from coach.confirm("Really make one switch?")):
                return (yield from self._result(self._train(switch=True), can_add=can_add))
        return action

    def _try_out(self) -> Script:
        coach = self._coach
        assert self.model and coach.eeg.scope
        coach.feedback.use(self.model, coach.eeg.scope)
        end = time.monotonic() + self._setup.try_out_seconds
        lines = ["Imagine a movement until its bar reaches the line. Rest, and the command should be rest."]
        screen = Screen("feedback", "Try it out", lines, {"continue": "Done"})
        while (left := end - time.monotonic()) > 0 and (coach.eeg.flowing or coach.attended):
            if (yield replace(screen, message=coach.feedback.message, countdown=int(left) + 1)) == "continue":
                return
