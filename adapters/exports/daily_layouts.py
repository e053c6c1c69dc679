"""Layouts that know a date and a spot mid, but no time of day."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date
from decimal import Decimal
from itertools import groupby
from typing import Final

from fxfix.adapters.arguments.times import DailyTime
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.projections.fixings.records import Fixing
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, VEHICLE, Pair
from fxfix.rules.settlement.dates import Settlement

ECB_BASE: Final = "EUR"
_STRATA_CALENDARS: Final = {
    "AUD": "AUSY", "BRL": "BRBD", "CAD": "CATO", "CHF": "CHZU", "CZK": "CZPR", "DKK": "DKCO", "EUR": "EUTA",
    "GBP": "GBLO", "HUF": "HUBU", "JPY": "JPTO", "MXN": "MXMC", "NOK": "NOOS", "NZD": "NZAU", "PLN": "PLWA",
    "SEK": "SEST", "USD": "USNY", "ZAR": "ZAJO",
}  # fmt: skip
"""The currencies whose holidays come with Strata."""


def checked_source(source: str) -> str:
    if not re.fullmatch("[A-Za-z0-9_]{1,40}", source):
        raise InputError(
            f'"{source}" cannot be part of an index name', "Use letters and digits, such as FXFIX."
        )
    return source


def _day(fixing: Fixing, daily: DailyTime | None) -> date:
    return fixing.fix_time.astimezone(daily.zone if daily else UTC).date()


def _index(fixing: Fixing, source: str, daily: DailyTime | None) -> str:
    """The index's name. Unless one daily time was chosen, it ends with the time, as in FXFIX1500Z."""
    return source if daily else f"{source}{fixing.fix_time:%H%M}Z"


def ore_lines(fixings: Iterable[Fixing], source: str, daily: DailyTime | None) -> Iterator[str]:
    for one in fixings:
        yield f"{_day(one, daily)} FX-{_index(one, source, daily)}-{one.pair[:3]}-{one.pair[3:]} {one.mid:f}"


def strata_lines(fixings: Iterable[Fixing], source: str, daily: DailyTime | None) -> Iterator[str]:
    yield "Reference,Date,Value"
    for one in fixings:
        yield f"{_strata_name(one, source, daily)},{_day(one, daily)},{one.mid:f}"


def strata_index_lines(
    settlement: Settlement, fixings: Iterable[Fixing], source: str, daily: DailyTime | None
) -> Iterator[str]:
    """The FxIndexData.csv that declares these fixings' indices. Strata refuses an index that it lacks."""
    yield "Name,Base Currency,Counter Currency,Fixing Calendar,Maturity Days,Maturity Calendar"
    for name, last in sorted({_strata_name(one, source, daily): one for one in fixings}.items()):
        pair = Pair(last.pair)
        days, codes = settlement.delay(pair, last.value_date), (*pair.leg_currencies, VEHICLE)
        calendars = "+".join(_STRATA_CALENDARS[code] for code in codes if code in _STRATA_CALENDARS)
        yield f"{name},{pair.base},{pair.quote},Sat/Sun,{days},{calendars}"


def _strata_name(fixing: Fixing, source: str, daily: DailyTime | None) -> str:
    return f"{fixing.pair[:3]}/{fixing.pair[3:]}-{_index(fixing, source, daily)}"


def ecb_lines(
    work: UnitOfWork, fixings: Iterable[Fixing], daily: DailyTime | None, known_at_us: int | None
) -> Iterator[str]:
    """Units per euro of every currency in these fixings, newest day first."""
    days: dict[date, dict[str, Decimal | None]] = {}
    for fix_time, group in groupby(fixings, lambda fixing: fixing.fix_time):
        rates = list(group)
        if (day := _day(rates[0], daily)) in days:
            raise InputError(
                f"this layout holds one rate a day, and {day} has several",
                'Choose a daily fix, such as `at="16:00 Europe/London"`.',
            )
        days[day] = _per_euro(work, rates, int(fix_time.timestamp()), known_at_us)
    columns = sorted(
        {code for rates in days.values() for code in rates}, key=lambda code: (code != VEHICLE, code)
    )
    yield ",".join(["Date", *columns, ""])
    for day in sorted(days, reverse=True):
        cells = (days[day].get(code) for code in columns)
        yield ",".join([str(day), *("N/A" if cell is None else f"{cell:f}" for cell in cells), ""])


def _per_euro(
    work: UnitOfWork, rates: Sequence[Fixing], fix_time: int, known_at_us: int | None
) -> dict[str, Decimal | None]:
    from fxfix.domain.derived.on_request import legs_at  # It loads numpy, which other exports do without.

    published = {rate.pair[3:]: rate.mid for rate in rates if rate.pair[:3] == ECB_BASE}
    others = {code for rate in rates for code in (rate.pair[:3], rate.pair[3:])} - {ECB_BASE, *published}
    for code in others:
        pair, rate = Pair.of(ECB_BASE, code), None
        if legs := legs_at(work, (ECB_BASE, code), fix_time, known_at_us):
            rate = legs.rates.get(pair, {}).get(SPOT)
            if not rate and code != VEHICLE and (derived := legs.on_request(pair)):
                rate = derived[SPOT].rate
        published[code] = rate.mid if rate else None
    return published
