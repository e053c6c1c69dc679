"""One pair: its history, and its forward curve."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import pairwise
from statistics import median_low
from typing import Final, NamedTuple

from starlette.responses import Response

from fxfix.adapters.console.visit import SECOND, Reader, Shown, Visit, page_router
from fxfix.adapters.presentation.charts import Point, line_chart
from fxfix.fixings import Fixing
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import BEFORE_SPOT, SPOT, Pair, parse_tenor

router = page_router()
_DAILY: Final = timedelta(hours=23)
"""Fixings this far apart are daily, even across a change of the clocks."""


class Span(NamedTuple):
    label: str
    days: int
    daily: str | None = None


SPANS: Final = {
    "week": Span("A week", 7),
    "day": Span("A day", 1),
    "month": Span("A month", 31),
    "year": Span("A year, once a day", 366, "16:00 Europe/London"),
}


@router.get("/pairs/{name}")
def pair_history(name: str, visit: Reader) -> Response:
    pair = Pair.parse(name)
    labels = {key: span.label for key, span in SPANS.items()}
    return visit.answer("pair.html", lambda: _history(visit, pair), pair=pair, labels=labels)


def _history(visit: Visit, pair: Pair) -> Shown:
    ledger, known_at, tenor = visit.ledger, visit.known_at(), parse_tenor(visit.typed("tenor"))
    if (span := SPANS.get(visit.typed("span") or "week")) is None:
        raise InputError(f'"{visit.typed("span")}" is not a period', f"Choose one of {', '.join(SPANS)}.")
    if (end := ledger.timeline.last_published(pair.owner, visit.until("to"))) is None:
        ledger.rules.show(pair.owner)  # An unknown currency is a mistake, and not an empty history.
        return {"end": None, "known_at": known_at}
    start = end - timedelta(days=span.days)
    rates = ledger.fixings(pair, at=span.daily, start=start, end=end, tenor=tenor, known_at=known_at)
    if span.daily and not rates and len(ledger.fixings(pair, start=end - _DAILY, end=end, tenor=tenor)) == 1:
        # It is fixed once a day, at a time of its own.
        rates = ledger.fixings(pair, start=start, end=end, tenor=tenor, known_at=known_at)
    curve = ledger.fixings(pair, start=start, end=end, known_at=known_at, latest=True)
    outrights = sorted({rate.value_date: rate.mid for rate in curve if rate.mid is not None}.items())
    line = {"bid points" if tenor in BEFORE_SPOT else "mid": list(_line(rates))}
    return {
        "start": start,
        "end": end,
        "known_at": known_at,
        "earlier": ledger.timeline.last_published(pair.owner, start - SECOND),
        "chart": line_chart(f"{pair} {tenor}", line, f"times in {visit.zone_name}", visit.zone),
        "total": len(rates),
        "rows": rates[::-1][visit.page_rows()],
        "curve": curve if any(rate.tenor != SPOT for rate in curve) else [],
        "curve_chart": line_chart(f"{pair} outrights", {"mid": outrights}, "by value date"),
    }


def _line(rates: Sequence[Fixing]) -> Iterator[Point]:
    """The chart's points. The line breaks where nothing was published, so it implies no price there."""
    usual = median_low([later.fix_time - rate.fix_time for rate, later in pairwise(rates)] or [_DAILY])
    step = timedelta(days=5) if usual >= _DAILY else usual
    for number, rate in enumerate(rates):
        if number and rate.fix_time - rates[number - 1].fix_time > step:
            yield rate.fix_time, None
        yield rate.fix_time, rate.points_bid if rate.tenor in BEFORE_SPOT else rate.mid
