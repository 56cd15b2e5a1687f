"""What every step of `start` shares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from bci_online.coaching.choosing_source import Choice
from bci_online.coaching.coach import Coach
from bci_online.coaching.user_folder import UserFolder
from bci_online.coaching.user_models import Stored, UserModels
from bci_online.decoding.model import Model
from bci_online.errors import InputError
from bci_online.protocol import DEFAULT_ADDRESS
from bci_online.recordings.options import ReadOptions
from bci_online.sources.schedule import Schedule

SCHEDULE = Schedule(trials=20, block=5, baseline=20.0, cross=1.5, pause=2.5)
"""About seven minutes, and less for a user who may finish early."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """What was said on the command line, and so is not asked."""

    root: Path
    name: str | None = None
    source: Choice | None = None
    reading: ReadOptions = ReadOptions()  # noqa: RUF009 - it is frozen
    schedule: Schedule = SCHEDULE
    speed: float = 1.0
    address: str = DEFAULT_ADDRESS
    hands_free: bool | None = None
    """None for as last time."""
    intentions: Sequence[str] = ()


@dataclass(frozen=True)
class Visit:
    """One user at the headset."""

    coach: Coach
    options: Options
    say: Callable[[str], None]
    user: UserFolder

    @property
    def models(self) -> UserModels:
        return UserModels(self.user)

    @property
    def channels(self) -> tuple[str, ...]:
        assert self.coach.eeg.scope
        return self.coach.eeg.scope.channels

    def in_use(self) -> Stored | None:
        return self.models.in_use(self.channels)

    def model(self) -> Model:
        if not (stored := self.in_use()):
            raise InputError(f"No model in {self.user.path} opens and fits this cap. Check the cap, or calibrate.")
        return stored.model
