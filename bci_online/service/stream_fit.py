"""Whether a stream suits a decoder, and what to say of the two."""

from collections.abc import Callable

from bci_online.decoding.decoder import Decoder
from bci_online.lsl.inlet import Inlet
from bci_online.recordings.fingerprints import has_trained
from bci_online.words.notices import about_source, about_training


def about_stream(decoder: Decoder, inlet: Inlet) -> list[str]:
    """Raises if it cannot be decoded."""
    notices = about_source(decoder, inlet.plan.names, inlet.sample_rate, f"The stream {inlet.stream.about.name}")
    trained_on = [name for name, prints in inlet.replayed if has_trained(decoder.model, name, prints)]
    return notices + about_training(trained_on)


def accepting(decoder: Decoder, say: Callable[[str], None]) -> Callable[[Inlet], None]:
    """An amplifier's `accept`."""

    def accept(inlet: Inlet) -> None:
        for notice in about_stream(decoder, inlet):
            say(notice)

    return accept
