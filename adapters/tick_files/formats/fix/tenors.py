"""The tenor of a FIX quote, from its settlement type or date, and its price in the units of that tenor."""

import re
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Final

from fxfix.adapters.calendars.almanac import InstalledAlmanac
from fxfix.adapters.tick_files.faults import quoted
from fxfix.adapters.tick_files.formats.fix import tags
from fxfix.adapters.tick_files.formats.fix.messages import BadMessageError, Fields
from fxfix.adapters.tick_files.values.symbols import Symbol, quoted_tenor
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import AFTER_SPOT, SPOT, SPOT_NEXT, Pair
from fxfix.rules.schedule import Schedule
from fxfix.rules.settlement.dates import Settlement
from fxfix.rules.terms.forwards import ForwardTerms
from fxfix.rules.terms.settlement import SettlementTerms

_DERIVATIVE_TAGS: Final = (tags.SETTL_DATE_2, tags.MATURITY_MONTH_YEAR, tags.STRIKE_PRICE, tags.NO_LEGS)
TENOR_TAGS: Final = (
    tags.SETTL_TYPE,
    tags.TENOR_VALUE,
    tags.SETTL_DATE,
    tags.SECURITY_TYPE,
    *_DERIVATIVE_TAGS,
)
_DERIVATIVES: Final = ("FUT", "OPT", "OOF", "MLEG", "FXSWAP")
_FORWARDS: Final = ("FXFWD", "FXNDF", "FORWARD")
_SETTL_TYPES: Final = {"0": SPOT, "C": SPOT_NEXT, "D7": "1W", "D14": "2W", "D21": "3W"}
_T_PLUS: Final = {"2": 1, "3": 2}
_PERIOD: Final = re.compile(r"([WMY])(\d{1,3})")
_DAYS: Final = {"W": 7, "M": 30, "Y": 360}
_ROLL_SECONDS: Final = 3 * 3600
"""Venues move to the next value date within this long of the end of the trade date, each in its own way."""
_CALENDAR_DOUBT_DAYS: Final = 4


def tenor_of(symbol: Symbol, fields: Fields, hour: str, *, has_points: bool) -> tuple[str, bool]:
    """A tenor and True, or a description of what is not read and False. `hour` is like 20240604-15."""
    security_type = fields.get(tags.SECURITY_TYPE)
    if security_type in _DERIVATIVES or any(fields.get(tag, "0").strip("0.") for tag in _DERIVATIVE_TAGS):
        return "as a swap, future or option", False
    stated = fields.get(tags.TENOR_VALUE) or fields.get(tags.SETTL_TYPE)
    tenor = symbol.tenor or (_named_tenor(stated.upper()) if stated else None)
    if tenor and tenor != SPOT:
        return tenor, True
    is_forward = has_points or security_type in _FORWARDS
    if value_date := fields.get(tags.SETTL_DATE):
        found = _dated_tenor(symbol.pair, value_date, hour, says_spot=tenor == SPOT, is_forward=is_forward)
        return (found, True) if found else (f"for value {quoted(value_date)}", False)
    if stated and not tenor and _T_PLUS.get(stated, -1) != _spot_lag(symbol.pair, hour):
        return f"with the settlement type {quoted(stated)}", False
    return ("as a forward with no tenor", False) if is_forward else (SPOT, True)


def _named_tenor(text: str) -> str | None:
    period = _PERIOD.fullmatch(text)
    return _SETTL_TYPES.get(text) or quoted_tenor(period[2] + period[1] if period else text)


@cache
def _calendars() -> tuple[Schedule, Settlement]:
    book = RuleBook.bundled()
    almanac = InstalledAlmanac(book)
    return Schedule(book, almanac), Settlement(book, almanac)


def _spot_lag(pair: Pair, hour: str) -> int | None:
    """The business days from trade to spot: 1 for USDCAD, and 2 for most pairs."""
    try:
        day = date.fromisoformat(hour[:8])
    except ValueError:
        return None
    terms = (RuleBook.bundled().terms(SettlementTerms, day, code) for code in pair.leg_currencies)
    return max(own.settlement_delay for own in terms)


def _dated_tenor(pair: Pair, text: str, hour: str, *, says_spot: bool, is_forward: bool) -> str | None:
    if {pair.base, pair.quote} - RuleBook.bundled().currencies.keys():  # There is no calendar to go by.
        return None if is_forward else SPOT
    schedule, settlement = _calendars()
    try:
        value_date = date.fromisoformat(text)
        instant = int(datetime.strptime(f"{hour}:30Z", "%Y%m%d-%H:%M%z").timestamp())
        trade_dates = sorted({schedule.trade_date(instant + shift) for shift in (-3600, _ROLL_SECONDS)})
        days_off = min(abs(value_date - settlement.value_date(pair, day)).days for day in trade_dates)
        # A venue that says "spot" may keep other holidays than ours.
        if not is_forward and days_off <= (_CALENDAR_DOUBT_DAYS if says_spot else 0):
            return SPOT
        # Without points, the day after our spot date could just as well be the venue's spot date.
        for tenor in AFTER_SPOT if is_forward else AFTER_SPOT[1:]:
            if settlement.value_date(pair, schedule.trade_date(instant), tenor) == value_date:
                return tenor
    except (ValueError, OverflowError, InputError):
        return None
    return None


@cache
def forward_terms(pair: Pair, day: str) -> ForwardTerms | None:
    """How the bundled rule book quotes a pair's forwards on a day such as 20240604."""
    try:
        return RuleBook.bundled().terms(ForwardTerms, date.fromisoformat(day), pair.owner)
    except (ValueError, InputError):
        return None


def points_of(
    all_in: Decimal | None, spot: Decimal | None, points: Decimal | None, tenor: str
) -> Decimal | None:
    """Forward points as a difference in price, which is how FIX sends them: 61.99 points are 0.006199."""
    if all_in is not None and spot is not None:
        return all_in - spot
    price, days = all_in or spot, int(tenor[:-1]) * _DAYS[tenor[-1]] if tenor[0].isdigit() else 1
    # No currency's carry comes near 1% and a further 100% a year, but points sent as pips do.
    if points and price and abs(points) > price * (Decimal("0.01") + Decimal(days) / 360):
        raise BadMessageError(
            "the forward points are too large to be a difference in price, as FIX has them",
            f"they are {points} on {price}",
        )
    return points
