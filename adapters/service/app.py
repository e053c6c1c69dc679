"""Puts the service together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from anyio.to_thread import current_default_thread_limiter
from fastapi import FastAPI

from fxfix.adapters.service import limits
from fxfix.adapters.service.context import Service
from fxfix.adapters.service.middleware import Accounting, BearerGuard, BodyLimit
from fxfix.adapters.service.problems import answer_problems
from fxfix.domain.recording.adoption import adopt_rules
from fxfix.ledger import Ledger
from fxfix.recording import login_name


def create_app(ledger: Ledger, *, closing: bool = True, catch_up_days: int = limits.CATCH_UP_DAYS) -> FastAPI:
    """Creates the ledger if there is none. Windows close by the ledger's clock, unless `closing` is off."""
    service = Service(ledger)
    with service.application.writing(create=True) as transaction:
        adopt_rules(transaction.rules, (), by=login_name(), reason="a new ledger")

    @asynccontextmanager
    async def running(_: FastAPI) -> AsyncIterator[None]:
        current_default_thread_limiter().total_tokens = limits.WORKER_THREADS
        yield

    # The stock pages of documentation load scripts from other hosts, so only the document is served.
    app = FastAPI(title="fxfix", version=version("fxfix"), docs_url=None, redoc_url=None, lifespan=running)
    app.state.service = service
    answer_problems(app)
    for middleware in (BodyLimit, BearerGuard, Accounting):
        app.add_middleware(middleware)
    return app
