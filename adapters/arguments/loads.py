"""Loads as users name them: an id, several with commas, or a range such as 7..12."""

import re
from collections.abc import Iterable
from typing import Final, TypeAlias

from fxfix.rules.errors import InputError

LoadIds: TypeAlias = int | str | Iterable[int | str]
MOST_LOADS: Final = 1_000_000
"""In one case."""

_RANGE: Final = re.compile(r"(\d{1,15})(?:\s*(?:\.\.|-)\s*(\d{1,15}))?", re.ASCII)


def load_ids(given: LoadIds) -> tuple[int, ...]:
    """The ids in order, each once: "3,7..9" gives 3, 7, 8 and 9."""
    items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    ids: set[int] = set()
    for part in (part.strip() for item in items for part in str(item).split(",")):
        found = _RANGE.fullmatch(part)
        if not found or int(found[2] or found[1]) < int(found[1]):
            remedy = "Give an id from `fxfix loads`, such as 3, or a range such as 7..12."
            raise InputError(f'"{part}" is not the id of a load', remedy)
        span = range(int(found[1]), int(found[2] or found[1]) + 1)
        if len(ids) + len(span) > MOST_LOADS:
            raise InputError(f"a case voids {MOST_LOADS:,} loads at most", "Split it into several.")
        ids.update(span)
    return tuple(sorted(ids))
