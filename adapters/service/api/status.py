"""The route that says whether the next fix is at risk."""

from fastapi import APIRouter, Response

from fxfix.adapters.service.api.answers import answer, shape
from fxfix.adapters.service.context import Overseer, TheService
from fxfix.status import Status

router = APIRouter(tags=["Operations"])


@router.get("/status", responses=shape(Status))
def status(_: Overseer, service: TheService) -> Response:
    """For each feed and currency: the last tick's age, its lag, and the ticks so far in the next window."""
    return answer(service.feeds.status())
