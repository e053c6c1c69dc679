"""Server-sent events for publications, restatements and notices."""

import time
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated, Final

import anyio
from fastapi import APIRouter, Header, Query, Request, Response
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from fxfix.adapters.service import limits, parameters
from fxfix.adapters.service.access import Right
from fxfix.adapters.service.api.answers import as_json
from fxfix.adapters.service.context import POLL_SECONDS, Reader, Service, TheService, bearer_token
from fxfix.adapters.service.problems import unavailable
from fxfix.rules.errors import FxfixError, InputError

router = APIRouter(tags=["Events"])

_KEEP_ALIVE_SECONDS: Final = 15
_MEDIA_TYPE: Final = "text/event-stream"
_EVENT: Final = {
    "type": "object",
    "properties": {
        "id": {"type": "string"},
        "event": {"enum": ["publication", "restatement", "notice"]},
        "data": {"type": "string", "contentMediaType": "application/json"},
    },
}


@router.get(
    "/events", response_class=Response, responses={200: {"content": {_MEDIA_TYPE: {"schema": _EVENT}}}}
)
def events(
    request: Request,
    person: Reader,
    service: TheService,
    after: parameters.Position = None,
    last_event_id: Annotated[int | None, Header(ge=0, le=2**53, description="It wins over `after`.")] = None,
    follow: Annotated[bool, Query(description="If false, the stream ends once it has caught up.")] = True,
    access_token: Annotated[str, Query(description="A reader's token, for a client without headers.")] = "",
) -> Response:
    """From now on, or beyond a position in the log. Each event's id is such a position."""
    if access_token and person.may(Right.OVERSEE):
        raise HTTPException(403, "Proxies log addresses, so only a reader's token may be sent in one.")
    if service.event_streams >= limits.EVENT_STREAMS:
        raise unavailable("Too many event streams are open. Try again shortly.")
    head = service.ledger.timeline.position()
    position = next(given for given in (last_event_id, after, head) if given is not None)
    if position > head:
        raise InputError(f"the log has no event {position}", "Give an id from this ledger, or 0 for all.")
    stream = _stream(service, bearer_token(request), position, follow)
    return StreamingResponse(stream, headers={"X-Accel-Buffering": "no"}, media_type=_MEDIA_TYPE)


async def _stream(service: Service, secret: str, position: int, follow: bool) -> AsyncIterator[str]:
    """The events as text. If the ledger fails the stream ends, and the client resumes from its last id."""
    service.event_streams += 1
    try:
        # With an id from the start, a client that is cut off before any event still misses none.
        yield f"retry: 1000\nid: {position}\n\n"
        seen, spoke = None, time.monotonic()
        with suppress(FxfixError):
            while not service.stopping.is_set():
                if (count := await service.checkpoints_made()) != seen:
                    if not await run_in_threadpool(service.gate.still_admits, secret):
                        return
                    text, position, caught_up = await run_in_threadpool(_read, service, position)
                    seen = count if caught_up else None
                    yield text
                elif not follow:
                    return
                elif time.monotonic() - spoke > _KEEP_ALIVE_SECONDS:
                    spoke = time.monotonic()
                    yield ": still here\n\n"
                else:
                    await anyio.sleep(POLL_SECONDS)
    finally:
        service.event_streams -= 1


def _read(service: Service, after: int) -> tuple[str, int, bool]:
    told, through, caught_up = service.live.announcements(after)
    lines = (f"id: {one.position}\nevent: {one.kind}\ndata: {as_json(one.content)}\n\n" for one in told)
    return "".join(lines), through, caught_up
