"""One spelling for each marker."""

import re

_WHOLE_NUMBER = re.compile(r"([+-]?\d{1,18})(\.0*)?", re.ASCII)


def marker_text(marker: object) -> str:
    """`2`, `2.0` and `2.000000000000000` all give `2`; other text is only trimmed."""
    text = (marker.decode(errors="replace") if isinstance(marker, bytes) else str(marker)).strip()
    number = _WHOLE_NUMBER.fullmatch(text)
    return str(int(number[1])) if number else text
