"""Signing in and out, and the reader's time zone."""

import logging
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Final

from anyio import CapacityLimiter, to_thread
from fastapi import Depends
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from fxfix.adapters.console.cookies import keep, kept, own_address
from fxfix.adapters.console.visit import (
    Reader,
    Visit,
    go_to,
    known_zone,
    page_router,
    sign_in_form,
    with_form,
)
from fxfix.adapters.service.access import Right, unauthorized
from fxfix.adapters.service.context import sign_in
from fxfix.adapters.service.logs import log
from fxfix.rules.errors import InputError

if TYPE_CHECKING:
    from fxfix.adapters.console.openid import OpenId

router = page_router()

_PROVIDER_THREADS: Final = CapacityLimiter(4)
"""Apart from the service's own, so that a slow provider holds up no batch of ticks."""
_LONGEST_ADDRESS: Final = 1000
"""It must fit in a cookie."""


async def _sender(request: Request) -> Visit:
    return await with_form(Visit(request))


Sender = Annotated[Visit, Depends(_sender)]


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    return sign_in_form(Visit(request), None, "/")


@router.post("/sign-in")
def start_session(visit: Sender) -> Response:
    request, token, destination = visit.request, visit.typed("token"), own_address(visit.typed("next"))
    visit.secret = kept(request, "visitor")
    try:
        visit.require_own_form()
        if not token:
            raise unauthorized("Paste your token.")
        sign_in(request, token).require(Right.READ)
    except HTTPException as error:
        request.state.person = None
        return sign_in_form(visit, error, destination)
    response = go_to(destination)
    keep(request, response, "token", token)
    return response


@router.get("/sign-in/start")
async def go_to_provider(request: Request) -> Response:
    return await _with_provider(_begin, Visit(request))


@router.get("/sign-in/callback")
async def back_from_provider(request: Request) -> Response:
    return await _with_provider(_finish, Visit(request))


async def _with_provider(step: Callable[[Visit, "OpenId", str], Response], visit: Visit) -> Response:
    if not visit.openid:
        raise HTTPException(404, "This service has no identity provider. Sign in with a token.")
    callback = str(visit.request.url_for("back_from_provider"))
    try:
        return await to_thread.run_sync(step, visit, visit.openid, callback, limiter=_PROVIDER_THREADS)
    except HTTPException as error:
        log("sign-in failed", logging.WARNING, cause=error.detail)
        return sign_in_form(visit, error, own_address(visit.typed("next")))


def _begin(visit: Visit, provider: "OpenId", callback: str) -> Response:
    address, attempt = provider.begin(callback, own_address(visit.typed("next")[:_LONGEST_ADDRESS]))
    response = go_to(address)
    keep(visit.request, response, "attempt", attempt)
    return response


def _finish(visit: Visit, provider: "OpenId", callback: str) -> Response:
    person, destination = provider.finish(callback, kept(visit.request, "attempt"), visit.fields)
    visit.ledger.tokens.note_sign_in(person.name, provider.settings.issuer, person.display_name, person.roles)
    visit.request.state.person, response = person, go_to(destination)
    keep(visit.request, response, "attempt", "")
    keep(visit.request, response, "token", provider.session(person))
    return response


@router.post("/sign-out")
def end_session(visit: Sender) -> Response:
    response = go_to("/sign-in")
    if visit.secret:
        visit.require_own_form()
        keep(visit.request, response, "token", "")
    return response


@router.post("/zone")
def choose_zone(visit: Reader) -> Response:
    visit.require_own_form()
    destination = own_address(visit.typed("next"))
    try:
        chosen = known_zone(visit.typed("zone") or "UTC")
    except InputError as error:
        return visit.page("failure.html", error, title="Unknown time zone", back=destination)
    response = go_to(destination)
    keep(visit.request, response, "zone", chosen)
    return response


@router.get("/zone")
def zone_chosen(_: Reader) -> Response:
    """Where someone lands who had to sign in again while choosing."""
    return go_to("/")
