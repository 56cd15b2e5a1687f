"""BrainFlow's driver for one session, in a process of its own, because a driver can hang or crash."""

import os
import queue
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from typing import IO

from bci_online.errors import InputError, listing
from bci_online.sources import boards
from bci_online.sources.driver_messages import Failure, Message, Order, Refusal, decode, encode

ENDING_SECONDS = 3.0  # for a driver to stop its board. A Cyton's takes up to 1 s, and Windows gives a closed console 5


class Driver:
    """The child is a new interpreter, which imports nothing of the caller's. It ends when its input is closed, as it
    also is when this process dies."""

    def __init__(self, order: Order) -> None:
        self._board = boards.find(order.board)
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 - closed by `close`
        self._reports: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        # Out of reach of Ctrl-C and of a console that closes, so that it lives to stop the board.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "bci_online.sources.driver_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            process_group=None if sys.platform == "win32" else 0,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        assert self._process.stdin
        self._orders = self._process.stdin
        with suppress(OSError):  # a child that is already dead is reported by `read`
            self._orders.write(encode(order))
            self._orders.flush()
        self._reader = threading.Thread(target=self._receive, args=[self._process.stdout], daemon=True)
        self._reader.start()

    def read(self, timeout: float) -> Message | None:
        """None after `timeout` seconds without any. Raises once the driver has failed."""
        try:
            report = self._reports.get(timeout=timeout)
        except queue.Empty:
            return None
        if isinstance(report, Refusal):
            raise InputError(report.text)
        if isinstance(report, Failure):
            raise InputError(self._board.advice(report.code, self._logged()))
        if report is None:
            last_words = listing(self._logged().strip().splitlines()[-1:]) or "without a word"
            raise InputError(f"The driver for the {self._board.name} ended ({last_words}). Connect it afresh.")
        return report

    def close(self) -> None:
        with suppress(OSError):
            self._orders.close()
        try:
            self._process.wait(ENDING_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._reader.join()
        self._log.close()

    def _receive(self, pipe: IO[bytes]) -> None:
        with pipe, suppress(OSError, ValueError):
            for line in pipe:
                self._reports.put(decode(line))
        self._reports.put(None)

    def _logged(self) -> str:
        self._log.seek(0)
        return self._log.read().decode(errors="replace")
