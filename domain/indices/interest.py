"""Funds rates, deposit rates, and the yield that a forward implies."""

from collections.abc import Callable, Mapping
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Final, Literal, TypeAlias

from fxfix.domain.index_level import Forward
from fxfix.domain.prices import to_places
from fxfix.rules.instruments import VEHICLE

QuotedKind: TypeAlias = Literal["funds", "deposit"]
InterestTable: TypeAlias = Mapping[tuple[QuotedKind, str], Mapping[date, Decimal]]
"""Percent a year, by kind and currency, then by day."""
InterestSource: TypeAlias = Callable[[QuotedKind, str, date], Decimal | None]

_YIELD_PLACES: Final = 8


def source_of(table: InterestTable) -> InterestSource:
    return lambda kind, currency, day: table.get((kind, currency), {}).get(day)


def latest(
    source: InterestSource, kind: QuotedKind, currency: str, day: date, reach_days: int
) -> tuple[date, Decimal] | None:
    for age in range(reach_days + 1):
        if (percent := source(kind, currency, day - timedelta(age))) is not None:
            return day - timedelta(age), percent
    return None


def implied_percent(forward: Forward, day_count: int, dollar_day_count: int) -> Decimal:
    """Covered interest parity, in simple interest, between the spot and one-month value dates."""
    premium = Fraction(forward.outright) / Fraction(forward.spot)
    if forward.pair.base != VEHICLE:
        premium = 1 / premium
    growth = premium * (1 + Fraction(forward.dollar_percent) / 100 * forward.days / dollar_day_count)
    return to_places((growth - 1) * day_count / forward.days * 100, _YIELD_PLACES)
