"""A game as a script of screens."""

import time
from collections.abc import Callable
from dataclasses import replace

from bci_online.apps.chair import Chair
from bci_online.apps.controls import Controls, Keyboard
from bci_online.apps.game import Game
from bci_online.apps.race import Race
from bci_online.coaching.coach import Coach, Script, Steps
from bci_online.coaching.screens import Screen
from bci_online.protocol import REST

GAMES: dict[str, Callable[[Controls], Game]] = {"race": Race, "chair": Chair}
_LONGEST_STEP = 0.1  # a frame that took longer slows the game down
_STILL_PLAYING = Screen("text", "The game is paused", actions={"continue": "Go on", "finish": "Leave"})


def play(
    coach: Coach,
    new_game: Callable[[], Game],
    *,
    best: float | None = None,
    speed: float = 1.0,
    finished: Callable[[Game], None] = lambda game: None,
) -> Script:
    """Again and again, for as long as the player likes. `best` is the seconds to beat."""
    while True:
        game = new_game()
        if not (yield from _one_go(coach, game, best, speed)):
            return
        finished(game)
        target = best or game.par
        won = "Finished"
        if game.seconds < target:
            won = "A new best!" if best else "You beat the par!"
        lines = [f"{game.seconds:.1f} s. The time to beat was {target:.1f} s."]
        if isinstance(game, Race):
            lines.append("{} of {} commands hit.".format(*game.hits))
        best = min(game.seconds, best or game.seconds)
        actions = {"continue": "Again", "finish": "Done"} if coach.attended else {"finish": "Done"}
        if (yield from coach.ask(Screen("text", won, lines, actions))) == "finish":
            return


def _one_go(coach: Coach, game: Game, best: float | None, speed: float) -> Steps[bool]:
    """Whether it was played to the end."""
    before = time.monotonic()
    try:
        while not game.finished:
            now, message = time.monotonic(), game.controls.latest()
            game.advance(min((now - before) * speed, _LONGEST_STEP))
            before = now
            if message["stream"] and game.commands:
                coach.prompt_on(message["stream"], {name: name for name in game.commands}).ask(game.asked)
            if coach.hands_free and not game.finished and game.seems_abandoned():
                action: str | None = yield from coach.ask(_STILL_PLAYING)
                before = time.monotonic()
            else:
                action = yield _screen(game, best)
            if action == "finish":
                return False
            if action == "continue" or not coach.attended or coach.hands_free:  # it is only a game that is armed
                game.proceed()
            if action and action.isdecimal():
                game.press(int(action) - 1)
        return True
    finally:
        if coach.prompter:
            coach.prompter.ask(None)


def _screen(game: Game, best: float | None) -> Screen:
    actions = {"finish": "Leave"}
    by_keys = isinstance(game.controls, Keyboard)
    if by_keys:
        actions |= {str(number): name for number, name in enumerate(game.keys, start=1)}
    title = "Rest" if game.hint == REST else f"{'Press' if by_keys else 'Imagine'} {game.hint}"
    lines = [f"{game.seconds:.0f} s    To beat: {best or game.par:.0f} s"] if game.commands else []
    message = game.controls.latest()
    screen = Screen("game", title, lines, actions, message=message, alert=game.paused, game=game)
    if game.paused:
        return replace(screen, title="Paused")
    if not isinstance(game, Chair):
        return screen
    steering = game.steering
    if not steering.armed:
        return replace(screen, title=f"Halted: {steering.reason}", actions={"continue": "Arm the chair", **actions})
    title = "Asleep" if steering.dozing else f"Try: {game.hint}"
    return replace(
        screen,
        title="Moving" if steering.move else title,
        lines=[f"Imagine what the picture beside your choice shows.    {lines[0]}"] if lines and not by_keys else lines,
        message=None,  # quick commands play no part
        chooser=steering.chooser,
        prompts=message["prompts"],
    )
