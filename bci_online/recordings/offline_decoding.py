"""A recording through a decoder."""

from collections.abc import Iterator, Sequence

from bci_online.decoding.decoder import Decoder
from bci_online.protocol import Message
from bci_online.recordings.recording import Recording


def decode_recording(recording: Recording, decoder: Decoder, onsets: Sequence[int] = ()) -> Iterator[Message]:
    """Start a new file, and give its messages. `onsets` are sample numbers, for a cue-locked method."""
    decoder.connect(recording.channels, recording.sample_rate)
    first = 0
    for samples, times in recording.blocks():
        for onset in sorted(set(onsets)):
            if first <= onset < first + len(times):
                decoder.onset(float(times[onset - first]))
        yield from decoder.push(samples, times)
        first += len(times)
