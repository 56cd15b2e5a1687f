"""Talking to the terminal. Results go to standard output, and everything else to standard error."""

import codecs
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import click

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_CONSOLE_CLOSES = 2  # Windows's CTRL_CLOSE_EVENT
_CLOSING_SECONDS = 5.0  # what Windows grants a process whose console closes
_console_handlers: list[Any] = []  # Windows holds only their addresses


def printable(text: str) -> str:
    """A name from a file or a stream must not be able to steer the terminal."""
    return _CONTROL.sub(" ", text)


def show(text: str = "") -> None:
    click.echo(printable(text))


def say(text: str) -> None:
    with suppress(OSError):  # that nobody reads it any more is no reason to stop, least of all while cleaning up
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

    def __init__(self) -> None:
        super().__init__()
        self._terminals = [descriptor for descriptor in (1, 2) if os.isatty(descriptor)]

    def from_signal(self, *_: object) -> None:
        threading.Thread(target=self.set).start()

    def from_hang_up(self, *_: object) -> None:
        """Writing to a terminal that was closed fails, which would cut the clean-up short."""
        for descriptor in self._terminals:
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        self.from_signal()

    def from_console(self, event: int) -> bool:
        """Windows calls this on a thread of its own, and kills the process on its return. So it outwaits the exit."""
        if event != _CONSOLE_CLOSES:
            return False  # the next handler makes a signal of it
        self.set()
        time.sleep(_CLOSING_SECONDS)
        return True


def stop_on_signals() -> threading.Event:
    """An event that Ctrl-C and SIGTERM set, as do Ctrl-Break on Windows and a terminal that is closed."""
    stop = _Stop()
    signal.signal(signal.SIGINT, stop.from_signal)
    signal.signal(signal.SIGTERM, stop.from_signal)
    if sys.platform == "win32":
        import ctypes

        signal.signal(signal.SIGBREAK, stop.from_signal)
        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(stop.from_console)
        _console_handlers.append(handler)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)  # the last to be added is asked first
    elif signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        signal.signal(signal.SIGHUP, stop.from_hang_up)
    return stop


def has_keyboard() -> bool:
    """On Windows, `isatty` is true for NUL and false in Git Bash's terminal."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        handle = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdin.fileno()))
        console = ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong()))
        return bool(console) or _in_git_bash()
    return sys.stdin.isatty()


def _in_git_bash() -> bool:
    return sys.platform == "win32" and os.environ.get("TERM_PROGRAM") == "mintty" and not sys.stdin.isatty()


def typed_lines() -> Iterator[str]:
    """Each line without its outer blanks, until nothing more can be typed. A daemon thread may wait in it."""
    encoding = "utf-8" if _in_git_bash() else sys.stdin.encoding  # Python takes that terminal for a pipe
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    # Below the buffer, whose lock Python needs to exit, and above the descriptor, where Windows loses letters.
    keyboard = sys.stdin.buffer.raw  # type: ignore[union-attr]
    with suppress(OSError):  # the terminal was closed
        while content := keyboard.read(4096):
            yield from (line.strip() for line in decoder.decode(content).splitlines())
