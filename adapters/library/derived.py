"""Reads the arguments for rates that are not published, and for long daily histories."""

from collections.abc import Sequence
from datetime import date
from os import PathLike

from attrs import evolve

from fxfix.adapters.application import Transaction
from fxfix.adapters.arguments.paths import path_of
from fxfix.adapters.arguments.times import DailyTime, known_at_us, period_of
from fxfix.adapters.calendars.zones import zone_of
from fxfix.fixings import FixingsQuery, selection_of
from fxfix.projections import derived_rates
from fxfix.projections.derived_rates import Ask, DailyHistory, Derivation, DerivedRate, asks_for
from fxfix.rules.instruments import Pair, parse_tenor
from fxfix.rules.settlement.dates import parse_convention
from fxfix.rules.terms.histories import daily_fix_named
from fxfix.value_dates import plain_date

__all__ = ["Derivation", "DerivedRate"]


def derive(
    transaction: Transaction,
    name: str,
    query: FixingsQuery,
    tenors: Sequence[str] | str,
    value_date: date | str | None,
    convention: str,
) -> Derivation:
    pair, asks = _known_pair(transaction, name), _asks(tenors, value_date)
    times = selection_of(query)._replace(latest=(query.at, query.start, query.end) == (None, None, None))
    known_us = known_at_us(query.known_at)
    return derived_rates.derive(transaction, pair, times, asks, parse_convention(convention), known_us)


def history(
    transaction: Transaction,
    name: str,
    fix: str,
    query: FixingsQuery,
    tenors: Sequence[str] | str,
    daily: str | PathLike[str] | None,
    switch: date | str | None,
    day_first: bool | None,
) -> Derivation:
    pair, asks, fix = _known_pair(transaction, name), _asks(tenors, None), fix.strip().lower()
    named = daily_fix_named(transaction.rules.latest().book, fix)
    clock = DailyTime(named.time, zone_of(named.zone))
    period, rates, notices = period_of(query.start, query.end, clock.zone), None, list[str]()
    if daily is not None:
        from fxfix.adapters.user_files.daily_files import read_daily_rates

        rates = read_daily_rates(path_of(daily), list(pair.leg_currencies), day_first, notices.append)
    covered = period_of(rates.days[0], rates.days[-1], clock.zone) if rates and rates.days else None
    source = DailyHistory(fix, clock, rates, covered, None if switch is None else plain_date(switch))
    found = source.of(transaction, pair, period, asks, known_at_us(query.known_at))
    return evolve(found, warnings=(*notices, *found.warnings))


def _known_pair(transaction: Transaction, name: str) -> Pair:
    pair = Pair.parse(name)
    transaction.rules.latest().book.require_pair(pair)
    return pair


def _asks(tenors: Sequence[str] | str, value_date: date | str | None) -> dict[str, Ask]:
    names = [parse_tenor(tenor) for tenor in ([tenors] if isinstance(tenors, str) else tenors)]
    return asks_for(names, None if value_date is None else plain_date(value_date))
