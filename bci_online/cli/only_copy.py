"""Telling whether another `start` runs on the same folder."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_LOCK = ".start.lock"


@contextmanager
def only_copy(root: Path) -> Iterator[bool]:
    """Whether this is the only one. The system drops the lock with the process, so a crash cannot leave it stuck."""
    with ExitStack() as stack:
        is_alone = True
        with suppress(OSError):  # a disk that takes no lock is no reason to refuse
            root.mkdir(parents=True, exist_ok=True)
            is_alone = _lock(stack.enter_context((root / _LOCK).open("ab")))
        yield is_alone


def _lock(file: BinaryIO) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True
