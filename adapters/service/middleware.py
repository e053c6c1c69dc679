"""What every request passes through before a route sees it."""

import logging
import time
from typing import Final

import anyio
from attrs import frozen
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fxfix.adapters.service import limits
from fxfix.adapters.service.context import bearer_token, service_of, sign_in
from fxfix.adapters.service.logs import log
from fxfix.adapters.service.problems import problem
from fxfix.rules.errors import FxfixError

_YES: Final = ("1", "on", "t", "true", "y", "yes")
"""What the routes read as true."""


@frozen
class _ForHttp:
    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await (self.handle if scope["type"] == "http" else self.app)(scope, receive, send)

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        raise NotImplementedError


class BearerGuard(_ForHttp):
    """Lets nothing under /api through without a token, not even as far as reading its body."""

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self.app
        if scope["path"].startswith("/api/"):
            request = HTTPConnection(scope)
            try:
                await run_in_threadpool(sign_in, request, bearer_token(request))
            except (HTTPException, FxfixError) as error:
                answer = problem(error)
        await answer(scope, receive, send)


class AnyOrigin(_ForHttp):
    """Lets any site's scripts read the public feed and the event stream. Neither heeds a cookie."""

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def allowed(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Access-Control-Allow-Origin"] = "*"
            await send(message)

        if not (scope["path"].startswith("/public/") or scope["path"] == limits.EVENTS_PATH):
            await self.app(scope, receive, send)
        elif scope["method"] == "OPTIONS":
            preflight = {
                "Access-Control-Allow-Methods": "GET, OPTIONS",
                "Access-Control-Allow-Headers": "*, Authorization",
                "Access-Control-Max-Age": "7200",
            }
            await Response(status_code=204, headers=preflight)(scope, receive, allowed)
        else:
            await self.app(scope, receive, allowed)


class StreamRetry(_ForHttp):
    """Turns "try again" into an event stream that ends at once.

    An EventSource reconnects when a stream ends, but gives up for good at any status other than 200.
    """

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_replaced = False

        async def replaced(message: Message) -> None:
            nonlocal is_replaced
            if message["type"] == "http.response.start" and message["status"] in (429, 503):
                is_replaced, seconds = True, int(Headers(raw=message["headers"]).get("retry-after", 1))
                # No blank line follows: by the standard, it would clear the client's last event id.
                text = f": not available now ({message['status']})\nretry: {seconds * 1000}\n"
                answer = Response(text, headers={"Cache-Control": "no-store"}, media_type="text/event-stream")
                await answer(scope, receive, send)
            elif not is_replaced:
                await send(message)

        is_following = scope["path"] == limits.EVENTS_PATH and (
            HTTPConnection(scope).query_params.get("follow", "true").lower() in _YES
        )
        await self.app(scope, receive, replaced if is_following else send)


class BodyLimit(_ForHttp):
    """Refuses by the declared length where there is one, and otherwise as soon as the limit is passed."""

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        larger = {limits.TICKS_PATH: limits.BATCH_BYTES, limits.EVIDENCE_CHECK_PATH: limits.EVIDENCE_BYTES}
        most = larger.get(scope["path"], limits.BODY_BYTES)
        too_large = HTTPException(413, f"The body is larger than the limit of {most:,} bytes.")
        headers, taken, is_whole = Headers(scope=scope), 0, False
        declared = headers.get("content-length", "")
        is_too_large = declared.isdecimal() and int(declared) > most

        async def counted() -> Message:
            nonlocal taken, is_whole
            if is_too_large:
                raise too_large
            with anyio.move_on_after(None if is_whole else limits.BODY_SECONDS):
                message = await receive()
                is_whole = not message.get("more_body")
                if (taken := taken + len(message.get("body", b""))) > most:
                    raise too_large
                return message
            raise HTTPException(408, f"No more of the body came for {limits.BODY_SECONDS} seconds.")

        # A form's own route answers a browser, so that the refusal is a page.
        is_form = "text/html" in headers.get("accept", "") and not scope["path"].startswith("/api/")
        answer = problem(too_large) if is_too_large and not is_form else self.app
        await answer(scope, counted, send)


class Accounting(_ForHttp):
    """Logs and counts each request. A query or a header may hold a secret, so neither is logged."""

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, started, status = HTTPConnection(scope), time.perf_counter(), 500
        path, state, metrics = scope["path"], request.state, service_of(request).metrics

        async def noted(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                headers.setdefault("X-Content-Type-Options", "nosniff")
                headers.setdefault("Cache-Control", "no-store")
            await send(message)

        try:
            await self.app(scope, receive, noted)
        finally:
            seconds = time.perf_counter() - started
            route = getattr(scope.get("route"), "name", None) or "none"
            if status >= 500 and path.endswith("/ticks"):
                service_of(request).interrupted.set()
            metrics.requests.labels(route, status).inc()
            metrics.request_seconds.labels(route).observe(seconds)
            person = getattr(state, "person", None)
            log(
                "request",
                logging.ERROR if status >= 500 else logging.INFO,
                method=scope["method"],
                path=path,
                status=status,
                ms=round(seconds * 1000),
                person=person and person.name,
                address=request.client and request.client.host,
            )
