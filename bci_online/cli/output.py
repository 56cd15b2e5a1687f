"""Talking to the terminal. Results go to standard output, and everything else to standard error."""

import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import click

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """A name from a file or a stream must not be able to steer the terminal."""
    return _CONTROL.sub(" ", text)


def show(text: str = "") -> None:
    click.echo(printable(text))


def say(text: str) -> None:
    click.echo(printable(text), err=True)


def show_table(rows: Iterable[Sequence[str]], *, numbers: bool = False) -> None:
    """Aligned columns. With `numbers`, all but the first are flush right."""
    cells = list(rows)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        parts = (c.rjust(w) if numbers and i else c.ljust(w) for i, (c, w) in enumerate(zip(row, widths, strict=True)))
        show("  ".join(parts).rstrip())


def bar(share: float, width: int = 20) -> str:
    filled = round(share * width)
    return "#" * filled + "." * (width - filled)


@contextmanager
def progress() -> Iterator[Callable[[str, float], None]]:
    """A bar on a terminal. Elsewhere a line for each step, on standard error."""
    if not sys.stderr.isatty():
        yield lambda text, share: say(f"{share:4.0%} {text}") if share else None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task("", total=1)
        yield lambda text, share: display.update(task, description=printable(text), completed=share)


class _Stop(threading.Event):
    """Set from a signal handler, which must not wait for a lock that the interrupted code may hold."""

    def from_signal(self, *_: object) -> None:
        threading.Thread(target=self.set).start()


def stop_on_signals() -> threading.Event:
    """An event that Ctrl-C and SIGTERM set, as do Ctrl-Break on Windows and a terminal that is closed."""
    stop = _Stop()
    for name in ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):  # under nohup
            signal.signal(number, stop.from_signal)
    return stop


def has_keyboard() -> bool:
    """On Windows, `isatty` is true for NUL and false in Git Bash's terminal."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        handle = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdin.fileno()))
        console = ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong()))
        return bool(console) or (os.environ.get("TERM_PROGRAM") == "mintty" and not sys.stdin.isatty())
    return sys.stdin.isatty()
