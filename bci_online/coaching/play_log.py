"""What a player was asked to imagine, read off the screens, and the EEG that goes with it."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bci_online.apps.chair import Chair
from bci_online.apps.chooser import Chooser
from bci_online.apps.cursor import Cursor
from bci_online.apps.race import Race
from bci_online.betting import PROMPT_SECONDS
from bci_online.coaching.acquisition import Acquisition
from bci_online.coaching.episode import MARGIN_SECONDS, Episode
from bci_online.coaching.screens import Screen
from bci_online.recordings.prompt_lengths import Prompt
from bci_online.recordings.recording import Block

_KEPT_SECONDS = 240.0  # of EEG: twice a slow race, and a cursor task with a pause
_MOST_ROUNDS = 24  # of one choice: its last minute
_WHOLE_ROUND_SECONDS = 0.8 * PROMPT_SECONDS  # a shorter one was broken off


class _Round(NamedTuple):
    time: float
    seconds: float
    asked: dict[str, str]
    nearness: dict[str, float]
    """As it began."""


class PlayLog:
    """Hands in each race or cursor task that is finished, and each choice that is made. It keeps nothing else."""

    def __init__(self, eeg: Acquisition, played: Callable[[Episode], None], chose: Callable[[Episode], None]) -> None:
        self._eeg = eeg
        self._played = played
        self._chose = chose
        self._blocks: deque[Block] = deque()
        self._awaiting_eeg: deque[tuple[list[Prompt], Callable[[Episode], None]]] = deque()
        self._game: Race | Cursor | None = None
        self._stretches: list[Prompt] = []
        self._stretch: Prompt | None = None
        self._chooser: Chooser | None = None
        self._rounds: deque[_Round] = deque(maxlen=_MOST_ROUNDS)
        self._round: _Round | None = None
        self._nearness: dict[str, float] = {}
        eeg.overhear = self._keep

    def watch(self, screen: Screen) -> None:
        """Each screen, as it is shown."""
        now = self._eeg.now()
        self._watch_game(screen.game if isinstance(screen.game, Race | Cursor) else None, now)
        self._watch_choice(screen, now)
        while self._awaiting_eeg and self._has_eeg_of(self._awaiting_eeg[0][0]):
            self._hand_in_oldest()

    def flush(self) -> None:
        """Hands in what still waits for its last EEG, for a user who quits at once."""
        while self._awaiting_eeg:
            self._hand_in_oldest()

    def _hand_in_oldest(self) -> None:
        prompts, hand_in = self._awaiting_eeg.popleft()
        hand_in(Episode.cut(self._blocks, prompts))

    def answered(self, option: str) -> None:
        """The choice on the screen was made. Until the option began to gain, the user may not have been trying."""
        rounds = list(self._rounds)
        self._rounds.clear()
        if rounds:
            first = min(reversed(range(len(rounds))), key=lambda number: rounds[number].nearness[option])
            prompts = [Prompt(each.time, each.asked[option], each.seconds) for each in rounds[first:]]
            self._awaiting_eeg.append((prompts, self._chose))

    def _keep(self, blocks: list[Block]) -> None:
        self._blocks += blocks
        while self._blocks[0].times[-1] < blocks[-1].times[-1] - _KEPT_SECONDS:
            self._blocks.popleft()

    def _has_eeg_of(self, prompts: Sequence[Prompt]) -> bool:
        return self._eeg.newest_time > prompts[-1].time + prompts[-1].seconds + MARGIN_SECONDS

    def _watch_game(self, shown: Race | Cursor | None, now: float) -> None:
        is_finished = bool(self._game and self._game.finished)
        asked = shown.asked if shown and not shown.paused and not shown.finished else None
        if (stretch := self._stretch) and stretch.marker != asked:
            self._stretch = None
            if asked or is_finished:  # or else a pause has cut it short
                self._stretches.append(stretch._replace(seconds=now - stretch.time))
        if is_finished and self._stretches:
            self._awaiting_eeg.append((self._stretches, self._played))
        if is_finished or (shown and shown is not self._game):
            self._game = shown if asked else None
            self._stretches = []
            self._stretch = None
        if asked and not self._stretch:
            self._stretch = Prompt(now, asked, 0.0)

    def _watch_choice(self, screen: Screen, now: float) -> None:
        chooser = screen.chooser
        if chooser is not self._chooser:
            if isinstance(screen.game, Chair) and self._nearness and self._has_obeyed(screen.game):
                self.answered(max(self._nearness, key=self._nearness.__getitem__))
            self._chooser = chooser
            self._rounds.clear()
            self._round = None
        self._nearness = chooser.nearness if chooser else {}
        asked = chooser.asked if chooser else None
        if (last := self._round) and last.asked is not asked:
            self._round = None
            if now - last.time >= _WHOLE_ROUND_SECONDS:
                self._rounds.append(last._replace(seconds=now - last.time))
        if asked and not self._round:
            self._round = _Round(now, 0.0, asked, self._nearness)

    def _has_obeyed(self, chair: Chair) -> bool:
        """Its question has gone. It may also have been given up, or ended by a fault."""
        was_asleep = len(self._nearness) == 1
        return bool(chair.steering.move) or (was_asleep and not chair.steering.dozing)
