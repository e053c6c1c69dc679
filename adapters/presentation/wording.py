"""Small helps for sentences that users read."""

from collections.abc import Iterable
from typing import Final

MOST_NAMED: Final = 8


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def some(names: Iterable[str]) -> str:
    ordered = sorted(set(names))
    more = len(ordered) - MOST_NAMED
    return ", ".join(ordered[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
