"""Levels as people read them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Final

from attrs import frozen

from fxfix.domain.index_level import Interest, Level, Member, Price, Spot
from fxfix.domain.prices import to_places
from fxfix.rules.schedule import iso

_SOURCES: Final = {
    "fixing": "fixing",
    "best-bid-offer": "best bid and offer",
    "fixing-instead": "fixing, for want of a best bid and offer,",
    "close": "close",
    "tick": "tick",
}


@frozen
class IndexLevel:
    """One day of an index. The levels are rounded for publication; `working` has all that they rest on."""

    index: str
    date: date
    level: Decimal | None
    total_return: Decimal | None
    inverse_return: Decimal | None
    missing: tuple[str, ...]
    """Members whose rate is the previous day's."""
    revision: int
    working: Level

    @classmethod
    def of(cls, index: str, level: Level, revision: int = 1) -> "IndexLevel":
        price, total, inverse = level.published("price"), level.published("total"), level.published("inverse")
        return cls(index, level.day, price, total, inverse, level.inputs.missing, revision, level)


@frozen
class Contribution:
    currency: str
    points: Decimal
    """The move in points of the price level."""
    percent: Decimal
    """The move in percent of the level before the period's first move."""


def contributions(levels: Sequence[Level]) -> list[Contribution]:
    """Each member's part in the levels' change, largest first. But for rounding, they add up to it."""
    if not levels:
        return []
    points: dict[str, Fraction] = defaultdict(Fraction)
    for level in levels:
        for currency, part in level.points.items():
            points[currency] += Fraction(part)
    start = Fraction(levels[-1].price) - sum(points.values())
    return [
        Contribution(currency, to_places(part, levels[-1].places), to_places(100 * part / start, 4))
        for currency, part in sorted(points.items(), key=lambda item: (-item[1], item[0]))
    ]


def caveats(levels: Sequence[Level]) -> list[str]:
    """Each way in which levels depart from their ideal inputs, once, with its days."""
    days: dict[tuple[str, str], list[date]] = defaultdict(list)
    for level in levels:
        for caveat in dict.fromkeys(_caveats(level)):
            days[caveat].append(level.day)
    alike: dict[tuple[str, str], list[str]] = defaultdict(list)
    for (words, subject), on in days.items():
        alike[words, f"{on[0]}" if len(on) == 1 else f"{len(on):,} days, {on[0]} to {on[-1]}"].append(subject)
    return [f"{words.format(', '.join(subjects))} ({when})." for (words, when), subjects in alike.items()]


def _caveats(level: Level) -> Iterator[tuple[str, str]]:
    """Each caveat of one level: a sentence with a {}, and the currency or date that fills it."""
    inputs = level.inputs
    if inputs.weights_of:
        yield "No weights are known for the day, so those in force from {} are used", f"{inputs.weights_of}"
    for member in inputs.members:
        if member.stands_in_for:
            yield "{}, which the file lacks", f"{member.currency} stands in for {member.stands_in_for}"
        if member.days_missing:
            yield "No rate for {}, so the previous day's is used", member.currency
        elif member.spot:
            for price in (price for price in member.spot.prices if price.source == "fixing-instead"):
                yield "No best bid and offer for {}, so the fixing is used", price.pair.owner
        if inputs.days and member.previous is None:
            yield "No earlier rate for {}, so it does not move the index", member.currency
    if level.total is not None:
        earned = {inputs.underlying: inputs.funds} | {m.currency: m.interest for m in inputs.members}
        for currency, interest in earned.items():
            if interest and (level.day - interest.day).days > inputs.days:
                yield "No interest rate for {} at the previous close, so the last is used", currency


def why_no_total(levels: Sequence[Level]) -> str | None:
    """Names what the first level without a total return lacks."""
    if (level := next((level for level in levels if level.total is None), None)) is None:
        return None
    inputs = level.inputs
    lacking = [f"the {inputs.underlying} funds rate"] if inputs.funds is None else []
    if without := [member.currency for member in inputs.members if member.interest is None]:
        lacking.append(f"a one-month yield for {', '.join(without)}")
    wanted = " and ".join(lacking) or "an interest rate"
    when = f"on {level.day - timedelta(inputs.days)}" if lacking else "on an earlier day"
    return f"There is no total or inverse return from {level.day}, for want of {wanted} {when}."


@frozen
class MemberLine:
    """A member's part in one level. Rates are units of the member for one of the underlying currency."""

    currency: str
    weight: Decimal
    previous_rate: Decimal | None
    rate: Decimal | None
    points: Decimal | None
    days_missing: int
    yield_percent: Decimal | None
    day_count: int | None
    rate_from: str
    yield_from: str


def member_lines(level: Level) -> list[MemberLine]:
    return [_line(member, level) for member in level.inputs.members]


def _line(member: Member, level: Level) -> MemberLine:
    def rate(spot: Spot | None) -> Decimal | None:
        return None if spot is None else to_places(Fraction(*spot.per(level.inputs.underlying)), 8)

    points, interest = level.points.get(member.currency), member.interest
    return MemberLine(
        member.currency,
        member.weight,
        rate(member.previous),
        rate(member.spot),
        None if points is None else to_places(Fraction(points), level.places),
        member.days_missing,
        interest.percent if interest else None,
        interest.day_count if interest else None,
        "; ".join(map(_price_words, member.spot.prices)) if member.spot else "",
        _interest_words(interest) if interest else "",
    )


def _price_words(price: Price) -> str:
    when = "" if price.time is None else f" at {iso(price.time)}"
    return f"{price.pair} {price.mid:f}, {_SOURCES[price.source]}{when}"


def _interest_words(interest: Interest) -> str:
    if (forward := interest.forward) is None:
        return f"{interest.kind} rate of {interest.day}"
    return (
        f"{forward.pair} 1M {forward.outright:f} against spot {forward.spot:f} at {iso(forward.fix_time)}, "
        f"{forward.days} days, dollars at {forward.dollar_percent:f}%"
    )


def formulas(level: Level, before: Level | None) -> list[str]:
    """The day's three calculations, with their figures."""
    inputs = level.inputs
    if before is None:
        return [f"This is the base level, {level.price:f}."]
    move = sum((member.price_return(inputs.underlying) for member in inputs.members), Fraction(0))
    funds, yields = inputs.funds_return(), inputs.yield_return()
    price, earned, owed = (to_places(part or Fraction(0), 10) for part in (move, funds, yields))
    lines = [f"Price: {before.price:f} x (1 + price return {price:f}) = {level.price:f}"]
    if level.total is not None and inputs.funds:
        lines.append(
            f"Total: {before.total:f} x (1 + price return + funds {earned:f} - yields {owed:f}) "
            f"= {level.total:f}"
        )
    if level.inverse is not None:
        lines.append(
            f"Inverse: {before.inverse:f} x (1 - price return + yields {owed:f}) = {level.inverse:f}"
        )
    if inputs.funds:
        lines.append(
            f"Funds: {inputs.funds.percent:f}% on a {inputs.funds.day_count}-day year, "
            f"of {inputs.funds.day}. Accrual: {inputs.accrual}. Days since {before.day}: {inputs.days}."
        )
    return lines
