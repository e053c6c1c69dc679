"""Ticks generated from a seed. They are not market data.

A price depends only on the seed and the time, in integer arithmetic, so any period can be made on its own
and comes out the same on every machine.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import Final
from zlib import crc32

import numpy as np
from attrs import Factory, frozen

from fxfix.domain.ticks.columns import Integers, Ticks
from fxfix.domain.ticks.sources import Reading, TickRows
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import parse_toml
from fxfix.rules.instruments import QUOTED_TENORS, SPOT
from fxfix.rules.schedule import DAY, HALF_HOUR, NS_PER_SECOND, utc_day
from fxfix.rules.terms.checks import CheckTerms, PriceRange
from fxfix.rules.terms.currencies import SpotTerms
from fxfix.rules.terms.forwards import ForwardTerms

_OCTAVES: Final = 12
_PPM_PER_ROOT_SECOND: Final = 10
_DAYS: Final = {"N": 1, "W": 7, "M": 30, "Y": 365}
_PIECE_TICKS: Final = 200_000


@frozen(kw_only=True)
class GeneratedMarket:
    """A source of ticks from `start` up to `end`, in seconds since 1970."""

    start: int
    end: int
    currencies: tuple[str, ...] = ()
    """By default, all that are fixed from ticks."""
    forwards: tuple[str, ...] | None = ()
    """The currencies that also quote forwards. None for all."""
    spot_every_ms: int = 2000
    forwards_every_ms: int = 120_000
    seed: int = 1
    book: RuleBook = Factory(RuleBook.bundled)

    @property
    def name(self) -> str:
        return f"generated ticks (seed {self.seed})"

    def reading(self) -> Reading:
        return Reading("generated", "UTC")

    def rows(self) -> Iterator[TickRows]:
        step = min(DAY * 30, max(1, _PIECE_TICKS * self.spot_every_ms // 1000 // HALF_HOUR) * HALF_HOUR)
        for start in range(self.start, self.end, step):
            for currency in self.currencies or self.floating():
                for ticks in self.ticks(currency, start, min(start + step, self.end)):
                    yield TickRows(ticks, lambda _: self.name)

    def floating(self) -> list[str]:
        day = utc_day(self.start)
        terms = {code: self.book.terms(SpotTerms, day, code) for code in sorted(self.book.dollar_pairs)}
        return [code for code, found in terms.items() if found.listed and found.peg is None]

    def ticks(self, currency: str, start: int, end: int) -> Iterator[Ticks]:
        """Spot, then each forward tenor."""
        day, pair = utc_day(start), self.book.dollar_pairs[currency]
        places = self.book.terms(SpotTerms, day, currency).places + 1
        key = crc32(f"{self.seed} {currency}".encode())
        level, carry = _levels().get(currency) or _made_up(
            key, self.book.terms(CheckTerms, day, currency).level_range, places
        )
        units = int(level * 10**places)
        time_ms = _stamps(key, start, end, self.spot_every_ms)
        mid, half = _mid(key, time_ms, units), 1 + units // 60_000 + _noise(key + 1, time_ms) % 3
        yield Ticks(pair, SPOT, time_ms * (NS_PER_SECOND // 1000), mid - half, mid + half, places)
        terms = self.book.terms(ForwardTerms, day, currency)
        if terms.points_divisor is None or (self.forwards is not None and currency not in self.forwards):
            return
        time_ms = _stamps(key + 2, start, end, self.forwards_every_ms)
        mid = _mid(key, time_ms, units)
        for tenor in QUOTED_TENORS[1:]:
            gain = carry * _DAYS[tenor[-1]] * (int(tenor[:-1]) if tenor[0].isdigit() else 1) / 36_500
            if terms.quoted_as(tenor) == "points":
                size, digits = int(level * gain * terms.points_divisor * 1000), 3
                centre = size + _noise(key + 3, time_ms) % (abs(size) // 500 + 2)
                width = abs(size) // 150 + 5
            else:
                centre, digits, width = mid + int(units * gain), places, 3 + units // 10_000
            yield Ticks(
                pair, tenor, time_ms * (NS_PER_SECOND // 1000), centre - width, centre + width, digits
            )


@cache
def _levels() -> dict[str, tuple[Fraction, Fraction]]:
    table = parse_toml("levels.toml", files(__package__).joinpath("levels.toml").read_text("utf-8"))
    return {code: (Fraction(level), Fraction(carry)) for code, (level, carry) in table.items()}


def _made_up(key: int, plausible: PriceRange | None, places: int) -> tuple[Fraction, Fraction]:
    """A level from the middle of the currency's range, if it has one, and a carry."""
    level = Fraction(200_000 + key % 700_000, 10**places)
    if plausible:
        share = Fraction(300 + key % 200, 1000)
        level = Fraction(plausible.low) + share * Fraction(plausible.high - plausible.low)
    return level, Fraction(key % 67 + 5, 10)


def _noise(key: int, steps: Integers) -> Integers:
    """Numbers from 0 to 65,535 that look random, by the SplitMix64 mixer."""
    mixed = steps.astype(np.uint64) + np.uint64(key * 0x9E3779B97F4A7C15 % 2**64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return (mixed >> np.uint64(48)).astype(np.int64)


def _stamps(key: int, start: int, end: int, every_ms: int) -> Integers:
    slots = np.arange(start * 1000 // every_ms, end * 1000 // every_ms + 1)
    stamps = slots * every_ms + _noise(key, slots) * every_ms // 65_536
    return stamps[(stamps >= start * 1000) & (stamps < end * 1000)]


def _mid(key: int, time_ms: Integers, units: int) -> Integers:
    """Wanders like a random walk: each slower layer of noise has four times the period and twice the size."""
    ppm = np.zeros(len(time_ms), np.int64)
    for octave in range(_OCTAVES):
        period = 1000 * 4**octave
        knot, gone = np.divmod(time_ms, period)
        near, far = (_noise(key + 16 + octave, knot + step) - 32_768 for step in (0, 1))
        ppm += (near + (far - near) * gone // period) * (_PPM_PER_ROOT_SECOND << octave) // 32_768
    return units + units * ppm // 1_000_000
