"""Replay, verify and what-if in the background.

Jobs run one at a time, each in a process of its own at low priority. None takes the writers' turn, so
none delays a fix. They are not recorded in the ledger, and last until it is closed.
"""

import builtins
import os
import secrets
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import RLock
from typing import Any, BinaryIO, Final, Literal, TypeAlias

from attrs import define, evolve, frozen

from fxfix.adapters.application import Application, login_name
from fxfix.adapters.arguments.tickers import Names, names_of
from fxfix.adapters.arguments.times import When, period_of
from fxfix.adapters.processes import LocalProcesses
from fxfix.adapters.store.memory import IN_MEMORY
from fxfix.adapters.user_files.rule_files import Rules, read_rules
from fxfix.domain.people import person
from fxfix.job_work import DifferenceAt, JobKind, JobRequest, JobResult, perform, progress_file
from fxfix.rules.errors import FxfixError, InputError, NotFoundError, RefusedError
from fxfix.rules.schedule import moment, moment_us

__all__ = ["DifferenceAt", "Job", "JobKind", "JobRequest", "JobResult", "Jobs"]

JobState: TypeAlias = Literal["waiting", "running", "done", "failed", "cancelled"]
MOST_UNFINISHED: Final = 8
MOST_KEPT: Final = 20
_NICENESS: Final = 10
"""Other work gets nine tenths of a core that they share, and a busy machine still finishes the job."""


@frozen
class Job:
    id: str
    request: JobRequest
    by: str
    asked_at: datetime
    state: JobState = "waiting"
    percent: int = 0
    ended_at: datetime | None = None
    error: str | None = None
    """Why it failed, or who cancelled it."""
    result: JobResult | None = None


@define
class _Entry:
    job: Job
    file: Path
    process: LocalProcesses
    ended: Future[None]


class Jobs:
    """`ledger.jobs`. Safe to share between threads."""

    def __init__(self, application: Application) -> None:
        self._application, self._lock = application, RLock()
        self._entries: dict[str, _Entry] = {}
        self._queue = ThreadPoolExecutor(1, "fxfix-job")
        self._folder: TemporaryDirectory[str] | None = None

    def replay(self, *, start: When | None = None, end: When | None = None, by: str | None = None) -> Job:
        """Starts `Ledger.replay`, and returns at once."""
        return self._start(JobRequest("replay", *_edges(start, end)), by)

    def verify(self, *, by: str | None = None) -> Job:
        """Starts `Ledger.verify`. It takes no period, since each hash rests on all those before it."""
        return self._start(JobRequest("verify"), by)

    def whatif(
        self,
        *pairs: Names,
        rules: Rules = (),
        edition: str | None = None,
        upgrade: bool = False,
        start: When | None = None,
        end: When | None = None,
        by: str | None = None,
    ) -> Job:
        """Starts `Ledger.whatif`. `rules` are files, or names and TOML."""
        overlays: dict[str, str] = {}
        for number, one in enumerate(read_rules(rules), 1):
            overlays[f"{one.name} ({number})" if one.name in overlays else one.name] = one.text
        if not (overlays or edition or upgrade):
            raise InputError("there is no change to try", "Give `rules=`, `edition=` or `upgrade=True`.")
        return self._start(
            JobRequest("whatif", *_edges(start, end), names_of(pairs), overlays, edition, upgrade), by
        )

    def get(self, id: str) -> Job:
        entry = self._entry(id)
        if (job := entry.job).state == "running":
            with suppress(OSError):  # It has yet to report.
                return evolve(job, percent=int(progress_file(entry.file).read_text()))
        return job

    def wait(self, id: str, *, seconds: float | None = None) -> Job:
        """The job once it has ended, or as it stands after `seconds`."""
        wait([self._entry(id).ended], seconds)
        return self.get(id)

    def cancel(self, id: str, *, by: str | None = None) -> Job:
        """Stops a job. One that has ended stays as it is."""
        entry = self._entry(id)
        self._end(entry, "cancelled", error=f"Cancelled by {by or login_name()}.")
        entry.process.close()
        return entry.job

    def open(self, id: str) -> BinaryIO:
        """The differences that a job found, as CSV."""
        with self._lock:
            if (entry := self._entry(id)).job.state != "done":
                raise RefusedError(f"job {id} has no result", f"Its state is {entry.job.state}.")
            return entry.file.open("rb")

    def list(self) -> builtins.list[Job]:
        """Newest first, without the tables of their results."""
        with self._lock:
            jobs = [self.get(id) for id in reversed(self._entries)]
        return [
            evolve(j, result=j.result and evolve(j.result, by_time=(), by_pair={}, rows=())) for j in jobs
        ]

    def close(self) -> None:
        """Stops every job and removes the results. Closing the ledger does this."""
        for id in [*self._entries]:
            self.cancel(id)
        with self._lock:
            self._entries.clear()
            if self._folder:
                self._folder.cleanup()
            self._folder = None

    def _entry(self, id: str) -> _Entry:
        if entry := self._entries.get(id):
            return entry
        remedy = f"A process keeps its own last {MOST_KEPT} jobs until it stops. Start the job again."
        raise NotFoundError("there is no such job here", remedy)

    def _start(self, request: JobRequest, by: str | None) -> Job:
        if (location := str(self._application.location)) == IN_MEMORY:
            raise InputError(
                "a job's process cannot reach a ledger in memory", f"Call `{request.kind}` itself."
            )
        job = Job(secrets.token_hex(4), request, person(by or login_name()), self._now())
        with self._lock:
            ended = [entry for entry in self._entries.values() if entry.job.ended_at]
            if len(self._entries) - len(ended) >= MOST_UNFINISHED:
                raise RefusedError(f"{MOST_UNFINISHED} jobs are unfinished", "Wait for one, or cancel one.")
            if len(self._entries) >= MOST_KEPT:
                self._entries.pop(ended[0].job.id).file.unlink(missing_ok=True)
            self._folder = self._folder or TemporaryDirectory(prefix="fxfix-jobs-")
            entry = _Entry(job, Path(self._folder.name, f"{job.id}.csv"), LocalProcesses(1), Future())
            self._entries[job.id] = entry
            self._queue.submit(self._run, entry, location)
        return job

    def _run(self, entry: _Entry, location: str) -> None:
        with self._lock:
            if entry.job.ended_at:
                return
            entry.job = evolve(entry.job, state="running")
        try:
            if hasattr(os, "nice"):  # First, so that even its imports give way.
                entry.process.submit(os.nice, _NICENESS)
            read_only = self._application.store.read_only
            answer = entry.process.submit(
                perform, location, read_only, entry.job.request, entry.file
            ).result()
        except Exception:  # A process can fail in any way: killed, out of memory or disk, by a plug-in.
            answer = FxfixError(
                "the job's process stopped", f"`fxfix {entry.job.request.kind}` will show why."
            )
        entry.process.close()
        progress_file(entry.file).unlink(missing_ok=True)
        if isinstance(answer, JobResult):
            self._end(entry, "done", percent=100, result=answer)
        else:
            self._end(entry, "failed", error=str(answer))

    def _end(self, entry: _Entry, state: JobState, **outcome: Any) -> None:
        with self._lock:
            if not entry.job.ended_at:
                entry.job = evolve(entry.job, state=state, ended_at=self._now(), **outcome)
                entry.ended.set_result(None)

    def _now(self) -> datetime:
        return moment_us(self._application.clock())


def _edges(start: When | None, end: When | None) -> tuple[datetime | None, datetime | None]:
    first, last = period_of(start, end)
    return None if start is None else moment(first), None if end is None else moment(last)
