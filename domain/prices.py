"""Exact prices: scaled integers, rounded once."""

from decimal import Decimal
from fractions import Fraction
from typing import Final, NamedTuple

BASIS_POINTS: Final = 10_000
"""In a whole."""


def decimal_of(units: int, places: int) -> Decimal:
    # Built from text, because arithmetic would obey the caller's decimal context.
    return Decimal(f"{units}E-{places}")


def half_away(numerator: int, denominator: int) -> int:
    """The nearest integer, a tie going away from zero. The denominator is positive."""
    units = (2 * abs(numerator) + denominator) // (2 * denominator)
    return units if numerator >= 0 else -units


def to_places(value: Fraction, places: int) -> Decimal:
    return decimal_of(half_away(value.numerator * 10**places, value.denominator), places)


def exact_basis_points(old: Decimal, new: Decimal) -> Fraction | None:
    """The move from one price to another. None from a price of zero."""
    return (Fraction(new) / Fraction(old) - 1) * BASIS_POINTS if old else None


def basis_points(old: Decimal | None, new: Decimal | None) -> Decimal | None:
    found = None if old is None or new is None else exact_basis_points(old, new)
    return None if found is None else to_places(found, 2)


class UnroundedQuote(NamedTuple):
    """An unrounded bid and ask, each a ratio of integers with a positive denominator.

    The ratios are not reduced, which would cost more than the arithmetic on them.
    """

    bid_top: int
    bid_bottom: int
    ask_top: int
    ask_bottom: int

    @classmethod
    def of(cls, bid: Fraction, ask: Fraction) -> "UnroundedQuote":
        return cls(bid.numerator, bid.denominator, ask.numerator, ask.denominator)

    @property
    def bid(self) -> Fraction:
        return Fraction(self.bid_top, self.bid_bottom)

    @property
    def ask(self) -> Fraction:
        return Fraction(self.ask_top, self.ask_bottom)

    def inverted(self) -> "UnroundedQuote":
        """The other orientation. The sides swap, so each keeps the worse price."""
        return UnroundedQuote(self.ask_bottom, self.ask_top, self.bid_bottom, self.bid_top)

    def times(self, other: "UnroundedQuote") -> "UnroundedQuote":
        return UnroundedQuote(self[0] * other[0], self[1] * other[1], self[2] * other[2], self[3] * other[3])

    def outward(self, places: int) -> "Quote":
        """Rounds the bid down and the ask up."""
        scale = 10**places
        return Quote(
            self.bid_top * scale // self.bid_bottom, -(-self.ask_top * scale // self.ask_bottom), places
        )

    def nearest(self, places: int) -> "Quote":
        """Rounds both sides to the nearest, a tie going away from zero."""
        scale = 10**places
        return Quote(
            half_away(self.bid_top * scale, self.bid_bottom),
            half_away(self.ask_top * scale, self.ask_bottom),
            places,
        )

    def places_for(self, significant_digits: int) -> int:
        """The fewest decimal places at which a positive bid shows that many digits."""
        places, least = 0, 10 ** (significant_digits - 1) * self.bid_bottom
        while self.bid_top * 10**places < least:
            places += 1
        return places


class Quote(NamedTuple):
    """A rounded bid and ask, in units of 10**-places."""

    bid_units: int
    ask_units: int
    places: int

    @classmethod
    def of(cls, bid: Decimal, ask: Decimal) -> "Quote":
        """The quote of a bid and an ask, with the places of the finer one."""
        places = max(0, *(-int(side.as_tuple().exponent) for side in (bid, ask)))
        return cls(int(Fraction(bid) * 10**places), int(Fraction(ask) * 10**places), places)

    @property
    def bid(self) -> Decimal:
        return decimal_of(self.bid_units, self.places)

    @property
    def ask(self) -> Decimal:
        return decimal_of(self.ask_units, self.places)

    def mid(self, half_digit: bool) -> Decimal:
        total = self.bid_units + self.ask_units
        if half_digit and total % 2:
            return decimal_of(total * 5, self.places + 1)
        return decimal_of(half_away(total, 2), self.places)

    def exact(self) -> UnroundedQuote:
        scale = 10**self.places
        return UnroundedQuote(self.bid_units, scale, self.ask_units, scale)

    def shifted(self, digits: int) -> "Quote":
        """Divided by 10**digits, which may be negative."""
        places = self.places + digits
        if places >= 0:
            return Quote(self.bid_units, self.ask_units, places)
        return Quote(self.bid_units * 10**-places, self.ask_units * 10**-places, 0)

    def plus(self, other: "Quote") -> "Quote":
        """Bid plus bid and ask plus ask, with the places that both need."""
        places = max(self.places, other.places)
        mine, theirs = 10 ** (places - self.places), 10 ** (places - other.places)
        return Quote(
            self.bid_units * mine + other.bid_units * theirs,
            self.ask_units * mine + other.ask_units * theirs,
            places,
        )

    def minus(self, other: "Quote") -> "Quote":
        """Bid less bid and ask less ask."""
        return self.plus(Quote(-other.bid_units, -other.ask_units, other.places))

    @property
    def is_sound(self) -> bool:
        """Whether the bid is above zero, and no higher than the ask."""
        return 0 < self.bid_units <= self.ask_units

    def uncrossed(self) -> "Quote":
        """The same two prices, with the lower one as the bid."""
        return Quote(min(self[:2]), max(self[:2]), self.places)

    def with_at_least(self, places: int) -> "Quote":
        return self.plus(Quote(0, 0, places))
