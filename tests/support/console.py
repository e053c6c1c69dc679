"""A small ledger with a bad print, and people to look at it: over HTTP, or in Chromium."""

import re
import shutil
from contextlib import contextmanager
from html import unescape

import pytest
from starlette.testclient import TestClient

from support.ticks import Rows, at, steady

FIX = "2024-06-04T15:00"
FIXING = f"/fixings/EURUSD/{FIX}Z"
BAD_STAMP = "2024-06-04 14:57:30"
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]


def load_bad_print(ledger):
    """EURUSD is published as 1.0920/1.0922, and without its bad print would be 1.0870/1.0872."""
    bad = (at(BAD_STAMP), "EURUSD", "1.1070", "1.1072")
    ticks = [*steady(FIX, "EURUSD", "1.0870", "1.0872"), bad, *steady(FIX, "USDJPY", "155.00", "155.02")]
    ledger.run([Rows([*ticks, *steady(FIX, "EURUSD", "15.10", "15.30", "1M")])], by="loader")


def words_of(response):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def link(response, label):
    found = re.search(rf'href="([^"]*)"[^>]*>{label}<', response.text)
    return found and unescape(found[1])


class Visitor(TestClient):
    """Sends forms as a browser does, with the key from a page of the console."""

    def key(self, page="/rules?on=never"):
        return re.search(r'name="form_key" value="(\w+)"', self.get(page).text)[1]

    def send_form(self, path, **fields):
        return self.post(path, data={"form_key": self.key(), **fields})

    def sign_in(self, token, **fields):
        form = {"form_key": self.key("/sign-in"), "token": token, **fields}
        return self.post("/sign-in", data=form, follow_redirects=False)


@contextmanager
def chromium():
    if (program := shutil.which("chromium")) is None:
        pytest.skip("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


ROUNDER = '[[parameter]]\ncurrency = "JPY"\nplaces = 1\n'


def leave_work(ledger, folder, words="a slip"):
    """After `load_bad_print`: case 1, alert 1, complaint 1, rule proposal 1, and adoption 2 by one person."""
    ledger.cases.propose("EURUSD", FIX, exclude=BAD_STAMP, by="analyst", reason=words)
    ledger.complaints.record(words, complainant="client", by="clerk", pair="EURUSD", at=FIX)
    (overlay := folder / "slower.toml").write_text(
        f"# {words}\n[[parameter]]\nalert_answer_days = 50\nreview_days = 400\n"
    )
    ledger.rules.adopt(overlay, by="chair", reason=words)
    ledger.rule_proposals.propose(
        {"yen.toml": f"# {words}\n{ROUNDER}"}, by="analyst", reason=words, notice=words
    )
    ledger.rule_proposals.comment(1, words, by="treasurer")
