"""A returning user's day: how well the model fits, then blocks with feedback from which it may learn."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from bci_online.coaching.coach import CHECK_SECONDS, Coach, Script, Steps
from bci_online.coaching.contest import TRIALS_TO_TELL, Figures
from bci_online.coaching.screens import Screen, instructions
from bci_online.coaching.user_models import UserModels, score
from bci_online.decoding.model import Model
from bci_online.errors import InputError, listing
from bci_online.protocol import REST
from bci_online.recordings.recording import Recording
from bci_online.sources.schedule import Schedule

_CHECK_TRIALS = 6  # in all: about a minute
_FITS_WELL = 0.1  # of accuracy, below the calibration's


@dataclass(frozen=True, kw_only=True)
class Plan:
    schedule: Schedule
    recording: Path
    models: UserModels
    log: Callable[[str, Figures], None] = lambda kind, figures: None
    blocks: int | None = None
    """None for as many as the user likes."""


class Practice:
    def __init__(self, coach: Coach, model: Model, plan: Plan) -> None:
        self._coach = coach
        self.model = model
        self._plan = plan
        self._rng = np.random.default_rng()
        self._given: list[str] = []
        self._done = 0

    def script(self) -> Script:
        coach, plan, classes = self._coach, self._plan, self.model.classes
        yield Screen("text", "Connecting")
        yield from coach.connect()
        assert coach.eeg.scope
        named = {name: name for name in (*classes, REST)}
        coach.prompt_on(coach.eeg.amplifier.name or "", named, plan.schedule.imagery)
        coach.feedback.use(self.model, coach.eeg.scope)
        yield from coach.ask(coach.signal_check, CHECK_SECONDS)
        title = "A minute to see how your model fits today"
        yield from coach.tell(title, instructions(classes), "Start", before_cues=True)
        coach.eeg.record(plan.recording, named, plan.schedule.imagery, overwrite=False)
        title, lines = yield from self._block(-(-_CHECK_TRIALS // len(classes)), checking=True)
        while True:
            actions = {"continue": "Practise a block", "finish": "Finish"}
            if self._done == plan.blocks:
                actions = {"finish": "Finish"}
            if (yield from coach.ask(Screen("text", title, lines, actions))) == "finish":
                break
            self._done += 1
            title, lines = yield from self._block(plan.schedule.block, checking=False)
        coach.eeg.stop_recording()

    def _block(self, trials: int, *, checking: bool) -> Steps[tuple[str, list[str]]]:
        coach, schedule = self._coach, self._plan.schedule
        since = coach.eeg.so_far().n_samples
        cues = schedule.order(trials, self._rng, self._given)
        self._given += cues
        progress = (0, trials * len(schedule.classes))
        yield from coach.present(schedule.phases(cues, self._rng), {}, progress, with_feedback=not checking)
        yield from coach.await_eeg()
        scored = self.model
        review = yield from coach.wait_for(coach.meanwhile(partial(self._review, coach.eeg.so_far(), since)), "Scoring")
        try:
            figures, news = review.result()
        except InputError as error:
            return "These trials could not be scored", [str(error)]
        self._plan.log("check" if checking else "practice", figures)
        lines = [_in_words(figures)]
        if self.model is not scored:
            assert coach.eeg.scope
            coach.feedback.use(self.model, coach.eeg.scope)
        if not checking:
            return "Block done", [*lines, *news]
        fits = figures["balanced_accuracy"] >= self.model.calibration["accuracy"] - _FITS_WELL
        lines.append(
            f"At calibration it was {self.model.calibration['accuracy']:.0%}. So few trials give a rough figure."
        )
        title = "Your model fits today" if fits else "Your model fits less well today; practice may mend that"
        return title, [*lines, *news]

    def _review(self, today: Recording, since: int) -> tuple[Figures, list[str]]:
        """Scores the newest trials before anything learns from them. Also says what became of the model."""
        figures = score(self.model, today, since)
        news = []
        if contest := self._plan.models.try_candidate(self.model, today, figures, since):
            if not contest.is_over:
                left = TRIALS_TO_TELL - len(contest.gains)
                return figures, [f"Your model stays. A new one is being tried beside it, for {left} more trials."]
            if contest.is_won:
                self.model = self._plan.models.as_wished(contest.candidate)
                news.append(f"The new model did better on {len(contest.gains)} trials, so it is yours now.")
            else:
                news.append("Your model stays, as the new one did not do clearly better.")
        return figures, [*news, *(self._learn(today) if self._done != self._plan.blocks else ())]

    def _learn(self, today: Recording) -> list[str]:
        try:
            learned = self._plan.models.learn(self.model, today)
        except InputError as error:
            return [f"No new model could be learned. {error}"]
        unread = [f"It had to do without {listing(learned.unread)}, which could not be used."] * bool(learned.unread)
        return ["A model that has learned from today will be tried on the next trials.", *unread]


def _in_words(figures: Figures) -> str:
    commands = figures["commands"]
    return (
        f"{figures['balanced_accuracy']:.0%} right. {commands['hits']:.0%} of cues gave their command, "
        f"and {commands['wrong']:.0%} a wrong one."
    )
