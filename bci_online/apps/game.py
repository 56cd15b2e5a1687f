"""What the games have in common."""

from bci_online.apps.controls import Controls
from bci_online.protocol import REST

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
        elif not message["commands"]:
            self.paused = NO_COMMANDS
        else:
            self.paused = None
            if message["commands"] != self.commands:
                self.commands = message["commands"]
                self.seconds = 0.0
                self.finished = False
                self._begin()
        if self.paused or self.finished:
            self.asked = REST
            self._stand_still()
        else:
            self.seconds += seconds
            self._play(seconds)

    def proceed(self) -> None:
        """The player pressed the key to go on."""

    @property
    def par(self) -> float:
        """Seconds that a fair player would need."""
        raise NotImplementedError

    def _begin(self) -> None:
        """Once the commands are known."""
        raise NotImplementedError

    def _play(self, seconds: float) -> None:
        raise NotImplementedError

    def _stand_still(self) -> None:
        self.controls.next_command()
