"""The service in this process, with no scheduler, and a token for each role."""

import json
from contextlib import contextmanager

from starlette.testclient import TestClient

from fxfix.adapters.console.mounting import with_console
from fxfix.adapters.service.app import create_app
from fxfix.tokens import ROLES
from support.service import bearer
from support.ticks import at, steady


def csv_of(rows):
    """From rows as `support.ticks` makes them."""
    full = ((at(time).isoformat(), *(*rest, "SPOT", None)[:4], *rest[4:5]) for time, *rest in rows)
    return "time,pair,bid,ask,tenor,contributor\n" + "".join(
        ",".join(cell or "" for cell in (*row, None)[:6]) + "\n" for row in full
    )


def dollar_index_ticks(day):
    """Every member of the dollar index, at a summer day's close."""
    abroad = {"AUDUSD": "0.66", "EURUSD": "1.08", "GBPUSD": "1.27", "USDCAD": "1.36", "USDCHF": "0.89"}
    abroad |= {"USDCNH": "7.25", "USDJPY": "155", "USDMXN": "17.8"}
    onshore = {"USDINR": "83.5", "USDKRW": "1375"}
    windows = {"04:00": onshore, "20:00": abroad | onshore}
    return [
        row
        for time, prices in windows.items()
        for pair, price in prices.items()
        for row in steady(f"{day}T{time}", pair, price, price)
    ]


def events_in(text):
    """(id, kind, data) of each server-sent event."""
    blocks = (dict(line.split(": ", 1) for line in block.splitlines()) for block in text.split("\n\n"))
    return [(int(one["id"]), one["event"], json.loads(one["data"])) for one in blocks if "data" in one]


class Site:
    def __init__(self, ledger, client):
        self.ledger, self.client, self.service = ledger, client, client.app.state.service
        self.tokens = {role: ledger.tokens.create(f"the {role}", role) for role in ROLES}

    def request(self, method, path, role, **options):
        return self.client.request(method, path, headers=bearer(self.tokens[role]), **options)

    def get(self, path, role="auditor", **query):
        return self.request("GET", f"/api/v1/{path}", role, params=query)

    def post(self, path, role, **body):
        return self.request("POST", f"/api/v1/{path}", role, json=body)

    def send(self, body, **query):
        content = csv_of(body) if isinstance(body, list) else body
        return self.request("POST", "/api/v1/ticks", "feeder", content=content, params=query)

    def pages(self, path, **query):
        """The items of each page, to the last."""
        page = self.get(path, **query).raise_for_status().json()
        yield page["items"]
        while page["next"]:
            page = self.request("GET", page["next"], "auditor").raise_for_status().json()
            yield page["items"]

    def items(self, path, **query):
        return [item for page in self.pages(path, **query) for item in page]


@contextmanager
def site_of(ledger):
    with TestClient(with_console(create_app(ledger, closing=False))) as client:
        yield Site(ledger, client)
