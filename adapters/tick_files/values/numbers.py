"""Prices as people write them, read exactly."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache
from typing import Final, NamedTuple

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.faults import MARK_REMEDY, Fault, quoted
from fxfix.adapters.tick_files.values.plain_prices import plain_prices
from fxfix.adapters.tick_files.values.text import (
    CellShapes,
    Column,
    Rows,
    Text,
    as_text,
    cell_at,
    decoded,
    narrow,
    shape_of,
)
from fxfix.domain.ticks.columns import MAX_PLACES, Integers, Mask
from fxfix.rules.errors import InputError

SIGNIFICANT_DIGITS: Final = 12
POWERS: Final = 10 ** np.arange(19, dtype=np.int64)
_GLANCE: Final = 256
_LIMIT: Final = 10**SIGNIFICANT_DIGITS
_DIGITS_IN_64_BITS: Final = 18
_HUGE: Final = 10**_DIGITS_IN_64_BITS
"""Stands for any larger number, such as a feed's 2**63 - 1 for no price. No scale makes a price of it."""
_ROUNDING: Final = Context(prec=SIGNIFICANT_DIGITS, rounding=ROUND_HALF_UP)
_NUMBER: Final = {
    mark: re.compile(
        rf"(?P<sign>[-+\u2212]?)(?=\{mark}?0)(?:0*|0{{1,3}}(?:[\{other}'\u2019\s]000)+)"
        rf"(?:\{mark}(?P<fraction>0*))?(?P<exponent>[eE][-+]?0{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}
_CURRENCY_SIGN: Final = re.compile(r"(?:^|(?<=^[-(]))[$\xa3\xa5\u20ac]\s*|\s*[$\xa3\xa5\u20ac]$")
_NEGATIVE: Final = re.compile(r"\((.+)\)|(.+)-")


class _Form(NamedTuple):
    sign: int
    places: int
    is_plain: bool
    """True if the digits alone give the units, as 108712 for 1.08712: no exponent, and at most 18."""


def _bare(cell: bytes) -> str:
    """A number without a spreadsheet's dress: $1.08 is 1.08, and (12.5) and 12.5- are both -12.5."""
    text = _CURRENCY_SIGN.sub("", narrow(decoded(cell)), count=1)
    return f"-{match[1] or match[2]}" if (match := _NEGATIVE.fullmatch(text)) else text


@lru_cache(maxsize=4096)
def _forms(shape: bytes) -> dict[str, _Form]:
    """How a shape reads under each decimal mark that fits it."""
    text = re.sub("[1-9]", "0", _bare(shape))
    matches = {mark: pattern.fullmatch(text) for mark, pattern in _NUMBER.items()}
    return {
        mark: _Form(
            1 if match["sign"] in "+" else -1,
            len(match["fraction"] or ""),
            not match["exponent"] and shape.count(b"0") == text.count("0") <= _DIGITS_IN_64_BITS,
        )
        for mark, match in matches.items()
        if match and b"\0" not in shape
    }


@frozen
class Notation:
    """What is known of a file's decimal mark, which decides a number such as 1,234."""

    stated: str | None = None
    delimiter: str = ""
    seen: frozenset[str] = frozenset()
    """The marks of numbers that can be read in one way only."""
    guessed: frozenset[str] = frozenset()
    """The marks taken for numbers that can be read in two ways, while no other number showed one."""

    @property
    def has_guessed_wrongly(self) -> bool:
        return bool(self.seen and self.guessed - self.seen)

    def joined(self, other: "Notation") -> "Notation":
        return Notation(self.stated, self.delimiter, self.seen | other.seen, self.guessed | other.guessed)

    def having_seen(self, columns: Iterable[CellShapes]) -> "Notation":
        shapes = [shape for column in columns for shape in column.shapes]
        marks = {mark for forms in map(_forms, shapes) if len(forms) == 1 for mark in forms}
        if self.stated or self.seen or marks:
            return Notation(self.stated, self.delimiter, self.seen | marks, self.guessed)
        guesses = {self.mark_of(shape) for shape in shapes if len(set(_forms(shape).values())) == 2}
        return Notation(None, self.delimiter, self.seen, self.guessed | {mark for mark in guesses if mark})

    def mark_of(self, shape: bytes) -> str | None:
        """The decimal mark of cells of this shape, or None if they are no number or are ambiguous."""
        forms = _forms(shape)
        if self.stated:
            return self.stated if self.stated in forms else None
        if len(set(forms.values())) < 2:
            return next(iter(forms), None)
        if b"." in shape:
            return "." if self.seen != {","} else None
        if self.seen == {","} or (self.delimiter == ";" and not self.seen):
            return ","
        return "." if self.seen == {"."} and self.delimiter != ";" else None

    def fault(self, shape: bytes, rows: Integers, cells: Text, what: str) -> Fault:
        if len(_forms(shape)) == 2:
            return Fault(
                rows,
                "the decimal mark is in doubt",
                MARK_REMEDY,
                lambda row: (
                    f"{quoted(cell_at(cells, row))} could hold a decimal mark or a thousands separator"
                ),
                skippable=False,
            )
        return Fault(
            rows,
            f"the {what} is not a number",
            detail=lambda row: f"the {what} {quoted(cell_at(cells, row))} is not a number",
        )


def is_number(text: str) -> bool:
    return len(text) <= limits.CELL_BYTES and bool(_forms(shape_of(text.encode(errors="replace"))))


def loose_decimal(text: str) -> Decimal | None:
    """A cell's number under whichever decimal mark fits it. It is for advice, and never for a price."""
    cell = text.encode(errors="replace")
    return (
        decimal_of(cell, "," if _forms(shape_of(cell)).keys() == {","} else ".") if is_number(text) else None
    )


def shift_of(scale: int) -> int:
    if scale not in POWERS[: MAX_PLACES + 1].tolist():
        raise InputError(
            f"the scale {scale} is not a power of ten up to 10^{MAX_PLACES}", "Give one such as 100000."
        )
    return len(str(scale)) - 1


def decimal_of(cell: bytes, mark: str) -> Decimal:
    """The number in one cell, to the significant digits of a price."""
    return _ROUNDING.create_decimal(exact_decimal(cell, mark))


def exact_decimal(cell: bytes, mark: str) -> Decimal:
    """The number in one cell, which must be valid with this decimal mark."""
    plain = re.sub(rf"[^-0-9eE\{mark}]", "", _bare(cell).replace("\u2212", "-"))
    return Decimal(plain.replace(mark, "."))


@frozen(eq=False)
class Prices:
    """A column of prices, each `units / 10**places`. One that is absent or at fault has zero for both."""

    units: Integers
    places: NDArray[np.int8]
    absent: Mask
    faults: list[Fault]

    @classmethod
    def none(cls, count: int) -> "Prices":
        return cls(np.zeros(count, np.int64), np.zeros(count, np.int8), np.ones(count, bool), [])

    @classmethod
    def joined(cls, parts: Sequence["Prices"]) -> "Prices":
        units, places, absent = zip(*((part.units, part.places, part.absent) for part in parts), strict=True)
        return cls(np.concatenate(units), np.concatenate(places), np.concatenate(absent), [])

    def take(self, rows: Integers) -> "Prices":
        if not self.absent.any():
            return Prices(self.units.take(rows), self.places.take(rows), np.zeros(len(rows), bool), [])
        return Prices(self.units.take(rows), self.places.take(rows), self.absent.take(rows), [])

    def put(self, rows: Rows, prices: "Prices") -> None:
        self.units[rows], self.places[rows], self.absent[rows] = prices.units, prices.places, prices.absent

    def only(self, mask: Mask) -> "Prices":
        return Prices(self.units * mask, self.places * mask, self.absent | ~mask, [])


def read_prices(
    columns: Mapping[str, Column], notation: Notation, shift: int
) -> tuple[dict[str, Prices], Notation]:
    """Reads at 12 significant digits and at most 12 places, after dividing by `10**shift`."""
    texts = {what: column for what, column in columns.items() if column.dtype.kind == "S"}
    if len(texts) == len(columns) and (plain := _all_plain(texts, notation)):
        found, notation = plain
        return {what: _within_limits(found[what], texts[what], what, shift) for what in texts}, notation
    shaped = {what: CellShapes.of(column) for what, column in texts.items()}
    notation, read = notation.having_seen(shaped.values()), {}
    for what, column in columns.items():
        if column.dtype.kind == "f":
            prices = _from_floats(column)
        elif column.dtype.kind == "i":
            prices = Prices(column.clip(-_HUGE, _HUGE), *_plain(len(column)), [])
        else:
            cells = as_text(column)
            prices = from_text(cells, shaped.get(what) or CellShapes.of(cells), what, notation, _price_in)
        read[what] = _within_limits(prices, column, what, shift)
    return read, notation


def _all_plain(columns: Mapping[str, Text], notation: Notation) -> tuple[dict[str, Prices], Notation] | None:
    """The prices, if all are plain and the rows so far show that the point is the decimal mark."""
    if not notation.seen:
        notation = notation.having_seen(CellShapes.of(cells[:_GLANCE]) for cells in columns.values())
    if notation.seen != {"."} or notation.stated == ",":
        return None
    read = {}
    for what, cells in columns.items():
        if not (plain := plain_prices(cells)):
            return None
        read[what] = Prices(*plain, np.zeros(len(cells), bool), [])
    return read, notation


def _within_limits(prices: Prices, column: Column, what: str, shift: int) -> Prices:
    if shift:
        np.add(prices.places, shift, out=prices.places, where=~prices.absent)
    units, places = prices.units, prices.places
    if max(units.max(initial=0), -units.min(initial=0)) >= _LIMIT or places.max(initial=0) > MAX_PLACES:
        too_large = _round(units, places)
        prices.faults.append(
            Fault(
                too_large,
                f"the {what} is too large",
                detail=lambda row: f"the {what} {quoted(cell_at(column, row))} is too large to be a price",
            )
        )
    return prices


def _plain(count: int) -> tuple[NDArray[np.int8], Mask]:
    return np.zeros(count, np.int8), np.zeros(count, bool)


def _round(units: Integers, places: NDArray[np.int8]) -> Integers:
    """Rounds in place, and returns the rows that are too large."""
    size = np.abs(units)
    extra_digits = POWERS.searchsorted(size, "right") - SIGNIFICANT_DIGITS
    too_large = np.flatnonzero((extra_digits > places) | (size >= _HUGE))
    dropped = np.maximum(extra_digits, places - MAX_PLACES).clip(0)
    divisor = POWERS.take(dropped, mode="clip")
    units[:] = np.sign(units) * ((size + divisor // 2) // divisor)
    places -= dropped.astype(np.int8)
    units[too_large] = places[too_large] = 0
    return too_large


def _from_floats(column: Column) -> Prices:
    absent = np.isnan(column)
    values = np.where(absent, 0, column).clip(-_HUGE, _HUGE)
    whole_digits = POWERS.astype(float).searchsorted(np.abs(values), "right")
    places = np.where(absent, 0, SIGNIFICANT_DIGITS - whole_digits).clip(0)
    units = np.rint(values * POWERS.take(places)).astype(np.int64)
    return Prices(units, places.astype(np.int8), absent, [])


def from_text(
    cells: Text,
    shaped: CellShapes,
    what: str,
    notation: Notation,
    read_unusual: Callable[[bytes, str], tuple[int, int]],
) -> Prices:
    """`read_unusual` gives the units and places of a cell that has an exponent or very many digits."""
    codes = shaped.codes
    marks = [notation.mark_of(shape) for shape in shaped.shapes]
    forms = [
        _forms(shape)[mark] if mark else _Form(0, 0, True)
        for shape, mark in zip(shaped.shapes, marks, strict=True)
    ]
    blank = [mark is None and not decoded(shape) for shape, mark in zip(shaped.shapes, marks, strict=True)]
    units = shaped.all_digits()
    places, absent = _plain(len(cells))
    if len({form.places for form in forms}) == 1:
        places += min(forms[0].places, _DIGITS_IN_64_BITS)
    else:
        places = np.array([min(form.places, _DIGITS_IN_64_BITS) for form in forms], np.int8).take(codes)
    if any(form.sign != 1 for form in forms):
        units *= np.array([form.sign for form in forms]).take(codes)
        absent = np.array(blank).take(codes)
    if not all(form.is_plain for form in forms):
        for row in np.flatnonzero(~np.array([form.is_plain for form in forms]).take(codes)):
            units[row], places[row] = read_unusual(cells[row], marks[codes[row]] or ".")
    faults = []
    for form_count in range(3):  # Shapes that fail in the same way make one fault.
        failed = [
            code
            for code, shape in enumerate(shaped.shapes)
            if not marks[code] and not blank[code] and len(_forms(shape)) == form_count
        ]
        if failed:
            rows = np.flatnonzero(np.isin(codes, failed))
            faults.append(notation.fault(shaped.shapes[failed[0]], rows, cells, what))
    return Prices(units, places, absent, faults)


def _price_in(cell: bytes, mark: str) -> tuple[int, int]:
    value = decimal_of(cell, mark)
    if value.copy_abs() >= _HUGE:
        return _HUGE, 0
    places = min(MAX_PLACES, max(0, SIGNIFICANT_DIGITS - 1 - value.adjusted()))
    return int(value.scaleb(places, _ROUNDING).to_integral_value(ROUND_HALF_UP)), places
