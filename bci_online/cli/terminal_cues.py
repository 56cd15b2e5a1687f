"""A live calibration's screens, drawn in the terminal."""

import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from rich.align import Align
from rich.console import Console, Group
from rich.live import Live
from rich.panel import Panel
from rich.text import Text

from bci_online.cli.output import bar, printable, show
from bci_online.coaching.live_calibration import LiveCalibration
from bci_online.coaching.scope import Scope
from bci_online.coaching.screens import Action, Screen

_KEYS: dict[str, Action] = {"": "continue", "p": "pause", "f": "finish", "a": "add", "q": "abort"}
_COLOURS = {"good": "green", "noisy": "yellow", "waiting": "dim"}
_TICK_SECONDS = 0.02
_MOST_TRACES = 16


def run_in_terminal(calibration: LiveCalibration, stop: threading.Event, *, attended: bool) -> None:
    pressed: deque[Action] = deque()
    if attended:
        threading.Thread(target=_read_keys, args=[pressed], daemon=True).start()
    with _display(calibration, attended) as draw:
        while not stop.wait(_TICK_SECONDS) and (screen := calibration.step(pressed.popleft() if pressed else None)):
            draw(screen)


def _read_keys(pressed: deque[Action]) -> None:
    """By the line, which works in every terminal and leaves its settings alone."""
    while typed := os.read(sys.stdin.fileno(), 100):
        if action := _KEYS.get(typed.decode(errors="replace").strip().lower()):
            pressed.append(action)


@contextmanager
def _display(calibration: LiveCalibration, attended: bool) -> Iterator[Callable[[Screen], None]]:
    last: object = None

    def print_changes(screen: Screen) -> None:
        nonlocal last
        count = f"[{screen.progress[0]}/{screen.progress[1]}]" if screen.progress else ""
        parts = (count, _headline(screen), *screen.lines, screen.alert, _keys(screen) if attended else "")
        if (text := "  ".join(part for part in parts if part)) != last:
            show(last := text)

    if not sys.stdout.isatty():
        yield print_changes
        return
    console = Console()
    with Live(console=console, screen=True, auto_refresh=False, redirect_stderr=False) as live:

        def redraw(screen: Screen) -> None:
            nonlocal last
            # Now and then too, to wipe what was typed.
            if (shown := (screen, int(time.monotonic()))) != last:
                last = shown
                live.update(_page(screen, calibration.acquisition.scope, console.height), refresh=True)

        yield redraw


def _headline(screen: Screen) -> str:
    return {"cross": "+", "cue": screen.title.upper()}.get(screen.picture, screen.title)


def _keys(screen: Screen) -> str:
    offered = {**screen.actions, "abort": "Quit"}
    return "   ".join(
        f"{key + ' ' if key else ''}Enter: {offered[action]}" for key, action in _KEYS.items() if action in offered
    )


def _page(screen: Screen, scope: Scope | None, height: int) -> Panel:
    def centred(text: str, style: str = "") -> Text:
        return Text(printable(text), style, justify="center")

    parts = [centred(screen.alert or "", "bold red")]
    if screen.picture == "cue":
        word = f"      {' '.join(_headline(screen))}      "
        parts += [
            Text.assemble((printable(line), "bold reverse"), (".", "conceal"), justify="center")
            for line in (" " * len(word), word, " " * len(word))
        ]
    else:
        parts += [centred(_headline(screen), "bold"), centred("")]
    if screen.electrodes and scope:
        parts += _electrodes(screen, scope)
    parts += [
        centred(f"{name:>12} {bar(share, 40)} {share:4.0%}") for name, share in (screen.probabilities or {}).items()
    ]
    parts += map(centred, ("", *screen.lines))
    count = f"{screen.progress[0]} of {screen.progress[1]}" if screen.progress else None
    return Panel(Align.center(Group(*parts), vertical="middle"), title=count, subtitle=_keys(screen), height=height - 1)


def _electrodes(screen: Screen, scope: Scope) -> list[Text]:
    styles = [_COLOURS.get(electrode.condition, "red") for electrode in screen.electrodes]
    if len(styles) > _MOST_TRACES:
        names = ((printable(e.name) + " ", style) for e, style in zip(screen.electrodes, styles, strict=True))
        return [Text.assemble(*names, justify="center")]
    recent = np.nan_to_num(scope.latest()[:, :: max(round(scope.sample_rate / 10), 1)][:, -40:], posinf=0, neginf=0)
    levels = np.clip((recent - np.median(recent, axis=1, keepdims=True)) / 15 + 2.5, 0, 4).astype(int)
    return [
        Text(
            printable(f"{e.name[:12]:>12} {e.condition:8}{e.rms:6.1f} uV  {''.join('_.-~^'[n] for n in row):40}"), style
        )
        for e, row, style in zip(screen.electrodes, levels, styles, strict=True)
    ]
