"""Many exact prices at once. These are `Quote` and `UnroundedQuote`, with an array for each field.

Row 0 holds the bids and row 1 the asks. The arrays hold int64 while a bound, checked at each step, rules out
overflow. Past it they hold Python's integers.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, Final, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fxfix.domain.prices import Quote, UnroundedQuote

Objects: TypeAlias = NDArray[np.object_]
Integers: TypeAlias = NDArray[np.int64]
Units: TypeAlias = NDArray[Any]
"""Integers of any size: int64, or objects."""
Mask: TypeAlias = NDArray[np.bool_]

NO_PRICE: Final = -1
"""The places of a price that is not there. Arithmetic on such a row is harmless, and means nothing."""
_BOUND: Final = 2**59
"""Below this, sixteen values can be added in int64."""
_BOUND_OF_GUESS: Final = 2**45
"""Below this, a quotient of a few floats is out by far less than one."""
_POWERS_OF_TEN: Final[Objects] = np.array([10**n for n in range(256)], object)
_SMALL_POWERS: Final[Integers] = _POWERS_OF_TEN[:18].astype(np.int64)
_OUTWARD: Final = np.array([[1], [-1]])


def units_of(values: Any) -> Units:
    """Some integers as an array: of int64, if all are within the bound."""
    try:
        small = np.array(values, np.int64)
    except OverflowError:
        return np.array(values, object)
    return small if small.min(initial=0) > -_BOUND and small.max(initial=0) < _BOUND else small.astype(object)


def ten_to(exponents: Integers) -> Units:
    return (_SMALL_POWERS if exponents.max(initial=0) < len(_SMALL_POWERS) else _POWERS_OF_TEN)[exponents]


def digits_to_reach(values: Units) -> Integers:
    """The least n for which 10**n is no less than each value."""
    return np.asarray(
        (_POWERS_OF_TEN if values.dtype == object else _SMALL_POWERS).searchsorted(values), np.int64
    )


def product(one: Units, other: Units) -> Units:
    fits = object not in (one.dtype, other.dtype) and abs(_in_floats((one, other))).max(initial=0) < _BOUND
    found: Units = (one if fits else one.astype(object)) * other
    return found


def floor_of(tops: Sequence[Units], bottoms: Sequence[Units]) -> Units:
    """The product of `tops` over that of `bottoms`, which is positive, rounded down.

    Floats only guess the quotient, and the remainder in integers puts it right. The remainder is less than
    twice the divisor, so int64 gives it exactly even where the products wrap around.
    """
    if any(factor.dtype == object for factor in (*tops, *bottoms)):
        return _floor_in_objects(tops, bottoms)
    divisor = _in_floats(bottoms)
    guess = _in_floats(tops) / divisor
    safe = (divisor < _BOUND) & (abs(guess) < _BOUND_OF_GUESS)
    found, bottom = np.where(safe, guess, 0).astype(np.int64), np.where(safe, reduce(np.multiply, bottoms), 1)
    found += (reduce(np.multiply, tops) - found * bottom) // bottom
    if not safe.all():
        large = [[np.broadcast_to(one, safe.shape)[~safe] for one in side] for side in (tops, bottoms)]
        rest = _floor_in_objects(*large)
        found = found.astype(rest.dtype)
        found[~safe] = rest
    return found


def _in_floats(factors: Sequence[Units]) -> NDArray[np.float64]:
    return reduce(np.multiply, factors[1:], factors[0].astype(np.float64))


def _floor_in_objects(tops: Sequence[Units], bottoms: Sequence[Units]) -> Units:
    top, bottom = (reduce(np.multiply, side[1:], side[0].astype(object)) for side in (tops, bottoms))
    return units_of(top // bottom)


def rounded_outward(tops: Sequence[Units], bottoms: Sequence[Units]) -> Units:
    """As `floor_of`, with the bid down and the ask up."""
    units: Units = floor_of([*tops, _OUTWARD], bottoms) * _OUTWARD
    return units


def rounded_to_nearest(tops: Sequence[Units], bottoms: Sequence[Units]) -> Units:
    """As `floor_of`, with both sides half away from zero. Only the first of `tops` may be negative."""
    signs = np.where(tops[0] < 0, -1, 1)
    units: Units = (floor_of([*tops, 2 * signs], bottoms) + 1) // 2 * signs
    return units


class Quotes(NamedTuple):
    """Rounded bids and asks, each in units of 10**-places."""

    units: Units
    places: Integers

    @classmethod
    def among(cls, count: int, quotes: Mapping[int, Quote]) -> "Quotes":
        """So many rows, of which only some have a price."""
        given = units_of(list(quotes.values())).reshape(-1, 3).T
        units, places = np.zeros((2, count), given.dtype), np.full(count, NO_PRICE)
        units[:, list(quotes)], places[list(quotes)] = given[:2], given[2]
        return cls(units, places)

    @property
    def present(self) -> Mask:
        return self.places > NO_PRICE

    @property
    def unsound(self) -> Mask:
        """Where there is a price, and its bid is above its ask or not above zero."""
        found: Mask = self.present & ((self.units[0] <= 0) | (self.units[0] > self.units[1]))
        return found

    def take(self, rows: Integers) -> "Quotes":
        return Quotes(self.units.take(rows, axis=1), self.places[rows])

    def where(self, chosen: Mask, others: "Quotes") -> "Quotes":
        """These quotes in the chosen rows, and the others in the rest."""
        return Quotes(
            np.where(chosen, self.units, others.units), np.where(chosen, self.places, others.places)
        )

    def only(self, chosen: Mask) -> "Quotes":
        return Quotes(self.units, np.where(chosen, self.places, NO_PRICE))

    def with_at_least(self, places: Integers) -> "Quotes":
        """The same prices, padded with zeros."""
        more = np.maximum(places - self.places, 0)
        return Quotes(product(self.units, ten_to(more)), self.places + more)

    def plus(self, other: "Quotes") -> "Quotes":
        """Bid plus bid and ask plus ask, with the places that both need."""
        mine, theirs = self.with_at_least(other.places), other.with_at_least(self.places)
        return Quotes(mine.units + theirs.units, mine.places)

    def minus(self, other: "Quotes") -> "Quotes":
        return self.plus(Quotes(-other.units, other.places))

    def shifted(self, digits: Integers) -> "Quotes":
        """Divided by 10**digits, which may be negative: points become a price, or a price points."""
        padded = self.with_at_least(-digits)
        return Quotes(padded.units, padded.places + digits)


class UnroundedQuotes(NamedTuple):
    """Bids and asks as ratios of integers, with positive denominators."""

    top: Units
    bottom: Units

    def at(self, row: int) -> UnroundedQuote:
        (bid_top, ask_top), (bid_bottom, ask_bottom) = self.top[:, row].tolist(), self.bottom[:, row].tolist()
        return UnroundedQuote(bid_top, bid_bottom, ask_top, ask_bottom)

    def take(self, rows: Integers) -> "UnroundedQuotes":
        return UnroundedQuotes(self.top.take(rows, axis=1), self.bottom.take(rows, axis=1))

    def crossed(self) -> Mask:
        found: Mask = self.top[0] > self.top[1]
        if len(rows := np.flatnonzero(self.bottom[0] != self.bottom[1])):
            bid, ask = product(self.top[:, rows], self.bottom[::-1, rows])
            found[rows] = bid > ask
        return found

    def rounded(self, places: Integers, to_nearest: Mask) -> Quotes:
        """Rounds the rows in `to_nearest` half away from zero, and the others outward."""
        ratio = (self.top, ten_to(places)), (self.bottom,)
        return Quotes(np.where(to_nearest, rounded_to_nearest(*ratio), rounded_outward(*ratio)), places)
