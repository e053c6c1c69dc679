"""Where a derived rate's legs come from: the ledger, or before a currency's switch date a daily source."""

from collections.abc import Mapping
from datetime import date
from typing import Final, NamedTuple

from attrs import field, frozen

from fxfix.domain.derived.daily_rates import DailyRates
from fxfix.domain.derived.enquiry import Enquiry
from fxfix.domain.derived.on_request import legs_at
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.errors import NotFoundError
from fxfix.rules.instruments import VEHICLE, Pair
from fxfix.rules.settlement.dates import Convention

LEDGER: Final = "ledger"


class Sourced(NamedTuple):
    enquiry: Enquiry
    rules: RulesInForce
    source: str
    """One name, or one for each currency where they differ."""


@frozen
class Sources:
    work: UnitOfWork
    convention: Convention
    known_at_us: int | None = None
    switches: Mapping[str, date] = field(factory=dict)
    """The first day that each currency takes from the ledger. One that is not here always does."""
    daily: DailyRates | None = None
    forwards: bool = False

    def at(self, pair: Pair, fix_time: int, day: date) -> Sourced:
        """A pair's legs at a fix time. Raises NotFoundError, naming no time, if a leg's source lacks it."""
        currencies = pair.leg_currencies
        fixed = [code for code in currencies if day >= self.switches.get(code, date.min)]
        legs = legs_at(self.work, fixed, fix_time, self.known_at_us)
        rules, rates = (legs.rules, dict(legs.rates)) if legs else (self.work.rules.at(fix_time), {})
        names = dict.fromkeys(currencies, LEDGER)
        for code in currencies:
            leg = rules.book.pair(code, VEHICLE)
            if code in fixed:
                if not (rates.get(leg) or (legs is None and self._has_fixed(code, fix_time))):
                    raise NotFoundError(f"the ledger has no fixing of {leg}", self._remedy(leg))
            elif self.daily is None:
                raise NotFoundError(
                    f"{leg} comes from a daily source {self._until(code)}", "Give one with `daily=`."
                )
            elif curve := self.daily.curve(leg, day, rules, forwards=self.forwards):
                rates[leg], names[code] = curve, self.daily.name
            else:
                raise NotFoundError(
                    f"{self.daily.name} has no {leg} spot", f"It is the source {self._until(code)}."
                )
        mids = bool(self.daily and self.daily.are_mids and not fixed)
        mixed = len(set(names.values())) > 1
        source = (
            "; ".join(f"{code} {name}" for code, name in names.items()) if mixed else names[currencies[0]]
        )
        return Sourced(Enquiry(pair, rates, fix_time, rules, self.convention, mids=mids), rules, source)

    def _has_fixed(self, currency: str, fix_time: int) -> bool:
        return legs_at(self.work, [currency], fix_time, self.known_at_us) is not None

    def _until(self, currency: str) -> str:
        switch = self.switches[currency]
        return "on all dates" if switch == date.max else f"before {switch}"

    def _remedy(self, leg: Pair) -> str:
        if self.daily and leg.owner in self.switches:
            return f"It is the source from {self.switches[leg.owner]}; `switch=` sets another date."
        return f"`fxfix fixings {leg}` lists those that it has."
