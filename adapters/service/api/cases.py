"""Restatement cases. The token's name is the person who proposes or decides."""

from itertools import islice

from fastapi import APIRouter, Request, Response
from pydantic import Field

from fxfix.adapters.service import parameters
from fxfix.adapters.service.api.answers import LongPage, answer, page, page_shape, shape
from fxfix.adapters.service.context import Decider, Overseer, Proposer, TheLedger
from fxfix.adapters.service.parameters import Id
from fxfix.adapters.service.problems import documented
from fxfix.case_records import Case, LevelChange, Load, RateChange
from fxfix.cases import CaseStatus

router = APIRouter(tags=["Cases"])

_WRITING = documented(400, 413)


class Proposal(parameters.Body):
    pair: str | None = Field(None, examples=["EURUSD"])
    at: str | None = Field(None, examples=["2024-06-04T15:00:00Z"])
    reason: str
    through: str | None = Field(None, description="The last fix time, for a case that covers several.")
    tenor: str | None = None
    exclude: list[str] = Field([], description="Ranges of tick stamps, each `FROM..TO`.")
    exclude_contributors: list[str] = []
    admit_late: bool = False
    price: str | None = Field(None, description="An expert judgement, as `BID/ASK`.")
    publish_failed: bool = False
    redo_carry: bool = False
    reinstate: bool = False
    factors: dict[str, str] = {}
    expected: str | None = Field(None, description="The date by which clients may expect a revision.")
    dry_run: bool = Field(False, description="Work out the impact, and record nothing.")
    void_loads: list[int] = Field([], description="The ids of loads to take back. They need no pair or time.")
    void_feed: str | None = Field(None, description="Take back all that this feed sent in a period.")
    received: str | None = Field(None, description="That period, as `FROM..TO`.")
    revert_rules: int | None = Field(None, description="The adoption whose overlay was wrong.")
    redo_interest: bool = Field(False, description="Restate index levels with corrected interest rates.")


class Rejection(parameters.Body):
    reason: str = ""


class Approval(Rejection):
    override: str | None = Field(None, description="Why a deadline is set aside.")


class Review(parameters.Body):
    note: str


@router.get("/loads", responses=page_shape(Load))
def loads(
    _: Overseer,
    ledger: TheLedger,
    paging: LongPage,
    start: parameters.From = None,
    end: parameters.To = None,
    feed: str | None = None,
) -> Response:
    """Each file or batch that brought ticks, by when it was recorded. Here `after` is a load's id."""
    found = ledger.loads(start=start, end=end, feed=feed, after=paging.after, limit=paging.rows_to_read)
    return paging.of(found)


@router.get("/cases", responses=page_shape(Case))
def cases(
    _: Overseer,
    ledger: TheLedger,
    paging: LongPage,
    pair: str | None = None,
    start: parameters.From = None,
    end: parameters.To = None,
    status: CaseStatus | None = None,
) -> Response:
    """Oldest first. Here `after` is a case's id."""
    found = ledger.cases.list(
        pair, start=start, end=end, status=status, after=paging.after, limit=paging.rows_to_read
    )
    return paging.of(found)


@router.post("/cases", status_code=201, responses=shape(Case, 201) | shape(Case) | _WRITING)
def propose(person: Proposer, ledger: TheLedger, proposal: Proposal) -> Response:
    """Opens a case, which changes no rate. A dry run answers 200."""
    case = ledger.cases.propose(by=person.name, **proposal.model_dump())
    return answer(case, 200 if proposal.dry_run else 201)


@router.get("/cases/{case}", responses=shape(Case))
def one_case(_: Overseer, ledger: TheLedger, case: Id) -> Response:
    """A case, with its correction, people and seven factors."""
    return answer(ledger.cases.get(case))


@router.get("/cases/{case}/rates", responses=page_shape(RateChange))
def rates_changed(_: Overseer, ledger: TheLedger, case: Id, paging: LongPage) -> Response:
    """Every rate that the case moves, before and after. Here `after` counts rows."""
    unseen = islice(ledger.cases.get(case).iter_changes(), paging.after, None)
    return paging.counting(list(islice(unseen, paging.rows_to_read)))


@router.get("/cases/{case}/levels", responses=page_shape(LevelChange))
def levels_changed(request: Request, _: Overseer, ledger: TheLedger, case: Id) -> Response:
    """Every index level that the case moves."""
    return page(request, ledger.cases.get(case).level_changes)


@router.post("/cases/{case}/approve", responses=shape(Case) | _WRITING)
def approve(person: Decider, ledger: TheLedger, case: Id, approval: Approval | None = None) -> Response:
    """Publishes the whole impact. Whoever proposed the case is refused, under any token."""
    return answer(ledger.cases.approve(case, by=person.name, **(approval.model_dump() if approval else {})))


@router.post("/cases/{case}/refresh", responses=shape(Case) | _WRITING)
def refresh(person: Proposer, ledger: TheLedger, case: Id, words: Rejection | None = None) -> Response:
    """Works out a stale case's impact anew. Whoever does so cannot approve it."""
    return answer(ledger.cases.refresh(case, by=person.name, reason=words.reason if words else ""))


@router.post("/cases/{case}/reject", responses=shape(Case) | _WRITING)
def reject(person: Decider, ledger: TheLedger, case: Id, rejection: Rejection | None = None) -> Response:
    """Rejects a case. No rate changes."""
    return answer(ledger.cases.reject(case, by=person.name, reason=rejection.reason if rejection else ""))


@router.post("/cases/{case}/review", responses=shape(Case) | _WRITING)
def review(person: Decider, ledger: TheLedger, case: Id, review: Review) -> Response:
    """Records the committee's review of a decided case."""
    return answer(ledger.cases.review(case, by=person.name, note=review.note))
