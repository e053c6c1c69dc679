"""The check `level`: spot prices against the fixings near their own day, or against the rule book's range."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Context
from fractions import Fraction
from functools import cached_property
from math import ceil, floor
from typing import Final, NamedTuple

import numpy as np
from attrs import frozen

from fxfix.domain.checks.faults import LEVEL, Fault
from fxfix.domain.checks.reference import NearFixing, Reference
from fxfix.domain.half_hours import half_hour_start_ns
from fxfix.domain.prices import decimal_of
from fxfix.domain.recording.samples import PriceBand
from fxfix.domain.recording.staging import Stage, StagedSource
from fxfix.domain.ticks.columns import MAX_UNITS, Mask, Ticks
from fxfix.rules.instruments import SPOT, Pair
from fxfix.rules.schedule import DAY, iso, utc_day
from fxfix.rules.terms.checks import CheckTerms

_MATCH: Final = Fraction(103, 100)
"""Prices within this ratio of a fixing match it."""
_FIT: Final = Fraction(5, 4)
"""A rescaled price within this ratio of the pair's fixing is worth suggesting."""
_PAIRS_SUGGESTED: Final = 3
_REMEDY: Final = "Check the pair that the rows are read as, and the scale of their prices."


class LevelFindings(NamedTuple):
    faults: list[Fault]
    doubts: list[str]
    """Live prices that look like another pair's. They count, since a real move may pass through any level."""


def implausible_prices(
    stage: Stage, source: StagedSource, reference: Reference, *, is_whole: bool, is_live: bool
) -> LevelFindings:
    """A file fails by most of a day's prices, or by several in a row. Live, each tick is judged alone.

    The ticks of a day are unpacked only if its lowest or highest price is implausible.
    """
    found = LevelFindings([], [])
    for (pair, start), prices in sorted(source.prices.items()):
        book = reference.book_at(start)
        if book.dollar_pairs.get(pair.owner) != pair:
            continue
        day = _PairDay(pair, start, book.terms(CheckTerms, utc_day(start), pair.owner), reference)
        if day.terms.level_days is None:
            continue
        if not day.admits(prices):
            bad, total, run = _tally(map(day.implausible, _priced(stage.ticks_of_day(source, pair, start))))
            signs = 2 * bad > total, run >= day.terms.level_ticks_in_a_row
            if bad and (is_live or (any(signs) if is_whole else all(signs))):
                found.faults.append(Fault(LEVEL, pair, *day.span_ns, day.explain, _REMEDY, day.implausible))
        elif is_whole and (cause := day.lookalike(prices)):
            if is_live:
                found.doubts.append(f"Check the sender's pair: {cause}.")
            else:
                found.faults.append(Fault(LEVEL, pair, *day.span_ns, _saying(cause), _REMEDY, _is_priced))
    return found


@frozen(slots=False)
class _PairDay:
    """What one pair's prices may be on one day."""

    pair: Pair
    start: int
    terms: CheckTerms
    reference: Reference

    @property
    def span_ns(self) -> tuple[int, int]:
        return half_hour_start_ns(self.start), half_hour_start_ns(self.start + DAY) - 1

    def fixings(self, pair: Pair | None = None) -> Iterator[NearFixing]:
        if self.terms.level_days and self.terms.level_ratio:
            yield from self.reference.fixings_near(pair or self.pair, self.start, self.terms.level_days)

    def bands(self) -> Iterator[PriceBand]:
        """A plausible price lies in one of these. There are none for a pair of which nothing is known."""
        wide, is_anchored = _range_of(self.terms), False
        for fixing in self.fixings():
            yield _around(fixing.price, self.terms.level_ratio or Fraction(1))
            # A fixing outside the range may itself be the mistake, and must not shut the right prices out.
            is_anchored = is_anchored or not wide or wide.holds(fixing.price)
        if wide and not is_anchored:
            yield wide

    @cached_property
    def all_bands(self) -> list[PriceBand]:
        return list(self.bands())

    def admits(self, prices: PriceBand) -> bool:
        return any(band.holds(*prices) for band in self.bands()) or not self.all_bands

    def implausible(self, ticks: Ticks) -> Mask:
        found, scale = _is_priced(ticks), 10**ticks.places
        for band in self.all_bands:
            low, high = min(ceil(band.low * scale), MAX_UNITS), min(floor(band.high * scale), MAX_UNITS)
            outside = [(side > 0) & ((side < low) | (side > high)) for side in (ticks.bid, ticks.ask)]
            found &= outside[0] | outside[1]
        return found

    def explain(self, ticks: Ticks, row: int) -> str:
        sides = [decimal_of(int(side[row]), ticks.places) for side in (ticks.bid, ticks.ask) if side[row] > 0]
        shown = next((p for p in sides if not any(b.holds(Fraction(p)) for b in self.all_bands)), sides[0])
        if fixing := next(self.fixings(), None):
            usual = _around(fixing.price, _FIT)
            cause = f"{self.pair} at {shown:f} is far from {_named(fixing)}"
        else:
            usual = self.all_bands[0]
            cause = (
                f"{self.pair} at {shown:f} is outside its range, {_text(usual.low)} to {_text(usual.high)}"
            )
        fits = list(self._fits(Fraction(shown), usual))
        return f"{cause}. It would fit {', or '.join(fits)}" if fits else cause

    def lookalike(self, prices: PriceBand) -> str | None:
        """Prices that never come near the pair's own fixings, and match their inverse or another pair's."""
        ratio = self.terms.level_lookalike_ratio
        if ratio is None or any(_around(fixing.price, ratio).meets(prices) for fixing in self.fixings()):
            return None
        if not (own := next(self.fixings(), None)):
            return None
        matches = [f"those of {pair}" for pair in self._pairs_fixed_at(prices)]
        if _around(1 / own.price, _MATCH).holds(*prices):
            matches.insert(0, f"its inverse, {self.pair.inverted()}")
        cause = f"{self.pair} at {_text(prices.low)} is far from {_named(own)}"
        return f"{cause}, and the prices match {', or '.join(matches)}" if matches else None

    def _fits(self, price: Fraction, usual: PriceBand) -> Iterator[str]:
        if usual.holds(1 / price):
            yield f"as the inverse, {self.pair.inverted()}"
        if others := self._pairs_fixed_at(PriceBand(price, price)) or self._pairs_ranging_over(price):
            yield f"as {' or '.join(others[:_PAIRS_SUGGESTED])}"
        factors = [Fraction(10) ** power for power in range(-12, 13) if power]
        if fitting := [factor for factor in factors if usual.holds(price * factor)]:
            factor = min(fitting, key=lambda one: _off_centre(price * one, usual))
            yield f"if multiplied by {int(factor):,}" if factor > 1 else f"if divided by {int(1 / factor):,}"

    def _other_pairs(self) -> dict[Pair, CheckTerms]:
        """The steadiest come first, since they are the most traded."""
        book, day = self.reference.book_at(self.start), utc_day(self.start)
        terms = {pair: book.terms(CheckTerms, day, code) for code, pair in book.dollar_pairs.items()}
        ranked = sorted((own.level_ratio, pair) for pair, own in terms.items() if own.level_ratio)
        return {pair: terms[pair] for _, pair in ranked if pair != self.pair}

    def _pairs_fixed_at(self, prices: PriceBand) -> list[Pair]:
        last = ((pair, next(self.fixings(pair), None)) for pair in self._other_pairs())
        return [pair for pair, fixing in last if fixing and _around(fixing.price, _MATCH).holds(*prices)]

    def _pairs_ranging_over(self, price: Fraction) -> list[Pair]:
        """The pairs that a price could belong to: those of the steadiest kind, the likeliest first."""
        found = [
            (terms.level_ratio, _off_centre(price, wide), pair)
            for pair, terms in self._other_pairs().items()
            if (wide := _range_of(terms)) and wide.holds(price) and not next(self.fixings(pair), None)
        ]
        return [pair for ratio, _, pair in sorted(found) if ratio == found[0][0]]


def _is_priced(ticks: Ticks) -> Mask:
    """Points have no level, and a price that is not positive is disregarded in any case."""
    return ~ticks.not_positive() if ticks.tenor == SPOT else np.zeros(len(ticks), bool)


def _priced(parts: Iterable[Ticks]) -> Iterator[Ticks]:
    return (ticks.take(_is_priced(ticks)) for ticks in parts)


def _tally(masks: Iterable[Mask]) -> tuple[int, int, int]:
    """How many rows are marked, how many there are, and the most that are marked in a row."""
    marked = total = longest = running = 0
    for mask in masks:
        runs = np.diff(np.flatnonzero(~mask), prepend=-1 - running, append=len(mask)) - 1
        longest, running = max(longest, int(runs.max())), int(runs[-1])
        marked, total = marked + int(mask.sum()), total + len(mask)
    return marked, total, longest


def _saying(cause: str) -> Callable[[Ticks, int], str]:
    return lambda _ticks, _row: cause


def _range_of(terms: CheckTerms) -> PriceBand | None:
    wide = terms.level_range
    return PriceBand(Fraction(wide.low), Fraction(wide.high)) if wide else None


def _around(price: Fraction, ratio: Fraction) -> PriceBand:
    return PriceBand(price / ratio, price * ratio)


def _off_centre(price: Fraction, band: PriceBand) -> Fraction:
    """Grows with a price's distance, as a ratio, from the middle of a band."""
    ratio = price * price / (band.low * band.high)
    return max(ratio, 1 / ratio)


def _named(fixing: NearFixing) -> str:
    return f"its fixing of {_text(fixing.price)} at {iso(fixing.fix_time)}"


def _text(price: Fraction) -> str:
    return f"{Context(20).divide(price.numerator, price.denominator):f}"
