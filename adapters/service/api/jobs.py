"""Replay, verify and what-if as background jobs. They only read the ledger."""

from collections.abc import Iterator
from typing import BinaryIO, Final

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field

from fxfix.adapters.service import limits, parameters
from fxfix.adapters.service.api.answers import answer, attachment, page, page_shape, shape
from fxfix.adapters.service.context import Overseer, TheLedger
from fxfix.adapters.service.problems import documented
from fxfix.jobs import Job, Jobs

router = APIRouter(prefix="/jobs", tags=["Jobs"])

_STARTED: Final = shape(Job, 202) | documented(400, 413)


class JobPeriod(parameters.Body):
    start: str | None = Field(None, alias="from", examples=["2024-06-03"])
    end: str | None = Field(None, alias="to", examples=["2024-06-07"])


class JobTrial(JobPeriod):
    pairs: list[str] = Field([], max_length=limits.PAIRS_ASKED)
    rules: dict[str, str] = Field({}, description="Overlays, as names and TOML.")
    edition: str | None = None
    upgrade: bool = False


@router.post("/replay", status_code=202, responses=_STARTED)
def start_replay(person: Overseer, ledger: TheLedger, period: JobPeriod) -> Response:
    """Starts a replay of a period in the background."""
    return answer(ledger.jobs.replay(by=person.name, **period.model_dump()), 202)


@router.post("/verify", status_code=202, responses=_STARTED)
def start_verification(person: Overseer, ledger: TheLedger) -> Response:
    """Starts a verification of the whole log, since each hash rests on all those before it."""
    return answer(ledger.jobs.verify(by=person.name), 202)


@router.post("/whatif", status_code=202, responses=_STARTED)
def start_whatif(person: Overseer, ledger: TheLedger, trial: JobTrial) -> Response:
    """Starts a trial of other rules on a period, in the background."""
    return answer(
        ledger.jobs.whatif(*trial.pairs, by=person.name, **trial.model_dump(exclude={"pairs"})), 202
    )


@router.get("", responses=page_shape(Job))
def jobs(request: Request, _: Overseer, ledger: TheLedger) -> Response:
    """This process's jobs, newest first, without the tables of their results."""
    return page(request, ledger.jobs.list())


@router.get("/{job}", responses=shape(Job))
def one_job(_: Overseer, ledger: TheLedger, job: str) -> Response:
    """A job's state, progress and result."""
    return answer(ledger.jobs.get(job))


@router.post("/{job}/cancel", responses=shape(Job))
def cancel_job(person: Overseer, ledger: TheLedger, job: str) -> Response:
    """Stops a job that has not finished."""
    return answer(ledger.jobs.cancel(job, by=person.name))


@router.get("/{job}/differences", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
def job_differences(_: Overseer, ledger: TheLedger, job: str) -> Response:
    """The differences that a job found, as CSV."""
    return download(ledger.jobs, job)


def download(jobs: Jobs, job: str) -> Response:
    saving = attachment(f"{jobs.get(job).request.kind}-{job}.csv")
    return StreamingResponse(_blocks(jobs.open(job)), headers=saving, media_type="text/csv")


def _blocks(file: BinaryIO) -> Iterator[bytes]:
    with file:
        while block := file.read(1 << 16):
            yield block
