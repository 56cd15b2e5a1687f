"""Showing a script of screens in a window, or failing that in the terminal."""

import threading
from collections.abc import Callable
from contextlib import closing

from bci_online import gui
from bci_online.cli.output import has_keyboard, say
from bci_online.cli.terminal import run_in_terminal
from bci_online.coaching.coach import Coach, Script


def lead(
    script: Callable[[Coach], Script],
    stop: threading.Event,
    *,
    terminal: bool,
    unattended: bool = False,
    break_seconds: float = 10.0,
    sound: bool = False,
) -> None:
    """Returns when the script has ended, or the user has."""
    if not terminal and (obstacle := gui.obstacle()):
        say(f"{obstacle}. Going on in the terminal.")
        terminal = True
    attended = not unattended and (not terminal or has_keyboard())
    with closing(Coach(attended=attended, break_seconds=break_seconds)) as coach:
        coach.begin(script(coach))
        if terminal:
            run_in_terminal(coach, stop, sound=sound)
        else:
            from bci_online.gui import coach_window, style

            style.application()
            coach_window.CoachWindow(coach, sound=sound).run(stop)
