"""Causal FIR filtering, a hop at a time, as matrix products."""

from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from bci_online.dsp.arrays import Floats, Ints

Precision = TypeVar("Precision", np.float32, np.float64)

# Power below 40 Hz is measured as well by 160 outputs a second as by 2000.
OUTPUTS_A_HOP = 10


def output_offsets(hop: int) -> Ints:
    """The samples of a hop at which the filters are evaluated. They include the last."""
    count = min(hop, OUTPUTS_A_HOP)
    return np.arange(1, count + 1) * hop // count - 1


def hop_matrix(taps: Floats, hop: int) -> Floats:
    """Taps (bands, length) as (bands, outputs, span): times the newest `span` samples, one hop's output."""
    bands, length = taps.shape
    offsets = output_offsets(hop)
    matrix = np.zeros((bands, len(offsets), length + hop - 1))
    for row, offset in enumerate(offsets):
        matrix[:, row, offset : offset + length] = taps[:, ::-1]
    return matrix


def filter_hops(matrix: NDArray[Precision], rows: NDArray[Precision], hop: int) -> NDArray[Precision]:
    """Filter rows ([bands,] samples, channels) into (bands, hops, outputs, channels).

    The first `span - hop` rows are history, and each `hop` after them gives one hop of output.
    """
    spans = sliding_window_view(rows, matrix.shape[-1], axis=-2)[..., ::hop, :, :]
    return matrix[:, None] @ spans.swapaxes(-1, -2)
