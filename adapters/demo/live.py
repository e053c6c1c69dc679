"""The demo's ledger as a live service, with generated ticks arriving by the real clock."""

import logging
import socket
from threading import Thread
from typing import Final

from fxfix.adapters.console.mounting import with_console
from fxfix.adapters.demo import story
from fxfix.adapters.demo.waiting import load_recent_market
from fxfix.adapters.service.app import create_app
from fxfix.adapters.service.context import Service
from fxfix.adapters.service.logs import log
from fxfix.adapters.service.server import run, url_of
from fxfix.ledger import Ledger
from fxfix.rules.errors import FxfixError
from fxfix.rules.schedule import US_PER_SECOND

PEOPLE: Final = {"analyst": "operator", "approver": "approver", "committee": "approver", "auditor": "auditor"}
_RECENT_SECONDS: Final = 24 * 3600
"""The period generated at the start, so that the console has fixings to show at once."""
_BATCH_SECONDS: Final = 2


def serve(ledger: Ledger, listener: socket.socket) -> None:
    app = with_console(create_app(ledger))
    service: Service = app.state.service
    now = service.live.now_us() // US_PER_SECOND
    load_recent_market(ledger, now - _RECENT_SECONDS, now)
    print(f"\nThe console is at {url_of(listener)}. Sign in with one of these tokens:")
    for name, secret in _fresh_tokens(ledger).items():
        print(f"  {name:<9} {PEOPLE[name]:<9} {secret}")
    print("Something awaits each of them under Work.")
    print(
        "Generated ticks are arriving, and fixings are made on each half hour. Ctrl-C stops it.", flush=True
    )
    Thread(target=feed, args=(service, now), name="fxfix-demo-feed", daemon=True).start()
    run(app, listener, logging.WARNING)


def feed(service: Service, since: int) -> None:
    """Records generated ticks until the service stops."""
    while not service.stopping.wait(_BATCH_SECONDS):
        now = service.live.now_us() // US_PER_SECOND
        try:
            service.in_turn(service.ledger.ingest, [story.market(since, now)], by=story.LOADER).result()
            since = now
        except FxfixError as error:
            log("generated ticks refused", logging.WARNING, cause=str(error))


def _fresh_tokens(ledger: Ledger) -> dict[str, str]:
    """Makes a token for each of the demo's people, and revokes the tokens of earlier runs."""
    for token in ledger.tokens.list():
        if token.created_by == story.LOADER and not token.revoked_at:
            ledger.tokens.revoke(id=token.id, by=story.LOADER)
    return {name: ledger.tokens.create(name, role, by=story.LOADER) for name, role in PEOPLE.items()}
