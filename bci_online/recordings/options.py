"""What a user can state about a file or a stream."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    channel_names: Sequence[str] | None = None
    """Names for the first channels. The rest are dropped."""
    channels: Sequence[str] | None = None
    """The channels to use, even those not taken for EEG."""
    unit: str | None = None
    sample_rate: float | None = None
    xdf_stream: str | None = None
    """Which stream of an XDF file holds the EEG."""
    true_labels: str | None = None
    """The file with a BCI Competition recording's test labels."""
    decimal: str | None = None
    """The decimal sign of a text table."""
    encoding: str | None = None
    """The code page of a text table."""
    partial: bool = False
    """Use what is left of a file that is shorter than its header says."""
