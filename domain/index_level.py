"""An index level, what it rests on, and the three formulas. Events store these classes."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Final, Literal, TypeAlias

from attrs import frozen

from fxfix.domain.prices import to_places
from fxfix.rules.instruments import Pair

WORKING_PLACES: Final = 12
"""Each day's return is exact. The level is rounded once, to this, and the next day starts from it."""
SERIES: Final = ("price", "total", "inverse")

PriceSource: TypeAlias = Literal["fixing", "best-bid-offer", "fixing-instead", "close", "tick"]
"""A `fixing-instead` is used where the rules ask for the best bid and offer, and there was none."""
InterestKind: TypeAlias = Literal["funds", "deposit", "implied"]


@frozen
class Price:
    pair: Pair
    mid: Decimal
    source: PriceSource
    time: int | None = None
    """When the price was made, which for a carried fixing is before the close."""


@frozen
class Spot:
    """The prices that lead from the underlying currency to a member, in that order."""

    day: date
    prices: tuple[Price, ...]

    def per(self, underlying: str) -> tuple[int, int]:
        """Units of the member for one of the underlying, as a ratio that is not reduced."""
        top, bottom, held = 1, 1, underlying
        for price in self.prices:
            quote, base = price.mid.as_integer_ratio()
            if price.pair.base == held:
                top, bottom, held = top * quote, bottom * base, price.pair.quote
            else:
                top, bottom, held = top * base, bottom * quote, price.pair.base
        return top, bottom


@frozen
class Forward:
    """What a yield was implied from."""

    pair: Pair
    fix_time: int
    spot: Decimal
    outright: Decimal
    days: int
    dollar_percent: Decimal


@frozen
class Interest:
    kind: InterestKind
    day: date
    percent: Decimal
    day_count: int
    forward: Forward | None = None

    def over(self, days: int) -> Fraction:
        return Fraction(self.percent) * days / (100 * self.day_count)


@frozen
class Member:
    currency: str
    weight: Decimal
    """In percent."""
    spot: Spot | None
    previous: Spot | None = None
    days_missing: int = 0
    """Business days in a row on which `spot` has been the previous day's."""
    interest: Interest | None = None
    """Its one-month yield on the day of the previous level."""
    stands_in_for: str = ""

    def price_return(self, underlying: str) -> Fraction:
        if self.spot is None or self.previous is None:
            return Fraction(0)
        (then, then_unit), (now, now_unit) = self.previous.per(underlying), self.spot.per(underlying)
        weight, weight_unit = self.weight.as_integer_ratio()
        # weight x (1 - then / now), over one denominator: reducing at each step takes most of a backtest.
        return Fraction(weight * (now * then_unit - then * now_unit), 100 * weight_unit * now * then_unit)


@frozen
class Inputs:
    """The prices, weights and interest that take an index's levels from one day to the next."""

    underlying: str
    day: date
    members: tuple[Member, ...]
    days: int = 0
    """Calendar days since the previous level; 0 on the first day."""
    funds: Interest | None = None
    accrual: Literal["calendar-days", "as-printed"] = "calendar-days"
    weights_of: date | None = None
    """Set when the rules have no weights for the day: the date from which those used were in force."""

    @property
    def missing(self) -> tuple[str, ...]:
        return tuple(member.currency for member in self.members if member.days_missing)

    def member(self, currency: str) -> Member | None:
        return next((member for member in self.members if member.currency == currency), None)

    def funds_return(self) -> Fraction | None:
        if self.funds is None:
            return None
        if self.accrual == "as-printed":
            return Fraction(self.funds.percent) / 100 * Fraction(2, 360)
        return self.funds.over(self.days)

    def yield_return(self) -> Fraction | None:
        days, earned = 1 if self.accrual == "as-printed" else self.days, Fraction(0)
        for member in self.members:
            if member.interest is None:
                return None
            earned += Fraction(member.weight) / 100 * member.interest.over(days)
        return earned


@frozen
class Level:
    inputs: Inputs
    price: Decimal
    total: Decimal | None
    """None from the first day that lacks an interest rate, as is `inverse`."""
    inverse: Decimal | None
    points: dict[str, Decimal]
    """Each member's part of the day's change in `price`."""
    places: int

    @classmethod
    def base(cls, inputs: Inputs, level: Decimal, places: int) -> "Level":
        return cls(inputs, level, level, level, {}, places)

    @property
    def day(self) -> date:
        return self.inputs.day

    def published(self, series: str) -> Decimal | None:
        level: Decimal | None = getattr(self, series)
        return None if level is None else to_places(Fraction(level), self.places)

    def followed_by(self, inputs: Inputs, places: int) -> "Level":
        start = Fraction(self.price)
        returns = {member.currency: member.price_return(inputs.underlying) for member in inputs.members}
        price_return = sum(returns.values(), Fraction(0))
        funds, yields = inputs.funds_return(), inputs.yield_return()
        total = inverse = None
        if not (funds is None or yields is None or self.total is None or self.inverse is None):
            total = _grown(self.total, price_return + funds - yields)
            inverse = _grown(self.inverse, yields - price_return)
        points = {currency: to_places(start * part, WORKING_PLACES) for currency, part in returns.items()}
        return Level(inputs, _grown(self.price, price_return), total, inverse, points, places)


def _grown(level: Decimal, by: Fraction) -> Decimal:
    return to_places(Fraction(level) * (1 + by), WORKING_PLACES)
