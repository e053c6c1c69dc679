"""A batch's prices and sizes: each row is a quote, a trade, or rightly neither."""

from collections.abc import Mapping
from typing import Final

import numpy as np
from attrs import Factory, define, evolve

from fxfix.adapters.tick_files.faults import Fault
from fxfix.adapters.tick_files.layouts.columns import DIRECTION, EVENT, QUOTE_PRICES, holds_only_trades
from fxfix.adapters.tick_files.reading import labels
from fxfix.adapters.tick_files.reading.plan import Plan
from fxfix.adapters.tick_files.values.amounts import read_sizes
from fxfix.adapters.tick_files.values.numbers import Notation, Prices, read_prices
from fxfix.adapters.tick_files.values.text import CellShapes, Column, as_text
from fxfix.domain.ticks.columns import Mask
from fxfix.domain.ticks.sizes import Sizes

NO_QUOTE: Final = "the row holds no bid or ask"
_SIZES_LEFT_OUT: Final = "Some quotes have a size that is no number. They are recorded without one."


@define(eq=False)
class Priced:
    bid: Prices
    ask: Prices
    notation: Notation
    """With what these rows show of the decimal mark."""
    no_quote: Mask
    """The rows that rightly hold no price, such as a MID among BID and ASK rows."""
    faults: list[Fault]
    is_trade: Mask | None = None
    size: Sizes | None = None
    ask_size: Sizes | None = None
    notices: list[str] = Factory(list)


def read_priced(cells: Mapping[str, Column], plan: Plan, notation: Notation) -> Priced:
    priced = _quotes(cells, plan, notation)
    _add_sizes_of_quotes(priced, cells)
    neither = priced.bid.absent & priced.ask.absent
    if "price" in cells and neither.any():
        neither = neither & ~_add_trades(priced, cells, plan, neither)
    if plan.layout.empty_side_is_unchanged:
        priced.no_quote |= neither
    elif neither.any():
        priced.faults.append(Fault(np.flatnonzero(neither), NO_QUOTE))
    return priced


def _quotes(cells: Mapping[str, Column], plan: Plan, notation: Notation) -> Priced:
    count = len(cells["time"])
    columns = {role: cells[role] for role in QUOTE_PRICES if role in cells}
    read, notation = read_prices(columns, notation, plan.shift or 0)
    faults = [fault for prices in read.values() for fault in prices.faults]
    if "side" not in cells:
        bid, ask = (read.get(side) or Prices.none(count) for side in ("bid", "ask"))
        return Priced(bid, ask, notation, np.zeros(count, bool), faults)
    sides, side_faults = labels.read_sides(cells["side"])
    no_quote = sides.where(lambda side: side == labels.NO_QUOTE)
    if EVENT in cells:
        no_quote |= labels.read_sides(cells[EVENT])[0].where(lambda event: event == labels.NO_QUOTE)
    bid = read["value"].only(sides.where(lambda side: side == "bid"))
    ask = read["value"].only(sides.where(lambda side: side == "ask"))
    return Priced(bid, ask, notation, no_quote, side_faults + faults)


def _add_sizes_of_quotes(priced: Priced, cells: Mapping[str, Column]) -> None:
    """A quote needs no size, so none makes its row bad or has a say in the decimal mark."""

    def sizes(role: str) -> Sizes | None:
        if role not in cells or (role == "size" and "price" in cells):
            return None
        read, faults = read_sizes(cells[role], priced.notation)
        if any(fault.cause.endswith(("number", "doubt", "digits")) for fault in faults):
            priced.notices = [_SIZES_LEFT_OUT]
        return read

    both, bid, ask = map(sizes, ("size", "bid_size", "ask_size"))
    if bid is None and ask is None:
        priced.size = both
    else:
        priced.size, priced.ask_size = (each or Sizes.unstated(len(priced.no_quote)) for each in (bid, ask))


def _add_trades(priced: Priced, cells: Mapping[str, Column], plan: Plan, has_no_quote: Mask) -> Mask:
    """Reads the rows with no bid or ask as trades, and returns those that are."""
    price, size = cells["price"], cells["size"]
    if not has_no_quote.all():  # Beside a quote, the last trade is only being repeated.
        price, size = (np.where(has_no_quote, as_text(column), b"") for column in (price, size))
    notation = priced.notation.having_seen(CellShapes.of(c) for c in (price, size) if c.dtype.kind == "S")
    read, priced.notation = read_prices({"price": price}, notation, plan.shift or 0)
    sizes, size_faults = read_sizes(size, priced.notation)
    prices = read["price"]
    is_trade = has_no_quote if holds_only_trades(plan.positions) else has_no_quote & ~prices.absent
    faults = [*prices.faults, Fault(np.flatnonzero(prices.absent), "the trade has no price"), *size_faults]
    priced.faults += [own for fault in faults if len((own := fault.among(is_trade)).rows)]
    if DIRECTION in cells:
        sides = labels.read_labels(cells[DIRECTION], lambda text: None if labels.names_quote(text) else text)
        remedy = 'Part the quotes from the trades. If all are trades, add `columns="side=-"`.'
        faults = sides.faults("side", "is that of a quote, while the first rows are trades")
        priced.faults[:0] = [evolve(fault, remedy=remedy, skippable=False) for fault in faults]
    rows = np.flatnonzero(is_trade)
    for side in (priced.bid, priced.ask):
        side.put(rows, prices.take(rows))
    quoted = priced.size or Sizes.unstated(len(sizes))
    priced.size = Sizes(
        np.where(is_trade, sizes.units, quoted.units), np.where(is_trade, sizes.places, quoted.places)
    )
    priced.is_trade = is_trade
    return is_trade
