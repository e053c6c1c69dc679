"""One request for a page: who asks, in which zone, with what typed in; and the page that answers."""

from collections.abc import Callable, Coroutine, Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta, tzinfo
from functools import partial
from http import HTTPStatus
from secrets import token_urlsafe
from typing import TYPE_CHECKING, Annotated, Any, Final, TypeVar

from fastapi import APIRouter, Depends
from fastapi.routing import APIRoute
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from fxfix.adapters.arguments.times import in_zone, known_at_us, period_of
from fxfix.adapters.calendars.zones import zone_name, zone_of
from fxfix.adapters.console.cookies import form_key, keep, kept, require_own_form
from fxfix.adapters.console.display import address, in_fields, templates
from fxfix.adapters.service.access import Person, Right, unauthorized
from fxfix.adapters.service.api.answers import attachment
from fxfix.adapters.service.context import service_of, sign_in
from fxfix.adapters.service.problems import refusal_of
from fxfix.rules.errors import FxfixError, InputError, NotFoundError
from fxfix.rules.schedule import moment, moment_us

if TYPE_CHECKING:
    from fxfix.adapters.console.openid import OpenId

POLICY: Final = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; "
        "script-src 'self'; connect-src 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
PAGE_ROWS: Final = 100
LISTED: Final = 25
"""How many cases, alerts, complaints, loads or items of work a page lists."""
SECOND: Final = timedelta(seconds=1)
_LONGEST_FIELD: Final = 200
"""The longest value in a page's query. A posted form is bounded by the limit on a body."""
_TITLES: Final = {413: "That file or text is too large", 422: "That cannot be shown"}

Shown = Mapping[str, Any]
T = TypeVar("T")


def known_zone(text: str) -> str:
    """The usual spelling of a zone's name or offset. Raises `InputError` if it is neither."""
    name = zone_name(text.replace(" ", "_")) or "".join(text.split())
    return str(zone_of(name))


class Visit:
    def __init__(self, request: Request) -> None:
        self.request, self.ledger = request, service_of(request).ledger
        self.fields = {name: value.strip() for name, value in request.query_params.items()}
        self.uploads: dict[str, bytes] = {}
        self.zone_name, self.secret = "UTC", kept(request, "token")
        with suppress(InputError):
            self.zone_name = known_zone(kept(request, "zone") or "UTC")

    @property
    def zone(self) -> tzinfo:
        return zone_of(self.zone_name)

    @property
    def person(self) -> Person | None:
        return getattr(self.request.state, "person", None)

    @property
    def openid(self) -> "OpenId | None":
        provider: OpenId | None = self.request.app.state.openid
        return provider

    @property
    def form_key(self) -> str:
        return form_key(self.secret)

    def may(self, right: Right) -> bool:
        return self.person is not None and self.person.may(right)

    def require(self, right: Right) -> str:
        """Refuses a reader who lacks a right. Returns their name, for the audit trail."""
        if self.person is None:
            raise unauthorized("")
        self.person.require(right)
        return self.person.name

    def typed(self, name: str) -> str:
        return self.fields.get(name, "")

    def time(self, name: str) -> str | None:
        """The time typed in a field. If it names no zone, the reader's is added."""
        return in_zone(self.typed(name), self.zone_name) or None

    def known_at(self) -> datetime | None:
        known_us = known_at_us(self.time("known_at"))
        return None if known_us is None else moment_us(known_us)

    def until(self, name: str) -> datetime:
        """The time typed in a field, but no later than the moment that the reader asks about."""
        typed = moment(period_of(None, self.time(name)).last)
        return min(typed, self.known_at() or typed)

    def number(self, name: str) -> int | None:
        if not (text := self.typed(name)):
            return None
        if not (text.isascii() and text.isdecimal() and len(text) < 16 and int(text)):
            raise InputError(f'"{text}" is not a whole number above 0', f"Correct `{name}=`.")
        return int(text)

    def chosen(self, name: str, options: Mapping[str, str]) -> Any:
        """The value picked from a list, or None for the empty one."""
        if (text := self.typed(name)) and text not in options:
            raise InputError(f'"{text}" is not a choice of `{name}=`', "Choose one from the list.")
        return text or None

    def listing(self, read: Callable[..., Sequence[T]], place: Callable[[T], object]) -> dict[str, Any]:
        """A page of what `read(limit=)` gives as `rows`, and as `more` the place of its last row."""
        rows = read(limit=LISTED + 1)
        return {"rows": rows[:LISTED], "more": place(rows[-2]) if len(rows) > LISTED else None}

    def newest(self, read: Callable[..., Sequence[Any]], /, **filters: object) -> Shown:
        """A page of numbered records, such as alerts: the newest before the id in the field `before`."""
        older = partial(read, **filters, after=self.number("before"), newest_first=True)
        return self.listing(older, lambda record: record.id)

    def page_rows(self) -> slice:
        page = self.number("page") or 1
        return slice((page - 1) * PAGE_ROWS, page * PAGE_ROWS)

    def here(self, **changes: object) -> str:
        """This page's address, with some of its query changed."""
        query: dict[str, object] = {**self.request.query_params, **changes}
        return address(self.request.scope["path"], **query)

    def require_own_form(self) -> None:
        require_own_form(self.request, self.secret, self.typed("form_key"))

    def page(self, template: str, error: Exception | None = None, /, **shown: Any) -> Response:
        refusal = refusal_of(error) if error else HTTPException(200)
        message = in_fields(refusal.detail) if error else ""
        text = templates().get_template(template).render(visit=self, error=message, **shown)
        return HTMLResponse(
            text.encode(errors="replace"), refusal.status_code, POLICY | dict(refusal.headers or {})
        )

    def answer(self, template: str, find: Callable[[], Shown], /, **shown: Any) -> Response:
        """Renders a page with `find()` as `found`. On bad input, it shows the error and the form as typed."""
        try:
            for name, text in self.request.query_params.items():
                if len(text) > _LONGEST_FIELD or not text.strip().replace("\xa0", " ").isprintable():
                    raise InputError(
                        f"{name} is not one line of {_LONGEST_FIELD} characters or fewer", "Retype it."
                    )
            found = find()
        except InputError as error:
            return self.page(template, error, found=None, **shown)
        return self.page(template, found=found, **shown)

    def act(
        self, steps: Mapping[str, Callable[[], object]], refused: Callable[[Exception], Response]
    ) -> Response:
        """Takes the step that a form's button names. Unless it gives a page, this one is shown anew."""
        try:
            self.require_own_form()
            if (step := steps.get(self.typed("action"))) is None:
                raise InputError("the form names nothing to do", "Use one of its buttons.")
            done = step()
        except (FxfixError, HTTPException) as error:
            return refused(error)
        return done if isinstance(done, Response) else go_to(self.here())

    def failure(self, error: Exception) -> Response:
        refusal = refusal_of(error)
        title = _TITLES.get(refusal.status_code) or HTTPStatus(refusal.status_code).phrase.capitalize()
        back = {"back": self.here()} if refusal.status_code == 413 else {}
        return self.page("failure.html", refusal, title=title, **back)


def number_in(text: str, thing: str) -> int:
    """The number of a case, an alert or the like, as an address or a form gives it."""
    if not (text.isascii() and text.isdecimal() and len(text) < 10):
        raise NotFoundError(f'there is no {thing} "{text}"', "They are numbered from 1.")
    return int(text)


def download(content: bytes, name: str, media_type: str) -> Response:
    return Response(content, 200, POLICY | attachment(name), media_type)


def go_to(path: str) -> Response:
    return RedirectResponse(path, HTTPStatus.SEE_OTHER)


def _signed_in(request: Request) -> Visit:
    visit = Visit(request)
    if not visit.secret:
        raise unauthorized("")
    if person := visit.openid and visit.openid.person(visit.secret):
        request.state.person = person
    else:
        sign_in(request, visit.secret)
    return visit


async def with_form(visit: Visit) -> Visit:
    async with visit.request.form(max_files=1) as form:
        for name, value in form.items():
            if isinstance(value, UploadFile):
                visit.uploads[name] = await value.read()
            else:
                visit.fields[name] = value.replace("\r\n", "\n").strip()
    return visit


def _holder_of(right: Right) -> Any:
    async def check(visit: Annotated[Visit, Depends(_signed_in)]) -> Visit:
        visit.require(right)
        return await with_form(visit) if visit.request.method == "POST" else visit

    return Depends(check)


# A route that takes a form calls `require_own_form` itself, so that a refusal can keep what was typed.
Reader = Annotated[Visit, _holder_of(Right.READ)]
Overseer = Annotated[Visit, _holder_of(Right.OVERSEE)]
Proposer = Annotated[Visit, _holder_of(Right.PROPOSE)]
Handler = Annotated[Visit, _holder_of(Right.HANDLE)]
Decider = Annotated[Visit, _holder_of(Right.DECIDE)]


class _PageRoute(APIRoute):
    """Answers a refusal with a page, where the rest of the service answers with JSON."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def answer(request: Request) -> Response:
            try:
                return await handle(request)
            except (HTTPException, FxfixError) as error:
                visit = Visit(request)
                if isinstance(error, HTTPException) and error.status_code in (401, 429):
                    return sign_in_form(visit, error, visit.here())
                return visit.failure(error)

        return answer


def sign_in_form(visit: Visit, error: HTTPException | None, destination: str) -> Response:
    visit.secret = kept(visit.request, "visitor") or token_urlsafe()
    response = visit.page("sign-in.html", error, destination=destination)
    keep(visit.request, response, "visitor", visit.secret)
    if error and error.status_code == 401 and not visit.request.url.path.startswith("/sign-in"):
        # Or a revoked token would count as a failed sign-in on every page.
        keep(visit.request, response, "token", "")
    return response


def page_router() -> APIRouter:
    return APIRouter(route_class=_PageRoute, include_in_schema=False)
