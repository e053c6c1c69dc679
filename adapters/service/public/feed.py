"""The public feed in the service's own shape."""

from collections.abc import Collection, Iterable
from datetime import datetime
from decimal import Decimal
from itertools import islice
from typing import Annotated, Final

from attrs import frozen
from fastapi import APIRouter, Query, Request, Response

from fxfix.adapters.arguments.times import period_of
from fxfix.adapters.service import limits, parameters
from fxfix.adapters.service.api.answers import page, page_shape
from fxfix.adapters.service.api.rates import names_in
from fxfix.adapters.service.context import TheService
from fxfix.live import PublicFeed, PublicTime
from fxfix.rules.errors import InputError, NotFoundError
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import iso

router = APIRouter(tags=["Public"])

_LOOK_BACK: Final = 120
"""The latest rates are sought among this many public times."""


@frozen
class PublicFixing:
    fix_time: datetime
    cities: tuple[str, ...]
    pair: str
    tenor: str
    bid: Decimal | None
    ask: Decimal | None
    mid: Decimal | None
    status: str
    revision: int


@router.get("/fixings", responses=page_shape(PublicFixing))
def public_fixings(
    request: Request,
    service: TheService,
    names: parameters.Pairs = None,
    at: Annotated[str | None, Query(description="One fix time, or one day.")] = None,
    start: parameters.From = None,
    end: parameters.To = None,
) -> Response:
    """Delayed spot rates of the public pairs, at the public times. With no time given, the latest."""
    if at and (start or end):
        raise InputError("`at` names one time or day, so it cannot go with `from` or `to`", "Drop one.")
    period = period_of(at or start or None, at or end or None)
    with service.live.public_feed() as feed:
        pairs = [Pair.parse(name) for name in names_in(names)] or None
        if private := [pair for pair in pairs or () if pair not in feed.terms().public_pairs]:
            raise NotFoundError(f"{private[0]} is not a public pair", "/public/terms lists those that are.")
        if not (at or start or end):
            recent = islice(feed.times(*period, backwards=True), _LOOK_BACK)
            return page(request, next(filter(None, (_rows(feed, [time], pairs) for time in recent)), []))
        times = list(islice(feed.times(*period), limits.PUBLIC_TIMES + 1))
        if len(times) <= limits.PUBLIC_TIMES:
            return page(request, _rows(feed, times, pairs))
        onward = {"at": "", "from": iso(times.pop().fix_time), "to": iso(period.last)}
        return page(request, _rows(feed, times, pairs), onward)


@router.get("/terms")
def public_terms(service: TheService) -> dict[str, int | list[str] | list[dict[str, str]]]:
    """The pairs, the times and the delay of the public feed."""
    with service.live.public_feed() as feed:
        terms = feed.terms()
    return {
        "delay_minutes": terms.public_delay_minutes,
        "pairs": [str(pair) for pair in terms.public_pairs],
        "times": [{"city": t.city, "zone": t.zone, "at": f"{t.at:%H:%M}"} for t in terms.public_times],
    }


def _rows(
    feed: PublicFeed, times: Iterable[PublicTime], pairs: Collection[Pair] | None
) -> list[PublicFixing]:
    found = ((time, rate) for time in times for rate in feed.rates(time, pairs))
    return [
        PublicFixing(f.fix_time, time.cities, f.pair, f.tenor, f.bid, f.ask, f.mid, f.status, f.revision)
        for time, f in found
    ]
