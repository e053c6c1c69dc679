"""The event stream as a browser's own EventSource reads it."""

import pytest

from fxfix import Ledger
from fxfix.adapters.service.app import create_app
from support.browsing import hosted
from support.console import chromium
from support.postgres import cut_connections, schema_of, sql
from support.service import bearer
from support.ticks import Rows, steady

LISTEN = """address => {
    window.seen = []; window.opened = 0;
    window.source = new EventSource(address);
    source.onopen = () => opened++;
    source.addEventListener("publication", event => seen.push(JSON.parse(event.data).fix_time));
}"""


def publish(ledger, time):
    ledger.run([Rows(steady(f"2024-06-04T{time}", "EURUSD", "1.0871", "1.0873"))])


@pytest.mark.slow
def test_an_event_source_misses_and_repeats_nothing_across_an_outage(postgres):
    with Ledger(postgres) as ledger, hosted(create_app(ledger, closing=False)) as url, chromium() as browser:
        token, schema, page = ledger.tokens.create("r", "reader"), schema_of(postgres), browser.new_page()
        page.goto(url.replace("127.0.0.1", "localhost") + "/openapi.json")  # Another origin.
        publish(ledger, "15:00")
        page.evaluate(LISTEN, f"{url}/api/v1/events?after=0&access_token={token}")
        page.wait_for_function("seen.length == 1")
        sql(f"ALTER SCHEMA {schema} RENAME TO {schema}_away")
        try:
            cut_connections(postgres)
            page.wait_for_function("opened > 1 || source.readyState == EventSource.CLOSED")
            assert page.request.get(f"{url}/api/v1/events?follow=false", headers=bearer(token)).status == 503
        finally:
            sql(f"ALTER SCHEMA {schema}_away RENAME TO {schema}")
        publish(ledger, "15:30")
        page.wait_for_function("seen.length > 1 || source.readyState == EventSource.CLOSED")
        assert page.evaluate("seen") == ["2024-06-04T15:00:00Z", "2024-06-04T15:30:00Z"]


def test_only_a_reader_s_token_counts_in_an_address_and_only_for_events(site):
    def ask(path, role):
        return site.client.get(f"/api/v1/{path}?follow=false&access_token={site.tokens[role]}").status_code

    assert [ask("events", "reader"), ask("events", "approver"), ask("fixings", "reader")] == [200, 403, 401]
