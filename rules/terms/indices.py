"""Currency indices: their baskets, dated weights, calendar and conventions."""

import re
from collections import Counter
from datetime import date, time
from decimal import Decimal
from fractions import Fraction
from typing import Final, Literal

from attrs import field, frozen
from attrs.validators import deep_mapping, ge, gt, in_, instance_of, le, optional

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import Placed
from fxfix.rules.engine.vocabulary import (
    Dated,
    Sourced,
    ZoneName,
    book_check,
    listed_section,
    named_section,
    parameter_group,
)
from fxfix.rules.errors import InputError
from fxfix.rules.terms.schedule import ClosedDay

_WEIGHT_TOLERANCE: Final = Fraction(1, 2)
"""In percent. Published weights miss 100 by their rounding, and are used as they stand."""


@named_section("index")
@frozen(kw_only=True)
class IndexDefinition(Sourced):
    underlying: str
    """The index rises when this currency gains on the members."""
    base_date: date | None = None
    base_level: Decimal = field(default=Decimal(1000), validator=gt(Decimal(0)))
    rebalance_month: int = field(default=12, validator=[ge(1), le(12)])
    """New weights apply after the close of this month's last business day."""


@listed_section("index_weights")
@frozen(kw_only=True)
class IndexWeights(Dated):
    index: str
    percent: dict[str, Decimal]


@listed_section("index_change")
@frozen(kw_only=True)
class IndexChange(Dated):
    """On these dates one index has another rebalancing month, or caps of its own. A later entry wins."""

    index: str
    rebalance_month: int | None = field(default=None, validator=optional([ge(1), le(12)]))
    cap_percent: dict[str, Decimal] = field(
        factory=dict, validator=deep_mapping(instance_of(str), gt(Decimal(0)))
    )


@listed_section("index_substitute")
@frozen(kw_only=True)
class IndexSubstitute(Dated):
    """On these dates another currency holds a member's weight."""

    index: str
    member: str
    use: str


@listed_section("index_holiday")
@frozen(kw_only=True)
class IndexHoliday(ClosedDay):
    """A weekday with no index level."""


@parameter_group(scoped=False)
@frozen(kw_only=True)
class IndexTerms:
    index_zone: ZoneName
    index_close: time = field()
    index_accrual: Literal["calendar-days", "as-printed"]
    index_places: int = field(validator=[ge(0), le(12)])
    index_escalation_days: int = field(validator=[ge(0), le(260)])
    """A rate that is missing for more business days than this is escalated."""
    index_interest_days: int = field(validator=[ge(0), le(366)])
    """For how many calendar days an interest rate stands when no newer one comes."""
    index_top: int = field(validator=ge(1))
    index_floor_percent: Decimal = field(validator=[ge(Decimal(0)), le(Decimal(100))])

    @index_close.validator
    def _is_a_fix_time(self, _: object, close: time) -> None:
        if close.minute % 30 or close.second or close.microsecond:
            raise ValueError("an index closes on the hour or the half hour, when there is a fixing")


@frozen(kw_only=True)
class UsualRange:
    low: Fraction = field(validator=gt(Fraction(0)))
    high: Fraction

    def __attrs_post_init__(self) -> None:
        if self.high < self.low:
            raise ValueError("high is below low")


@parameter_group(scoped=True)
@frozen(kw_only=True)
class MemberTerms:
    day_count: int = field(validator=in_((360, 365)))
    index_price: Literal["fixing", "best-bid-offer"]
    index_stand_in: str | None = None
    """The currency to use when a file of closes lacks this one: CNY for CNH."""
    index_cap_percent: Decimal | None = field(default=None, validator=optional(gt(Decimal(0))))
    index_pegged_to: str | None = None
    """For a currency that is held to another, yet is fixed from ticks and so has no `peg`."""
    usual_per_dollar: UsualRange | None = None
    """The usual units per dollar, used to tell whether a file quotes USDJPY or JPYUSD."""


@book_check
def indices_are_sound(book: RuleBook) -> None:
    weighted = {weights.index for weights in book.listed(IndexWeights)}
    for entry in book.placed(IndexDefinition):
        if not re.fullmatch("[a-z][a-z0-9_-]{0,39}", entry.name):
            raise InputError(
                "an index's name is up to 40 small letters, digits, - and _", "Rename it.", entry.place
            )
        book.require(entry.value.underlying, f"{entry.place}.underlying")
        if entry.name not in weighted:
            raise InputError(
                "this index has no weights",
                f'Add [[index_weights]] with index = "{entry.name}".',
                entry.place,
            )
    starts = Counter((e.layer, e.value.index, e.value.start) for e in book.placed(IndexWeights))
    for weights in book.placed(IndexWeights):
        _check_weights(book, weights)
        if starts[weights.layer, weights.value.index, weights.value.start] > 1:
            raise InputError(
                "two sets of weights start on the same date", "Give each its own `from`.", weights.place
            )
    for substitute in book.placed(IndexSubstitute):
        for code in (substitute.value.member, substitute.value.use):
            _check_member(book, substitute.value.index, code, substitute.place)
    for change in book.placed(IndexChange):
        index_named(book, change.value.index, change.place)
        for code in change.value.cap_percent:
            _check_member(book, change.value.index, code, change.place)
    for setting in (*book.settings.get("index_stand_in", ()), *book.settings.get("index_pegged_to", ())):
        if setting.value is not None:
            book.require(setting.value, setting.place)


def index_named(book: RuleBook, name: str, place: str = "") -> IndexDefinition:
    known = book.named(IndexDefinition)
    if name not in known:
        raise InputError(
            f'"{name}" is not an index of the rule book',
            f"Use one of {', '.join(sorted(known))}, or define it under [index] in an overlay.",
            place,
        )
    return known[name]


def _check_weights(book: RuleBook, entry: Placed[IndexWeights]) -> None:
    for code, percent in entry.value.percent.items():
        place = f"{entry.place}.percent.{code}"
        _check_member(book, entry.value.index, code, place)
        if percent <= 0:
            raise InputError("a weight must be above zero", "Correct it, or leave the currency out.", place)
    if abs(sum(map(Fraction, entry.value.percent.values()), Fraction(-100))) > _WEIGHT_TOLERANCE:
        raise InputError(
            f"the weights add up to {sum(entry.value.percent.values())}%, not 100%",
            "Write each in percent, such as 31.52, and check that none is left out.",
            f"{entry.place}.percent",
        )


def _check_member(book: RuleBook, index: str, code: str, place: str) -> None:
    book.require(code, place)
    if code == index_named(book, index, place).underlying:
        raise InputError(f"{code} is the currency that this index measures", "Leave it out.", place)
