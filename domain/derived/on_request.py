"""Pairs and orientations that are not published, worked out from the dollar legs when someone asks."""

from collections.abc import Iterable
from typing import NamedTuple

from fxfix.domain.events.currency import Publication, WindowClosed, WindowDecided, WindowReopened
from fxfix.domain.fixing.crosses import Derived
from fxfix.domain.fixing.derivation import derive_pair
from fxfix.domain.fixing.pegs_and_crosses import rules_of_derived
from fxfix.domain.half_hours import currency_stream
from fxfix.domain.log import known_by, of_kinds
from fxfix.domain.publications import FixTimeRates, rates_after
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.unit_of_work import LogAndRules
from fxfix.rules.instruments import VEHICLE, Pair
from fxfix.rules.terms.crosses import Cross


class Legs(NamedTuple):
    """Some currencies' rates of one fix time as they were known at a moment, and the rules of their cross."""

    rates: FixTimeRates
    fix_time: int
    rules: RulesInForce

    def on_request(self, pair: Pair) -> dict[str, Derived]:
        """By tenor, any pair of these currencies, with every forward that both legs have."""
        return derive_pair(Cross(pair, forwards=True), self.rates, self.fix_time, self.rules, on_request=True)


def legs_at(
    work: LogAndRules, currencies: Iterable[str], fix_time: int, known_at_us: int | None
) -> Legs | None:
    """The dollar rates of some currencies at a fix time. None unless each has published."""
    log, history = work.log, work.rules
    codes = [code for code in currencies if code != VEHICLE]
    streams = [currency_stream(code, fix_time) for code in codes]
    published = [known_by(log.read(stream, Publication), known_at_us) for stream in streams]
    if not published or not all(published):
        return None
    decisions = [e for stream in streams for e in known_by(log.read(stream, WindowDecided), known_at_us)]
    closed = {entry.event.currency for entry in decisions if isinstance(entry.event, WindowClosed)}
    rules: RulesInForce | None
    if len(decisions) == len(closed) == len(codes):  # As is usual: no peg among them, and no case.
        rules = history.adoption(max(entry.event.inputs.adoption for entry in decisions))
    else:
        decisions = known_by(log.read_fix_time(fix_time, WindowDecided), known_at_us)
        reopened_us = {e.event.currency: e.recorded_at_us for e in of_kinds(decisions, WindowReopened)}
        since = (
            [e for e in own if e.recorded_at_us > reopened_us.get(e.event.currency, 0)] for own in published
        )
        arrived_us = max((own[0].recorded_at_us for own in since if own), default=0)
        rules = rules_of_derived(codes, decisions, arrived_us, history) if decisions else None
    rates = rates_after(entry.event for own in published for entry in own)
    return Legs(rates, fix_time, rules) if rules else None
