"""Each job of compliance and governance from start to end, in real Chromium."""

import csv

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from fxfix.evidence import check_evidence
from support.browsing import follow, press, sign_in
from support.console import BAD_STAMP, FIX, FIXING, ROUNDER, leave_work

pytestmark = pytest.mark.slow


def heading(page):
    return page.get_by_role("heading", level=1)


def downloaded(page, role, name):
    with page.expect_download() as download:
        page.get_by_role(role, name=name, exact=True).click()
    return download.value.path()


def test_from_a_quarters_restatements_to_a_checked_evidence_pack(page, published):
    published.cases.propose("EURUSD", FIX, exclude=BAD_STAMP, by="analyst", reason="a slip")
    published.cases.approve(1, by="reviewer")
    sign_in(page, published.tokens.create("compliance", "auditor"))
    follow(page, "Restatements")
    follow(page, "2024 Q1")
    expect(page.get_by_text("No case matches")).to_be_visible()
    follow(page, "2024 Q2")
    expect(page.get_by_label("To", exact=True)).to_have_value("2024-06-30")
    expect(page.get_by_role("row").filter(has_text="Case 1 approved")).to_contain_text("a slip")
    (row,) = csv.DictReader(downloaded(page, "link", "Download CSV").read_text("utf-8-sig").splitlines())
    assert (row["reason"], row["decided_by"]) == ("a slip", "reviewer")
    follow(page, "Period report")
    expect(page.locator("body")).to_contain_text("a slip")
    page.go_back()

    follow(page, "Evidence pack…")
    pack = downloaded(page, "button", "Download the pack")
    assert [str(rate.mid) for rate in check_evidence(pack).revisions if rate.tenor == "SPOT"] == [
        "1.0921",
        "1.0871",
    ]
    page.get_by_label("Evidence file").set_input_files(pack)
    press(page, "Check it")
    expect(page.get_by_role("status")).to_contain_text("holds. Recomputed")
    expect(page.get_by_role("status")).to_contain_text("is in this ledger's log")


def test_from_an_alert_to_an_approved_restatement(page, published):
    sign_in(page, published.tokens.create("analyst", "operator"))
    follow(page, "Work")
    follow(page, "Alert 1")
    press(page, "Take it")
    page.get_by_role("row").filter(has_text="1.1070").get_by_role("link").click()
    expect(page.get_by_label("Fix time", exact=True)).to_have_value(FIX)
    page.get_by_label("Reason").fill("1.10 typed for 1.08")
    press(page, "See the impact")
    press(page, "Open the case")
    alert = published.alerts.get(1)
    assert (alert.status, alert.case, alert.assigned_to) == ("in-case", 1, "analyst")

    sign_in(page, published.tokens.create("reviewer", "approver"))
    follow(page, "Work")
    follow(page, "Case 1")
    expect(page.get_by_role("img", name="Ticks and weights")).to_contain_text("in question")
    expect(page.get_by_role("region", name="Ticks in question").locator("tbody tr")).to_contain_text(
        ["1.1070"]
    )
    expect(page.get_by_role("link", name="USDDEM SPOT")).to_be_hidden()
    page.get_by_text("of withdrawn currencies").click()
    expect(page.get_by_role("link", name="USDDEM SPOT")).to_be_visible()
    press(page, "Approve…")
    assert published.cases.get(1).status == "proposed"
    press(page, "Approve and publish")
    expect(heading(page)).to_contain_text("Case 1 approved")
    assert str(published.fixings("EURUSD", at=FIX, tenor="SPOT")[0].mid) == "1.0871"

    follow(page, "Audit trail")
    entry = page.get_by_role("row").filter(has_text="Open case 1")
    expect(entry.get_by_text("Case 1 proposed")).to_be_hidden()
    entry.get_by_text("entries of case 1").click()
    expect(entry.get_by_text("Case 1 proposed")).to_be_visible()


def test_from_a_proposed_rule_to_its_adoption_and_a_replay(page, published):
    sign_in(page, published.tokens.create("analyst", "operator"))
    for label in ("Rules", "Proposals", "Propose a change"):
        follow(page, label)
    page.get_by_label("Rules, as an overlay").fill(ROUNDER)
    page.get_by_label("Reason").fill("one place is enough")
    page.get_by_label("Effective from").fill("2024-06-05T09:00")
    press(page, "See the impact")
    expect(page.get_by_role("region", name="Impact by pair")).to_contain_text("USDJPY")
    press(page, "Record the proposal")
    expect(page.get_by_role("button", name="Approve…")).to_have_count(0)

    sign_in(page, published.tokens.create("chair", "approver"))
    follow(page, "Work")
    follow(page, "Rule proposal 1")
    page.get_by_label("Your comment").fill("Clients asked for it")
    press(page, "Add the comment")
    press(page, "Approve…")
    assert len(published.rules.history()) == 1
    press(page, "Approve and adopt")
    expect(heading(page)).to_have_text("Rule proposal 1 approved")
    adoption = published.rules.history()[-1]
    assert (adoption.by, adoption.approved_by, adoption.effective.hour) == ("analyst", "chair", 9)
    follow(page, "Replay the past")
    press(page, "Start")
    expect(page.get_by_role("status")).to_contain_text("identical", timeout=180_000)


def test_every_page_fits_a_phone_and_axe_finds_nothing(page, published, tmp_path):
    """Pages take turns at the desk in the light and on a phone in the dark, as they share their parts."""
    leave_work(published, tmp_path, "long" * 60)
    operator = [
        "/cases/new?void_loads=1",
        "/loads",
        "/complaints/new",
        "/rules/proposals/new",
        "/alerts/1",
        "/jobs",
    ]
    approver = [
        "/",
        FIXING,
        "/work",
        "/alerts",
        "/cases/1",
        "/cases",
        "/complaints/1",
        "/complaints",
        "/audit",
    ]
    approver += ["/rules/proposals/1", "/rules/proposals", "/rules/history/2", "/rules/history?old=1&new=2"]
    approver += ["/evidence", "/checkpoints", "/pairs/EURUSD", "/report"]
    axe, found = Axe(), {}
    for role, paths in (("operator", operator), ("approver", approver)):
        sign_in(page, published.tokens.create(role, role))
        for number, path in enumerate(paths):
            page.set_viewport_size({"width": 360, "height": 700})
            assert page.goto(path).status == 200
            widths = page.locator("html, .cards, .figure").evaluate_all("all => all.map(e => e.scrollWidth)")
            assert max(widths) <= 360, path
            page.emulate_media(color_scheme="light" if number % 2 else "dark")
            page.set_viewport_size({"width": 1280 if number % 2 else 360, "height": 700})
            if (
                results := axe.run(page, options={"resultTypes": ["violations"], "preload": False})
            ).violations_count:
                found[path] = results.generate_report()
    assert not found, "\n".join(f"{path}: {report}" for path, report in found.items())
