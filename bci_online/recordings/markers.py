"""Markers: one spelling for each, and the standard cue codes."""

import re

_WHOLE_NUMBER = re.compile(r"([+-]?\d{1,18})([.,]0*)?", re.ASCII)

GDF_CUES = {
    "769": "left",
    "770": "right",
    "771": "foot",
    "772": "tongue",
    "OVTK_GDF_Left": "left",
    "OVTK_GDF_Right": "right",
    "OVTK_GDF_Foot": "foot",
    "OVTK_GDF_Tongue": "tongue",
}


def marker_text(marker: object) -> str:
    """`2`, `2.0` and `2.000000000000000` all give `2`; other text is only trimmed."""
    text = (marker.decode(errors="replace") if isinstance(marker, bytes) else str(marker)).strip()
    number = _WHOLE_NUMBER.fullmatch(text)
    return str(int(number[1])) if number else text


def standard_classes(markers: set[str]) -> dict[str, str]:
    """Marker to class for the GDF cue codes among `markers`. A lone hand beside the foot is `hand`."""
    classes = {marker: name for marker, name in GDF_CUES.items() if marker in markers}
    if set(classes.values()) in ({"left", "foot"}, {"right", "foot"}):
        return {marker: name if name == "foot" else "hand" for marker, name in classes.items()}
    return classes
