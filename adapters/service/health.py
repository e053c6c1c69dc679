"""For a load balancer and for Prometheus. Neither route shows anything that the ledger holds."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from fxfix.adapters.service.context import TheService
from fxfix.adapters.service.problems import documented, unavailable

router = APIRouter(tags=["Operations"])


@router.get("/health", responses=documented(503))
def health(service: TheService) -> dict[str, str]:
    """200 while the ledger answers and the scheduler's last round went well."""
    service.ledger.timeline.position()
    if not service.is_publishing:
        raise unavailable("Windows cannot be closed. The service's log says why.")
    return {"status": "ok"}


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(service: TheService) -> Response:
    """This process's counters, in the Prometheus text format."""
    return Response(generate_latest(service.metrics.registry), media_type=CONTENT_TYPE_LATEST)
