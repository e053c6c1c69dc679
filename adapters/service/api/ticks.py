"""The route that takes batches of ticks."""

import asyncio
from typing import Annotated, Any, Final

from fastapi import APIRouter, Query, Request, Response

from fxfix.adapters.service import limits
from fxfix.adapters.service.api.answers import answer, shape
from fxfix.adapters.service.context import Feeder, TheService
from fxfix.adapters.service.intake import Receipt, take_batch
from fxfix.adapters.service.problems import documented, unavailable
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.rules.errors import InputError, RefusedError

router = APIRouter(tags=["Ticks"])

_EXAMPLE: Final = {"time": "2024-06-04T14:58:00.250Z", "pair": "EURUSD", "bid": "1.08761", "ask": "1.08765"}
_TICK: Final = {
    "type": "object",
    "required": ["time", "bid", "ask"],
    "properties": {name: {"type": "string"} for name in (*_EXAMPLE, "tenor", "contributor", "kind")},
}
_BODY: Final[dict[str, Any]] = {
    "text/csv": {
        "schema": {"type": "string"},
        "example": f"{','.join(_EXAMPLE)}\n{','.join(_EXAMPLE.values())}\n",
    },
    "application/json": {"schema": {"type": "array", "items": _TICK}, "example": [_EXAMPLE]},
}


@router.post(
    "/ticks",
    responses=shape(Receipt) | documented(413),
    openapi_extra={"requestBody": {"required": True, "content": _BODY}},
)
async def send_ticks(
    request: Request,
    person: Feeder,
    service: TheService,
    pair: Annotated[str | None, Query(description="The pair of a batch that has no pair column.")] = None,
    tz: Annotated[str | None, Query(description="The clock of stamps that name no zone.")] = None,
    skip_bad_rows: Annotated[bool, Query(description="Count rows that cannot be read, and go on.")] = False,
    waive: Annotated[
        list[str] | None, Query(description="Let in ticks that fail future, stray-time or level. Repeatable.")
    ] = None,
) -> Response:
    """Records a batch, whole or not at all, and answers once it is durable. It is safe to send again."""
    if service.live.is_read_only:
        remedy = "Send ticks to one that was not started by `fxfix serve --read-only`."
        raise RefusedError("this service has its ledger open only for reading", remedy)
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise InputError("the batch is wrapped in a form", "Send it as the body: curl --data-binary @FILE.")
    if service.batches_waiting >= limits.BATCHES_WAITING:
        raise unavailable("Too many batches are waiting. Send this one again shortly.")
    service.batches_waiting += 1
    try:
        body, options = await request.body(), ReadOptions(pair=pair, tz=tz, skip_bad_rows=skip_bad_rows)
        taking = service.in_turn(
            take_batch, service.ledger, body, options, person, service.live.now_us(), waive or ()
        )
        receipt = await asyncio.wrap_future(taking)
    finally:
        service.batches_waiting -= 1
    counts = {"new": receipt.ticks - receipt.repeated, "repeated": receipt.repeated, "late": receipt.late}
    for kind, count in counts.items():
        service.metrics.ticks.labels(kind).inc(count)
    return answer(receipt)
