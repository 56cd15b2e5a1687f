"""Decoding the EEG that is being recorded, to show the user how they are doing."""

from bci_online.coaching.acquisition import Acquisition
from bci_online.coaching.scope import Scope
from bci_online.decoding.decoder import Decoder
from bci_online.decoding.model import Model
from bci_online.protocol import Message
from bci_online.recordings.recording import Block
from bci_online.service.live import LiveDecoder


class Feedback:
    """Holds the message that the service would have sent last."""

    def __init__(self) -> None:
        self._acquisition: Acquisition | None = None
        self._live: LiveDecoder | None = None
        self.message: Message | None = None
        """None without a model."""

    def listen_to(self, acquisition: Acquisition | None) -> None:
        self.stop()
        self._acquisition = acquisition

    def use(self, model: Model, scope: Scope) -> None:
        """The last seconds fill the first window, so that a new model takes over without a gap."""
        assert self._acquisition
        decoder = Decoder(model, scope.channels, sample_rate=scope.sample_rate)
        self._live = LiveDecoder(decoder, self._acquisition.amplifier)
        self.update(self._acquisition.recent())

    def stop(self) -> None:
        self._live = None
        self.message = None

    def update(self, block: Block | None) -> None:
        if self._live:
            for message in self._live.messages(block):
                self.message = message
