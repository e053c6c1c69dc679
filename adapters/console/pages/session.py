"""Signing in and out, and the reader's time zone."""

from typing import Annotated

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
from fxfix.rules.errors import InputError

router = page_router()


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
