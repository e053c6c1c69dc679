"""The first page, and the jobs and rules pages."""

import re

import pytest
from playwright.sync_api import expect

from fxfix.adapters.console.mounting import with_console
from fxfix.adapters.service.app import create_app
from support.browsing import hosted, tab_at
from support.console import FIX, chromium, words_of
from support.ticks import Rows, at, steady


def feed(ledger, clock, name, pair="EURUSD", price="1.0871"):
    ledger.ingest([Rows([(clock.now, pair, price, price)])], by=name)


@pytest.fixture
def live(ledger, clock):
    """At 18:10 the yen has been carried since 17:00, and its feed has just gone silent."""
    ledger.run([Rows(steady("2024-06-04T17:00", "USDJPY", "155.00", "155.02"))])
    ledger.run([Rows(steady("2024-06-04T15:00", "EURUSD", "1.0870", "1.0872"))])
    clock.now = at("2024-06-04T18:05")
    ledger.run([Rows(steady("2024-06-04T18:00", "EURUSD", "1.0870", "1.0872"))], through="2024-06-04T18:00Z")
    ledger.close_windows("2024-06-04T18:00Z")
    feed(ledger, clock, "tokyo-desk", "USDJPY", "155.01")
    clock.move(minutes=5)
    feed(ledger, clock, "london-desk")
    return ledger


def test_the_first_page_says_whether_today_is_all_right(live, visitor):
    live.cases.propose("EURUSD", FIX, price="1.09/1.10", by="analyst", reason="a slip")
    page = words_of(visitor("approver").get("/"))
    for phrase in (
        "Today needs attention. At risk, with no feed that is up to date: JPY.",
        "Next fix in 20 min",
        "tokyo-desk 1 silent",
        "USDJPY for 1 h",
        "1 case",
    ):
        assert phrase in page
    assert page.index("USDXOF") < page.index("USDDEM")
    for path in ("/", "/today"):
        shown = words_of(visitor("reader").get(path))
        assert ("At risk" in shown, "desk" in shown, "1 case" in shown) == (True, False, False)
    assert "At risk" not in visitor("reader").get("/", params={"at": FIX}).text


def test_the_rules_page_explains_by_subject(published, visitor):
    reader = visitor("reader")
    assert re.search(
        r"Fix times and market hours .* local_hours When the currency's home market is open\. .* Asia/Seoul",
        words_of(reader.get("/rules?currency=KRW")),
    )
    everything = words_of(reader.get("/rules"))
    assert "second_person Whether a restatement's approver" in everything
    assert everything.index("Zambian") < everything.index("German mark")


@pytest.mark.slow
def test_in_a_browser_the_first_page_refreshes_itself_and_a_what_if_runs_to_its_download(live, clock):
    with (
        hosted(with_console(create_app(live, closing=False))) as url,
        chromium() as browser,
        tab_at(browser, url) as page,
    ):
        page.clock.install()
        page.goto("/sign-in")
        page.get_by_label("Token").fill(live.tokens.create("chair", "auditor"))
        page.get_by_role("button", name="Sign in").click()
        page.get_by_label("Pair or currency").fill("half typed")
        clock.move(seconds=2)
        feed(live, clock, "tokyo-desk", "USDJPY", "155.01")
        page.clock.fast_forward(5000)
        expect(page.get_by_role("region", name="Today")).to_contain_text("all right", timeout=60_000)
        expect(page.get_by_label("Pair or currency")).to_have_value("half typed")
        page.evaluate("() => { window.fetch = async () => new Response('', {status: 503}) }")
        page.clock.fast_forward(5000)
        expect(page.get_by_role("alert")).to_contain_text("out of date")

        page.goto("/jobs?kind=whatif")
        page.get_by_label("Pairs").fill("USDJPY")
        page.get_by_label("Rules, as an overlay").fill('[[parameter]]\ncurrency = "JPY"\nplaces = 1 # <b>')
        page.get_by_role("button", name="Start").click()
        expect(page.get_by_role("status")).to_contain_text("3 would move", timeout=120_000)
        expect(page.get_by_role("img", name="By pair")).to_contain_text("USDJPY")
        expect(page.get_by_role("main")).to_contain_text("# <b>")
        with page.expect_download() as download:
            page.get_by_role("link", name="Download CSV").click()
        assert "2024-06-04T17:00:00Z,USDJPY,SPOT,moves,155.00,155.02" in download.value.path().read_text()
        page.get_by_role("link", name="Change and run again").click()
        expect(page.get_by_label("Pairs")).to_have_value("USDJPY")
