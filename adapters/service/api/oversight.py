"""The audit trail, notices, and what proves the ledger to someone else."""

from base64 import b64encode
from datetime import datetime
from typing import Annotated

from attrs import frozen
from fastapi import APIRouter, Query, Response

from fxfix.adapters.service import parameters
from fxfix.adapters.service.api.answers import LongPage, ShortPage, answer, attachment, page_shape, shape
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
    _: Overseer,
    ledger: TheLedger,
    paging: LongPage,
    currency: Annotated[str | None, Query(description="A currency or a pair.")] = None,
    start: parameters.From = None,
    end: parameters.To = None,
    known_at: parameters.KnownAt = None,
    person: str | None = None,
    kind: Annotated[str, Query(description="Kinds with commas, or `all`.")] = "",
    newest_first: bool = False,
) -> Response:
    """Who did what, when and why, in the order of the log."""
    entries = ledger.audit.trail(
        currency or None,
        start=start,
        end=end,
        known_at=known_at,
        person=person,
        kinds=kind,
        after=paging.after,
        newest_first=newest_first,
        limit=paging.rows_to_read,
    )
    return paging.of(entries, lambda entry: entry.position)


@router.get("/notices", responses=page_shape(Notice))
def notices(_: Reader, ledger: TheLedger, paging: LongPage) -> Response:
    """What clients were told of errors, restatements and cessations."""
    told = ledger.cases.notices(after=paging.after or 0, limit=paging.rows_to_read)
    return paging.of(told, lambda notice: notice.position)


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
    return Response(made.content, headers=attachment(made.name), media_type="application/json")


@router.get("/checkpoints", responses=page_shape(CheckpointNote))
def checkpoints(_: Reader, ledger: TheLedger, paging: ShortPage) -> Response:
    """Oldest first. Here `after` counts checkpoints."""
    found = ledger.checkpoints(after=paging.after or 0, limit=paging.rows_to_read)
    return paging.counting([CheckpointNote.of(one) for one in found])


@router.get("/checkpoints/latest", responses=shape(CheckpointNote))
def latest_checkpoint(_: Reader, ledger: TheLedger) -> Response:
    """It covers every fixing published so far. Keep it, to prove later that none was altered."""
    return answer(CheckpointNote.of(ledger.checkpoint()))
