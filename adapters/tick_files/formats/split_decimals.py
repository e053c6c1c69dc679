"""Joins numbers that were cut at their decimal comma, in a file that also has commas between its cells.

JForex writes such rows on a European desktop: `14:56:10.250,1,07015,1,07012,0,9,1,8` has five columns.
"""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Final

_WHOLE: Final = re.compile(r"0|[1-9][0-9]{0,11}")
_FRACTION: Final = re.compile(r"[0-9]{1,18}")
_MOST_CELLS: Final = 20
_WIDEST_SPREAD: Final = Fraction(1, 20)
_MARGIN: Final = 5
"""Of two ways to join a row, one is taken only if its spread is this many times narrower."""


def rejoined(cells: Sequence[str], width: int, bid: int, ask: int) -> list[str] | None:
    """The row in `width` cells, if one way of joining clearly gives a quote in these two columns."""
    if not width < len(cells) <= _MOST_CELLS:
        return None
    kinds = "".join("w" if _WHOLE.fullmatch(c) else "f" if _FRACTION.fullmatch(c) else "-" for c in cells)
    readings: dict[tuple[Fraction, Fraction], list[str]] = {}
    for spans in _ways(kinds, width):
        if "-" not in (kinds[spans[bid].start], kinds[spans[ask].start]):
            one, other = (Fraction(".".join(cells[spans[side]])) for side in (bid, ask))
            if abs(one - other) < min(one, other) * _WIDEST_SPREAD:
                readings.setdefault((one, other), [",".join(cells[span]) for span in spans])
    ranked = sorted((abs(one - other), row) for (one, other), row in readings.items())
    is_clear = len(ranked) == 1 or (ranked and ranked[0][0] * _MARGIN < ranked[1][0])
    return ranked[0][1] if is_clear else None


@lru_cache(maxsize=256)
def _ways(kinds: str, width: int) -> list[tuple[slice, ...]]:
    """Each way to group cells into columns. A cell is whole (w), only a fraction (f) or no digits (-)."""

    def from_cell(at: int, columns: int) -> Iterator[tuple[slice, ...]]:
        if at == len(kinds) and not columns:
            yield ()
        elif 0 < columns <= len(kinds) - at <= 2 * columns and kinds[at] != "f":
            for end in (at + 1, at + 2) if kinds[at : at + 2] in ("ww", "wf") else (at + 1,):
                yield from ((slice(at, end), *rest) for rest in from_cell(end, columns - 1))

    return list(from_cell(0, width))
