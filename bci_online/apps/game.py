"""What the games have in common."""

from bci_online.apps.controls import Controls, Keyboard
from bci_online.protocol import REST, Message

NO_COMMANDS = "This model gives no commands, so it cannot play. Calibrate again, or use the keyboard."


class Game:
    """Call `advance` some fifty times a second. The clock stands still while the game is `paused`."""

    title = ""

    def __init__(self, controls: Controls) -> None:
        self.controls = controls
        self.commands: list[str] = []
        self.seconds = 0.0
        self.finished = False
        self.paused: str | None = "waiting for the service"
        """The reason."""
        self.asked = REST
        """What the player should imagine now."""

    def advance(self, seconds: float) -> None:
        message = self.controls.latest()
        if message["state"] != "ok":
            self.paused = message["reason"] or message["state"]
        elif not (commands := self._playable_with(message)):
            self.paused = NO_COMMANDS
        else:
            self.paused = None
            if commands != self.commands:
                self.commands = commands
                self.seconds = 0.0
                self.finished = False
                self._begin()
        if self.paused or self.finished:
            self.asked = REST
            self._stand_still()
        else:
            self.seconds += seconds
            self._play(seconds)

    def seems_abandoned(self) -> bool:
        """Whether the player may have gone, or want to. It says so once, and then watches afresh."""
        raise NotImplementedError

    def proceed(self) -> None:
        """The player pressed the key to go on."""

    @property
    def keys(self) -> list[str]:
        """What the keys from 1 up do, for a player at the keyboard."""
        return self.commands

    @property
    def hint(self) -> str:
        """The one of `keys` that the player should press now, or rest."""
        return self.asked

    def press(self, number: int) -> None:
        """From 0."""
        if isinstance(self.controls, Keyboard):
            self.controls.press(number)

    @property
    def par(self) -> float:
        """Seconds that a fair player would need."""
        raise NotImplementedError

    def _playable_with(self, message: Message) -> list[str]:
        return message["commands"]

    def _begin(self) -> None:
        """Once the commands are known."""
        raise NotImplementedError

    def _play(self, seconds: float) -> None:
        raise NotImplementedError

    def _stand_still(self) -> None:
        self.controls.next_command()
