"""Looking for a stream without holding up whoever wants it."""

import threading
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from bci_online.errors import InputError
from bci_online.lsl import streams

T = TypeVar("T")


class BackgroundSearch(Generic[T]):
    """`connect` is given the streams that were found, and opens one of them or returns None."""

    def __init__(self, connect: Callable[[Sequence[streams.Stream]], T | None]) -> None:
        streams.library()
        self._connect = connect
        self._thread: threading.Thread | None = None
        self._outcome: T | InputError | None = None
        self._closed = False

    def poll(self, *, wanted: bool) -> T | None:
        """What the last search opened, if it is still `wanted`. Starts another search where need be."""
        if self._thread and self._thread.is_alive():
            return None
        outcome = self._outcome if wanted else None
        self._outcome = None
        self._thread = None
        if isinstance(outcome, InputError):
            raise outcome
        if outcome is None and wanted:
            self._thread = threading.Thread(target=self._search, daemon=True)
            self._thread.start()
        return outcome

    @property
    def idle(self) -> bool:
        return self._thread is None

    def close(self) -> None:
        """Wait for the search: liblsl must not be unloaded under it."""
        self._closed = True
        if self._thread:
            self._thread.join()
        self._outcome = None

    def _search(self) -> None:
        try:
            found = streams.search()
            self._outcome = None if self._closed else self._connect(found)
        except InputError as error:
            self._outcome = error
