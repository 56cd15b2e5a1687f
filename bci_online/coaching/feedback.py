"""Decoding the EEG that is being recorded, to show the user how they are doing."""

from bci_online import protocol
from bci_online.coaching.scope import Scope
from bci_online.decoding.decoder import Decoder
from bci_online.decoding.model import Model
from bci_online.protocol import Message
from bci_online.recordings.recording import Block


class Feedback:
    def __init__(self) -> None:
        self._decoder: Decoder | None = None
        self._interrupted = False
        self.message: Message | None = None
        """None without a model."""

    def use(self, model: Model, scope: Scope) -> None:
        """The scope's last seconds fill the first window, so that a new model takes over without a gap."""
        self._decoder = Decoder(model, scope.channels, sample_rate=scope.sample_rate)
        self.message = [self._decoder.blank() | {"reason": "starting"}, *self._decoder.push(scope.latest())][-1]
        self._interrupted = False

    def stop(self) -> None:
        self._decoder = self.message = None

    def update(self, block: Block | None, trouble: str | None) -> None:
        if not self._decoder or not self.message:
            return
        if trouble:
            self.message = protocol.withheld(self.message, "no_signal", trouble)
            self._interrupted = True
        elif block:
            if self._interrupted:
                self._decoder.restart()
                self._interrupted = False
            self.message = [self.message, *self._decoder.push(block.samples)][-1]
