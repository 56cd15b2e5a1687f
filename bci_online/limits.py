"""Bounds on input, well above real use. They keep a damaged header from costing time or memory."""

from bci_online.errors import InputError

CHANNELS = 1024
HIGHEST_RATE = 20_000.0
LOWEST_DECODING_RATE = 80.0
MODEL_BYTES = 256 * 2**20
LINE_CHARACTERS = 100_000
WINDOW_SECONDS = 20.0


def check_shape(source: str, channels: int, sample_rate: float) -> None:
    if not 0 < channels <= CHANNELS:
        raise InputError(f"{source} claims {channels} channels, not 1 to {CHANNELS}. Export only the EEG.")
    if not 0 < sample_rate <= HIGHEST_RATE:
        raise InputError(
            f"{source} claims {sample_rate:g} Hz, and the limit is {HIGHEST_RATE:g}. "
            "Resample it, or state the true rate with --sample-rate."
        )


def check_rate(source: str, rate: float, reference: str, expected: float) -> None:
    """Rates within 1% are one rate: amplifiers report 499.83 for 500."""
    if not abs(rate / expected - 1) <= 0.01:
        raise InputError(
            f"{source} is at {rate:g} Hz, but {reference} is at {expected:g} Hz. "
            "Use one rate for both, or state the true one with --sample-rate."
        )
