"""The latest checkpoint, proof that the log has only grown since a kept one, and time stamps."""

from starlette.responses import Response

from fxfix.adapters.console.visit import LISTED, Reader, Visit, download, page_router
from fxfix.adapters.service.access import Right
from fxfix.adapters.service.problems import unavailable
from fxfix.checkpoints import Checkpoint
from fxfix.proofs import ConsistencyCheck, check_consistency
from fxfix.rules.errors import InputError, LedgerError

router = page_router()


@router.get("/checkpoints")
def checkpoints_page(visit: Reader) -> Response:
    return _page(visit, None)


@router.post("/checkpoints")
def prove_or_stamp(visit: Reader) -> Response:
    steps = {"compare": lambda: _compare(visit), "stamp": lambda: _stamp(visit)}
    return visit.act(steps, lambda error: _page(visit, error))


@router.get("/checkpoints/latest")
def checkpoint_file(visit: Reader) -> Response:
    checkpoint = visit.ledger.checkpoint()
    return download(checkpoint.text.encode(), f"{checkpoint.size}.checkpoint", "text/plain")


@router.get("/checkpoints/consistency")
def consistency_file(visit: Reader) -> Response:
    if (old := visit.number("old")) is None:
        raise InputError("a proof starts from a checkpoint", "Upload one on the page of checkpoints.")
    proof = visit.ledger.proofs.consistency(old, visit.number("new"))
    return download(proof.text.encode(), f"{old}-{proof.checkpoint.size}.proof", "text/plain")


def _compare(visit: Visit) -> Response:
    kept = Checkpoint.parse(visit.uploads.get("file", b"").decode(errors="replace").replace("\r\n", "\n"))
    return _page(visit, None, check_consistency(kept, visit.ledger.proofs.consistency(kept)))


def _stamp(visit: Visit) -> None:
    """The authority is the one that the service's environment names, never one from a form."""
    try:
        visit.ledger.proofs.stamp(by=visit.require(Right.PROPOSE))
    except InputError:
        remedy = "Start the service with FXFIX_STAMP_AUTHORITY and FXFIX_STAMP_CERTIFICATE."
        raise InputError(
            "no time-stamping authority is set up, or its URL or certificate is faulty", remedy
        ) from None
    except LedgerError as error:
        raise unavailable(f"No stamp was recorded: {error.cause}.") from None


def _page(visit: Visit, error: Exception | None, check: ConsistencyCheck | None = None) -> Response:
    skipped = visit.number("before") or 0
    stamps = visit.ledger.proofs.stamps(after=skipped, limit=LISTED + 1, newest_first=True)
    found = {"rows": stamps[:LISTED], "more": skipped + LISTED if stamps[LISTED:] else None}
    return visit.page("checkpoints.html", error, latest=visit.ledger.checkpoint(), found=found, check=check)
