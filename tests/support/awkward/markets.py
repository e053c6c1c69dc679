"""Draws a whole market from a seed: its terms, its holidays, and its ticks over several fix times."""

from datetime import UTC, datetime, timedelta
from fractions import Fraction
from math import floor
from random import Random
from typing import NamedTuple

import numpy as np

from fxfix.domain.ticks.columns import ABSENT, Ticks
from fxfix.domain.ticks.sources import Reading, TickRows
from fxfix.rules.instruments import Pair
from support.awkward import windows
from support.awkward.terms import FLOATING, draw_holidays, draw_terms
from support.slow_model.averages import lead_of
from support.slow_model.rates import AFTER_SPOT
from support.slow_model.terms import Terms

STYLES = (
    "usual",  # Prices and places as in the market.
    "dividing",  # Prices with common factors, so that crosses divide exactly.
    "any size",  # From 1 to 14 digits, so that some products just fit 64 bits and some just do not.
    "at the limits",  # Up to 18 digits and 12 places, or as small as can be published.
)

# Before Canada Day, 4 July, Golden Week, the ends of months, and the weekend in the Gulf.
_DAYS = ("06-04", "06-26", "06-27", "07-01", "07-02", "07-03", "04-30", "05-01", "05-28", "08-28", "08-29")
_FIX_TIMES = 5
_ROUND = tuple(map(Fraction, ("0.5", "0.8", "1", "1", "1", "1.25", "2", "10", "160", "25000")))


class Market(NamedTuple):
    """Also a source of ticks, which can give a ledger all 18 digits where a file gives 12."""

    terms: Terms
    holidays: dict
    ticks: dict
    """By fix time, currency and tenor, as the model takes them."""
    series: list
    """The same ticks, as a ledger takes them."""

    name = "an awkward market"

    def reading(self):
        return Reading("test", "UTC")

    def rows(self):
        return (TickRows(ticks, lambda _: self.name) for ticks in self.series)


def draw_market(seed, style, editions):
    """Its fix times cross 17:00 in New York, so that carried rates take new value dates."""
    random = Random(f"{seed} {style} {editions}")
    roll = datetime.fromisoformat(f"2024-{random.choice(_DAYS)}T21:00").replace(tzinfo=UTC)
    fix_times = [roll + timedelta(minutes=30 * (n - _FIX_TIMES // 2)) for n in range(_FIX_TIMES)]
    terms = draw_terms(random, editions, fix_times, any_places=style in STYLES[2:])
    common = random.choice([1, 3, 7, Fraction(11, 10)])
    tenors = [
        "TN",
        random.choice(["ON", "ON", "SN"]),
        *random.sample(AFTER_SPOT[:5], 2),
        *random.sample(AFTER_SPOT, 2),
    ]
    ticks, series = {fix_time: {} for fix_time in fix_times}, []
    for code, currency in terms.currencies.items():
        if currency.peg:
            continue
        level = _level(random, style, code, currency, common)
        offered = [tenor for tenor in dict.fromkeys(tenors) if random.random() < 0.75]
        for tenor in ["SPOT", *offered[: random.choice([0, 1, 6, 6, 6, 6, 6])]]:
            instrument = _Instrument(random, style, currency, tenor, level)
            chance = 0.85 if tenor == "SPOT" else 0.7
            drawn = {fix_time: instrument.window() for fix_time in fix_times if random.random() < chance}
            if tenor == "SPOT":  # Before any window, since closing starts from a currency's first tick.
                drawn = {fix_times[0]: []} | drawn
                drawn[fix_times[0]].insert(0, (-1000, 1, 1))
            for fix_time, window in drawn.items():
                ticks[fix_time].setdefault(code, {})[tenor] = [instrument.exact(tick) for tick in window]
            series += [instrument.columns(drawn)] if drawn else []
    return Market(terms, draw_holidays(random, terms, roll.date()), ticks, series)


def _level(random, style, code, currency, common):
    """About where the currency's spot stands."""
    if style == "usual":
        return Fraction(FLOATING[code][1])
    if style == "dividing":
        return random.choice(_ROUND[6:] if currency.places == 0 else _ROUND) * common
    digits = random.randint(1, 14)
    if style == "at the limits":
        digits = random.choice([1, 16, 17, 18, 18])
    units = random.choice([random.randrange(10 ** (digits - 1), 10**digits), 10**digits - 1])
    return Fraction(units, 10**currency.places)


class _Instrument:
    """One tenor of one currency, quoted to the same places all day."""

    def __init__(self, random, style, currency, tenor, level):
        self.random, self.style, self.currency, self.tenor = random, style, currency, tenor
        in_points = currency.quoted_in_points(tenor)
        premium = Fraction(random.randint(-300, 900), 10_000 if tenor in AFTER_SPOT[4:] else 1_000_000)
        if style == "dividing":
            premium = random.choice([0, 0, Fraction(1, 4), Fraction(-1, 5)])
        if in_points:
            wild = style in STYLES[2:] and random.random() < 0.1  # The outright is then zero or less.
            self.level = level * (random.choice([-1, -2]) if wild else premium) * 10**currency.divisor_digits
        else:
            self.level = level if tenor == "SPOT" else level * (1 + premium)
        published = currency.places_of_points(tenor) if in_points else currency.places
        finer = random.choice([12] if style == "at the limits" else [1, 1, 2, 12])
        finer = min(finer, 4) if style in STYLES[:2] else finer
        self.places = max(0, min(published + finer, 12, 18 - len(str(floor(abs(self.level))))))
        self.digit = 10 ** max(self.places - published, 0)
        self.to_nearest = in_points or (tenor != "SPOT" and currency.outrights_to_nearest)

    def window(self):
        random, currency = self.random, self.currency
        steps = [0, 0, 0, 0, 0, 1, -1] if self.style == "dividing" else range(-9, 10)
        bid = (floor(self.level * 10**self.places) // self.digit + random.choice(steps)) * self.digit
        if self.to_nearest and (self.style != "dividing" or random.random() < 0.3):
            bid += self.digit // 2
        ask = bid + abs(random.choice(steps)) * self.digit
        bid, ask = (max(-windows.LARGEST, min(side, windows.LARGEST)) for side in (bid, ask))
        lead, draw = lead_of(currency.edition, currency.kind, self.tenor), random.random()
        if draw < 0.7:
            drawn = windows.aimed(random, bid, ask, currency.edition, lead)
        elif draw < 0.88:
            drawn = windows.unruly(random, bid, ask, lead)
        elif draw < 0.98 or self.style not in STYLES[2:]:
            drawn = windows.one_sided(random, bid, ask)
        else:
            drawn = windows.crowded(random, bid, ask, random.choice([10, 100, 2000]))
        return sorted(drawn, key=lambda tick: tick[0])

    def exact(self, tick):
        time, *sides = tick
        return (time, *(None if side is None else Fraction(side, 10**self.places) for side in sides))

    def columns(self, by_fix_time):
        rows = [
            (int((int(fix_time.timestamp()) + time) * 10**9), *(ABSENT if s is None else s for s in sides))
            for fix_time, drawn in by_fix_time.items()
            for time, *sides in drawn
        ]
        return Ticks(Pair(self.currency.pair), self.tenor, *np.array(rows, np.int64).T.copy(), self.places)
