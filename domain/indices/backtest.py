"""An index over a file of closes, with no ledger."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from attrs import frozen

from fxfix.domain.index_level import Level
from fxfix.domain.indices.basket import Basket, IndexRules, renamed
from fxfix.domain.indices.closes import Close, Closes
from fxfix.domain.indices.inputs import Observer, escalating
from fxfix.domain.indices.interest import InterestTable, source_of
from fxfix.rules.errors import InputError


@frozen
class Backtest:
    levels: list[Level]
    notices: list[str]


def backtest(
    rules: IndexRules,
    closes: Iterable[Close],
    base: Decimal,
    interest: InterestTable,
    first: date | None = None,
    last: date | None = None,
) -> Backtest:
    market = Closes(closes, rules.underlying)
    within = [day for day in market.days if (first or date.min) <= day <= (last or date.max)]
    days = [day for day in within if not rules.closure(day)]
    if not days:
        held = f"; its closes run from {market.days[0]} to {market.days[-1]}" if market.days else ""
        raise InputError(f"the file has no business day in the period{held}", "Check the file and the dates.")
    notices = []
    if first not in (None, days[0]):
        notices.append(f"{first} has no index close in the file, so the base level is that of {days[0]}.")
    if len(days) < len(within):
        notices.append(f"Dates left out as weekends or index holidays: {len(within) - len(days):,}.")
    observer, baskets = Observer(rules, market, source_of(interest)), _Baskets(rules, market)
    baskets.require_first_rates(days)
    level = Level.base(
        observer.first(days[0], baskets.after(days[0])), base, rules.terms(days[0]).index_places
    )
    levels = [level]
    while (day := rules.day_after(level.day)) <= days[-1]:
        inputs = observer.following(level.inputs, day, baskets.after(level.day))
        if absent := [member.currency for member in inputs.members if member.previous is None]:
            raise InputError(
                f"{', '.join(absent)} joins the {rules.name} index on {day}, and has no rate on {level.day}",
                f"Add its closes, or stop at `end={level.day}`.",
            )
        if interest:
            inputs = observer.with_interest(inputs, level.inputs)
        level = level.followed_by(inputs, rules.terms(day).index_places)
        levels.append(level)
        notices += (
            f"{m.currency} has had no rate for {m.days_missing} business days on {day}; a ledger would "
            f"escalate this. `remove={m.currency}@{rules.day_after(day)}` shows the index without it."
            for m in escalating(inputs, rules)
        )
    notices += market.check_used(rules.book)
    if sunk := next((level for level in levels if level.price <= 0), None):
        worst = min(sunk.points, key=sunk.points.__getitem__, default="")
        raise InputError(
            f"the {worst} rate of {sunk.day} takes the index to zero or below", "Check its decimal point."
        )
    return Backtest(levels, notices)


class _Baskets:
    """A member's stand-in takes its place until the file has the member itself."""

    def __init__(self, rules: IndexRules, market: Closes) -> None:
        self._rules, self._market = rules, market
        self._first_days = {
            code: next((day for day in market.days if market.path(code, day)), date.max)
            for code in rules.currencies()
        }

    def after(self, day: date) -> Basket:
        basket = self._rules.basket(self._rules.day_after(day))
        absent = (code for code in basket.weights if self._first_days[code] > day)
        others = {code: self._rules.member_terms(code, day).index_stand_in for code in absent}
        names = {code: other for code, other in others.items() if other}
        stand_ins = {other: code for code, other in names.items()}
        return Basket(renamed(basket.weights, names), basket.weights_of, stand_ins)

    def require_first_rates(self, days: list[date]) -> None:
        if absent := self._absent(days[0]):
            whole = next((day for day in days if not self._absent(day)), None)
            raise InputError(
                f"the {self._rules.name} index has no rate for {', '.join(absent)} "
                f"on its first day, {days[0]}",
                f"Every member has one on {whole}: add `start={whole}`."
                if whole
                else "Add the closes, or leave a member out with `remove=`.",
            )

    def _absent(self, day: date) -> list[str]:
        basket = self.after(day)
        return [
            f"{basket.stand_ins[code]} (or {code})" if code in basket.stand_ins else code
            for code in basket.weights
            if not self._market.path(code, day)
        ]
