"""Keeping the screen on: a laptop blanks it, and then sleeps, sooner than a calibration ends."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress


@contextmanager
def screen_kept_on() -> Iterator[None]:
    """A comfort only, so nothing that goes wrong with it may stop the program."""
    stack = ExitStack()
    with suppress(Exception):
        from wakepy import keep

        stack.enter_context(keep.presenting(on_fail="pass"))
    try:
        yield
    finally:
        with suppress(Exception):
            stack.close()
