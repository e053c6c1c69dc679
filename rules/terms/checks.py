"""The checks that ticks must pass before they are recorded. `false` turns one off."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from attrs import field, frozen
from attrs.validators import ge, gt, le, optional

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.vocabulary import parameter_group


@frozen(kw_only=True)
class PriceRange:
    """The spot prices that a dollar pair could have, such as 0.6 to 2 for EURUSD."""

    low: Decimal = field(validator=gt(Decimal(0)))
    high: Decimal

    def __attrs_post_init__(self) -> None:
        if self.high <= self.low:
            raise ValueError(f"high ({self.high}) is not above low ({self.low})")


@parameter_group(scoped=True)
@frozen(kw_only=True)
class CheckTerms:
    future_seconds: int | None = field(default=None, validator=optional([ge(0), le(86_400)]))
    """How far ahead of the clock a tick may be dated."""
    stray_days: int | None = field(default=None, validator=optional(ge(1)))
    """At most `stray_rows` rows are stray if they lie further than this from all the others."""
    stray_rows: int = field(default=20, validator=ge(1))
    stray_before: date | None = None
    """Any earlier tick is stray, even if it comes alone."""
    level_days: int | None = field(default=None, validator=optional([ge(1), le(366)]))
    """Prices are held against the fixings of so many days before and after. `false` turns the check off."""
    level_ratio: Fraction | None = field(default=None, validator=optional(gt(Fraction(1))))
    """How many times higher or lower than such a fixing a price may be."""
    level_range: PriceRange | None = None
    """What a price is held against if the ledger has no such fixing."""
    level_lookalike_ratio: Fraction | None = field(default=None, validator=optional(gt(Fraction(1))))
    """A smaller ratio, for prices that match the inverse of the fixing, or another pair's."""
    level_ticks_in_a_row: int = field(default=4, validator=[ge(1), le(1000)])
    """So many implausible prices refuse a file even if the rest of their day is sound."""
    longest_gap_days: int | None = field(default=None, validator=optional(ge(1)))
    """The windows of a longer empty stretch inside a file are left open."""
    wait_for_both_sides: bool = False
    """Whether a file of bids alone, or of asks alone, leaves its windows open."""


def knows_checks(book: RuleBook) -> bool:
    """False for a book from before the checks, which neither turns them on nor off."""
    return bool(book.settings.get("future_seconds"))
