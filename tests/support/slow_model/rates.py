"""The model's rates, and the two ways of rounding them."""

from datetime import date, datetime
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

BEFORE_SPOT = ("ON", "TN")
AFTER_SPOT = (
    "SN", "1W", "2W", "3W", "1M", "6W", "2M", "3M", "4M", "5M", "6M", "7M", "9M",
    "1Y", "18M", "2Y", "3Y", "5Y", "10Y",
)  # fmt: skip


class Price(NamedTuple):
    """A bid and an ask that are published to `places` decimal places."""

    bid: Fraction
    ask: Fraction
    places: int
    margins: tuple = ()
    """For each side that was rounded, its distance in last digits from where it would round otherwise."""

    @property
    def is_sound(self):
        return 0 < self.bid <= self.ask


class Rate(NamedTuple):
    status: str
    rule: str
    value_date: date
    price: Price | None
    points: Price | None = None
    carried_from: datetime | None = None
    moves: tuple = ()
    """How the legs of a cross were brought to its value date."""
    quoted_at: datetime | None = None
    """When its spot, or a forward's quoted side, was fixed."""


def outward(bid, ask, places):
    """Bid down and ask up."""
    unit = Fraction(1, 10**places)
    margins = tuple(abs(side / unit - round(side / unit)) for side in (bid, ask))
    return Price(floor(bid / unit) * unit, ceil(ask / unit) * unit, places, margins)


def nearest(bid, ask, places):
    """Both sides half away from zero."""
    margins = tuple(abs(side * 10**places % 1 - Fraction(1, 2)) for side in (bid, ask))
    return Price(half_away(bid, places), half_away(ask, places), places, margins)


def half_away(value, places):
    size = Fraction(floor(abs(value) * 10**places + Fraction(1, 2)), 10**places)
    return size if value >= 0 else -size


def mid(price, keeps_half_digit):
    """The mid and its places."""
    exact = (price.bid + price.ask) / 2
    rounded = half_away(exact, price.places)
    return (exact, price.places + 1) if keeps_half_digit and exact != rounded else (rounded, price.places)


def oldest(*fix_times):
    return min((time for time in fix_times if time is not None), default=None)


def written(value, places):
    """As decimal text, such as -0.50. The value must need no more places."""
    units = value * 10**places
    assert units.denominator == 1, f"{value} does not fit {places} places"
    whole, part = divmod(abs(units.numerator), 10**places)
    return "-" * (units < 0) + (f"{whole}.{part:0{places}}" if places else str(whole))
