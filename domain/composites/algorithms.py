"""The algorithms. A released name never changes its behaviour, because replay depends on it."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Final, NamedTuple

import numpy as np
from attrs import frozen

from fxfix.domain.composites.panel import Panel, nth
from fxfix.domain.prices import BASIS_POINTS
from fxfix.domain.ticks.columns import Integers, Mask, Ticks
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.instruments import SPOT
from fxfix.rules.terms.composites import AlgorithmName, CompositeTerms
from fxfix.rules.terms.forwards import ForwardTerms

EXTRA_PLACES: Final = 2
"""Half of a median spread needs quarters of a quote's last digit, so composites are held in hundredths."""
_WHOLE: Final = 100
_HALF: Final = 50
_QUARTER: Final = 25


class Prices(NamedTuple):
    bid: Integers
    ask: Integers


@frozen
class Settings:
    terms: CompositeTerms
    point_units: int | None
    """One forward point in the quotes' units. None where the quotes are prices."""


def settings_for(quotes: Ticks, book: RuleBook, trade_date: date) -> Settings:
    currency, tenor = quotes.pair.owner, quotes.tenor
    of_points = tenor != SPOT and book.terms(ForwardTerms, trade_date, currency).quoted_as(tenor) == "points"
    return Settings(
        book.terms(CompositeTerms, trade_date, currency), 10**quotes.places if of_points else None
    )


def _quadruple_tolerance(settings: Settings, quadruple_mid: Integers, spread: Integers) -> Integers:
    """How far a mid may stray: so many spreads, or else a floor. Times four, it is a whole number."""
    terms = settings.terms
    if settings.point_units is None:
        floor: Integers | int = abs(quadruple_mid) * terms.tolerance_basis_points // BASIS_POINTS
    else:
        floor = 4 * terms.tolerance_points * settings.point_units
    return np.maximum(4 * terms.tolerance_spreads * spread, floor)


def in_agreement(panel: Panel, settings: Settings) -> Mask:
    """False where the median mid or spread would fall in a gap between two camps, far from any quote."""
    agreed: Mask = (panel.count % 2 == 1) | _is_too_narrow_for_a_gap(panel, settings)
    if not agreed.all():
        even = Panel(panel.bid[~agreed], panel.ask[~agreed], panel.live[~agreed])
        lower, upper = even.middle(even.bid + even.ask)
        narrower, wider = even.middle(even.ask - even.bid)
        gap = 2 * np.maximum(upper - lower, wider - narrower)
        agreed[~agreed] = gap <= _quadruple_tolerance(settings, lower + upper, narrower)
    return agreed


def _is_too_narrow_for_a_gap(panel: Panel, settings: Settings) -> bool:
    """Whether all prices lie within the least tolerance, as they mostly do. It saves two sorts."""
    lowest, highest = int(panel.bid.min()) + int(panel.ask.min()), int(panel.bid.max()) + int(panel.ask.max())
    quadruple_mid = np.array([2 * max(lowest, 0)], object)
    return bool(2 * (highest - lowest) <= _quadruple_tolerance(settings, quadruple_mid, 0 * quadruple_mid)[0])


def spikes(panel: Panel, settings: Settings) -> Mask:
    """The live sources whose mid is beyond the tolerance from the median mid."""
    twice_mid = panel.bid + panel.ask
    centre = panel.twice_median(twice_mid)
    limit = _quadruple_tolerance(settings, centre, panel.middle(panel.ask - panel.bid)[0])
    return panel.live & (abs(2 * twice_mid - centre[:, None]) > limit[:, None])


def _everyone(panel: Panel, _: Settings) -> Panel:
    return panel


def _without_spikes(panel: Panel, settings: Settings) -> Panel:
    return panel.only(~spikes(panel, settings))


def _narrow_spreads(panel: Panel, settings: Settings) -> Panel:
    spread = panel.ask - panel.bid
    of_median = (panel.twice_median(panel.ask) - panel.twice_median(panel.bid)) // 2
    # The filter must not leave fewer sources than a price needs.
    needed = panel.ascending(spread)[:, min(settings.terms.minimum_sources, spread.shape[1]) - 1]
    return panel.only(spread <= np.maximum(of_median, needed)[:, None])


def _median(panel: Panel) -> Prices:
    return Prices(panel.twice_median(panel.bid) * _HALF, panel.twice_median(panel.ask) * _HALF)


def _median_mid(panel: Panel) -> Prices:
    mid, half_spread = panel.twice_median(panel.bid + panel.ask), panel.twice_median(panel.ask - panel.bid)
    return Prices((mid - half_spread) * _QUARTER, (mid + half_spread) * _QUARTER)


def _mode_or(panel: Panel, values: Integers, median: Integers) -> Integers:
    """The commonest value where it is repeated and above the median. Of equally common ones, the lowest."""
    ordered, width = panel.ascending(values), values.shape[1]
    is_repeat = np.asfortranarray(ordered[:, 1:] == ordered[:, :-1])
    repeats = np.zeros(ordered.shape, np.min_scalar_type(width), order="F")
    for column in range(1, width):
        repeats[:, column] = (repeats[:, column - 1] + 1) * (
            is_repeat[:, column - 1] & (column < panel.count)
        )
    mode = nth(ordered, repeats.argmax(axis=1)) * _WHOLE
    return np.where(repeats.any(axis=1) & (mode > median), mode, median)


def _median_or_mode(panel: Panel) -> Prices:
    median = _median(panel)
    bid, ask = _mode_or(panel, panel.bid, median.bid), -_mode_or(panel, -panel.ask, -median.ask)
    return Prices(np.where(bid > ask, median.bid, bid), np.where(bid > ask, median.ask, ask))


def _best_uncrossed(panel: Panel) -> Prices:
    """While the best bid is above the best offer, both are set aside."""
    bids, asks = -panel.ascending(-panel.bid), panel.ascending(panel.ask)
    level = (bids <= asks).argmax(axis=1)
    return Prices(nth(bids, level) * _WHOLE, nth(asks, level) * _WHOLE)


def _as_they_come(prices: Prices, _: CompositeTerms) -> tuple[Prices, Mask]:
    return prices, np.ones(len(prices.bid), bool)


def _trailing(values: Integers, length: int) -> tuple[Integers, Integers]:
    """The sum and the count of the last values, up to and with each one."""
    # A running total may wrap around, but the difference of two is still exact.
    totals, end = np.concatenate(([0], values)).cumsum(), np.arange(1, len(values) + 1)
    start = np.maximum(end - length, 0)
    return totals[end] - totals[start], end - start


def _scored_and_smoothed(prices: Prices, terms: CompositeTerms) -> tuple[Prices, Mask]:
    mid, half_spread = (prices.bid + prices.ask) // 2, (prices.ask - prices.bid) // 2
    total, count = _trailing(mid, terms.mid_list_length)
    moves, _ = _trailing((np.diff(mid, prepend=mid[:1]) != 0).astype(np.int64), terms.mid_list_length - 1)
    # The standard score is zero where a mid is the mean of the list before it. A level list gives no score.
    sent = np.ones(len(mid), bool)
    sent[1:] = (mid[1:] * count[:-1] != total[:-1]) | (moves[:-1] == 0)
    total, count = _trailing(half_spread, terms.spread_smoothing_length)
    half_spread = -(-total // count)
    return Prices(mid - half_spread, mid + half_spread), sent


@frozen
class Algorithm:
    price: Callable[[Panel], Prices]
    sift: Callable[[Panel, Settings], Panel] = _everyone
    send: Callable[[Prices, CompositeTerms], tuple[Prices, Mask]] = _as_they_come
    """Sees the window's prices in order, and says which become ticks."""
    executable: bool = False
    """Takes executable quotes only, and never an extended window."""


ALGORITHMS: Final[Mapping[AlgorithmName, Algorithm]] = {
    "median": Algorithm(_median),
    "median-mid": Algorithm(_median_mid),
    "spread-filter": Algorithm(_median, _narrow_spreads),
    "spread-filter-mode": Algorithm(_median_or_mode, _narrow_spreads),
    "forward": Algorithm(_median_mid, send=_scored_and_smoothed),
    "executable-best": Algorithm(_best_uncrossed, _without_spikes, executable=True),
    "executable-median": Algorithm(_median, executable=True),
}
