"""What a user of `start` does with their model."""

from contextlib import ExitStack, closing, suppress
from dataclasses import replace

from bci_online.apps.game import Game
from bci_online.client import Client
from bci_online.coaching import playing
from bci_online.coaching.coach import Script
from bci_online.coaching.screens import Screen
from bci_online.coaching.visit import Visit
from bci_online.service.background import ANY_PORT, Serving, serving


def play(title: str, visit: Visit) -> Script:
    def finished(game: Game) -> None:
        visit.user.log(title, seconds=round(game.seconds, 1))

    best = min((entry["seconds"] for entry in visit.user.history if entry["kind"] == title), default=None)
    with ExitStack() as stack:
        service, client = _serving(visit, stack, ANY_PORT)

        def new_game() -> Game:
            client.arm()  # the chair leaves it disarmed
            return playing.GAMES[title](client)

        script = playing.play(visit.coach, new_game, best=best, speed=visit.coach.eeg.speed, finished=finished)
        with closing(script), suppress(StopIteration):
            screen = next(script)
            while True:
                service.check()
                screen = script.send((yield screen))


def serve(visit: Visit) -> Script:
    with ExitStack() as stack:
        service, client = _serving(visit, stack, visit.options.address)
        lines = [f"Publishing on {service.address}. `bci-online bridge` passes it on to games and devices."]
        screen = Screen("feedback", "Serving", lines, {"finish": "Stop"})
        while (yield replace(screen, message=client.latest())) != "finish":
            service.check()


def progress(visit: Visit) -> Script:
    lines = [f"Everything is kept in {visit.user.path}."]
    yield from visit.coach.ask(
        Screen("history", "Your progress", lines, {"continue": "Back"}, history=visit.user.history)
    )


def _serving(visit: Visit, stack: ExitStack, address: str) -> tuple[Serving, Client]:
    model, amplifier = visit.model(), visit.coach.eeg.amplifier
    assert amplifier.name
    service = stack.enter_context(serving(model, amplifier.name, amplifier.options, visit.say, address))
    return service, stack.enter_context(Client(service.address))
