"""For a load balancer and for Prometheus. Without a token, neither route names a currency or a feed."""

from contextlib import suppress
from typing import Final

import anyio
from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException

from fxfix.adapters.service.access import Right
from fxfix.adapters.service.context import Service, TheService, bearer_token, sign_in
from fxfix.adapters.service.metrics import FeedMetrics
from fxfix.adapters.service.problems import documented, unavailable
from fxfix.rules.errors import FxfixError

router = APIRouter(tags=["Operations"])

_LEDGER_SECONDS: Final = 5
"""How long a scrape waits for the ledger. Prometheus gives up after 10."""


@router.head("/health", include_in_schema=False)
@router.get("/health", responses=documented(503))
def health(service: TheService) -> dict[str, str]:
    """200 while the ledger answers and the scheduler's last round went well."""
    service.ledger.timeline.position()
    if not service.is_publishing:
        raise unavailable("Windows cannot be closed. The service's log says why.")
    return {"status": "ok"}


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(request: Request, service: TheService) -> Response:
    """In the Prometheus text format. The token of a role that may oversee adds each feed's series."""
    feeds = FeedMetrics(None, named=False)
    with anyio.move_on_after(_LEDGER_SECONDS), suppress(FxfixError):
        feeds = await anyio.to_thread.run_sync(_feed_metrics, request, service, abandon_on_cancel=True)
    text = generate_latest(service.metrics.registry) + generate_latest(feeds)
    return Response(text, media_type=CONTENT_TYPE_LATEST)


def _feed_metrics(request: Request, service: Service) -> FeedMetrics:
    named = False
    with suppress(HTTPException):  # A token that was revoked must not blind the monitoring.
        named = sign_in(request, bearer_token(request)).may(Right.OVERSEE)
    return FeedMetrics(service.recent_status(), named=named)
