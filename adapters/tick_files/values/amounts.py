"""The sizes of trades and quotes as people write them, read with no rounding."""

from typing import Final

import numpy as np

from fxfix.adapters.tick_files.faults import Fault, quoted
from fxfix.adapters.tick_files.values.numbers import Notation, Prices, exact_decimal, from_text
from fxfix.adapters.tick_files.values.text import CellShapes, Column, as_text, cell_at
from fxfix.domain.ticks.columns import Mask
from fxfix.domain.ticks.sizes import SIZE_DIGITS, Sizes, size_parts

_TOO_LONG: Final = 10**SIZE_DIGITS
_WHOLE_FLOATS: Final = 2**53
"""Below this, a float that is a whole number is that number exactly."""


def read_sizes(column: Column, notation: Notation) -> tuple[Sizes, list[Fault]]:
    """A size that is missing, zero, negative or unreadable has a fault, and is given as zero."""
    read = _numbers(column, notation)
    units, places = read.units, read.places.astype(np.int64)

    def fault(rows: Mask, problem: str) -> Fault:
        return Fault(
            np.flatnonzero(rows),
            f"the size {problem}",
            detail=lambda row: f"the size {quoted(cell_at(column, row))} {problem}",
        )

    faults = [
        *read.faults,
        Fault(np.flatnonzero(read.absent), "the trade has no size"),
        fault(units <= 0, "is not above zero"),
        fault(units >= _TOO_LONG, f"has more than {SIZE_DIGITS} digits"),
    ]
    faults = [each for each in faults if len(each.rows)]
    for each in faults:
        units[each.rows] = places[each.rows] = 0
    while (spare := np.flatnonzero(places)).size and (spare := spare[units[spare] % 10 == 0]).size:
        units[spare] //= 10
        places[spare] -= 1
    return Sizes(units, places), faults


def _numbers(column: Column, notation: Notation) -> Prices:
    if column.dtype.kind == "f" and (np.abs(column) < _WHOLE_FLOATS).all() and not (column % 1).any():
        column = column.astype(np.int64)
    if column.dtype.kind == "i":
        return Prices(column.copy(), np.zeros(len(column), np.int8), np.zeros(len(column), bool), [])
    cells = as_text(column)  # A float is read by its shortest digits.
    if column.dtype.kind == "f":
        notation = Notation(".")
    elif len(notation.seen) > 1:  # Beside both 1.0871 and 2.500.000, a size of 1.000 is in doubt.
        notation = Notation(notation.stated, seen=frozenset(","), delimiter=notation.delimiter)
    return from_text(cells, CellShapes.of(cells), "size", notation, _size_in)


def _size_in(cell: bytes, mark: str) -> tuple[int, int]:
    amount = exact_decimal(cell, mark)
    try:
        return size_parts(amount)
    except ValueError:
        return -1 if amount < 0 else _TOO_LONG, 0
