"""Does a job's parts here, in local processes or on a cluster. The results are the same, and in order."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from functools import cached_property
from pathlib import Path
from time import monotonic
from typing import Any, Final, Generic, Protocol, Self, TypeVar

from attrs import frozen

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.numbers import whole_number
from fxfix.adapters.processes import LocalProcesses, usable_cores
from fxfix.adapters.store.log import StoredLog
from fxfix.adapters.store.memory import IN_MEMORY
from fxfix.adapters.workers.job import Job, LedgerFingerprint, LogAsOf, Part, Reader, Result, perform
from fxfix.rules.errors import FxfixError, InputError

T = TypeVar("T")

WORTH_SPLITTING_SECONDS: Final = 1.0
"""About twice what a worker takes to start."""
MOST_WORKERS: Final = 64
_MOST_UNASKED: Final = 16
_PARTS_WANTED: Final = 64


@frozen
class Split:
    """How to share out work. By default, local processes are started once it proves to be long."""

    workers: int | None = None
    cluster: str | None = None

    def __attrs_post_init__(self) -> None:
        if self.workers is not None and self.cluster is not None:
            raise InputError("`workers=` counts local processes", "Leave it out with `cluster=`.")
        whole_number("workers", self.workers, 1, MOST_WORKERS)


class Workers(Protocol):
    count: int

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]: ...

    def close(self) -> None: ...


def parts_of(items: Sequence[T], most: int) -> list[Sequence[T]]:
    """Consecutive runs of at most `most` items, and shorter ones where that would leave too few to share."""
    size = min(max(len(items) // _PARTS_WANTED, 1), most)
    return [items[start : start + size] for start in range(0, len(items), size)]


class WorkerPool(Generic[Reader]):
    """Runs the parts of a job, each on the log as it stood at the start. All that it is given must pickle."""

    def __init__(
        self, application: Application, log: StoredLog, reader: Callable[[LogAsOf], Reader], split: Split
    ) -> None:
        self._location, self._log, self._reader, self._split = str(application.location), log, reader, split
        if self._location == IN_MEMORY:  # No other process can reach it.
            self._split = Split(workers=1)
        ((self._through,),) = log.connection.rows(
            "SELECT COALESCE(MAX(notification_id), 0) FROM stored_events"
        )
        self._workers: Workers | None = None
        self._worked_seconds = 0.0

    def __enter__(self) -> Self:
        if self._split.cluster is not None:
            from fxfix.adapters.workers.cluster import Cluster

            self._workers = Cluster(self._split.cluster)
        elif self._split.workers not in (None, 1):
            self._workers = LocalProcesses(self._split.workers or 1)
        return self

    def __exit__(self, *_: object) -> None:
        if self._workers:
            self._workers.close()

    @cached_property
    def reader(self) -> Reader:
        """The reader for the parts that this process does itself."""
        return self._reader(LogAsOf(self._log, self._through))

    def map(self, method: Callable[[Reader, Part], Result], parts: Sequence[Part]) -> Iterator[Result]:
        waiting, seconds = deque(parts), []
        while waiting and not self._workers:
            started = monotonic()
            result = method(self.reader, waiting.popleft())
            seconds.append(monotonic() - started)
            self._start_workers_if_long(seconds, len(waiting))
            yield result
        if self._workers:
            yield from self._shared(self._workers, method, waiting)

    def _start_workers_if_long(self, seconds: list[float], waiting: int) -> None:
        self._worked_seconds += seconds[-1]
        if self._split != Split() or len(seconds) < 2 or waiting < 2:
            return
        # The first part also pays for imports and rule books, so it says little about the rest.
        ahead = waiting * sum(seconds[1:]) / (len(seconds) - 1)
        lasting = max(ahead, self._worked_seconds - seconds[0]) > WORTH_SPLITTING_SECONDS
        if lasting and (cores := usable_cores()) > 1:
            self._workers = LocalProcesses(min(cores, _MOST_UNASKED) - 1)

    def _shared(
        self, workers: Workers, method: Callable[[Reader, Part], Result], waiting: deque[Part]
    ) -> Iterator[Result]:
        """Shares the parts out, a few at a time, so that results do not pile up before a slow consumer."""
        under_way: deque[tuple[Part, Future[Result]]] = deque()
        most = 16 * (workers.count + 1)
        while waiting or under_way:
            busy = sum(not future.done() for _, future in under_way)
            room = waiting and len(under_way) < most
            if room and busy < 2 * workers.count:
                part = waiting.popleft()
                under_way.append((part, workers.submit(perform, self._job, method, part)))
            elif self._split != Split() or under_way[0][1].done():
                yield self._result(method, *under_way.popleft())
            elif room:
                under_way.append(self._done_here(method, waiting.popleft()))
            elif (place := _taken_back(under_way)) is not None:
                under_way[place] = self._done_here(method, under_way[place][0])
            else:
                yield self._result(method, *under_way.popleft())

    def _done_here(self, method: Callable[[Reader, Part], Result], part: Part) -> tuple[Part, Future[Result]]:
        done: Future[Result] = Future()
        try:
            done.set_result(method(self.reader, part))
        except FxfixError as error:  # It waits its turn: an earlier part may hold the first fault.
            done.set_exception(error)
        return part, done

    def _result(self, method: Callable[[Reader, Part], Result], part: Part, future: Future[Result]) -> Result:
        try:
            return future.result()
        except Exception as error:  # A worker can fail in any way: killed, out of memory, short of a plug-in.
            if (address := self._split.cluster) is None:
                return method(self.reader, part)
            if isinstance(error, FxfixError):
                raise type(error)(f"on the cluster, {error.cause}", error.remedy, error.place) from None
            remedy = "See its workers' logs, or leave out `cluster=`."
            raise InputError(f"the cluster failed ({error!r})", remedy, address) from None

    @cached_property
    def _job(self) -> Job[Reader]:
        location = self._location
        if "://" not in location:
            location = str(Path(location).expanduser().absolute())
        return Job(location, LedgerFingerprint.of(self._log, self._through), self._reader)


def _taken_back(under_way: deque[tuple[Part, Future[Result]]]) -> int | None:
    """Cancels a part that no worker has begun, and returns its place in the queue."""
    return next((place for place, (_, future) in enumerate(under_way) if future.cancel()), None)
