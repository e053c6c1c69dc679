"""Decides what a table holds that has one price in each row: one side of a quote, or a trade."""

import re
from collections.abc import Sequence
from typing import Final

from attrs import evolve

from fxfix.adapters.tick_files.faults import quoted
from fxfix.adapters.tick_files.formats.grid import Grid
from fxfix.adapters.tick_files.headings import heading_key, side_mentioned, usual_role
from fxfix.adapters.tick_files.layouts.columns import ColumnChoice, holds_only_trades
from fxfix.adapters.tick_files.reading.labels import names_quote, read_labels
from fxfix.rules.errors import InputError

_OF_BOOKS: Final = re.compile(r"(md)?(update)?action|depth|(price)?level|issnapshot")
_OF_ORDERS: Final = re.compile(r"order(id|ref|no)")
_OF_TRADES: Final = re.compile(r"trade(id|ref|no)")
_SIDE_IN_NAME: Final = re.compile(r"(?<![a-z])(bid|ask)s?(?![a-z])", re.IGNORECASE)
_SAID_OF_TRADES: Final = frozenset(("buy", "sell", "s", "bought", "sold", "paid", "given", "trade", "t"))


def with_sides_decided(choice: ColumnChoice, grid: Grid) -> tuple[ColumnChoice, list[str]]:
    """A side, a price and a size are a trade if the first rows say BUY or SELL, and not BID or ASK.

    Also returns a notice if those rows leave a doubt.
    """
    headings, as_trades = grid.headings, evolve(choice, side_is_direction=True)
    if (
        "side" not in choice.positions(headings)
        or choice.names("side")
        or not holds_only_trades(as_trades.positions(headings))
    ):
        return choice, []
    first = next(grid.batches(), None)
    batch = first() if first else None
    said = {
        text.lower()
        for index, heading in enumerate(headings)
        if batch and usual_role(heading) == "side"
        for text in read_labels(batch.column(index), str).texts
    }
    if any(map(names_quote, said)):
        return choice, []
    if said & _SAID_OF_TRADES or _matching(_OF_TRADES, headings):
        return as_trades, []
    if "b" in said:
        remedy = choice.argument({"side": None}, headings)
        return choice, [f'The side "B" is read as a bid. If the rows are trades, add {remedy}.']
    return choice, []


def check_trades(choice: ColumnChoice, headings: Sequence[str], name: str, file_name: str) -> None:
    """A price and a size are as often an order or one side of a quote, which a name gives away."""
    if choice.names("value", "price"):
        return
    at = choice.positions(headings)["price"]
    price, confirm = (
        quoted(headings[at]),
        f"If they are trades, add {choice.argument({'price': at}, headings)}.",
    )
    if match := _SIDE_IN_NAME.search(file_name):
        side = match[1].lower()
        remedy = f"If they are quotes, add {choice.argument({side: at}, headings)}. {confirm}"
        raise InputError(f"{price} could hold trades or, as the file's name suggests, {side}s", remedy, name)
    signs = [*_matching(_OF_BOOKS, headings), *filter(side_mentioned, headings)]
    signs += [] if _matching(_OF_TRADES, headings) else _matching(_OF_ORDERS, headings)
    for heading in signs:
        cause = f"{price} could hold trades or, as {quoted(heading)} suggests, orders or quotes"
        raise InputError(cause, f"Export the trades, or the top of the book. {confirm}", name)


def check_sides_are_quotes(choice: ColumnChoice, headings: Sequence[str], name: str) -> None:
    """A side and a price are as often an order or a trade, which other columns give away."""
    positions = choice.positions(headings)
    own = {role: at for role, at in positions.items() if role in ("side", "value")}
    both, as_quotes = (
        " and ".join(quoted(headings[at]) for at in own.values()),
        choice.argument(own, headings),
    )
    if sides := {side: at for at, each in reversed([*enumerate(headings)]) if (side := side_mentioned(each))}:
        others = " and ".join(quoted(headings[at]) for at in sorted(sides.values()))
        remedy = f"Add {choice.argument(dict(sorted(sides.items(), reverse=True)), headings)} or {as_quotes}."
        raise InputError(f"the quotes could be in {others}, or in {both}", remedy, name)
    for heading in headings:
        if any(sign.fullmatch(heading_key(heading)) for sign in (_OF_BOOKS, _OF_ORDERS, _OF_TRADES)):
            raise InputError(
                f"{both} could be the best quotes or, as {quoted(heading)} suggests, orders or trades",
                f"Export the top of the book. If these rows are just that, add {as_quotes}.",
                name,
            )


def _matching(sign: re.Pattern[str], headings: Sequence[str]) -> list[str]:
    return [heading for heading in headings if sign.fullmatch(heading_key(heading))]
