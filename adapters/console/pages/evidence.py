"""Evidence packs: making one for a case or a period, and checking one that is uploaded."""

from typing import Any

from starlette.exceptions import HTTPException
from starlette.responses import Response

from fxfix.adapters.console.visit import Overseer, Visit, download, page_router
from fxfix.adapters.service import limits
from fxfix.adapters.service.context import service_of
from fxfix.checkpoints import Checkpoint
from fxfix.evidence import check_evidence
from fxfix.rules.errors import FxfixError, InputError, RefusedError

router = page_router()


@router.get("/evidence")
@router.get(limits.EVIDENCE_CHECK_PATH)
def evidence_page(visit: Overseer) -> Response:
    return _page(visit, None)


@router.get("/evidence/pack")
def evidence_pack(visit: Overseer) -> Response:
    try:
        with service_of(visit.request).one_pack_at_a_time():
            pack = visit.ledger.proofs.pack(
                *visit.typed("pairs").replace(",", " ").split(),
                case=visit.number("case"),
                start=visit.time("from"),
                end=visit.time("to"),
                at=visit.typed("daily") or None,
                restated=bool(visit.typed("restated")),
            )
    except (FxfixError, HTTPException) as error:
        return _page(visit, error)
    return download(pack.content, pack.name, "application/zip")


@router.post(limits.EVIDENCE_CHECK_PATH)
def check_upload(visit: Overseer) -> Response:
    def check() -> Response:
        if not (content := visit.uploads.get("file")):
            raise InputError("no file came, or it is empty", "Choose an evidence file or pack.")
        with service_of(visit.request).one_pack_at_a_time():
            found = check_evidence(content)
        return _page(visit, None, check=found, is_own=found.checkpoint and _is_own(visit, found.checkpoint))

    return visit.act({"check": check}, lambda error: _page(visit, error))


def _is_own(visit: Visit, checkpoint: Checkpoint) -> bool:
    try:
        visit.ledger.proofs.consistency(checkpoint)
    except RefusedError:
        return False
    return True


def _page(visit: Visit, error: Exception | None, **checked: Any) -> Response:
    shown = {"check": None, "back": "/evidence", "most_megabytes": limits.EVIDENCE_BYTES >> 20} | checked
    return visit.page("evidence.html", error, **shown)
