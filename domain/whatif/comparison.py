"""Compares the rates that one fix time published with those that it would have under other rules."""

from collections.abc import Iterator, Mapping
from itertools import groupby

from fxfix.domain.events.currency import WindowDecided
from fxfix.domain.fixing.inputs import NO_RATES
from fxfix.domain.fixing.pegs_and_crosses import Decided, rates_after_commit
from fxfix.domain.log import EventLog
from fxfix.domain.publications import FixTimeRates, by_key
from fxfix.domain.rate_table import RateTable
from fxfix.domain.rates import Rate
from fxfix.domain.restatement.moves import Move, moved_keys, pip_places
from fxfix.domain.whatif.proposal import WhatIfRules
from fxfix.rules.instruments import Pair


def whatif_rates(
    log: EventLog, rules: WhatIfRules, fix_time: int, curves: Mapping[str, RateTable]
) -> FixTimeRates:
    """A fix time's rates from each currency's own.

    It goes commit by commit, so that each peg and cross follows the rule book that it was derived under.
    """
    entries = log.read_fix_time(fix_time, WindowDecided)
    commits = [
        [Decided.by(entry.event, curves.get(entry.event.currency, NO_RATES)) for entry in commit]
        for _, commit in groupby(entries, lambda entry: entry.recorded_at_us)
    ] or [[]]
    for currency in sorted(curves.keys() - {entry.event.currency for entry in entries}):
        commits[0].append(Decided(currency, rules.at(fix_time).adoption, True, curves[currency]))
    rates: FixTimeRates = {}
    standing: dict[str, int] = {}
    for commit in commits:
        kept = [
            one
            for one in commit
            if not one.is_closing or rules.adoption(one.adoption).has_window(one.currency, fix_time)
        ]
        rates = rates_after_commit(rates, standing, kept, fix_time, rules)
        standing.update((one.currency, one.adoption) for one in commit)
    return rates


def unshared_pairs(
    log: EventLog, rules: WhatIfRules, fix_time: int, published: FixTimeRates, trial: FixTimeRates
) -> set[Pair]:
    """The pairs that only one side has at this time, because the proposal gives a leg other fix times."""
    if not (one_sided := published.keys() ^ trial.keys()):
        return set()
    numbers = [entry.event.inputs.adoption for entry in log.read_fix_time(fix_time, WindowDecided)]
    adoption = max(numbers) if numbers else rules.at(fix_time).adoption
    old, new = rules.adopted.adoption(adoption).schedule, rules.adoption(adoption).schedule
    rescheduled = {
        currency
        for currency in {code for pair in one_sided for code in pair.leg_currencies}
        if rules.changes_fix_times(adoption, currency, fix_time)
        and old.is_fix_time(fix_time, currency) != new.is_fix_time(fix_time, currency)
    }
    if rescheduled and not (published and trial):  # The dollar pegs come and go with the only windows.
        return one_sided
    return {pair for pair in one_sided if not rescheduled.isdisjoint(pair.leg_currencies)}


def moves_between(fix_time: int, published: FixTimeRates, trial: FixTimeRates) -> Iterator[Move]:
    """A rate moves if a figure, its status or its value date does. The id of its rule may change freely."""
    old, new = by_key(published), by_key(trial)
    for key in moved_keys(old, new):
        if _substance(old.get(key)) != _substance(new.get(key)):
            yield Move(fix_time, old.get(key), new.get(key), pip_places(key[0], published, trial))


def _substance(rate: Rate | None) -> object:
    if rate is None:
        return None
    sides = [(quote.bid, quote.ask) if quote else None for quote in (rate.price, rate.points)]
    return sides, rate.mid, rate.status, rate.value_date
