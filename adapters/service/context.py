"""What the routes of one running service share, and how a route gets at it."""

from threading import Event
from typing import Annotated, Any

from fastapi import Depends, Request
from fastapi.security import HTTPBearer
from starlette.requests import HTTPConnection

from fxfix.adapters.service.access import Gate, Person, Right
from fxfix.adapters.service.metrics import Metrics
from fxfix.ledger import Ledger


class Service:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.application = ledger, ledger._application
        self.gate = Gate(ledger.tokens)
        self.metrics = Metrics()
        self.stopping = Event()


def service_of(request: HTTPConnection) -> Service:
    service: Service = request.app.state.service
    return service


def sign_in(request: HTTPConnection, secret: str) -> Person:
    """Raises a 401 or a 429. It reads the ledger, so it belongs in a worker thread."""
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


def _holder_of(right: Right) -> Any:
    async def check(request: Request, _: Annotated[object, Depends(_BEARER)]) -> Person:
        person: Person = request.state.person
        person.require(right)
        return person

    return Depends(check)


# For routes under /api, where `BearerGuard` has signed the caller in.
Reader = Annotated[Person, _holder_of(Right.READ)]
Feeder = Annotated[Person, _holder_of(Right.FEED)]
Overseer = Annotated[Person, _holder_of(Right.OVERSEE)]
Proposer = Annotated[Person, _holder_of(Right.PROPOSE)]
Decider = Annotated[Person, _holder_of(Right.DECIDE)]
