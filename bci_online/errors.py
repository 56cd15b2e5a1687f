"""The one exception that is meant for users, and the wording its messages share."""

from collections.abc import Iterable


class InputError(ValueError):
    """A file, stream or option cannot be used. The text names the cause and the mend."""


def listing(names: Iterable[object], most: int = 8) -> str:
    """`a, b, c`, cut short so that a message stays a line or two."""
    texts = [" ".join(str(name).split())[:60] for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more
