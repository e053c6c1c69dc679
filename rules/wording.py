"""Counts, lists and the names of arguments, as messages and reports write them."""

import re
from collections.abc import Callable, Iterable
from typing import Final

MOST_NAMED: Final = 8
_ARGUMENT: Final = re.compile(r"`([a-z_]+)=([^`\n]*)`")


def counted(number: int, thing: str) -> str:
    """Such as "1 tick" or "1,200 ticks"."""
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def some(names: Iterable[str], most: int = MOST_NAMED) -> str:
    """The first few names in alphabetical order, such as "AUD, CAD and 3 more"."""
    ordered = sorted(set(names))
    more = len(ordered) - most
    return ", ".join(ordered[:most]) + (f" and {more} more" if more > 0 else "")


def respelt(message: str, spell: Callable[[str, str], str]) -> str:
    """Messages name arguments as Python does: `tz=`, `day_first=True`. `spell` gets each name and value."""
    return _ARGUMENT.sub(lambda match: spell(match[1], match[2]), message)
