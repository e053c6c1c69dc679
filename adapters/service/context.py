"""What the routes of one running service share, and how a route gets at it."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event, Lock
from typing import Annotated, Final, ParamSpec, TypeVar

from attrs import frozen
from fastapi import Depends, Request
from fastapi.security import HTTPBearer
from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection

from fxfix.adapters.service import limits
from fxfix.adapters.service.access import Gate, Person, Right, unauthorized
from fxfix.adapters.service.metrics import Metrics, Overdue
from fxfix.adapters.service.problems import unavailable
from fxfix.adapters.time_limit import plug_in_time_limit
from fxfix.ledger import Ledger
from fxfix.live import STALL_SECONDS
from fxfix.rules.schedule import US_PER_SECOND
from fxfix.status import Status

P = ParamSpec("P")
T = TypeVar("T")
POLL_SECONDS: Final = 0.1


class Service:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.live = ledger, ledger.live
        self.gate = Gate(ledger.tokens)
        self.feeds = ledger.feeds
        self._status: Status | None = None
        self.metrics = Metrics(Overdue(lambda: self.live.now_us() / US_PER_SECOND, self.feeds.next_closing))
        self.stopping = Event()
        self.is_publishing = True
        self.batches_waiting = self.event_streams = 0
        self.metrics.event_streams.set_function(lambda: self.event_streams)
        self._writer = ThreadPoolExecutor(1, "fxfix-writer")
        self._pack = Lock()
        self.interrupted = Event()
        """Set when ticks could not be taken, or not at once. The scheduler then waits for the feeds."""
        self._checkpoints, self._counted_at = 0, 0.0

    def in_turn(self, write: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        """Queues a write. Writes run in order, so a batch that arrives before a closing counts in it."""
        queued_us = self.live.now_us()

        @plug_in_time_limit()
        def timed() -> T:
            try:
                return write(*args, **kwargs)
            finally:
                if self.live.now_us() - queued_us > STALL_SECONDS * US_PER_SECOND:
                    self.interrupted.set()

        return self._writer.submit(timed)

    @contextmanager
    def one_pack_at_a_time(self) -> Iterator[None]:
        """An evidence pack recomputes every rate in it, in the process that also makes the fixings."""
        if not self._pack.acquire(blocking=False):
            raise unavailable("Another pack is being made or checked. Try again in a moment.")
        try:
            yield
        finally:
            self._pack.release()

    async def checkpoints_made(self) -> int:
        """The ledger's count of checkpoints, read at most once in `POLL_SECONDS` for all event streams."""
        if (now := time.monotonic()) - self._counted_at >= POLL_SECONDS:
            self._counted_at = now
            self._checkpoints = await run_in_threadpool(self.live.checkpoint_count)
        return self._checkpoints

    def recent_status(self) -> Status:
        """At most a second old, so that callers without a token cannot keep the ledger busy."""
        known = self._status
        if known is None or abs((self.ledger.timeline.now() - known.now).total_seconds()) >= 1:
            known = self._status = self.feeds.status()
        return known

    def finish(self) -> None:
        self._writer.shutdown(cancel_futures=True)


def service_of(request: HTTPConnection) -> Service:
    service: Service = request.app.state.service
    return service


def bearer_token(request: HTTPConnection) -> str:
    # A browser's EventSource can set no header, so the event stream alone takes a token in its query.
    in_query = request.scope["path"] == limits.EVENTS_PATH and request.query_params.get("access_token")
    if in_query:
        return in_query
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not secret.strip():
        raise unauthorized("Send a token, as `Authorization: Bearer TOKEN`.")
    return secret.strip()


def sign_in(request: HTTPConnection, secret: str) -> Person:
    """Notes the token's holder on the request. It reads the ledger, so call it in a worker thread."""
    person = service_of(request).gate.admit(secret, request.client.host if request.client else "")
    request.state.person = person
    return person


async def _service(request: Request) -> Service:
    return service_of(request)


async def _ledger(request: Request) -> Ledger:
    return service_of(request).ledger


TheService = Annotated[Service, Depends(_service)]
TheLedger = Annotated[Ledger, Depends(_ledger)]

_BEARER = HTTPBearer(auto_error=False, description="A token from `fxfix token create`.")


@frozen
class HolderOf:
    """A route's dependency on a caller who has a right."""

    right: Right

    async def __call__(self, request: Request, _: Annotated[object, Depends(_BEARER)]) -> Person:
        person: Person = request.state.person
        person.require(self.right)
        return person


# For routes under /api, where `BearerGuard` has signed the caller in.
Reader = Annotated[Person, Depends(HolderOf(Right.READ))]
Feeder = Annotated[Person, Depends(HolderOf(Right.FEED))]
Overseer = Annotated[Person, Depends(HolderOf(Right.OVERSEE))]
Proposer = Annotated[Person, Depends(HolderOf(Right.PROPOSE))]
Handler = Annotated[Person, Depends(HolderOf(Right.HANDLE))]
Decider = Annotated[Person, Depends(HolderOf(Right.DECIDE))]
