"""The public feed in the shape of Frankfurter's v1 API. Its clients take /public as their base."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal
from itertools import islice
from typing import Annotated, Final

from attrs import frozen
from fastapi import APIRouter, Depends, Path, Query, Response

from fxfix.adapters.arguments.times import period_of
from fxfix.adapters.service import limits
from fxfix.adapters.service.context import TheService
from fxfix.live import PublicFeed, PublicTime
from fxfix.rules.errors import InputError, NotFoundError
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import DAY, EARLIEST, LATEST, utc_day

router = APIRouter(prefix="/v1", tags=["Public"])

DEFAULT_BASE: Final = "EUR"
"""The base that Frankfurter's clients assume."""
_INVERTING: Final = Context(prec=6, rounding=ROUND_HALF_UP)
_EXACT: Final = Context(prec=60)
_DAYS: Final = re.compile(r"(\d{4}-\d\d-\d\d)(\.\.(\d{4}-\d\d-\d\d)?)?", re.ASCII)
_AMOUNT: Final = re.compile(r"\s*\+?(\d+(_\d+)*(\.\d+)?|\.\d+)([eE][-+]?(?P<exponent>\d+))?", re.ASCII)
"""Frankfurter reads the number that an amount starts with, and clients print floats such as 1e-05."""
_FIRST_DAY, _LAST_DAY = (utc_day(edge).isoformat() for edge in (EARLIEST, LATEST))
_LOOK_BACK_DAYS: Final = 31


@frozen
class _Asked:
    base: str
    symbols: frozenset[str]
    amount: Decimal

    def rates(self, feed: PublicFeed, time: PublicTime) -> dict[str, Decimal]:
        """Units of each currency per base, from the mids of the public pairs. No cross is worked out."""
        pairs = [
            pair
            for pair in feed.terms(time.fix_time).public_pairs
            if self.base in (codes := {pair.base, pair.quote})
            and (not self.symbols or codes & (self.symbols - {self.base}))
        ]
        mids = [(Pair(one.pair), one.mid) for one in feed.rates(time, pairs) if one.mid]
        found = {pair.base: _INVERTING.divide(1, mid) for pair, mid in mids if pair.quote == self.base}
        found |= {pair.quote: mid for pair, mid in mids if pair.base == self.base}
        return {code: _EXACT.multiply(found[code], self.amount) for code in sorted(found)}

    def answer(self, **members: object) -> Response:
        amount = self.amount if self.amount != int(self.amount) else Decimal(f"{int(self.amount)}.0")
        return Response(
            _json({"amount": amount, "base": self.base, **members}), media_type="application/json"
        )


async def _asked(
    base: str = "",
    source: Annotated[str, Query(alias="from")] = "",
    symbols: str = "",
    to: str = "",
    amount: Annotated[str, Query(max_length=40)] = "1",
) -> _Asked:
    base = (source or base or DEFAULT_BASE).strip().upper()
    wanted = frozenset((to or symbols).upper().replace(",", " ").split())
    if wanted == {base}:
        raise InputError("bad currency pair")
    number = _AMOUNT.match(amount)
    if not number or len(number["exponent"] or "") > 3 or not Decimal(number[0]):
        raise InputError("invalid amount", "Give a positive number.")
    return _Asked(base, wanted, Decimal(number[0]))


Asked = Annotated[_Asked, Depends(_asked)]


@router.get("/", include_in_schema=False)
@router.get("")
def frankfurter_root() -> dict[str, str]:
    """The start of the routes in Frankfurter's v1 shape."""
    return {"version": "v1", "openapi": "/openapi.json"}


@router.get("/currencies")
def frankfurter_currencies(service: TheService) -> dict[str, str]:
    """The names of the public currencies."""
    with service.live.public_feed() as feed:
        return feed.currencies()


@router.get("/current")
@router.get("/latest")
def frankfurter_latest(service: TheService, asked: Asked) -> Response:
    """The latest day's rates, in Frankfurter's shape."""
    with service.live.public_feed() as feed:
        day, rates = _by(feed, asked, date.max)
    return asked.answer(date=day, rates=rates)


@router.get("/{days}")
def frankfurter_days(
    service: TheService,
    asked: Asked,
    days: Annotated[str, Path(examples=["2024-06-04", "2024-06-03..2024-06-07"])],
) -> Response:
    """One date, `FIRST..LAST` or `FIRST..`. A day with no fixing gives the one before, under its date."""
    if not (match := _DAYS.fullmatch(days)):
        raise NotFoundError("not found")
    asked_days = (match[1], match[3] if match[2] else match[1])
    # Clients ask from 0001-01-01, or up to 9999-12-31, to mean all that there is.
    since, until = (day and min(max(day, _FIRST_DAY), _LAST_DAY) for day in asked_days)
    start, end = period_of(since, until)
    first, last = (utc_day(edge) for edge in (start, end))
    with service.live.public_feed() as feed:
        if not match[2]:
            day, rates = _by(feed, asked, first)
            return asked.answer(date=day, rates=rates)
        within = (time for time in _daily(feed, start - DAY, end + DAY) if first <= time[0] <= last)
        if len(times := list(islice(within, limits.PUBLIC_DAYS + 1))) > limits.PUBLIC_DAYS:
            raise InputError(f"the range holds more than {limits.PUBLIC_DAYS} days of rates", "Ask in parts.")
        found = {day: rates for day, time in times if (rates := asked.rates(feed, time))}
        if first not in found:
            with suppress(NotFoundError):
                found = dict([_by(feed, asked, first)]) | found
    if not found:
        raise NotFoundError("not found")
    return asked.answer(start_date=min(found), end_date=max(found), rates=found)


def _daily(
    feed: PublicFeed, first: int, last: int, *, backwards: bool = False
) -> Iterator[tuple[date, PublicTime]]:
    return ((time.day, time) for time in feed.times(first, last, backwards=backwards) if time.day)


def _by(feed: PublicFeed, asked: _Asked, last: date) -> tuple[date, dict[str, Decimal]]:
    """The latest rates of a day or before it."""
    end = LATEST if last == date.max else period_of(None, last).last + DAY
    for day, time in islice(_daily(feed, EARLIEST, end, backwards=True), _LOOK_BACK_DAYS):
        if day <= last and (rates := asked.rates(feed, time)):
            return day, rates
    raise NotFoundError("not found")


def _json(value: object) -> str:
    """JSON with decimals as bare numbers, as Frankfurter has them, written digit for digit."""
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{_json(key)}:{_json(item)}" for key, item in value.items()) + "}"
    return f"{value:f}" if isinstance(value, Decimal) else json.dumps(str(value))
