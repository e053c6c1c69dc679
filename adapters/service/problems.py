"""Turns errors into HTTP answers: JSON with a `message`, and a fitting status."""

import logging
from typing import Any, Final

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from fxfix.adapters.presentation.cells import printable
from fxfix.adapters.service.logs import log
from fxfix.rules.errors import FxfixError, InputError, NotFoundError, RefusedError
from fxfix.rules.wording import respelt


class Problem(BaseModel):
    message: str


_MEANINGS: Final = {
    400: "The body cannot be parsed.",
    401: "The token is missing, unknown or revoked.",
    403: "The token's role may not do this.",
    404: "There is no such thing.",
    409: "A rule forbids it.",
    413: "The request is past a limit.",
    422: "The input cannot be used as given.",
    429: "Too many failed sign-ins.",
    503: "The ledger is busy or out of reach. Try again.",
}


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": Problem, "description": _MEANINGS[status]} for status in statuses}


def unavailable(message: str) -> HTTPException:
    return HTTPException(503, message, {"Retry-After": "1"})


def refusal_of(error: Exception) -> HTTPException:
    """The status and message for a `FxfixError`, or for a request that does not validate."""
    match error:
        case HTTPException():
            return error
        case RequestValidationError():
            faults = (f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}." for fault in error.errors()[:5])
            return HTTPException(422, " ".join(faults))
        case ClientDisconnect():
            return HTTPException(400, "The body was cut short.")
        case NotFoundError():
            return HTTPException(404, str(error))
        case InputError():
            return HTTPException(422, str(error))
        case RefusedError():
            return HTTPException(409, str(error))
        case _:
            # It names the ledger's place, which is for those who run the service.
            log("ledger failed", logging.ERROR, cause=str(error))
            return unavailable(_MEANINGS[503])


def _parameter(name: str, value: str) -> str:
    """An argument as the HTTP API names it: `start=` is `from`, and `admit_late=True` is `admit_late`."""
    name = {"start": "from", "end": "to"}.get(name, name)
    return f"`{name}`" if value in ("", "True") else f"`{name}` set to {value}"


def problem(error: Exception) -> JSONResponse:
    refusal = refusal_of(error)
    return JSONResponse(
        {"message": printable(respelt(refusal.detail, _parameter))}, refusal.status_code, refusal.headers
    )


def answer_problems(app: FastAPI) -> None:
    async def answer(_: Request, error: Exception) -> JSONResponse:
        return problem(error)

    for kind in (HTTPException, RequestValidationError, ClientDisconnect, FxfixError):
        app.add_exception_handler(kind, answer)
