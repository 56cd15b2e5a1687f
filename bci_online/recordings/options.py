"""What a user can state about a file or a stream."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from bci_online.decoding.calibration_result import StreamOptions

_STREAM_OPTIONS = ("channel_names", "channels", "unit", "sample_rate")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    channel_names: Sequence[str] | None = None
    """Names for the first channels. The rest are dropped."""
    channels: Sequence[str] | None = None
    """The channels to use, even those not taken for EEG."""
    wanted: Sequence[str] | None = None
    """A model's channels. Those of them that are there are used, and no others."""
    unit: str | None = None
    sample_rate: float | None = None
    xdf_stream: str | None = None
    """Which stream of an XDF file holds the EEG."""
    true_labels: str | None = None
    """The file with the classes of a competition recording's test trials."""
    decimal: str | None = None
    """The decimal sign of a text table."""
    encoding: str | None = None
    """The code page of a text table, or of an XDF file's markers."""
    partial: bool = False
    """Use what is left of a file that is shorter than its header says."""
    marker_channel: str | None = None
    """The channel or column that holds the cues."""
    events: str | None = None
    """A table of cues."""
    class_from_name: bool = False
    """The whole file is one class, whose marker is the file's name."""
    variable: str | None = None
    """Which array of a .mat or .npz file is the EEG."""

    def for_stream(self) -> "StreamOptions":
        """Those of a stream that were stated."""
        return cast("StreamOptions", {name: getattr(self, name) for name in _STREAM_OPTIONS if getattr(self, name)})

    def or_remembered(self, stream: str, calibration: Mapping[str, Any]) -> "ReadOptions":
        """A model's own, if none are stated and this is the stream that it was calibrated on."""
        remembered = calibration.get("stream")
        if self.for_stream() or not remembered or remembered["name"] != stream:
            return self
        return replace(self, **{name: remembered["options"].get(name) for name in _STREAM_OPTIONS})

    def flags(self) -> list[str]:
        """The same, as a command's arguments."""
        words = []
        for name, value in asdict(self).items():
            if value and name != "wanted":
                words.append(f"--{name.replace('_', '-')}")
                words += [] if value is True else [",".join(value) if isinstance(value, list | tuple) else str(value)]
        return words
