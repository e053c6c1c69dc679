"""Finds ticks that stand apart from their neighbours: bad prints, and smaller ones that are only suspect.

Bids are compared with bids and asks with asks, within one window. One pass over a table shows which
instruments' prices spread far enough to hold such a tick, and only those are looked at tick by tick.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fxfix.domain.fixing.instruments import Instruments
from fxfix.domain.fixing.tick_table import TickTable, differs
from fxfix.domain.price_columns import Integers, Mask
from fxfix.domain.ticks.columns import ABSENT, MAX_UNITS, Ticks
from fxfix.rules.terms.guards import GuardTerms


def spans(table: TickTable, count: int) -> NDArray[np.float64]:
    """For each instrument, no less than how far its highest bid or ask lies above the lowest: 0.01 for 1%.

    These floats only choose where to look.
    """
    found = np.zeros(count)
    if len(table.row):
        edges = table.row.searchsorted(np.arange(count + 1))
        rows = np.flatnonzero(np.diff(edges))
        for prices in (table.ticks.bid, table.ticks.ask):
            high, low = (end.reduceat(prices, edges[rows]) for end in (np.maximum, np.minimum))
            if low.min() == ABSENT:
                low = np.minimum.reduceat(np.where(prices == ABSENT, MAX_UNITS, prices), edges[rows])
            found[rows] = np.maximum(found[rows], high / np.maximum(low, 1) * (1 + 1e-9) - 1)
    return found


def bad_prints(table: TickTable, instruments: Instruments, span: NDArray[np.float64]) -> Integers:
    """The positions of the bad prints in a table of sound ticks. Contributors' quotes have other filters."""
    found = [np.zeros(0, np.int64)]
    for row in np.flatnonzero((span > instruments.bad_print_share) & ~table.has_contributors).tolist():
        own = table.span_of(row)
        for positions, prices in _sides(table.ticks.take(own), instruments.bad_print_share[row]):
            found.append(own.start + positions[_bad(prices, instruments.rows[row].guards)])
    return np.unique(np.concatenate(found)) if found[1:] else found[0]


def suspect_prints(ticks: Ticks, share: Fraction, most: int) -> list[int]:
    """The positions of the ticks that lie furthest above both neighbours, or below both, by over `share`.

    The first and the last tick have one neighbour.
    """
    found: list[tuple[Fraction, int]] = []
    for positions, prices in _sides(ticks, float(share)):
        if len(prices) > 1:
            before, after = np.append(prices[1], prices[:-1]), np.append(prices[1:], prices[-2])
            nearest = np.clip(prices, np.minimum(before, after), np.maximum(before, after))
            apart = np.flatnonzero(_apart(prices, nearest, share))
            for n in apart[np.argsort(-abs(prices - nearest)[apart], kind="stable")[:most]].tolist():
                found.append((Fraction(int(abs(prices[n] - nearest[n])), int(nearest[n])), int(positions[n])))
    return list(dict.fromkeys(position for _, position in sorted(found, reverse=True)))[:most]


def _sides(ticks: Ticks, share: float) -> Iterator[tuple[Integers, Integers]]:
    """The bids and then the asks, each in sequence, with their positions among the ticks.

    A side is passed over if its steps are too small for any two neighbours to lie `share` apart.
    """
    for side in (ticks.bid, ticks.ask):
        positions = np.flatnonzero(side != ABSENT)
        if len(positions) < 2:
            continue
        prices, new_stamp = side[positions], differs(ticks.time_ns[positions])
        longest_stamp = int(np.diff(np.flatnonzero(new_stamp), append=len(prices)).max())
        if int(abs(np.diff(prices)).max()) * (2 * longest_stamp - 1) < share * 0.999 * int(prices.min()):
            continue
        order = slice(None) if longest_stamp == 1 else _sequence(new_stamp, prices)
        yield positions[order], prices[order]


def _sequence(new_stamp: Mask, prices: Integers) -> Integers:
    """Orders prices that share a stamp, so that the order of a file's rows decides nothing.

    Those nearest the median of the stamp before come first, which keeps a jump in one piece. In the first
    stamp, those nearest the median of the next come last.
    """
    stamp, starts = new_stamp.cumsum() - 1, np.flatnonzero(new_stamp)
    medians = prices[np.lexsort((prices, stamp))][starts + (np.diff(starts, append=len(prices)) - 1) // 2]
    distance = abs(prices - medians[np.minimum(abs(stamp - 1), len(starts) - 1)])
    return np.lexsort((prices, np.where(stamp == 0, -distance, distance), stamp))


def _apart(prices: NDArray[Any], reference: Any, share: Fraction) -> Any:
    """Whether each price lies over `share` of the reference from it."""
    if int(max(prices.max(), np.max(reference))) * max(share.as_integer_ratio()) >= 2**63:
        prices, reference = prices.astype(object), np.asarray(reference).astype(object)
    return abs(prices - reference) * share.denominator > reference * share.numerator


def _bad(prices: Integers, terms: GuardTerms) -> Mask:
    bad, longest = np.zeros(len(prices), bool), terms.bad_print_ticks
    if len(prices) < 2 or terms.bad_print_percent is None:
        return bad
    share, factor, resume = terms.bad_print_percent / 100, terms.bad_print_edge_factor, 0
    for first in (np.flatnonzero(_apart(prices[1:], prices[:-1], share)) + 1).tolist():
        around = prices[first - 1 : first + longest + 1].tolist()
        if first >= resume and (length := _excursion(around, share)):
            lead_up = slice(max(first - 1 - longest, 0), first - 1)
            if not _extends_a_move(
                prices[lead_up][~bad[lead_up]].tolist(), around[0], around[1], share, factor
            ):
                bad[first : first + length], resume = True, first + length + 1
    kept = np.flatnonzero(~bad)
    # An end gives way only to as many prices as it has itself. If the two halves disagree, both go.
    reach = min(longest, len(kept) // 2)
    for end in (kept[: reach + 1], kept[::-1][: reach + 1]):
        bad[end[: _stray_end(prices[end].tolist(), factor)]] = True
    return bad


def _excursion(prices: list[int], share: Fraction) -> int:
    """How many prices after the first lie far from it, and from a later one that agrees with it. Or 0."""
    before, *following = prices
    for length, after in enumerate(following):
        if abs(after - before) <= share * before:
            return length if all(abs(price - after) > share * after for price in following[:length]) else 0
    return 0


def _extends_a_move(lead_up: list[int], before: int, price: int, share: Fraction, factor: Fraction) -> bool:
    """Whether the market was already moving this way, as it is just before the trough of a crash."""
    way = 1 if price > before else -1
    is_wild = max(price, before) > factor * min(price, before)
    return not is_wild and any((before - earlier) * way > share * earlier for earlier in lead_up)


def _stray_end(prices: list[int], factor: Fraction) -> int:
    """How many prices at the start are over `factor` times the one after them, or it over that times them."""
    for length, inner in enumerate(prices):
        if length and all(max(price, inner) > factor * min(price, inner) for price in prices[:length]):
            return length
    return 0
