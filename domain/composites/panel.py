"""Who is quoting what at each moment: one row for each moment, one column for each contributor."""

from collections.abc import Iterator, Sequence
from typing import Final

import numpy as np
from attrs import field, frozen

from fxfix.domain.ticks.columns import ABSENT, Integers, Mask, Ticks

_MOST_CELLS: Final = 1 << 17
"""Panels are cut to this size, so that memory does not grow with quotes times contributors."""
_ROOMY_UNITS: Final = 2**63 // 10**5
"""Below this, no step of any algorithm leaves 64 bits. Larger prices are held as Python's integers."""


@frozen(eq=False)
class Panel:
    """Prices where `live` is false mean nothing."""

    bid: Integers
    ask: Integers
    live: Mask
    count: Integers = field(init=False)
    """Of live sources in each row."""

    @count.default
    def _count(self) -> Integers:
        count: Integers = np.einsum("ij->i", self.live, dtype=np.int64)
        return count

    def only(self, sources: Mask) -> "Panel":
        return Panel(self.bid, self.ask, self.live & sources)

    def ascending(self, values: Integers) -> Integers:
        """Each row's live values in order, then padding."""
        return np.sort(np.where(self.live, values, values.max()), axis=1)

    def middle(self, values: Integers) -> tuple[Integers, Integers]:
        """The two middle live values of each row. They are the same one where the count is odd."""
        ordered, count = self.ascending(values), self.count
        return nth(ordered, (count - 1) // 2), nth(ordered, count // 2)

    def twice_median(self, values: Integers) -> Integers:
        lower, upper = self.middle(values)
        return lower + upper


def nth(ordered: Integers, columns: Integers) -> Integers:
    return ordered[np.arange(len(ordered)), columns]


@frozen(eq=False)
class Standing:
    """A panel, and the row of the stream that each of its prices came from."""

    panel: Panel
    bid_row: Integers
    ask_row: Integers


class Stream:
    """Quotes in time order, one for each contributor and stamp.

    Several that share a stamp have no order, so they count as their lowest bid and highest ask.
    """

    def __init__(self, quotes: Ticks, column: Integers, width: int) -> None:
        stamp = np.cumsum(np.diff(quotes.time_ns, prepend=quotes.time_ns[:1]) > 0)
        _, first, self.row_of_quote = np.unique(
            stamp * width + column, return_index=True, return_inverse=True
        )
        self.time_ns, self.column, self.width = quotes.time_ns[first], column[first], width
        self.bid, self.ask = np.full(len(first), ABSENT), np.full(len(first), ABSENT)
        np.maximum.at(self.bid, self.row_of_quote, np.where(quotes.bid == ABSENT, ABSENT, -quotes.bid))
        np.maximum.at(self.ask, self.row_of_quote, quotes.ask)
        self.has_bid, self.has_ask = self.bid != ABSENT, self.ask != ABSENT
        self.bid, self.ask = np.where(self.has_bid, -self.bid, 0), np.where(self.has_ask, self.ask, 0)
        if max(np.abs(self.bid).max(), np.abs(self.ask).max()) >= _ROOMY_UNITS:
            self.bid, self.ask = self.bid.astype(object), self.ask.astype(object)

    def last_of_each(self, among: Mask) -> Integers:
        """The last of these rows for each contributor that has any."""
        last = np.full(self.width, -1)
        np.maximum.at(last, self.column[among], among.nonzero()[0])
        return last[last >= 0]

    def standing(self, moments: Integers, reach_ns: int) -> Standing:
        """Each contributor's latest bid and latest ask. It is live with both in reach and not crossed."""
        first, last = self.time_ns.searchsorted((moments[0] - reach_ns, moments[-1] + 1))
        rows = np.arange(first, last)
        cells = moments.searchsorted(self.time_ns[first:last]) * self.width + self.column[first:last]

        def latest(present: Mask) -> Integers:
            table = np.full(len(moments) * self.width, -1)
            np.maximum.at(table, cells[present], rows[present])
            return np.maximum.accumulate(table.reshape(-1, self.width), axis=0)

        has_bid, has_ask = self.has_bid[first:last], self.has_ask[first:last]
        bid_row = latest(has_bid)
        ask_row = bid_row if (has_bid == has_ask).all() else latest(has_ask)
        older = np.minimum(bid_row, ask_row)
        bid, ask = self.bid[bid_row], self.ask[ask_row]
        live = (older >= self.time_ns.searchsorted(moments - reach_ns)[:, None]) & (bid <= ask)
        return Standing(Panel(bid, ask, live), bid_row, ask_row)


def columns_of(quotes: Ticks) -> tuple[Integers, Sequence[str]]:
    """Each quote's column, and the columns' names: only the contributors that did quote."""
    if quotes.contributor is None:
        return np.zeros(len(quotes), np.int64), ("",)
    present = np.bincount(quotes.contributor) > 0
    return (present.cumsum() - 1)[quotes.contributor], [
        quotes.contributors[code] for code in present.nonzero()[0]
    ]


def distinct(ascending: Integers) -> Integers:
    return ascending[np.diff(ascending, prepend=ascending[:1] - 1) > 0]


def runs(moments: int, width: int) -> Iterator[slice]:
    step = max(1, _MOST_CELLS // width)
    return (slice(start, start + step) for start in range(0, moments, step))
