"""A message as one line for a person, and the service's status line."""

import shutil
import sys
import threading
from collections import Counter, deque
from typing import TYPE_CHECKING

from bci_online.cli.output import bar, printable, say
from bci_online.protocol import Message

if TYPE_CHECKING:
    from bci_online.lsl.recorder import Recorder

_REFRESH_SECONDS = 0.25
_REMEMBERED_LABELS = 3 * 60 * 16
_ONE_SIDED_SHARE = 0.97


def describe(message: Message) -> str:
    if message["state"] != "ok":
        return f"{message['state']}: {message['reason']}"
    if not (probabilities := message["probabilities"]) or not (label := message["label"]):
        return "ok: waiting for an onset"
    width, share = max(map(len, probabilities)), probabilities[label]
    return f"ok  {label:{width}} {bar(share, 10)} {share:4.0%}  command: {message['command']:{max(width, 4)}}"


class StatusLine:
    """Rewrites one line on a terminal; elsewhere prints what changes. A thread does the printing, so that
    a terminal that blocks cannot hold up the service."""

    def __init__(self) -> None:
        self.recorder: Recorder | None = None
        self._messages: deque[Message] = deque(maxlen=256)
        self.update = self._messages.append
        self._notes: deque[str] = deque(maxlen=100)
        self.say = self._notes.append
        self._labels: deque[str] = deque(maxlen=_REMEMBERED_LABELS)
        self._on_terminal, self._shown = sys.stderr.isatty(), ""
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(timeout=1)

    def _run(self) -> None:
        closing = False
        while not closing:
            closing = self._closing.wait(_REFRESH_SECONDS)
            if self.recorder and self.recorder.error:
                self.say(f"Recording has stopped, decoding goes on. {self.recorder.error}")
                self.recorder = None
            while self._notes:
                self._rewrite("")
                say(self._notes.popleft())
            messages = [self._messages.popleft() for _ in range(len(self._messages))]
            self._labels.extend(label for message in messages if (label := message["label"]))
            if messages and not closing:
                self._show(messages[-1])
        self._rewrite("")

    def _show(self, message: Message) -> None:
        warning = ""
        if len(self._labels) == _REMEMBERED_LABELS:
            label, count = Counter(self._labels).most_common(1)[0]
            if count > _ONE_SIDED_SHARE * _REMEMBERED_LABELS:
                warning = f"  (one-sided: {label} for 3 minutes)"
        if self._on_terminal:
            lag = "" if message["lag"] is None else f"  lag {1000 * max(message['lag'], 0):.0f} ms"
            self._rewrite(describe(message) + lag + warning)
        elif (text := ("ok" if message["state"] == "ok" else describe(message)) + warning) != self._shown:
            say(text)
            self._shown = text

    def _rewrite(self, text: str) -> None:
        if self._on_terminal:
            text = printable(text).replace("\n", " ")[: shutil.get_terminal_size().columns - 1]
            print(f"\r{' ' * len(self._shown)}\r{text}", end="", file=sys.stderr, flush=True)
            self._shown = text
