"""Many exact prices at once. These are `Quote` and `UnroundedQuote`, with an array for each field.

The arrays hold Python's integers, which cannot overflow. Row 0 holds the bids and row 1 the asks.
"""

from typing import Final, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fxfix.domain.prices import Quote, UnroundedQuote

Objects: TypeAlias = NDArray[np.object_]
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

NO_PRICE: Final = -1
"""The places of a price that is not there. Arithmetic on such a row is harmless, and means nothing."""
POWERS_OF_TEN: Final[Objects] = np.array([10**n for n in range(256)], object)


class Quotes(NamedTuple):
    """Rounded bids and asks, each in units of 10**-places."""

    units: Objects
    places: Integers

    @classmethod
    def none(cls, count: int) -> "Quotes":
        return cls(np.zeros((2, count), object), np.full(count, NO_PRICE))

    @property
    def present(self) -> Mask:
        return self.places > NO_PRICE

    @property
    def unsound(self) -> Mask:
        """Where there is a price, and its bid is above its ask or not above zero."""
        found: Mask = self.present & ((self.units[0] <= 0) | (self.units[0] > self.units[1]))
        return found

    def put(self, row: int, quote: Quote) -> None:
        self.units[0, row], self.units[1, row], self.places[row] = quote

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
        return Quotes(self.units * POWERS_OF_TEN[more], self.places + more) if more.any() else self

    def plus(self, other: "Quotes") -> "Quotes":
        """Bid plus bid and ask plus ask, with the places that both need."""
        mine, theirs = self.with_at_least(other.places), other.with_at_least(self.places)
        return Quotes(mine.units + theirs.units, mine.places)

    def minus(self, other: "Quotes") -> "Quotes":
        mine, theirs = self.with_at_least(other.places), other.with_at_least(self.places)
        return Quotes(mine.units - theirs.units, mine.places)

    def shifted(self, digits: Integers) -> "Quotes":
        """Divided by 10**digits, which may be negative: points become a price, or a price points."""
        padded = self.with_at_least(-digits)
        return Quotes(padded.units, padded.places + digits)


class UnroundedQuotes(NamedTuple):
    """Bids and asks as ratios of integers, with positive denominators."""

    top: Objects
    bottom: Objects

    def at(self, row: int) -> UnroundedQuote:
        return UnroundedQuote(self.top[0, row], self.bottom[0, row], self.top[1, row], self.bottom[1, row])

    def take(self, rows: Integers) -> "UnroundedQuotes":
        return UnroundedQuotes(self.top.take(rows, axis=1), self.bottom.take(rows, axis=1))

    def where(self, chosen: Mask, others: "UnroundedQuotes") -> "UnroundedQuotes":
        return UnroundedQuotes(
            np.where(chosen, self.top, others.top), np.where(chosen, self.bottom, others.bottom)
        )

    def crossed(self) -> Mask:
        found: Mask = self.top[0] * self.bottom[1] > self.top[1] * self.bottom[0]
        return found

    def inverted(self) -> "UnroundedQuotes":
        """The other orientation. The sides swap, so each keeps the worse price."""
        return UnroundedQuotes(self.bottom[::-1], self.top[::-1])

    def times(self, other: "UnroundedQuotes") -> "UnroundedQuotes":
        return UnroundedQuotes(self.top * other.top, self.bottom * other.bottom)

    def outward(self, places: Integers) -> Quotes:
        """Bid down, ask up."""
        scale = POWERS_OF_TEN[places]
        units = self.top * np.stack([scale, _NEGATIVE_POWERS[places]]) // self.bottom
        np.negative(units[1], out=units[1])
        return Quotes(units, places)

    def nearest(self, places: Integers) -> Quotes:
        """Both sides half away from zero."""
        units = (np.abs(self.top) * (2 * POWERS_OF_TEN[places]) + self.bottom) // (2 * self.bottom)
        np.negative(units, out=units, where=self.top < 0)
        return Quotes(units, places)

    def rounded(self, places: Integers, to_nearest: Mask) -> Quotes:
        """Rounds the rows in `to_nearest` half away from zero, and the others outward."""
        units = np.empty_like(self.top)
        for chosen, way in ((to_nearest, UnroundedQuotes.nearest), (~to_nearest, UnroundedQuotes.outward)):
            if len(rows := np.flatnonzero(chosen)):
                units[:, rows] = way(self.take(rows), places[rows]).units
        return Quotes(units, places)

    def places_for(self, significant_digits: int) -> Integers:
        """The fewest decimal places at which each positive bid shows that many digits."""
        least_scale = -(self.bottom[0] * -(10 ** (significant_digits - 1)) // self.top[0])
        return np.asarray(POWERS_OF_TEN.searchsorted(least_scale), np.int64)


_NEGATIVE_POWERS: Final = -POWERS_OF_TEN
