"""What every request passes through before a route sees it."""

import logging
import time

import anyio
from attrs import frozen
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fxfix.adapters.service import limits
from fxfix.adapters.service.context import bearer_token, service_of, sign_in
from fxfix.adapters.service.logs import log
from fxfix.adapters.service.problems import problem
from fxfix.rules.errors import FxfixError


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


class BodyLimit(_ForHttp):
    """Refuses by the declared length where there is one, and otherwise as soon as the limit is passed."""

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        most = limits.BATCH_BYTES if scope["path"] == limits.TICKS_PATH else limits.BODY_BYTES
        too_large = HTTPException(413, f"The body is larger than the limit of {most:,} bytes.")
        declared, taken, is_whole = Headers(scope=scope).get("content-length", ""), 0, False

        async def counted() -> Message:
            nonlocal taken, is_whole
            with anyio.move_on_after(None if is_whole else limits.BODY_SECONDS):
                message = await receive()
                is_whole = not message.get("more_body")
                if (taken := taken + len(message.get("body", b""))) > most:
                    raise too_large
                return message
            raise HTTPException(408, f"No more of the body came for {limits.BODY_SECONDS} seconds.")

        answer = problem(too_large) if declared.isdecimal() and int(declared) > most else self.app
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
                if path.startswith("/public/"):
                    headers["Access-Control-Allow-Origin"] = "*"
            await send(message)

        try:
            await self.app(scope, receive, noted)
        finally:
            seconds, route = (
                time.perf_counter() - started,
                getattr(scope.get("route"), "name", None) or "none",
            )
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
