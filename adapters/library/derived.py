"""Rates that are not published, and long daily histories, from the dollar legs."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from os import PathLike
from typing import Final

from attrs import evolve, frozen

from fxfix.adapters.application import Transaction
from fxfix.adapters.arguments.times import DailyTime, Period, known_at_us, period_of
from fxfix.adapters.calendars.zones import zone_of
from fxfix.domain.derived.daily_rates import IMPORTED_RULE, DailyRates
from fxfix.domain.derived.histories import Sources
from fxfix.domain.fixing.enquiry import Enquiry
from fxfix.domain.rates import Rate
from fxfix.fixings import FixingsQuery, dollar_pair
from fxfix.projections.fixings import publication_times
from fxfix.rules.errors import NotFoundError
from fxfix.rules.instruments import SPOT, Pair, parse_tenor
from fxfix.rules.schedule import SATURDAY, iso, moment
from fxfix.rules.settlement.dates import Settlement, parse_convention
from fxfix.rules.terms.histories import daily_fix_named, switch_date
from fxfix.rules.wording import counted
from fxfix.value_dates import plain_date

_Ask = Callable[[Enquiry], Rate]
_MOST_FLAGS: Final = 5


@frozen
class DerivedRate:
    """For a forward, `bid`, `ask` and `mid` are the outright. ON and TN have points only."""

    fix_time: datetime
    pair: str
    tenor: str
    bid: Decimal | None
    ask: Decimal | None
    mid: Decimal | None
    status: str
    """derived; imported for a daily source's own rate; or that of the fixing, for a pair that is fixed."""
    value_date: date
    points_bid: Decimal | None
    points_ask: Decimal | None
    carried_from: datetime | None
    source: str
    """`ledger` or the daily file's name; where the legs differ, each currency and its source."""


@frozen
class Derivation:
    rates: tuple[DerivedRate, ...]
    warnings: tuple[str, ...]
    """Times with no rate and why, value dates that are holidays, and doubts about calendars."""


def derive(
    transaction: Transaction,
    name: str,
    query: FixingsQuery,
    tenors: Sequence[str] | str,
    value_date: date | str | None,
    convention: str,
) -> Derivation:
    """`query` gives the times. With none, it is the last at which both legs were published."""
    pair = _known_pair(transaction, name)
    asks = _asks(tenors, value_date)

    def published(leg: Pair, *, latest: bool) -> list[int]:
        of_leg = evolve(query, pairs=[leg], tenor=SPOT, latest=latest)
        return [int(fixing.fix_time.timestamp()) for fixing in of_leg.answer(transaction)]

    latest = query.at is None and query.start is None and query.end is None
    by_leg = {leg: published(leg, latest=latest) for leg in _legs(transaction, pair)}
    for leg in (leg for leg, times in by_leg.items() if not times):
        raise NotFoundError(
            f"the ledger has no fixing of {leg}{'' if latest else ' then'}",
            f"`fxfix fixings {leg}` lists those that it has.",
        )
    times = sorted({fix_time for found in by_leg.values() for fix_time in found})
    sources = Sources(transaction, parse_convention(convention), known_at_us(query.known_at))
    return _Collector(sources, pair, asks).over(times[:1] if latest else times)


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
    pair, book = _known_pair(transaction, name), transaction.rules.latest().book
    asks, fix = _asks(tenors, None), fix.strip().lower()
    clock, forwards = daily_fix_named(book, fix), set(asks) != {SPOT}
    at = DailyTime(clock.time, zone_of(clock.zone))
    period, currencies = (
        period_of(query.start, query.end, at.zone),
        [leg.owner for leg in _legs(transaction, pair)],
    )
    rates, notices = None, list[str]()
    if daily is not None:
        from fxfix.adapters.user_files.daily_files import read_daily_rates

        rates = read_daily_rates(daily, currencies, day_first, notices.append)
    switches = {
        code: plain_date(switch)
        if switch is not None
        else switch_date(book, fix, code, curve=forwards) or _first_fixed(transaction, code, at)
        for code in currencies
    }
    sources = Sources(transaction, "derived", known_at_us(query.known_at), switches, rates, forwards)
    covered = _covered(transaction, rates, at)
    within = Period(max(period.first, covered.first), min(period.last, covered.last))
    found = _Collector(sources, pair, asks).over(
        t for t in at.within(within) if moment(t).weekday() < SATURDAY
    )
    return Derivation(found.rates, (*notices, *found.warnings))


def _known_pair(transaction: Transaction, name: str) -> Pair:
    pair = Pair.parse(name)
    transaction.rules.latest().book.require_pair(pair)
    return pair


def _legs(transaction: Transaction, pair: Pair) -> list[Pair]:
    return [dollar_pair(transaction, code) for code in pair.leg_currencies]


def _asks(tenors: Sequence[str] | str, value_date: date | str | None) -> dict[str, _Ask]:
    names = [parse_tenor(tenor) for tenor in ([tenors] if isinstance(tenors, str) else tenors)]
    asks: dict[str, _Ask] = {tenor: partial(Enquiry.tenor, tenor=tenor) for tenor in names}
    if value_date is not None:
        asks[str(value_date)] = partial(Enquiry.broken, value_date=plain_date(value_date))
    return asks or {SPOT: partial(Enquiry.tenor, tenor=SPOT)}


def _first_fixed(transaction: Transaction, currency: str, at: DailyTime) -> date:
    """The day of the first daily fix from the ledger's first publication of a currency on."""
    first = next(publication_times(transaction.sql, currency, *Period()), None)
    return date.max if first is None else moment(next(at.within(Period(first)))).astimezone(at.zone).date()


def _covered(transaction: Transaction, rates: DailyRates | None, at: DailyTime) -> Period:
    edges = list(transaction.index.closed_extent() or ())
    if rates and rates.days:
        edges += period_of(rates.days[0], rates.days[-1], at.zone)
    return Period(min(edges, default=0), max(edges, default=0))


class _Collector:
    def __init__(self, sources: Sources, pair: Pair, asks: dict[str, _Ask]) -> None:
        self._sources, self._pair, self._asks = sources, pair, asks
        self._rates: list[DerivedRate] = []
        self._gaps: dict[tuple[str, str], dict[int, None]] = defaultdict(dict)
        self._flags: dict[str, None] = {}
        self._settlements: dict[int, Settlement] = {}

    def over(self, fix_times: Iterable[int]) -> Derivation:
        """Raises NotFoundError when there is no rate at all."""
        for fix_time in fix_times:
            self._add(fix_time)
        gaps = [
            NotFoundError(f"no {self._pair} rate {_when(list(times))}: {cause}", remedy)
            for (cause, remedy), times in self._gaps.items()
        ]
        if not self._rates:
            raise (
                gaps[0] if gaps else NotFoundError("no source has rates for that period", "Check the dates.")
            )
        flags, more = list(self._flags)[:_MOST_FLAGS], len(self._flags) - _MOST_FLAGS
        flags += [f"Likewise on {counted(more, 'more value date')}."] if more > 0 else []
        caveats = (caveat for settlement in self._settlements.values() for caveat in settlement.caveats())
        return Derivation(
            tuple(self._rates), (*(f"There is {gap}" for gap in gaps), *flags, *dict.fromkeys(caveats))
        )

    def _add(self, fix_time: int) -> None:
        schedule = self._sources.work.rules.at(fix_time).schedule
        day = schedule.trade_date(fix_time)
        try:
            enquiry, rules, source = self._sources.at(self._pair, fix_time, day)
        except NotFoundError as gap:
            if schedule.is_trading_day(day):
                self._gaps[gap.cause, gap.remedy][fix_time] = None
            return
        self._settlements[rules.adoption] = rules.settlement
        for ask in self._asks.values():
            try:
                rate = ask(enquiry)
            except NotFoundError as gap:
                self._gaps[gap.cause, gap.remedy][fix_time] = None
                continue
            self._rates.append(_row(fix_time, rate, source))
            if flag := rules.settlement.flag(self._pair, rate.value_date):
                self._flags[flag] = None


def _when(times: list[int]) -> str:
    if len(times) == 1:
        return f"at {iso(times[0])}"
    return f"at {counted(len(times), 'fix time')} from {iso(times[0])} to {iso(times[-1])}"


def _row(fix_time: int, rate: Rate, source: str) -> DerivedRate:
    price, points = rate.price, rate.points
    return DerivedRate(
        fix_time=moment(fix_time),
        pair=str(rate.pair),
        tenor=rate.tenor,
        bid=price.bid if price else None,
        ask=price.ask if price else None,
        mid=rate.mid,
        status="imported" if rate.rule == IMPORTED_RULE else rate.status,
        value_date=rate.value_date,
        points_bid=points.bid if points else None,
        points_ask=points.ask if points else None,
        carried_from=None if rate.carried_from is None else moment(rate.carried_from),
        source=source,
    )
