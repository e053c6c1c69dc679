"""Spot rules and month rules: the named ways of counting days to a value date."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Final, NamedTuple, TypeAlias

from attrs import frozen

from fxfix.rules.engine.registry import Registry

Closure: TypeAlias = Callable[[date], str]
"""A calendar as a function: why a day is closed, such as "weekend", or "" if it is open."""


class LegCalendars(NamedTuple):
    """The calendars that bear on one currency's spot date against the dollar."""

    local: Closure
    dollar: Closure
    local_holidays: Closure
    """Like `local`, but open on a Thursday or Friday of the currency's own weekend."""


@frozen
class SpotRule:
    skips: Callable[[LegCalendars, int], Sequence[Closure]]
    """Given how many days are left to count, the calendars that must all be open for a day to count."""


@frozen
class MonthRule:
    end_to_end: bool
    """Whether a spot date on its month's last good day leads to the last good day of the target month."""
    open_weekdays: tuple[str, ...] = ()
    """Days, such as "Thursday", on which monthly tenors settle despite the currency's own weekend."""


def _either_then_local(leg: LegCalendars, days_left: int) -> Sequence[Closure]:
    def both_closed(day: date) -> str:
        reasons = leg.local(day) and leg.dollar(day) and (leg.local(day), leg.dollar(day))
        return "; ".join(dict.fromkeys(reasons))

    return [leg.local if days_left == 1 else both_closed]


# Each is also known by its letter in the methodology's tables.
SPOT_RULES: Final = Registry[SpotRule]("spot rule", "fxfix.spot_rules")
SPOT_RULES.add("local-days", SpotRule(lambda leg, _: [leg.local]), alias="A")
SPOT_RULES.add("joint-days", SpotRule(lambda leg, _: [leg.local, leg.dollar]), alias="B")
SPOT_RULES.add("either-then-local", SpotRule(_either_then_local), alias="C")
SPOT_RULES.add("local-weekdays", SpotRule(lambda leg, _: [leg.local_holidays]), alias="D")

MONTH_RULES: Final = Registry[MonthRule]("month rule", "fxfix.month_rules")
MONTH_RULES.add("end-to-end", MonthRule(end_to_end=True), alias="A")
MONTH_RULES.add("modified-following", MonthRule(end_to_end=False), alias="B")
MONTH_RULES.add("end-to-end-with-thursday", MonthRule(True, open_weekdays=("Thursday",)), alias="C")
