"""The audit trail, notices, and what proves the ledger to someone else."""

from base64 import b64encode
from datetime import datetime
from typing import Annotated

from attrs import frozen
from fastapi import APIRouter, Query, Request, Response

from fxfix.adapters.service import limits, parameters
from fxfix.adapters.service.api.answers import answer, page_of, page_shape, shape
from fxfix.adapters.service.context import Overseer, Reader, TheLedger
from fxfix.audit import AuditEntry
from fxfix.cases import Notice
from fxfix.checkpoints import Checkpoint

router = APIRouter(tags=["Oversight"])


@frozen
class CheckpointNote:
    """`text` is the file that `fxfix verify --checkpoint` reads."""

    size: int
    root: str
    made_at: datetime
    signed: bool
    text: str

    @classmethod
    def of(cls, made: Checkpoint) -> "CheckpointNote":
        return cls(made.size, b64encode(made.root).decode(), made.made_at, made.signed, made.text)


@router.get("/audit", responses=page_shape(AuditEntry))
def audit(
    request: Request,
    _: Overseer,
    ledger: TheLedger,
    currency: Annotated[str | None, Query(description="A currency or a pair.")] = None,
    start: parameters.From = None,
    end: parameters.To = None,
    known_at: parameters.KnownAt = None,
    person: str | None = None,
    kind: Annotated[str, Query(description="Kinds with commas, or `all`.")] = "",
    newest_first: bool = False,
    after: parameters.Position = None,
    limit: parameters.Limit = limits.PAGE_ROWS,
) -> Response:
    """Who did what, when and why, in the order of the log."""
    entries = ledger.audit.trail(
        currency or None,
        start=start,
        end=end,
        known_at=known_at,
        person=person,
        kinds=kind,
        after=after,
        newest_first=newest_first,
        limit=limit + 1,
    )
    return page_of(request, entries, limit, lambda entry: entry.position)


@router.get("/notices", responses=page_shape(Notice))
def notices(
    request: Request,
    _: Reader,
    ledger: TheLedger,
    after: parameters.Position = None,
    limit: parameters.Limit = limits.PAGE_ROWS,
) -> Response:
    """What clients were told of errors, restatements and cessations."""
    told = ledger.cases.notices(after=after or 0, limit=limit + 1)
    return page_of(request, told, limit, lambda notice: notice.position)


@router.get("/evidence")
def evidence(
    _: Overseer,
    ledger: TheLedger,
    pair: parameters.OnePair,
    at: parameters.FixTime,
    tenor: parameters.Tenor = None,
) -> Response:
    """One rate's ticks, rules, revisions and proofs, as a file that is checked without the ledger."""
    made = ledger.evidence(pair, at, tenor=tenor)
    saving = {"Content-Disposition": f'attachment; filename="{made.name}"'}
    return Response(made.content, headers=saving, media_type="application/json")


@router.get("/checkpoints", responses=page_shape(CheckpointNote))
def checkpoints(
    request: Request,
    _: Reader,
    ledger: TheLedger,
    after: parameters.Position = None,
    limit: parameters.Limit = 100,
) -> Response:
    """Oldest first. Here `after` counts checkpoints."""
    seen = after or 0
    notes = [CheckpointNote.of(one) for one in ledger.checkpoints(after=seen, limit=limit + 1)]
    return page_of(request, notes, limit, lambda _: seen + limit)


@router.get("/checkpoints/latest", responses=shape(CheckpointNote))
def latest_checkpoint(_: Reader, ledger: TheLedger) -> Response:
    """It covers every fixing published so far. Keep it, to prove later that none was altered."""
    return answer(CheckpointNote.of(ledger.checkpoint()))
