"""A correction as users write it: pairs, times, ranges of ticks and prices."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Final, TypeAlias

from fxfix.adapters.arguments.numbers import decimal_number
from fxfix.adapters.arguments.tickers import requests_of
from fxfix.adapters.arguments.times import When, span_us
from fxfix.domain.prices import Quote
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import TOMORROW, VEHICLE, Pair, parse_tenor

TickRange: TypeAlias = str | tuple[When, When]
"""`FROM..TO`, or the two times. Both ends are inclusive."""
Price: TypeAlias = str | tuple[Decimal | str, Decimal | str]
"""`BID/ASK`, or the two sides."""

EVERY_PAIR: Final = "*"
"""Not the word "all", which is the code of the Albanian lek."""

_NUMBER: Final = re.compile(r"[+-]?(\d{1,12}(\.\d{0,12})?|\.\d{1,12})", re.ASCII)


def subject_of(
    names: str | Iterable[str], tenor: str | None, book: RuleBook, *, crosses: bool
) -> tuple[tuple[str, ...], str | None]:
    """The currencies whose windows are meant, none for all, and the tenor. A cross means both its legs."""
    names = [names] if isinstance(names, str) else list(names)
    if [name.strip() for name in names] == [EVERY_PAIR]:
        return (), _quoted(tenor)
    requests = requests_of(names, lambda code: book.pair(code, VEHICLE))
    if not requests or any(request.daily for request in requests):
        raise InputError(f'"{" ".join(names)}" is not a currency pair', "Write it like EURUSD.")
    tenors = {_quoted(name) for name in (tenor, *(request.tenor for request in requests)) if name is not None}
    if len(tenors) > 1:
        raise InputError("a case takes one tenor, or all", "Name one with `tenor=`.")
    currencies = {code for request in requests for code in _currencies(request.pair, book, crosses)}
    return tuple(sorted(currencies)), next(iter(tenors), None)


def _currencies(pair: Pair, book: RuleBook, crosses: bool) -> list[str]:
    codes = [code for code in (pair.base, pair.quote) if book.require(code) and code != VEHICLE]
    if not codes:
        raise InputError(f"{VEHICLE} alone names no pair", "Write two currency codes, such as EURUSD.")
    fixed = [book.dollar_pairs[code] for code in codes]
    if pair not in fixed and not crosses:
        raise InputError(
            f"{pair} is derived from {' and '.join(fixed)}, and has no window of its own",
            f"Restate {' or '.join(fixed)}; {pair} follows.",
        )
    return codes


def _quoted(name: str | None) -> str | None:
    tenor = None if name is None else parse_tenor(name)
    if tenor == TOMORROW:
        raise InputError(f"{tenor} is derived from the spot and tom-next", "Restate SPOT or TN; it follows.")
    return tenor


def range_ns(ticks: TickRange) -> tuple[int, int]:
    """Reads `FROM..TO` as inclusive nanoseconds. A single time selects the ticks with that stamp."""
    ends = ticks.split("..") if isinstance(ticks, str) else ticks
    if len(ends) not in (1, 2) or "" in ends:
        raise InputError(
            f'"{ticks}" is not a range of ticks', "Write it like 2024-06-04T14:58:00Z..2024-06-04T14:58:05Z."
        )
    first_us, last_us = span_us(ends[0])[0], span_us(ends[-1])[1]
    if last_us < first_us:
        raise InputError(f"the range ends ({ends[-1]}) before it starts ({ends[0]})", "Swap its ends.")
    return first_us * 1000, last_us * 1000 + 999


def quote_of(price: Price) -> Quote:
    given = price.split("/") if isinstance(price, str) else price
    sides = [
        side.strip() if isinstance(side, str) else f"{decimal_number('price', side):f}" for side in given
    ]
    if len(sides) != 2 or not all(_NUMBER.fullmatch(side) for side in sides):
        raise InputError(
            f'"{"/".join(sides)}" is not a bid and an ask', 'Write it like `price="1.0871/1.0873"`.'
        )
    bid, ask = map(Decimal, sides)
    if "." in sides[0] and "." not in sides[1] and ask > 2 * bid > 0:
        # A dealer's 1.0871/73 would otherwise be published as an ask of 73.
        raise InputError(
            f'"{sides[1]}" does not look like a whole ask', "Write both sides with their decimals."
        )
    if bid > ask:
        raise InputError(f"the bid {bid} is above the ask {ask}", "Write both in full, the bid first.")
    return Quote.of(bid, ask)
