"""Counts and lists, as messages and reports write them."""

from collections.abc import Iterable
from typing import Final

MOST_NAMED: Final = 8


def counted(number: int, thing: str) -> str:
    """Such as "1 tick" or "1,200 ticks"."""
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def some(names: Iterable[str]) -> str:
    """The first few names in alphabetical order, such as "AUD, CAD and 3 more"."""
    ordered = sorted(set(names))
    more = len(ordered) - MOST_NAMED
    return ", ".join(ordered[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
