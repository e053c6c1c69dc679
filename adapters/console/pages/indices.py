"""An index's levels as charts, and the members of one day."""

from datetime import timedelta
from typing import Final

from starlette.responses import Response

from fxfix.adapters.arguments.times import day_of
from fxfix.adapters.console.visit import Reader, Shown, Visit, page_router
from fxfix.adapters.presentation.index_charts import index_charts
from fxfix.rules.errors import InputError

router = page_router()
_DAYS: Final = {"quarter": 92, "month": 31, "year": 366}


@router.get("/indices")
def index_levels(visit: Reader) -> Response:
    started = visit.ledger.indices.started()
    spans = {span: f"A {span}" for span in _DAYS}
    return visit.answer("indices.html", lambda: _levels(visit, started), started=started, spans=spans)


def _levels(visit: Visit, started: list[str]) -> Shown:
    if not (name := visit.typed("index").lower() or next(iter(started), None)):
        return {}
    if (days := _DAYS.get(visit.typed("span") or "quarter")) is None:
        raise InputError(f'"{visit.typed("span")}" is not a period', f"Choose one of {', '.join(_DAYS)}.")
    indices, known_at = visit.ledger.indices, visit.known_at()
    last = (name in started and indices.last_day(name)) or visit.ledger.timeline.now()
    end = min(day_of(when) for when in (visit.typed("to"), last, known_at) if when)
    found = indices.levels(name, start=end - timedelta(days), end=end, known_at=known_at)
    day = visit.typed("day") or (found[-1].date if found.levels else None)
    return {
        "name": name,
        "known_at": known_at,
        "notices": found.notices,
        "charts": index_charts(name, found.levels, found.contributions()),
        "total": len(found),
        "rows": found.levels[::-1][visit.page_rows()],
        "day": indices.explain(name, day, known_at=known_at) if day else None,
    }
