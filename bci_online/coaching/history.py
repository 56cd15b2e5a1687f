"""A user's history as a figure for each day."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


class Day(NamedTuple):
    date: str
    accuracy: float
    hits: float
    """The share of cues that gave their command."""


def by_day(history: Sequence[Mapping[str, Any]]) -> list[Day]:
    """Means over each day's scored trials."""
    days: dict[str, list[Mapping[str, Any]]] = {}
    for entry in history:
        if {"trials", "accuracy", "hits"} <= entry.keys():
            days.setdefault(entry["time"][:10], []).append(entry)

    def mean(entries: list[Mapping[str, Any]], figure: str) -> float:
        return float(sum(e[figure] * e["trials"] for e in entries) / max(sum(e["trials"] for e in entries), 1))

    return [Day(date, mean(entries, "accuracy"), mean(entries, "hits")) for date, entries in sorted(days.items())]
