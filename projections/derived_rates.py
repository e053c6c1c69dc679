"""Rates that are not published, and long daily histories, from the dollar legs."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Final

from attrs import frozen

from fxfix.domain.derived.daily_rates import IMPORTED_RULE, DailyRates
from fxfix.domain.derived.enquiry import Enquiry
from fxfix.domain.derived.histories import LEDGER, Sources
from fxfix.domain.rates import Rate
from fxfix.domain.recording.forward_quotes import divisor_notices
from fxfix.projections.fixings.records import sides
from fxfix.projections.fixings.selection import DailyClock, Selection, fixings
from fxfix.projections.fixings.table import publication_times
from fxfix.projections.snapshot import Snapshot
from fxfix.rules.errors import NotFoundError
from fxfix.rules.instruments import SPOT, VEHICLE, Pair
from fxfix.rules.schedule import SATURDAY, Period, iso, moment
from fxfix.rules.settlement.dates import Convention, Settlement
from fxfix.rules.terms.histories import switch_date
from fxfix.rules.wording import counted

Ask = Callable[[Enquiry], Rate]
_MOST_FLAGS: Final = 5


@frozen
class DerivedRate:
    """A rate at one fix time. A forward's prices are outright. ON and TN have points only."""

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
    snapshot: Snapshot,
    pair: Pair,
    times: Selection,
    asks: Mapping[str, Ask],
    convention: Convention,
    known_at_us: int | None,
) -> Derivation:
    """A pair from the ledger's dollar legs. With `times.latest`, at the last fix time that both have."""
    found: set[int] = set()
    for leg in (snapshot.rules.latest().book.pair(code, VEHICLE) for code in pair.leg_currencies):
        if not (spots := list(fixings(snapshot, [times._replace(pair=leg, tenor=SPOT)], known_at_us))):
            raise NotFoundError(
                f"the ledger has no fixing of {leg}{'' if times.latest else ' then'}",
                f"`fxfix fixings {leg}` lists those that it has.",
            )
        found.update(int(spot.fix_time.timestamp()) for spot in spots)
    collector = _Collector(Sources(snapshot, convention, known_at_us), pair, asks)
    return collector.over([min(found)] if times.latest else sorted(found))


@frozen
class DailyHistory:
    """One city's daily fix: from a file up to each leg's switch date, and from the ledger after it."""

    fix: str
    clock: DailyClock
    file: DailyRates | None
    file_period: Period | None
    switch: date | None
    """By default each currency switches when the rules say, or else when the ledger first fixed it."""

    def of(
        self, snapshot: Snapshot, pair: Pair, period: Period, asks: Mapping[str, Ask], known_at_us: int | None
    ) -> Derivation:
        book, forwards = snapshot.rules.latest().book, set(asks) != {SPOT}
        switches = {
            code: self.switch
            or switch_date(book, self.fix, code, curve=forwards)
            or self._first_fixed(snapshot, code)
            for code in pair.leg_currencies
        }
        edges = [*(snapshot.index.closed_extent() or ()), *(self.file_period or ())] or [0]
        times = self.clock.within(Period(max(period.first, min(edges)), min(period.last, max(edges))))
        sources = Sources(snapshot, "derived", known_at_us, switches, self.file, forwards)
        return _Collector(sources, pair, asks).over(t for t in times if moment(t).weekday() < SATURDAY)

    def _first_fixed(self, snapshot: Snapshot, currency: str) -> date:
        """The day of the first daily fix at or after the ledger's first publication of a currency."""
        if (first := next(publication_times(snapshot.sql, currency, *Period()), None)) is None:
            return date.max
        return moment(next(self.clock.within(Period(first)))).astimezone(self.clock.zone).date()


def asks_for(tenors: Iterable[str], value_date: date | None = None) -> dict[str, Ask]:
    """What to work out at each fix time: tenors and a broken date, or else spot."""
    asks: dict[str, Ask] = {tenor: partial(Enquiry.tenor, tenor=tenor) for tenor in tenors}
    if value_date is not None:
        asks[str(value_date)] = partial(Enquiry.broken, value_date=value_date)
    return asks or asks_for([SPOT])


class _Collector:
    def __init__(self, sources: Sources, pair: Pair, asks: Mapping[str, Ask]) -> None:
        self._sources, self._pair, self._asks = sources, pair, asks
        self._rates: list[DerivedRate] = []
        self._gaps: dict[tuple[str, str], dict[int, None]] = defaultdict(dict)
        self._flags: dict[str, None] = {}
        self._notices: dict[str, None] = {}
        self._settlements: dict[int, Settlement] = {}

    def over(self, fix_times: Iterable[int]) -> Derivation:
        """The rates at these fix times, with warnings. Raises NotFoundError if there is no rate at all."""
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
            tuple(self._rates),
            (*(f"There is {gap}" for gap in gaps), *flags, *self._notices, *dict.fromkeys(caveats)),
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
        if source != LEDGER and self._sources.forwards:  # A ledger said this when it first fixed them.
            self._notices.update(dict.fromkeys(divisor_notices(self._pair.leg_currencies, rules.book, day)))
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
    return DerivedRate(
        moment(fix_time),
        str(rate.pair),
        rate.tenor,
        *sides(rate.price),
        rate.mid,
        "imported" if rate.rule == IMPORTED_RULE else rate.status,
        rate.value_date,
        *sides(rate.points),
        None if rate.carried_from is None else moment(rate.carried_from),
        source,
    )
