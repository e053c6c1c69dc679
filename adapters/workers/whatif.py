"""Runs a proposal over a period, in two steps that can each be shared out.

A currency's windows must be taken in order, for its carry-forwards, so the first step is split by currency.
Pegs and crosses need every currency of one fix time, so the second is split by time.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Final, NamedTuple, TypeAlias

from attrs import Factory, define

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.tickers import Request, requests_of
from fxfix.adapters.calendars.almanac import InstalledAlmanac
from fxfix.adapters.store.positions import StoredLogSearch
from fxfix.adapters.workers.pool import Split, WorkerPool, parts_of
from fxfix.domain.log import EventLog
from fxfix.domain.publications import FixTimeRates, published_rates
from fxfix.domain.rate_table import RateTable
from fxfix.domain.rates import RateSheet
from fxfix.domain.restatement.moves import Move
from fxfix.domain.whatif.chain import Chain, Link, times_to_try
from fxfix.domain.whatif.comparison import moves_between, unshared_pairs, whatif_rates
from fxfix.domain.whatif.levels import LevelMove, LevelTrial, MemberCurves, changed_curves
from fxfix.domain.whatif.measures import Measured, Measurer, Measures, Side
from fxfix.domain.whatif.proposal import Proposal, WhatIfRules
from fxfix.rules.instruments import VEHICLE, Pair
from fxfix.rules.schedule import DAY, HALF_HOUR, Period

Wanted: TypeAlias = list[tuple[Pair, str | None]] | None
"""Pairs, each with a tenor or all of them. None for every rate."""

_WINDOWS_A_ROUND: Final = 20_000
"""Bounds what is held between the steps."""


@define
class Compared:
    rates: Counter[str] = Factory(Counter)
    """How many are published, by pair, at fix times that the proposal has too."""
    moves: list[Move] = Factory(list)
    curves: dict[int, MemberCurves] = Factory(dict)
    """By fix time, the rates that would differ of those that an index reads."""
    levels: list[LevelMove] = Factory(list)
    shared: list[int] = Factory(list)
    """The fix times at which both sides have rates."""
    unshared: list[tuple[int, Side, list[Pair]]] = Factory(list)
    """Each fix time that only one side's schedule has, with its pairs."""
    measures: dict[Measured, Measures] = Factory(dict)
    cautions: set[str] = Factory(set)


class _FixTime(NamedTuple):
    fix_time: int
    sheets: dict[str, bytes]
    """Each currency's own rates under the proposal."""
    wanted: Wanted
    members: frozenset[str]


class _Steps:
    def __init__(self, proposal: Proposal, start: int, log: EventLog) -> None:
        self._log, self._start = log, start
        self.rules = WhatIfRules(log, InstalledAlmanac, proposal)

    def follow(
        self, part: tuple[str, Sequence[int], Link | None]
    ) -> tuple[dict[int, bytes], Link | None, set[str]]:
        currency, times, link = part
        chain = Chain(self._log, self.rules, currency, self._start)
        curves, link = chain.follow(times, link)
        return {time: RateSheet.of(rates).columns for time, rates in curves.items()}, link, chain.cautions

    def compare(self, part: Sequence[_FixTime]) -> Compared:
        compared = Compared()
        for fix_time, sheets, wanted, members in part:
            curves = {code: RateTable.of(RateSheet(sheet)) for code, sheet in sheets.items()}
            published = published_rates(self._log, fix_time)
            trial = whatif_rates(self._log, self.rules, fix_time, curves)
            if members:
                compared.curves[fix_time] = changed_curves(published, trial, members)
            apart = unshared_pairs(self._log, self.rules, fix_time, published, trial)
            sides: dict[Side, FixTimeRates] = {"published": published, "trial": trial}
            for side, rates in sides.items():
                if pairs := sorted(apart.intersection(_counts(rates, wanted))):
                    compared.unshared.append((fix_time, side, pairs))
            published = {pair: curve for pair, curve in published.items() if pair not in apart}
            if counts := Counter(_counts(published, wanted)):
                compared.rates.update(counts)
                compared.shared += [fix_time] * bool(trial)
            moves = moves_between(fix_time, published, trial)
            compared.moves.extend(move for move in moves if _is_wanted(*move.rate.key, wanted))
        return compared

    def measure(self, part: tuple[str, Sequence[int]]) -> Compared:
        currency, times = part
        return Compared(measures=Measurer(self._log, self.rules, currency).measure(times))


def try_proposal(
    application: Application,
    proposal: Proposal,
    period: Period,
    pairs: Sequence[str],
    split: Split,
    *,
    measures: bool = False,
) -> Iterator[Compared]:
    # As found, and from the log alone: bringing a projection up to date would be a write.
    with (
        application.store.as_found() as (log, _),
        WorkerPool(application, log, partial(_Steps, proposal, period.first), split) as pool,
    ):
        book = pool.reader.rules.latest().book
        requests = requests_of(pairs, lambda currency: book.pair(currency, VEHICLE))
        for request in requests:
            book.pair(request.pair.base, request.pair.quote)
        # Naming pairs passes over fix times that a level would need.
        levels = None if requests else LevelTrial(log, pool.reader.rules, *period)
        legs = {code for request in requests for code in request.pair.leg_currencies}
        members = levels.currencies if levels else frozenset()
        times = times_to_try(log, pool.reader.rules, period)
        currencies = StoredLogSearch(log).currencies_with_windows(period)
        links: list[Link | None] = [None] * len(currencies)
        size = max(_WINDOWS_A_ROUND // (len(currencies) or 1), 1)
        for start in range(0, len(times), size):
            block = times[start : start + size]
            fix_times = {time: _FixTime(time, {}, _wanted(requests, time), members) for time in block}
            chains = [(currency, block, link) for currency, link in zip(currencies, links, strict=True)]
            for number, (sheets, links[number], cautions) in enumerate(pool.map(_Steps.follow, chains)):
                if cautions and (currencies[number] in legs or not legs):
                    yield Compared(cautions=cautions)
                for time, sheet in sheets.items():
                    fix_times[time].sheets[currencies[number]] = sheet
                done = start + len(block) * (number + 1) // len(currencies) // 2
                application.progress("Trying the rules", done, len(times))
            parts = parts_of([one for one in fix_times.values() if one.wanted != []], DAY // HALF_HOUR)
            for number, compared in enumerate(pool.map(_Steps.compare, parts), 1):
                done = start + len(block) * (len(parts) + number) // len(parts) // 2
                application.progress("Trying the rules", done, len(times))
                if levels:
                    compared.levels.extend(levels.take(compared.curves, parts[number - 1][-1].fix_time))
                yield compared
        if measures:
            days = parts_of([time for time in times if _wanted(requests, time) != []], DAY // HALF_HOUR)
            jobs = [
                (currency, day) for currency in currencies if currency in legs or not legs for day in days
            ]
            for done, measured in enumerate(pool.map(_Steps.measure, jobs), 1):
                application.progress("Measuring the methods", done, len(jobs))
                yield measured
        if levels:
            yield Compared(levels=levels.finish())


def _wanted(requests: Sequence[Request], fix_time: int) -> Wanted:
    if not requests:
        return None
    due = (r for r in requests if r.daily is None or any(r.daily.within(Period(fix_time, fix_time))))
    return [(request.pair, request.tenor) for request in due]


def _is_wanted(pair: Pair, tenor: str, wanted: Wanted) -> bool:
    return wanted is None or (pair, None) in wanted or (pair, tenor) in wanted


def _counts(rates: FixTimeRates, wanted: Wanted) -> Iterator[str]:
    return (str(pair) for pair, curve in rates.items() for tenor in curve if _is_wanted(pair, tenor, wanted))
