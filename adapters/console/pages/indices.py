"""An index's levels as charts, and the members of one day."""

from datetime import timedelta
from typing import Final

from starlette.responses import Response

from fxfix.adapters.arguments.times import span_us
from fxfix.adapters.console import landmarks
from fxfix.adapters.console.visit import Reader, Shown, Visit, page_router
from fxfix.adapters.presentation.index_charts import index_charts
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import moment_us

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
    indices, known_at, application = visit.ledger.indices, visit.known_at(), visit.service.application
    last = landmarks.last_level_day(application, name) or moment_us(application.clock())
    ends = [visit.typed("to") or last, last, known_at or last]
    end = min(moment_us(sum(span_us(when)) // 2).date() for when in ends)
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
