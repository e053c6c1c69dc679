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
_NARROW_UNITS: Final = 2**31 // 4
"""Below this, a panel is held in 32 bits, which sort faster. No step sums more than four prices in a cell."""
_NO_ROW: Final = -1


@frozen(eq=False)
class Panel:
    """Bids and asks by moment (row) and contributor (column). Where `live` is false they mean nothing."""

    bid: Integers
    ask: Integers
    live: Mask
    count: Integers = field(init=False)
    """How many sources are live in each row."""

    @count.default
    def _count(self) -> Integers:
        narrowest = np.min_scalar_type(self.live.shape[1])
        count: Integers = self.live.view(np.uint8).sum(axis=1, dtype=narrowest).astype(np.int64)
        return count

    def only(self, sources: Mask) -> "Panel":
        return Panel(self.bid, self.ask, self.live & sources)

    def ascending(self, values: Integers) -> Integers:
        """Each row's live values in order, then padding."""
        padded = values if self.live.all() else np.where(self.live, values, values.max())
        ordered = np.array(padded, order="C")
        ordered.sort(axis=1)
        return ordered

    def middle(self, values: Integers) -> tuple[Integers, Integers]:
        """The two middle live values of each row. They are the same one where the count is odd."""
        ordered, count = self.ascending(values), self.count
        return nth(ordered, (count - 1) // 2), nth(ordered, count // 2)

    def twice_median(self, values: Integers) -> Integers:
        lower, upper = self.middle(values)
        return lower + upper


def nth(ordered: Integers, columns: Integers) -> Integers:
    """One value from each row, in at least 64 bits."""
    chosen: Integers = ordered[np.arange(len(ordered)), columns]
    return chosen.astype(np.result_type(chosen, np.int64), copy=False)


@frozen(eq=False)
class Standing:
    """A panel, made of spells: moments in a row at which one contributor's quote stays the same."""

    panel: Panel
    _starts: Integers
    """Each spell's first cell, counting down one column after another."""
    _bid_row: Integers
    _ask_row: Integers

    def rows_behind(self, cells: Mask) -> Integers:
        """The rows of the stream that gave the prices in some live cells."""
        spells = np.logical_or.reduceat(cells.ravel(order="F"), self._starts)
        return np.concatenate([self._bid_row[spells], self._ask_row[spells]])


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
        largest = max(np.abs(self.bid).max(), np.abs(self.ask).max())
        kind = np.int32 if largest < _NARROW_UNITS else np.int64 if largest < _ROOMY_UNITS else object
        self.bid, self.ask = self.bid.astype(kind), self.ask.astype(kind)
        self._by_contributor = self.column.astype(np.min_scalar_type(width)).argsort(kind="stable")
        self._keys = self.column[self._by_contributor] * len(first) + self._by_contributor
        self._bid_row, self._ask_row = self._latest(self.has_bid), self._latest(self.has_ask)

    def _latest(self, has_side: Mask) -> Integers:
        """For each row, and then for `_NO_ROW`, its contributor's latest row so far that has a side."""
        if has_side.all():
            return np.append(np.arange(len(has_side)), _NO_ROW)
        order, latest = self._by_contributor, np.full(len(has_side) + 1, _NO_ROW)
        key = np.maximum.accumulate(np.where(has_side[order], self._keys, _NO_ROW))
        latest[order] = np.maximum(key - self.column[order] * len(order), _NO_ROW)
        return latest

    def last_of_each(self, among: Mask) -> Integers:
        """The last of these rows for each contributor that has any."""
        last = np.full(self.width, -1)
        np.maximum.at(last, self.column[among], among.nonzero()[0])
        return last[last >= 0]

    def standing(self, moments: Integers, reach_ns: int) -> Standing:
        """Each contributor's latest bid and latest ask. It is live with both in reach and not crossed."""
        rows, starts, lengths = self._spells(moments)
        bid_row, ask_row = self._bid_row[rows], self._ask_row[rows]
        bid, ask, older = self.bid[bid_row], self.ask[ask_row], np.minimum(bid_row, ask_row)
        in_reach = (moments - reach_ns).searchsorted(self.time_ns[older], "right") - starts % len(moments)
        alive = in_reach.clip(0, lengths) * ((older != _NO_ROW) & (bid <= ask))
        live = np.tile((True, False), len(rows)).repeat(np.column_stack([alive, lengths - alive]).ravel())
        tables = (
            cells.reshape(self.width, -1).T for cells in (bid.repeat(lengths), ask.repeat(lengths), live)
        )
        return Standing(Panel(*tables), starts, bid_row, ask_row)

    def _spells(self, moments: Integers) -> tuple[Integers, Integers, Integers]:
        """Each spell's row in the stream, its first cell, and its count of moments."""
        first, last = self.time_ns.searchsorted(moments[[0, -1]], "right")
        columns = np.arange(self.width)
        before = self._by_contributor[self._keys.searchsorted(columns * len(self._keys) + first) - 1]
        opening = np.where((self.column[before] == columns) & (before < first), before, _NO_ROW)
        later = self.column[first:last] * len(moments) + moments.searchsorted(self.time_ns[first:last])
        rows, starts = np.append(opening, np.arange(first, last)), np.append(columns * len(moments), later)
        order = (
            np.append(columns, self.column[first:last])
            .astype(np.min_scalar_type(self.width))
            .argsort(kind="stable")
        )
        lengths = np.diff(starts[order], append=self.width * len(moments))
        lasting = lengths > 0
        return rows[order[lasting]], starts[order[lasting]], lengths[lasting]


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
