"""A returning user's day: how well the model fits, then blocks with feedback from which it may learn."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bci_online.coaching.coach import CHECK_SECONDS, Coach, Script, Steps
from bci_online.coaching.screens import Screen, instructions
from bci_online.decoding.model import Model
from bci_online.errors import InputError
from bci_online.evaluation.one_user import score_model
from bci_online.protocol import REST
from bci_online.published import methods
from bci_online.recordings.readers import read
from bci_online.recordings.recording import Recording
from bci_online.sources.schedule import Schedule
from bci_online.training import calibration
from bci_online.training.cues import Cues, resolve_cues

Figures = Mapping[str, Any]

_CHECK_TRIALS = 6  # in all
_EARLIER_RECORDINGS = 5
_PAUSE_MINUTES = 0.1  # for each trial
_FITS_WELL = 0.1  # of accuracy, below the calibration's


@dataclass(frozen=True, kw_only=True)
class Plan:
    schedule: Schedule
    recording: Path
    earlier: Sequence[Path]
    """Recordings to learn from beside today's, oldest first."""
    keep: Callable[[Model], None]
    """Makes it the user's model, and keeps the old one."""
    log: Callable[[str, Figures], None] = lambda kind, figures: None
    blocks: int | None = None
    """None for as many as the user likes."""


class Practice:
    def __init__(self, coach: Coach, model: Model, plan: Plan) -> None:
        self._coach = coach
        self.model = model
        self._plan = plan
        self._candidate: Model | None = None
        self._rng = np.random.default_rng()
        self._given: list[str] = []

    def script(self) -> Script:
        coach, plan, classes = self._coach, self._plan, self.model.classes
        yield Screen("text", "Connecting")
        yield from coach.connect()
        assert coach.eeg.scope
        named = {name: name for name in (*classes, REST)}
        coach.cues.open(coach.eeg.amplifier.name or "", named, plan.schedule.imagery)
        coach.feedback.use(self.model, coach.eeg.scope)
        yield from coach.ask(coach.signal_check, CHECK_SECONDS)
        yield from coach.tell("A minute to see how your model fits today", instructions(classes), "Start")
        coach.eeg.record(plan.recording, named, plan.schedule.imagery, overwrite=False)
        title, lines = yield from self._block(-(-_CHECK_TRIALS // len(classes)), checking=True)
        done = 0
        while True:
            actions = {"continue": "Practise a block", "finish": "Finish"}
            if done == plan.blocks:
                actions = {"finish": "Finish"}
            if (yield from coach.ask(Screen("text", title, lines, actions))) == "finish":
                break
            title, lines = yield from self._block(plan.schedule.block, checking=False)
            done += 1
        coach.eeg.stop_recording()

    def _block(self, trials: int, *, checking: bool) -> Steps[tuple[str, list[str]]]:
        coach, schedule = self._coach, self._plan.schedule
        since = coach.eeg.so_far().n_samples
        cues = schedule.order(trials, self._rng, self._given)
        self._given += cues
        progress = (0, trials * len(schedule.classes))
        yield from coach.present(schedule.phases(cues, self._rng), {}, progress, with_feedback=not checking)
        yield from coach.await_eeg()
        review = yield from coach.wait_for(coach.meanwhile(partial(self._review, coach.eeg.so_far(), since)), "Scoring")
        try:
            figures, better = review.result()
        except InputError as error:
            return "These trials could not be scored", [str(error)]
        self._plan.log("check" if checking else "practice", figures)
        lines = [_in_words(figures)]
        if better:
            self._plan.keep(better)
            self.model = better
            assert coach.eeg.scope
            coach.feedback.use(better, coach.eeg.scope)
            lines.append("A model that learned from today did no worse on this block, so it is yours now.")
        elif not checking:
            lines.append("Your model stays. One that has learned from this block will be tried on the next.")
        if not checking:
            return "Block done", lines
        fits = figures["balanced_accuracy"] >= self.model.calibration["accuracy"] - _FITS_WELL
        lines.append(
            f"At calibration it was {self.model.calibration['accuracy']:.0%}. So few trials give a rough figure."
        )
        return "Your model fits today" if fits else "Your model fits less well today; practice may mend that", lines

    def _review(self, today: Recording, since: int) -> tuple[Figures, Model | None]:
        """Scores the newest trials before anything learns from them. Also gives the candidate, if it did no worse."""
        score = partial(score_model, recordings=[today], cues=self._cues([today]), since=since)
        figures, better = score(self.model), None
        if self._candidate and _no_worse(score(self._candidate), figures):
            better = self._candidate
        self._candidate = None
        with suppress(InputError):  # too few trials as yet
            self._candidate = self._learn(today)
        return figures, better

    def _learn(self, today: Recording) -> Model:
        model, recordings = self.model, [*self._earlier(), today]
        method = replace(methods.choose(model.method), settings=model.calibration["settings"])
        recordings = [r.pick([name for name in model.channels if name in r.channels]) for r in recordings]
        readiness = (model.rule.caution, model.rule.evidence_seconds) if model.rule else ()
        tuning, stream = calibration.Tuning(*readiness), model.calibration.get("stream")
        return calibration.fit(recordings, self._cues(recordings), method, tuning, stream=stream)

    def _earlier(self) -> list[Recording]:
        recordings = []
        for path in self._plan.earlier[-_EARLIER_RECORDINGS:]:
            with suppress(InputError):  # it has moved, or needs options, or is of another cap or other classes
                recording = read(path).pick(self.model.channels)
                if self._cues([recording]).trials(recording):
                    recordings.append(recording)
        return recordings

    def _cues(self, recordings: Sequence[Recording]) -> Cues:
        """Practice marks a cue with its class's name, and calibration may have used other markers."""
        measured = self.model.calibration
        present = {event.marker for recording in recordings for event in recording.events}
        own = measured.get("markers", {})
        classes = {name: sorted({name, *own.get(name, ())} & present) or [name] for name in self.model.classes}
        return resolve_cues(
            recordings, classes, sorted({*measured.get("rest_markers", ())} & present), measured.get("trial")
        )


def _no_worse(new: Figures, old: Figures) -> bool:
    def worth(commands: Figures) -> float:
        """For each trial. A false command costs as much as a wrong one."""
        return float(commands["hits"] - commands["wrong"] - (commands["false_a_minute"] or 0) * _PAUSE_MINUTES)

    return new["balanced_accuracy"] >= old["balanced_accuracy"] and worth(new["commands"]) >= worth(old["commands"])


def _in_words(figures: Figures) -> str:
    commands = figures["commands"]
    return (
        f"{figures['balanced_accuracy']:.0%} right. {commands['hits']:.0%} of cues gave their command, "
        f"and {commands['wrong']:.0%} a wrong one."
    )
