"""Gathers a day's inputs. A file of closes and a ledger differ only in the `Market` that they offer."""

from datetime import date
from decimal import Decimal
from typing import Final, Protocol

from attrs import evolve, frozen

from fxfix.domain.index_level import Forward, Inputs, Interest, Member, Spot
from fxfix.domain.indices.basket import Basket, IndexRules
from fxfix.domain.indices.interest import InterestSource, QuotedKind, implied_percent, latest
from fxfix.rules.instruments import VEHICLE

ENTRY_REACH_DAYS: Final = 10
"""How many business days back a joining member's last rate is looked for."""
REACH_DAYS: Final = 3 * ENTRY_REACH_DAYS
"""No level reads a fixing from more calendar days before it."""


class Market(Protocol):
    def spot(self, member: str, day: date) -> Spot | None:
        """A member's closing spot. None if it is missing on that day."""

    def forward(self, currency: str, day: date, dollar_percent: Decimal) -> Forward | None: ...


@frozen
class Observer:
    rules: IndexRules
    market: Market
    interest: InterestSource

    def first(self, day: date, basket: Basket) -> Inputs:
        """The inputs of the base level. `basket` is that of the next day, whose return these rates start."""
        members = tuple(
            Member(code, weight, self.market.spot(code, day), stands_in_for=basket.stand_ins.get(code, ""))
            for code, weight in basket.weights.items()
        )
        return Inputs(self.rules.underlying, day, members, weights_of=basket.weights_of)

    def following(self, before: Inputs, day: date, basket: Basket) -> Inputs:
        members = []
        for code, weight in basket.weights.items():
            earlier, spot = before.member(code), self.market.spot(code, day)
            previous = earlier.spot if earlier else self._last_spot(code, before.day)
            missing = 0 if spot else 1 + (earlier.days_missing if earlier else 0)
            stands_in_for = basket.stand_ins.get(code, "")
            members.append(Member(code, weight, spot or previous, previous, missing, None, stands_in_for))
        days, accrual = (day - before.day).days, self.rules.terms(day).index_accrual
        return Inputs(self.rules.underlying, day, tuple(members), days, None, accrual, basket.weights_of)

    def with_interest(self, inputs: Inputs, before: Inputs) -> Inputs:
        """Adds the rates of the previous close, which are earned until this one."""
        day = before.day
        dollar = self._quoted("deposit", VEHICLE, day) or self._quoted("funds", VEHICLE, day)
        members = tuple(evolve(m, interest=self._yield(m, before, dollar)) for m in inputs.members)
        return evolve(inputs, members=members, funds=self._quoted("funds", inputs.underlying, day))

    def _last_spot(self, member: str, day: date) -> Spot | None:
        for _ in range(ENTRY_REACH_DAYS):
            if spot := self.market.spot(member, day):
                return spot
            day = self.rules.day_before(day)
        return None

    def _yield(self, member: Member, before: Inputs, dollar: Interest | None) -> Interest | None:
        currency, day = member.currency, before.day
        if currency == VEHICLE:
            return dollar
        if dollar and (forward := self.market.forward(currency, day, dollar.percent)):
            day_count = self.rules.member_terms(currency, day).day_count
            percent = implied_percent(forward, day_count, dollar.day_count)
            return Interest("implied", day, percent, day_count, forward)
        for code in filter(None, (currency, member.stands_in_for)):
            if deposit := self._quoted("deposit", code, day):
                return deposit
        earlier = before.member(currency)
        last = earlier.interest if earlier else None
        return last if last and (day - last.day).days <= self.rules.terms(day).index_interest_days else None

    def _quoted(self, kind: QuotedKind, currency: str, day: date) -> Interest | None:
        found = latest(self.interest, kind, currency, day, self.rules.terms(day).index_interest_days)
        return found and Interest(kind, *found, self.rules.member_terms(currency, day).day_count)


def escalating(inputs: Inputs, rules: IndexRules) -> list[Member]:
    """The members whose rate has, on this very day, been missing for longer than the rules allow."""
    limit = rules.terms(inputs.day).index_escalation_days
    return [member for member in inputs.members if member.days_missing == limit + 1]
