"""Each page of the console on a ledger with many cases, alerts and complaints, against one with 100 of each.

Usage: python tests/benchmarks/console_pages.py [COUNT] [postgres]
It exits 1 if any page takes more than 1.5 times as long.
"""

import sys
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from casework import main

from fxfix.adapters.console.mounting import with_console
from fxfix.adapters.service.app import create_app
from support.console import Visitor
from support.oversight import FIX

PATHS = [
    "/",
    "/work",
    "/work?kind=alert",
    "/alerts",
    "/alerts?status=open&pair=GBPUSD&before=50",
    "/alerts/1",
    "/complaints",
    "/complaints/1",
    "/cases",
    "/cases?from=2024-04-01&to=2024-06-30&status=approved&pair=GBP&person=checker",
    "/cases/1",
    f"/fixings/GBPUSD/{FIX}Z",
    "/audit",
    "/loads",
    "/rules/proposals",
    "/rules/history",
    "/checkpoints",
]


def approver_of(ledger):
    client = Visitor(with_console(create_app(ledger, closing=False)))
    client.sign_in(ledger.tokens.create("chair", "approver"))
    return client


def fetch(path, client):
    client.get(path).raise_for_status()


if __name__ == "__main__":
    sys.exit(main({path: partial(fetch, path) for path in PATHS}, approver_of))
