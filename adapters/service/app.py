"""Puts the service together: the HTTP API, the public feed and the scheduler."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from threading import Thread

from anyio.to_thread import current_default_thread_limiter
from fastapi import Depends, FastAPI
from starlette.concurrency import run_in_threadpool

from fxfix.adapters.service import health, limits
from fxfix.adapters.service.api import (
    cases,
    casework,
    complaints,
    events,
    jobs,
    oversight,
    proofs,
    rates,
    rule_proposals,
    rules,
    status,
    ticks,
)
from fxfix.adapters.service.context import Service
from fxfix.adapters.service.middleware import Accounting, AnyOrigin, BearerGuard, BodyLimit, StreamRetry
from fxfix.adapters.service.parameters import refuse_misspelt
from fxfix.adapters.service.problems import answer_problems, documented
from fxfix.adapters.service.public import feed, frankfurter
from fxfix.adapters.service.scheduler import Scheduler
from fxfix.ledger import Ledger


def create_app(ledger: Ledger, *, closing: bool = True, catch_up_days: int = limits.CATCH_UP_DAYS) -> FastAPI:
    """Creates the ledger if there is none. Windows close by the ledger's clock, unless `closing` is off.

    A ledger opened with `read_only=True` is only served: nothing is created, closed or recorded.
    """
    service = Service(ledger)
    closing = closing and not service.live.is_read_only
    service.live.prepare()

    @asynccontextmanager
    async def running(_: FastAPI) -> AsyncIterator[None]:
        current_default_thread_limiter().total_tokens = limits.WORKER_THREADS
        scheduler = Thread(target=Scheduler(service, catch_up_days).run, name="fxfix-scheduler", daemon=True)
        if closing:
            scheduler.start()
        yield
        service.stopping.set()
        if closing:
            await run_in_threadpool(scheduler.join)
        await run_in_threadpool(service.finish)

    # The stock pages of documentation load scripts from other hosts, so only the document is served.
    app = FastAPI(title="fxfix", version=version("fxfix"), docs_url=None, redoc_url=None, lifespan=running)
    app.state.service = service
    answer_problems(app)
    for middleware in (BodyLimit, BearerGuard, Accounting, StreamRetry, AnyOrigin):
        app.add_middleware(middleware)
    for part in (
        ticks,
        jobs,
        status,
        rates,
        events,
        cases,
        casework,
        complaints,
        oversight,
        proofs,
        rules,
        rule_proposals,
    ):
        app.include_router(
            part.router,
            prefix="/api/v1",
            dependencies=[Depends(refuse_misspelt)],
            responses=documented(401, 403, 404, 409, 422, 429, 503),
        )
    for part in (feed, frankfurter):
        app.include_router(part.router, prefix="/public", responses=documented(404, 422, 503))
    app.include_router(health.router)
    return app
