"""The console in real Chromium, against a real server."""

import pytest
from playwright.sync_api import expect

from fxfix.adapters.console.mounting import with_console
from fxfix.adapters.service.app import create_app
from fxfix.evidence import check_evidence
from support.browsing import hosted, tab_at
from support.console import BAD_STAMP, FIX, FIXING, chromium


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, published):
    with hosted(with_console(create_app(published, closing=False))) as url, tab_at(browser, url) as tab:
        yield tab


def sign_in(page, token):
    page.goto("/sign-in")
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def test_one_person_proposes_another_approves_and_both_revisions_show(page, published, clock):
    sign_in(page, published.tokens.create("analyst", "operator"))
    page.get_by_label("Times in").fill("Europe/London")
    press(page, "Set")
    page.get_by_label("Pair or currency").fill("euro")
    press(page, "Search")
    follow(page, "EURUSD")
    expect(page.get_by_role("heading", level=1)).to_have_text("EURUSD SPOT at 2024-06-04 16:00 BST")
    expect(page.get_by_role("img", name="Ticks and weights in the window")).to_be_visible()

    page.get_by_role("row").filter(has_text="1.1070").get_by_role("link").click()
    page.get_by_label("Reason").fill("1.10 typed for 1.08")
    press(page, "See the impact")
    moved = page.get_by_role("row").filter(has_text="EURUSD SPOT")
    expect(moved.get_by_role("cell")).to_contain_text(["1.0920 / 1.0922", "1.0870 / 1.0872", "-50.00"])
    assert not published.cases.list()
    press(page, "Open the case")
    expect(page.get_by_role("heading", level=1)).to_have_text("Case 1 proposed")
    expect(page.get_by_role("button", name="Approve and publish")).to_have_count(0)
    press(page, "Sign out")

    clock.move(minutes=5)
    sign_in(page, published.tokens.create("reviewer", "approver"))
    follow(page, "Restatements")
    follow(page, "Case 1")
    press(page, "Approve…")
    press(page, "Approve and publish")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Case 1 approved")
    follow(page, "EURUSD SPOT")
    revisions = page.get_by_role("region", name="Revisions").locator("tbody tr")
    expect(revisions).to_contain_text(["1.0921", "1.0871"])
    expect(revisions).to_contain_text(["superseded", "Case 1"])
    case = published.cases.get(1)
    assert (case.proposed_by, case.decided_by) == ("analyst", "reviewer")

    press(page, "Replay")
    expect(page.get_by_role("status")).to_contain_text("Replay matches the record")
    with page.expect_download() as download:
        follow(page, "Evidence file")
    proved = check_evidence(download.value.path())
    assert [str(revision.mid) for revision in proved.revisions] == ["1.0921", "1.0871"]
    follow(page, "Revision 1")
    expect(page.locator(".summary")).to_contain_text("1.0921")
    expect(page.locator(".summary")).to_contain_text("superseded")


def test_every_page_fits_a_narrow_window_and_works_by_keyboard(page, published):
    published.cases.propose("EURUSD", FIX, exclude=BAD_STAMP, by="analyst", reason="long" * 100)
    sign_in(page, published.tokens.create("analyst", "operator"))
    page.set_viewport_size({"width": 380, "height": 700})
    unlabelled = "fields => fields.filter(field => !field.labels.length).map(field => field.name)"
    sections = ["/", "/cases", "/audit", "/rules?currency=KRW", "/indices"]
    for path in [*sections, FIXING, "/pairs/EURUSD", "/cases/1", "/cases/new"]:
        assert page.goto(path).status == 200
        assert page.evaluate("document.documentElement.scrollWidth") <= 380, path
        fields = page.locator("input:not([type=hidden]), select, textarea")
        assert fields.evaluate_all(unlabelled) == [], path
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_in_viewport()
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    expect(page.get_by_label("Pair")).to_be_focused()
    expect(page.get_by_label("Pair")).to_have_css("outline-style", "solid")
