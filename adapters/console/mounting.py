"""Adds the console to the service."""

from importlib.resources import files
from typing import TYPE_CHECKING, Final

from fastapi import FastAPI
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from fxfix.adapters.console.pages import (
    alerts,
    audit,
    board,
    cases,
    checkpoints,
    complaints,
    evidence,
    fixing,
    indices,
    jobs,
    loads,
    pair,
    proposal,
    restatements,
    rule_books,
    rule_proposals,
    rules,
    session,
    today,
    work,
)
from fxfix.adapters.console.visit import POLICY, Visit, page_router
from fxfix.adapters.service.problems import problem

if TYPE_CHECKING:
    from fxfix.adapters.console.openid import OpenIdSettings

_STATIC: Final = {
    "console.css": "text/css",
    "icon.svg": "image/svg+xml",
    "pages.css": "text/css",
    "refresh.js": "text/javascript",
}
_NO_PAGE: Final = "There is no page at this address."

_files = page_router()


@_files.get("/static/{name}")
def static_file(name: str) -> Response:
    if name not in _STATIC:
        raise HTTPException(404, _NO_PAGE)
    content = files(__package__).joinpath("static").joinpath(name).read_bytes()
    return Response(content, headers=POLICY | {"Cache-Control": "max-age=300"}, media_type=_STATIC[name])


async def _not_found(request: Request, error: Exception) -> Response:
    for_programs = request.url.path.startswith(("/api/", "/public/"))
    if for_programs or "text/html" not in request.headers.get("accept", ""):
        return problem(error)
    return Visit(request).failure(HTTPException(404, _NO_PAGE))


def with_console(app: FastAPI, openid: "OpenIdSettings | None" = None) -> FastAPI:
    """With `openid`, people can sign in through that provider as well as with tokens."""
    app.state.openid = None
    if openid:
        from fxfix.adapters.console.openid import OpenId

        app.state.openid = OpenId(openid, lambda: app.state.service.ledger.timeline.now().timestamp())
    rates = today, board, pair, fixing, indices
    casework = work, alerts, complaints, loads, restatements, proposal, cases
    oversight = audit, evidence, checkpoints, rules, rule_proposals, rule_books, jobs
    for part in (session, *rates, *casework, *oversight):
        app.include_router(part.router)
    app.include_router(_files)
    app.add_exception_handler(404, _not_found)
    return app
