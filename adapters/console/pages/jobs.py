"""Replay, what-if and verify over a period: starting a job, following it, and reading its result."""

from typing import Final

from starlette.responses import Response

from fxfix.adapters.console.display import typed_time
from fxfix.adapters.console.visit import POLICY, Overseer, Visit, go_to, page_router
from fxfix.adapters.presentation.charts import Chart, Point, bar_chart, line_chart
from fxfix.adapters.service.access import Right
from fxfix.adapters.service.api.jobs import download
from fxfix.jobs import Job, JobResult
from fxfix.rules.errors import InputError, RefusedError

router = page_router()

KINDS: Final = {"replay": "Replay", "whatif": "What-if", "verify": "Verify"}
_OVERLAY_NAME: Final = "the rules typed"


@router.get("/jobs")
def jobs_page(visit: Overseer) -> Response:
    if again := visit.typed("again"):
        request = visit.ledger.jobs.get(again).request
        edges = {"from": request.start, "to": request.end}
        visit.fields |= {name: typed_time(time, visit.zone) for name, time in edges.items() if time}
        visit.fields |= {
            "kind": request.kind,
            "pairs": ", ".join(request.pairs),
            "rules": "\n".join((request.rules or {}).values()),
            "edition": request.edition or "",
            "upgrade": "on" * request.upgrade,
        }
    return _form(visit)


@router.post("/jobs")
def start_job(visit: Overseer) -> Response:
    visit.require_own_form()
    try:
        return go_to(f"/jobs/{_start(visit).id}")
    except (InputError, RefusedError) as error:
        return _form(visit, error)


@router.get("/jobs/{job}")
def job_page(visit: Overseer, job: str) -> Response:
    found = visit.ledger.jobs.get(job)
    charts = _charts(visit, found.result) if found.result else []
    return visit.page("job.html", job=found, charts=charts, kinds=KINDS)


@router.post("/jobs/{job}")
def stop_job(visit: Overseer, job: str) -> Response:
    visit.require_own_form()
    return go_to(f"/jobs/{visit.ledger.jobs.cancel(job, by=visit.require(Right.OVERSEE)).id}")


@router.get("/jobs/{job}/differences")
def job_download(visit: Overseer, job: str) -> Response:
    response = download(visit.ledger.jobs, job)
    response.headers.update(POLICY)
    return response


def _form(visit: Visit, error: Exception | None = None) -> Response:
    kind = visit.typed("kind") if visit.typed("kind") in KINDS else "replay"
    editions = {"": "As dated in the rules"} | {name: name for name in visit.ledger.rules.editions()}
    return visit.page(
        "jobs.html", error, jobs=visit.ledger.jobs.list(), kinds=KINDS, kind=kind, editions=editions
    )


def _start(visit: Visit) -> Job:
    jobs, by = visit.ledger.jobs, visit.require(Right.OVERSEE)
    start, end = visit.time("from"), visit.time("to")
    match visit.typed("kind"):
        case "verify":
            return jobs.verify(by=by)
        case "whatif":
            return jobs.whatif(
                *visit.typed("pairs").replace(",", " ").split(),
                rules={_OVERLAY_NAME: visit.typed("rules")} if visit.typed("rules") else (),
                edition=visit.typed("edition") or None,
                upgrade=bool(visit.typed("upgrade")),
                start=start,
                end=end,
                by=by,
            )
        case _:
            return jobs.replay(start=start, end=end, by=by)


def _charts(visit: Visit, result: JobResult) -> list[Chart]:
    if not result.by_time:
        return []
    # An upright stroke for each fix time: a line between them would show differences where there are none.
    points: list[Point] = [(one.fix_time, size) for one in result.by_time for size in (one.size, 0, None)]
    return [
        line_chart("At each fix time that differs", {result.unit: points}, zone=visit.zone),
        bar_chart("By pair", result.by_pair, result.unit),
    ]
