"""Evidence packs, consistency proofs and time stamps."""

from base64 import b64encode
from datetime import datetime
from typing import Annotated

from attrs import frozen
from fastapi import APIRouter, Query, Response

from fxfix.adapters.service import parameters
from fxfix.adapters.service.api.answers import ShortPage, answer, attachment, page_shape, shape
from fxfix.adapters.service.api.oversight import CheckpointNote
from fxfix.adapters.service.context import Overseer, Proposer, Reader, TheLedger, TheService
from fxfix.proofs import Stamp

router = APIRouter(tags=["Oversight"])

_ZIP = "application/zip"


@frozen
class ProofNote:
    """`text` is the file that `fxfix consistency check` reads, and the body that a witness takes."""

    old_size: int
    hashes: list[str]
    checkpoint: CheckpointNote
    text: str


@frozen
class StampNote:
    """`response` is the authority's answer in base64. The stamped data is the checkpoint's `text`."""

    attested_at: datetime
    authority: str
    checkpoint: CheckpointNote
    response: str

    @classmethod
    def of(cls, stamp: Stamp) -> "StampNote":
        response = b64encode(stamp.response).decode()
        return cls(stamp.attested_at, stamp.authority, CheckpointNote.of(stamp.checkpoint), response)


@router.get("/evidence/pack", response_class=Response, responses={200: {"content": {_ZIP: {}}}})
def evidence_pack(
    _: Overseer,
    service: TheService,
    case: Annotated[int | None, Query(ge=1, le=2**31)] = None,
    pair: parameters.Pairs = None,
    start: parameters.From = None,
    end: parameters.To = None,
    at: parameters.At = None,
    tenor: parameters.Tenor = None,
    restated: Annotated[bool, Query(description="Only the rates that the period's cases moved.")] = False,
) -> Response:
    """A case's or a period's report, evidence and checkpoint, as a zip that is checked without the ledger."""
    with service.one_pack_at_a_time():
        made = service.ledger.proofs.pack(
            *pair or (), case=case, start=start, end=end, at=at, tenor=tenor, restated=restated
        )
    return Response(made.content, headers=attachment(made.name), media_type=_ZIP)


@router.get("/checkpoints/consistency", responses=shape(ProofNote))
def consistency(
    _: Reader,
    ledger: TheLedger,
    old: Annotated[int, Query(ge=1, le=2**53, description="The `size` of a checkpoint.")],
    new: Annotated[
        int | None, Query(ge=1, le=2**53, description="That of a later one, or else the last.")
    ] = None,
) -> Response:
    """A proof that the log only grew between two checkpoints."""
    proof = ledger.proofs.consistency(old, new)
    hashes = [b64encode(one).decode() for one in proof.hashes]
    return answer(ProofNote(proof.old_size, hashes, CheckpointNote.of(proof.checkpoint), proof.text))


@router.get("/checkpoints/stamps", responses=page_shape(StampNote))
def stamps(_: Reader, ledger: TheLedger, paging: ShortPage) -> Response:
    """Oldest first. Here `after` counts stamps."""
    found = ledger.proofs.stamps(after=paging.after or 0, limit=paging.rows_to_read)
    return paging.counting([StampNote.of(one) for one in found])


@router.post("/checkpoints/stamps", status_code=201, responses=shape(StampNote, 201))
def stamp(person: Proposer, ledger: TheLedger) -> Response:
    """Has all that is recorded stamped, by the authority that the service's environment names."""
    return answer(StampNote.of(ledger.proofs.stamp(by=person.name)), 201)
