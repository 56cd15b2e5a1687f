"""Answering the coach's questions by sure choice as well as by key, and sleeping when nobody does."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

from bci_online.betting import FALSE_EVERY_SECONDS
from bci_online.coaching.coach import Coach, Script, Steps
from bci_online.coaching.question import GLANCE_SECONDS, Question, reading_seconds, send_prompt
from bci_online.coaching.screens import Screen
from bci_online.coaching.user_decoder import UserDecoder

_SLEEP = "sleep"
_ASLEEP = Screen("choice", "Asleep", actions={"continue": "Wake up"})
_LOOKING_SECONDS = 10.0  # for traces or a plot, beyond the words
_USUAL_YES_OR_NO_SECONDS = 24.0  # for a model from before calibration measured them
_PATIENCE = 4.0  # times the seconds that the answer is expected to take
_LEAST_PATIENCE_SECONDS = 60.0  # before an unanswered question sleeps, however quick the user
_MOST_PATIENCE_SECONDS = 600.0  # and however slow
_FADING_SECONDS = 2.0  # after a choice, in which its imagery still shows in the EEG
_REFILLING_SECONDS = 2.0  # of recording after a gap, so that with the cross the next trial has a whole window


class HandsFree:
    """`intentions` are for a simulated or replayed user: words of the options to go for, in order."""

    def __init__(self, coach: Coach, decoder: UserDecoder, intentions: Sequence[str] = ()) -> None:
        self._coach = coach
        self.decoder = decoder
        self._intentions = deque(intentions)
        self._known: set[tuple[str, ...]] = set()

    def ask(self, screen: Callable[[], Screen], *, awake: bool = True) -> Steps[str]:
        """The action that is taken. Left unanswered, the question sleeps, and waking returns to it."""
        if len(screen().actions) == 1 and not screen().before_cues:
            return (yield from self._go_on(screen))
        with self._coach.unrecorded():  # or the imagery of a choice would be learned as rest
            while (action := (yield from self._until_answered(screen, awake))) == _SLEEP:
                yield from self._sleep()
            chosen = Screen("text", screen().actions[action])
            yield from self._hold(chosen, _FADING_SECONDS)
        if self._coach.acquisition and self._coach.eeg.is_recording:
            yield from self._hold(chosen, _REFILLING_SECONDS)
        return action

    def confirm(self, title: str) -> Steps[bool]:
        """It has no head start, so that one accident does not help the next."""
        screen = Screen("text", title, actions={"1": "No", "2": "Yes"})
        return (yield from self.ask(lambda: screen, awake=False)) == "2"

    def stand_by(self, screen: Callable[[], Screen], *, false_every: float = FALSE_EVERY_SECONDS) -> Script:
        """Shows a screen with one action until that is taken, by key or as a wake-up, however long that is."""
        question = Question(self.decoder, list(screen().actions.values()), 0, awake=False, now=self._coach.now)
        question.chooser.with_odds(head_start=0, false_every=false_every)
        while not (yield from self._turn(question, screen(), is_followed=False)):
            pass

    def _sleep(self) -> Script:
        question = Question(self.decoder, list(_ASLEEP.actions.values()), 0, awake=False, now=self._coach.now)
        while not (yield from self._turn(question, _ASLEEP, is_followed=True)):
            self.decoder.asleep(question.chooser)
        if news := self.decoder.woken():
            yield from self._go_on(lambda: Screen("text", "More cautious today", news, {"continue": "Continue"}))

    def _go_on(self, screen: Callable[[], Screen]) -> Steps[str]:
        began = self._coach.now()
        while True:
            shown = screen()
            looking = 0 if shown.picture == "text" else _LOOKING_SECONDS
            left = began + reading_seconds(shown.title, *shown.lines) + looking - self._coach.now()
            if left <= 0 or (yield replace(shown, countdown=math.ceil(left))) in shown.actions:
                return next(iter(shown.actions))

    def _until_answered(self, screen: Callable[[], Screen], awake: bool) -> Steps[str]:
        question = None
        while not question or question.seconds < self._patience(len(question.chooser.options)):
            shown = screen()
            if shown.picture == "menu":
                shown = replace(shown, actions={**shown.actions, _SLEEP: "Sleep"})
            options = tuple(shown.actions.values())
            if not question or question.chooser.options != options:
                question = Question(self.decoder, options, self._reading(shown), awake=awake, now=self._coach.now)
            if action := (yield from self._turn(question, shown, is_followed=len(options) == 1)):
                return action
        return _SLEEP

    def _turn(self, question: Question, screen: Screen, is_followed: bool) -> Steps[str | None]:
        """One frame. Gives the action, if one is taken. With `is_followed`, a simulated user needs no intention."""
        options = question.chooser.options
        intention = self._intentions[0].casefold() if self._intentions else None
        intended = next((option for option in options if intention and intention in option.casefold()), None)
        chosen = question.update()
        send_prompt(self._coach, self.decoder.latest(), question.chooser, options[0] if is_followed else intended)
        if chosen is not None:
            if chosen == intended:
                self._intentions.popleft()
            if self._coach.play_log:
                self._coach.play_log.answered(chosen)
            return list(screen.actions)[options.index(chosen)]
        if (action := (yield question.on(screen))) not in screen.actions:
            return None
        send_prompt(self._coach, self.decoder.latest(), question.chooser, None)
        return action

    def _reading(self, screen: Screen) -> float:
        texts = (screen.title, *screen.lines, *screen.actions.values())
        is_known = texts in self._known
        self._known.add(texts)
        return GLANCE_SECONDS if is_known else reading_seconds(*texts)

    def _patience(self, options: int) -> float:
        yes_or_no = self.decoder.yes_or_no_seconds or _USUAL_YES_OR_NO_SECONDS
        expected = yes_or_no * max(math.log2(options), 1)
        return min(max(_PATIENCE * expected, _LEAST_PATIENCE_SECONDS), _MOST_PATIENCE_SECONDS)

    def _hold(self, screen: Screen, seconds: float) -> Script:
        until = self._coach.now() + seconds
        while self._coach.now() < until:
            yield screen
