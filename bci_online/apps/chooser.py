"""Sure choices: a wake-up or a menu that the user works by following random prompts. It needs no NumPy."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from bci_online import arguments, betting, clock
from bci_online.betting import HEARD_FROM_SECONDS, PREVIEW_SECONDS, PROMPT_SECONDS, ROUND_SECONDS, Stakes
from bci_online.errors import InputError
from bci_online.protocol import TTL, Message

_STALE_SECONDS = 2 * TTL  # without a new message; `Client` says so sooner
_LARGEST_LOG_LIKELIHOOD = 1e6  # far beyond any EEG's, and small enough to add up


class Messages(Protocol):
    def latest(self) -> Message: ...


@dataclass
class _Round:
    asked: dict[str, str]
    begins: float
    heard: list[dict[str, float]] = field(default_factory=list)
    """The messages' log-likelihoods."""

    def settled(self, stakes: Stakes) -> Stakes:
        """The stakes after this round, by what has been heard of it."""
        if not self.heard:
            return stakes
        means = {name: sum(each[name] for each in self.heard) / len(self.heard) for name in self.heard[0]}
        return stakes.after(self.asked, betting.factors(means))


class Chooser:
    """Call `update` ten times a second or more, and show `asked`. docs/safety.md gives the bound on false choices.

    A single option is a wake-up. With `awake`, the user is known to be attending, and it decides sooner.
    `now` is a clock for simulations, and `seed` fixes the prompts.
    """

    def __init__(
        self,
        client: Messages,
        options: Sequence[str],
        *,
        awake: bool = False,
        now: Callable[[], float] = clock.now,
        seed: int | None = None,
    ) -> None:
        self.options = tuple(arguments.listed("options", options, str, "a list of texts"))
        if not self.options or len(set(self.options)) < len(self.options):
            raise InputError("A choice needs one or more options that all differ. Give each once.")
        self._client = client
        self._now = now
        self._random = random.Random(seed)
        self._head_start = betting.HEAD_START if awake else 0.0
        self._false_every = betting.FALSE_EVERY_SECONDS
        self._service: tuple[str, list[str]] | None = None
        self._rounds: list[_Round] = []  # the one that is being heard, and during a preview the next as well
        self._picked: str | None = None
        self._seq: int | None = None
        self._updated_at = now()
        self._heard_at = self._updated_at
        self.asked: dict[str, str] | None = None
        """While the user is to imagine: for each option, its class or `rest`."""
        self.reason: str | None = None
        """Why there are no prompts, while the signal cannot be used."""
        self._begin_again()

    def with_odds(self, *, head_start: float, false_every: float = betting.FALSE_EVERY_SECONDS) -> "Chooser":
        """Internal. Another bound: `head_start` and one false choice in `false_every` seconds."""
        self._head_start = head_start
        self._false_every = false_every
        self._begin_again()
        return self

    @property
    def coming(self) -> dict[str, str] | None:
        """Between two prompts: what `asked` will be."""
        return self._rounds[-1].asked if self._rounds and not self.asked else None

    @property
    def nearness(self) -> dict[str, float]:
        """How near each option is to being chosen, from 0 to 1."""
        return self._stakes.nearness

    @property
    def staked(self) -> float:
        """Internal. The sum of the stakes, which grows only while someone follows the prompts."""
        return self._stakes.total

    def pick(self, option: str) -> None:
        """Internal. The next `update` gives this option, as when a key stands in for the user."""
        self._picked = option

    def update(self) -> str | None:
        """The chosen option, once. Afterwards it begins again."""
        now = self._now()
        message = self._client.latest()
        held_up = not 0 <= now - self._updated_at <= TTL  # then the prompts were not shown in time
        self._stakes.fade(max(now - self._updated_at, 0))
        self._updated_at = now
        self.reason = self._trouble(message, now)
        if self.reason or held_up:
            self._rounds = []
        self.asked = None
        if self.reason:
            return None
        service = (message["run"], message["prompts"])
        if service != self._service:
            self._service = service
            self._stakes.clear()
            self._rounds = []
        self._listen(message, now)
        chosen = self._stakes.winner if self._picked is None else self._picked
        if chosen is not None:
            self._begin_again()
            return chosen
        self._prompt(message["prompts"], now)
        return None

    def _begin_again(self) -> None:
        self._stakes = Stakes(self.options, self._head_start, self._false_every)
        self.asked = None
        self._picked = None
        self._rounds = []

    def _trouble(self, message: Message, now: float) -> str | None:
        if message["state"] != "ok":
            return message["reason"] or message["state"]
        if len(message.get("prompts", ())) < 2:
            raise InputError("The service is too old for sure choices. Upgrade bci-online where `serve` runs.")
        if message["seq"] != self._seq:
            self._seq = message["seq"]
            self._heard_at = now
        if now - self._heard_at > _STALE_SECONDS:
            return "nothing fresh from the service"
        likelihoods = message["likelihoods"] or {}
        usable = all(abs(likelihoods.get(name, math.nan)) < _LARGEST_LOG_LIKELIHOOD for name in message["prompts"])
        return None if usable else "an electrode may be failing"

    def _listen(self, message: Message, now: float) -> None:
        if not self._rounds:
            return
        oldest = self._rounds[0]
        if now - oldest.begins >= HEARD_FROM_SECONDS and (likelihoods := message["likelihoods"]):
            oldest.heard.append({name: likelihoods[name] for name in message["prompts"]})
        if now - oldest.begins >= ROUND_SECONDS:  # the rhythms trail the prompt, so it is heard through the preview
            self._stakes = self._rounds.pop(0).settled(self._stakes)

    def _prompt(self, prompts: Sequence[str], now: float) -> None:
        last = self._rounds[-1] if self._rounds else None
        if not last:
            self._rounds.append(_Round(self._stakes.draw(prompts, self._random), now + PREVIEW_SECONDS))
        elif now - last.begins >= PROMPT_SECONDS:
            so_far = last.settled(self._stakes)
            self._rounds.append(_Round(so_far.draw(prompts, self._random), last.begins + ROUND_SECONDS))
        elif now >= last.begins:
            self.asked = last.asked
