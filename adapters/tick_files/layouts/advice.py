"""Says what a table holds when its columns are not recognised, and works out the `columns=` that reads it."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Final

from fxfix.adapters.tick_files.faults import OtherContentError, quoted
from fxfix.adapters.tick_files.headings import heading_key, likeliest_headings
from fxfix.adapters.tick_files.layouts.columns import SIZES, ColumnChoice, Positions
from fxfix.adapters.tick_files.values.numbers import is_number, loose_decimal
from fxfix.adapters.tick_files.values.stamp_forms import form_of, is_stamp
from fxfix.adapters.tick_files.values.symbols import known_pair

_BAR_WORDS: Final = ("open", "high", "low", "close")
_CLOCK: Final = re.compile(r"\d\d?:\d\d")
_NO_SIDE: Final = re.compile(r"mid|last|close|trade")
_SPLIT_QUOTE: Final = re.compile(r"\0(\d+)\0\d{3,}\0\1\0\d{3,}(?:\0|$)")
_AS_TRADES: Final = 'Trades need a size too, as in `columns="price=Rate,size=Amount"`.'
_NEAR: Final = Decimal("0.02")
"""Numbers in one row that differ by less than this share are taken for prices of one instrument."""


def count_values(row: Sequence[str]) -> int:
    """How many cells hold a number or a time. Headings have none, and a tick has at least two."""
    return sum(is_number(cell) or is_stamp(cell) for cell in row)


def is_bar(row: Sequence[str]) -> bool:
    """Whether four cells side by side are an open, a high, a low and a close."""
    numbers = [loose_decimal(cell) or Decimal() for cell in row]
    fours = (numbers[at : at + 4] for at in range(len(row) - 3))
    return any(
        low <= min(first, last) <= max(first, last) <= high < low * (1 + _NEAR)
        and not first == last == round(high)
        for first, high, low, last in fours
    )


def refusal_of(rows: Sequence[Sequence[str]], choice: ColumnChoice) -> OtherContentError:
    """Why a file's first rows hold no table of ticks."""
    best = max(rows, key=lambda row: len(choice.positions(row)), default=())
    first = best if choice.positions(best) and count_values(best) < 2 else likeliest_headings(rows)
    shown = quoted(", ".join(first))
    has_bar_words = all(any(word in heading_key(heading) for heading in first) for word in _BAR_WORDS)
    if has_bar_words or is_bar(first):
        cause = f"it holds bars and no ticks, as the row {shown} shows"
        return OtherContentError(cause, "Export every tick. If these are ticks, add `columns=`.")
    if len(first) == 1 and any(count_values(row[0].split()) >= 3 for row in rows if row):
        cause = f"only spaces separate its columns, as in {shown}"
        return OtherContentError(cause, "Save it with commas, semicolons, tabs or bars between them.")
    if _SPLIT_QUOTE.search("\0".join(first)):
        cause = f"it has no headings, and commas seem to be decimal marks too, as in {shown}"
        return OtherContentError(cause, "Add a first row that names each column, with time, bid and ask.")
    if count_values(first) >= 2:
        cause = f"it has no headings, and the row {shown} is in no known layout"
        return OtherContentError(cause, _remedy((), first))
    sample = next((row for row in rows if len(row) >= len(first) and count_values(row) >= 2), ())
    cause = f"no column is named {' or '.join(choice.lacking(first))}; the headings are {shown}"
    return OtherContentError(cause, _remedy(first, sample[: len(first)]))


def _remedy(headings: Sequence[str], row: Sequence[str]) -> str:
    known = ColumnChoice().positions(headings)
    known = {role: index for role, index in known.items() if role not in ("side", "value", "price", *SIZES)}
    guessed = _guess_labels(row, known)
    guessed |= _guess_prices(row, known | guessed)
    sides = {"bid", "ask"} & (known | guessed).keys()
    if "time" not in known | guessed or not sides:
        return "Ticks need a time, a bid and an ask. If the table has them, name them with `columns=`."
    if len(sides) == 1 and headings and _NO_SIDE.search(heading_key(headings[(known | guessed)[min(sides)]])):
        return f"It seems to hold mids or trades. Export the bid and the ask. {_AS_TRADES}"
    if len(sides) == 1:  # A lone side is read only if it is named.
        guessed |= {side: known[side] for side in sides & known.keys()}
    if not guessed:
        return "Its headings are the usual ones, so leave out `columns=` and `layout=`."
    argument = ColumnChoice().argument(guessed, headings, len(row))
    if len(sides) == 1:
        as_quotes = f"If that is the {min(sides)}, add {argument}."
        return f"It seems to have one price in each row. {as_quotes} {_AS_TRADES}"
    return f"Add {argument}, if that is what they hold."


def _guess_labels(row: Sequence[str], known: Positions) -> Positions:
    found: Positions = {}
    for index, cell in enumerate(row):
        form = form_of(cell)
        is_before_clock = index + 1 < len(row) and _CLOCK.match(row[index + 1])
        if form and (not is_number(cell) or "epoch" in form.digits or is_before_clock):
            role = "time" if form.has_time else "date"
        else:
            role = "pair" if known_pair(cell) else ""
        if role and role not in known and index not in known.values():
            found.setdefault(role, index)
    return found


def _guess_prices(row: Sequence[str], known: Positions) -> Positions:
    """The number with most decimals is a price. Of those near it, the lowest is the bid."""
    sides = {side: known[side] for side in ("bid", "ask") if side in known}
    numbers = {
        index: value
        for index, cell in enumerate(row)
        if (index not in known.values() or index in sides.values()) and (value := loose_decimal(cell))
    }

    def near(model: int) -> list[int]:
        close = (at for at, value in numbers.items() if abs(value - numbers[model]) <= abs(value) * _NEAR)
        return sorted(close, key=numbers.__getitem__)

    def likeness(index: int) -> tuple[bool, bool, bool, int]:
        digits = len(row[index])
        return index in sides.values(), not row[index].isdigit(), len(near(index)) > 1 and digits > 3, digits

    if not numbers or len(sides) == 2:
        return {}
    prices = [index for index in near(max(numbers, key=likeness)) if index not in sides.values()]
    ends = {"bid": prices[0], "ask": prices[-1]} if prices else {}
    if not sides and len(prices) == 1:
        del ends["ask"]
    return {side: index for side, index in ends.items() if side not in sides}
