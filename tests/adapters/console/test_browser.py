"""The console in real Chromium, against a real server."""

import pytest
from playwright.sync_api import expect

from fxfix.evidence import check_evidence
from support.browsing import follow, press, sign_in

pytestmark = pytest.mark.slow


def test_one_person_proposes_another_approves_and_both_revisions_show(page, published, clock):
    sign_in(page, published.tokens.create("analyst", "operator"))
    page.get_by_label("Times in").fill("Europe/London")
    press(page, "Set")
    page.get_by_label("Pair or currency").fill("euro")
    press(page, "Search")
    follow(page, "EURUSD")
    expect(page.get_by_role("heading", level=1)).to_have_text("EURUSD SPOT at 2024-06-04 16:00 BST")
    expect(page.get_by_role("img", name="Ticks and weights in the window")).to_be_visible()

    page.get_by_role("row").filter(has_text="1.1070").get_by_role("link", name="Exclude").click()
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


def test_a_form_works_by_keyboard(page, published):
    sign_in(page, published.tokens.create("analyst", "operator"))
    page.goto("/cases/new")
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_in_viewport()
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    expect(page.get_by_label("Pair")).to_be_focused()
    expect(page.get_by_label("Pair")).to_have_css("outline-style", "solid")
