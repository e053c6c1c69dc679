"""Fixings, how each came about, and index levels."""

from collections.abc import Iterable
from contextlib import closing
from itertools import islice
from typing import Annotated

from attrs import evolve
from fastapi import APIRouter, Query, Request, Response

from fxfix.adapters.arguments.times import span_us
from fxfix.adapters.service import limits, parameters
from fxfix.adapters.service.access import Right
from fxfix.adapters.service.api.answers import answer, page, page_shape, shape
from fxfix.adapters.service.context import Reader, TheLedger
from fxfix.domain.indices.reports import IndexLevel
from fxfix.explanations import Explanation
from fxfix.fixings import Fixing, FixingsQuery, Revisions
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import LATEST, US_PER_SECOND, moment, moment_us
from fxfix.tick_figures import with_ticks

router = APIRouter(tags=["Rates"])


def names_in(lists: Iterable[str] | None) -> list[str]:
    names = [name for text in lists or () for name in text.split(",") if name.strip()]
    if len(names) > limits.PAIRS_ASKED:
        raise InputError(f"more than {limits.PAIRS_ASKED} pairs are named", "Name fewer, or none to get all.")
    return names


@router.get("/fixings", responses=page_shape(Fixing))
def fixings(
    request: Request,
    _: Reader,
    ledger: TheLedger,
    pairs: parameters.Pairs = None,
    at: parameters.At = None,
    start: parameters.From = None,
    end: parameters.To = None,
    tenor: parameters.Tenor = None,
    known_at: parameters.KnownAt = None,
    revisions: Revisions = "latest",
    latest: Annotated[bool, Query(description="Only the last fix time that matches.")] = False,
    ticks: Annotated[
        bool,
        Query(
            description="Add `ticks`, `size`, `low` and `high`: each window's count of ticks, total size and "
            f"range. A page then holds {limits.ROWS_WITH_TICKS} rates at most."
        ),
    ] = False,
    limit: parameters.Limit = limits.PAGE_ROWS,
    cursor: Annotated[
        str | None, Query(pattern=r"^[0-9]{1,10}-[0-9]{1,6}-[0-9]{1,16}$", description="From `next`.")
    ] = None,
) -> Response:
    """Rates in order of fix time. All pages of an answer show the ledger as it stood for the first."""
    query = FixingsQuery(
        pairs=names_in(pairs),
        at=at,
        start=start,
        end=end,
        tenor=tenor,
        revisions=revisions,
        latest=latest,
    )
    resume, skip, stood_us = map(int, cursor.split("-")) if cursor else (0, 0, LATEST * US_PER_SECOND)
    newest = ledger.timeline.recorded_at(ledger.timeline.position())
    stood_us = min(stood_us, *(span_us(when)[1] for when in (newest, known_at) if when))
    found = ledger.iter_fixings(
        evolve(query, known_at=moment_us(stood_us)), resume=moment(min(resume, LATEST))
    )
    limit = min(limit, limits.ROWS_WITH_TICKS) if ticks else limit
    with closing(found):
        rows = list(islice(found, skip, skip + limit + 1))
    following = rows.pop().fix_time if len(rows) > limit else None
    if ticks:
        rows = [with_ticks(row, ledger.explain) for row in rows]
    if following is None:
        return page(request, rows)
    fix_time, shown = int(following.timestamp()), sum(row.fix_time == following for row in rows)
    return page(request, rows, {"cursor": f"{fix_time}-{shown + skip * (fix_time == resume)}-{stood_us}"})


@router.get("/explain", responses=shape(Explanation))
def explain(
    person: Reader,
    ledger: TheLedger,
    pair: parameters.OnePair,
    at: parameters.FixTime,
    tenor: parameters.Tenor = None,
    known_at: parameters.KnownAt = None,
) -> Response:
    """How one rate came about. Contributors are named to operators, approvers and auditors only."""
    naming = person.may(Right.OVERSEE)
    return answer(ledger.explain(pair, at, tenor=tenor, known_at=known_at, contributors=naming))


@router.get("/indices", responses=page_shape(str))
def indices(request: Request, _: Reader, ledger: TheLedger) -> Response:
    """The names of the indices that the ledger has started."""
    return page(request, ledger.indices.started())


@router.get("/indices/{name}/levels", responses=page_shape(IndexLevel))
def index_levels(
    request: Request,
    _: Reader,
    ledger: TheLedger,
    name: str,
    start: parameters.From = None,
    end: parameters.To = None,
    known_at: parameters.KnownAt = None,
    limit: parameters.Limit = limits.PAGE_ROWS,
) -> Response:
    """Closing levels in order of date."""
    levels = ledger.indices.levels(name, start=start, end=end, known_at=known_at).levels
    return page(request, levels[:limit], {"from": levels[limit].date} if levels[limit:] else None)
