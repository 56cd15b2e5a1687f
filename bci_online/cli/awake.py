"""Keeping the computer awake: a laptop blanks its screen, and then sleeps, sooner than a calibration ends."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress


def screen_kept_on() -> AbstractContextManager[bool]:
    return _kept("presenting")


def computer_kept_awake() -> AbstractContextManager[bool]:
    """The screen may still blank and lock."""
    return _kept("running")


@contextmanager
def _kept(mode: str) -> Iterator[bool]:
    """Gives whether the system agreed. Nothing that goes wrong with it may stop the program."""
    stack = ExitStack()
    is_kept = False
    with suppress(Exception):
        from wakepy import keep

        is_kept = bool(stack.enter_context(getattr(keep, mode)(on_fail="pass")).active)
    try:
        yield is_kept
    finally:
        with suppress(Exception):
            stack.close()
