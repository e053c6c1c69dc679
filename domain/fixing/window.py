"""One instrument's window: which ticks count, whether the market was active, and the exact average."""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from typing import Literal

import numpy as np
from attrs import field, frozen

from fxfix.domain.composites.composite import Composite, compose
from fxfix.domain.events.currency import WindowInputs
from fxfix.domain.half_hours import window_edges_ns
from fxfix.domain.prices import UnroundedQuote
from fxfix.domain.ticks.columns import ABSENT, Integers, Mask, Ticks
from fxfix.rules.averaging import AVERAGING_METHODS, SecondPrices, WindowShape
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.schedule import NS_PER_SECOND
from fxfix.rules.terms.editions import Edition


@frozen
class Window:
    fix_time: int
    trade_date: date
    edition: Edition
    shape: WindowShape
    of_points: bool
    """Points may be zero or negative."""

    @property
    def start_ns(self) -> int:
        return window_edges_ns(self.shape, self.fix_time)[0]

    @property
    def end_ns(self) -> int:
        """The first moment after the window."""
        return window_edges_ns(self.shape, self.fix_time)[1]


@frozen
class Observation:
    """What a window's ticks came to."""

    window: Window
    market: Literal["active", "inactive", "too-few-sources"] = "inactive"
    average: UnroundedQuote | None = None
    ticks: Ticks | None = None
    """Those that were averaged: the composite's, where contributors quoted."""
    used: int = 0
    disregarded: Mapping[str, int] = field(factory=dict)
    composite: Composite | None = None


def observe(window: Window, ticks: Ticks | None, inputs: WindowInputs, book: RuleBook) -> Observation:
    """`ticks` are the volume's, in time order."""
    if ticks is None:
        return Observation(window)
    if ticks.contributor is None:
        ticks = ticks.between(window.start_ns, window.end_ns)
    sound, disregarded = usable_rows(window, ticks, inputs)
    if disregarded:
        ticks = ticks.take(sound)
    composite, used = None, len(ticks)
    if ticks.contributor is not None:
        composite = compose(ticks, window.start_ns, window.end_ns, book, window.trade_date)
        ticks, used = composite.ticks, sum(composite.used.values())
        disregarded.update(composite.disregarded)
    average = _average(window, ticks)
    market: Literal["active", "inactive", "too-few-sources"] = "active"
    if average is None:
        market = "too-few-sources" if composite and composite.too_few_sources else "inactive"
    return Observation(window, market, average, ticks, used, dict(+disregarded), composite)


def usable_rows(window: Window, ticks: Ticks, inputs: WindowInputs) -> tuple[Mask, Counter[str]]:
    """Which ticks may count, and how many in the window may not, each under its first fault."""
    faults: list[tuple[str, Mask]] = []
    for exclusion in inputs.exclusions:
        if exclusion.tenor in (None, ticks.tenor):
            within = (ticks.time_ns >= exclusion.first_ns) & (ticks.time_ns <= exclusion.last_ns)
            if exclusion.contributor is not None:
                within &= ticks.from_contributors([exclusion.contributor])
            faults.append(("excluded", within))
    if inputs.suspended:
        faults.append(("suspended contributor", ticks.from_contributors(inputs.suspended)))
    if not window.of_points and len(ticks) and min(ticks.bid.min(), ticks.ask.min()) <= 0:
        faults.append(("not positive", ticks.not_positive()))
    faults.append(("crossed", ticks.crossed()))
    good, counts = np.ones(len(ticks), bool), Counter[str]()
    if not (faults := [(cause, rows) for cause, rows in faults if rows.any()]):
        return good, counts
    inside = (ticks.time_ns >= window.start_ns) & (ticks.time_ns < window.end_ns)
    for cause, rows in faults:
        counts[cause] += int((rows & good & inside).sum())
        good &= ~rows
    return good, counts


def _average(window: Window, ticks: Ticks) -> UnroundedQuote | None:
    bids, asks = (_side(ticks.time_ns, prices) for prices in (ticks.bid, ticks.ask))
    if (
        not len(bids[0])
        or not len(asks[0])
        or not _sides_meet(bids[0], asks[0], window.edition.sides_within_seconds)
    ):
        return None
    method = AVERAGING_METHODS[window.edition.method]
    if bids[0] is asks[0]:
        sides = second_prices(window, *bids, asks[1])
    else:
        sides = second_prices(window, *bids) + second_prices(window, *asks)
    bid, ask = (method.average(side, window.shape) for side in sides)
    if bid is None or ask is None:
        return None
    scale = 10**ticks.places
    return UnroundedQuote(bid.numerator, bid.denominator * scale, ask.numerator, ask.denominator * scale)


def _side(time_ns: Integers, prices: Integers) -> tuple[Integers, Integers]:
    present = prices != ABSENT
    return (time_ns, prices) if present.all() else (time_ns[present], prices[present])


def _sides_meet(bid_ns: Integers, ask_ns: Integers, within_seconds: int | None) -> bool:
    if within_seconds is None or bid_ns is ask_ns:
        return True
    reach = within_seconds * NS_PER_SECOND
    return bool((ask_ns.searchsorted(bid_ns + reach, "right") > ask_ns.searchsorted(bid_ns - reach)).any())


def second_prices(window: Window, time_ns: Integers, *sides: Integers) -> list[SecondPrices]:
    """For each side quoted at these times, its sum and count in each second that has, or holds, a price."""
    seconds = np.arange(window.shape.first, window.shape.last + 2)
    edges = time_ns.searchsorted((seconds + window.fix_time) * NS_PER_SECOND)
    counts = edges[1:] - edges[:-1]
    filled = counts.nonzero()[0]
    counts, prices = counts[filled], np.array(sides)
    overflows = int(np.abs(prices).max()) * int(counts.max()) >= 2**63
    sums = np.add.reduceat(prices.astype(object) if overflows else prices, edges[filled], axis=1)
    if window.edition.empty_second == "skip":
        seconds = seconds[filled]
    else:
        lasts = np.diff(filled, append=len(seconds) - 1)
        seconds, sums, counts = seconds[filled[0] : -1], sums.repeat(lasts, axis=1), counts.repeat(lasts)
    listed, counted = tuple(seconds.tolist()), tuple(counts.tolist())  # Shared, so no method may alter them.
    return [SecondPrices(listed, side, counted) for side in sums.tolist()]
