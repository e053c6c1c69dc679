import re
import shutil
from io import BytesIO

import pytest
from openpyxl import load_workbook

from fxfix import Ledger
from fxfix.adapters.console.display import picker
from fxfix.adapters.demo import story
from fxfix.adapters.demo.waiting import load_recent_market
from support.authority import running_authority
from support.casework import raise_alerts
from support.console import BAD_STAMP, FIX, FIXING, ROUNDER, leave_work, link, load_bad_print, words_of
from support.ticks import Rows, at, steady

pytestmark = pytest.mark.slow

READERS = {"reader", "auditor", "operator", "approver"}
OVERSEERS, HANDLERS = READERS - {"reader"}, {"operator", "approver"}
PAGES = {
    "/checkpoints /checkpoints/latest /checkpoints/consistency?old={size}": READERS,
    "/work /alerts /alerts/1 /complaints /complaints/1 /loads /cases.csv /cases.xlsx /report /evidence "
    "/evidence/check /evidence/pack?case=1": OVERSEERS,
    "/rules/proposals /rules/proposals/1 /rules/history /rules/history/2": OVERSEERS,
    "/complaints/new /rules/proposals/new": HANDLERS,
}
STEPS = {
    "/alerts close": HANDLERS,
    "/alerts/1 assign take close link reopen": HANDLERS,
    "/complaints/new record": HANDLERS,
    "/complaints/1 link": HANDLERS,
    "/complaints/1 uphold dismiss": {"approver"},
    "/cases/1 preview reject review approve": {"approver"},
    "/cases/1/refresh refresh": {"operator"},
    "/rules/proposals/new preview record": HANDLERS,
    "/rules/proposals/1 comment": HANDLERS,
    "/rules/proposals/1 preview reject approve": {"approver"},
    "/rules/history/2 review": {"approver"},
    "/evidence/check check": OVERSEERS,
    "/checkpoints compare": READERS,
    "/checkpoints stamp": {"operator"},
}
CASE = {"pair": "EURUSD", "at": FIX, "exclude": BAD_STAMP, "reason": "a slip"}


@pytest.fixture
def busy(published, tmp_path):
    leave_work(published, tmp_path)
    return published


def previewed(page):
    return re.search(r'name="previewed" value="(\w+)"', page.text)[1]


def upload(client, path, action, content):
    return client.post(path, data={"form_key": client.key(), "action": action}, files={"file": content})


def test_each_route_is_open_to_its_roles_alone(busy, visitor, monkeypatch):
    monkeypatch.delenv("FXFIX_STAMP_AUTHORITY", raising=False)
    for role in (None, "reader", "auditor", "operator", "approver"):
        client, refusal = visitor(role), 403 if role else 401
        key = client.key("/indices")
        for paths, roles in PAGES.items():
            for path in paths.format(size=busy.checkpoint().size).split():
                assert client.get(path).status_code == (200 if role in roles else refusal), (role, path)
        for steps, roles in STEPS.items():
            path, *actions = steps.split()
            position = busy.timeline.position()
            assert client.post(path, data={"action": actions[0]}).status_code == refusal, (role, path)
            assert busy.timeline.position() == position
            for action in actions:
                answer = client.post(path, data={"form_key": key, "action": action}, follow_redirects=False)
                allowed = (200, 303, 404, 409, 422) if role in roles else (refusal,)
                assert answer.status_code in allowed, (role, path, action)


def test_the_work_list_shows_each_person_their_own(busy, visitor, clock):
    clock.move(days=60)
    items = ("Case 1", "Rule proposal 1", "Adoption 2", "Complaint 1", "Alert 1")

    def listed(role, name, path="/work"):
        page = visitor(role, name).get(path)
        return [item for item in items if link(page, item)]

    assert listed("approver", "head") == listed("auditor", "auditor") == list(items)
    assert listed("approver", "analyst") == ["Adoption 2", "Complaint 1", "Alert 1"]
    assert listed("operator", "desk") == ["Alert 1"]
    assert listed("operator", "desk", "/work?everyone=on&kind=complaint") == ["Complaint 1"]
    assert "overdue" in visitor("operator").get("/work").text
    fixing = visitor("auditor").get(FIXING)
    assert [item for item in items if link(fixing, item)] == ["Case 1", "Complaint 1", "Alert 1"]
    assert "Complaint 1" not in visitor("reader").get(FIXING).text


def test_alerts_are_closed_together_or_not_at_all_and_one_with_no_window_has_a_page(published, visitor):
    raise_alerts(published, ("run-up", "GBPUSD", 0), ("run-up", "EURJPY", 1))
    operator, (*_, pound, cross) = visitor("operator"), sorted(alert.id for alert in published.alerts.list())
    assert [operator.get(f"/alerts/{number}").status_code for number in (pound, cross)] == [200, 200]
    ticked = {f"alert_{number}": "on" for number in (pound, cross)}
    refused = operator.send_form("/alerts", action="close", finding="news", alert_99="on", **ticked)
    assert (refused.status_code, refused.text.count(" checked"), ">news<" in refused.text) == (404, 2, True)
    operator.send_form("/alerts", action="close", finding="news", **ticked)
    assert [alert.finding for alert in published.alerts.list(status="closed")] == ["news", "news"]
    assert ">too late<" in operator.send_form(f"/alerts/{pound}", action="close", finding="too late").text
    operator.send_form(f"/alerts/{pound}", action="reopen", reason="it was not")
    assert published.alerts.get(pound).status == "open"


def test_a_complaint_leads_to_a_case_and_is_examined(published, visitor):
    operator = visitor("operator")
    page = operator.send_form(
        "/complaints/new", action="record", complainant="fund", text="high", pair="EURUSD", at=FIX
    )
    assert 'name="complaint" value="1"' in operator.get(link(page, "Propose a restatement")).text
    assert link(operator.send_form("/cases/new", action="open", complaint="1", **CASE), "Complaint 1")
    visitor("approver").send_form("/complaints/1", action="uphold", finding="a bad print")
    complaint = published.complaints.get(1)
    assert (complaint.status, complaint.cases, complaint.examined_by) == ("upheld", (1,), "approver")


def test_a_form_changed_after_its_preview_records_nothing(published, visitor):
    operator, rule = visitor("operator"), {"rules": ROUNDER, "reason": "enough"}
    for path, action, form, change, recorded in [
        ("/cases/new", "open", CASE, {"price": "1.0880/1.0882"}, published.cases.list),
        (
            "/rules/proposals/new",
            "record",
            rule,
            {"rules": ROUNDER.replace("1", "3")},
            published.rule_proposals.list,
        ),
    ]:
        seen = previewed(operator.send_form(path, action="preview", **form))
        refused = operator.send_form(path, action=action, previewed=seen, **form | change)
        assert (refused.status_code, len(recorded())) == (409, 0)
        for _ in range(2):
            operator.send_form(path, action=action, previewed=previewed(refused), **form | change)
        assert len(recorded()) == 1


def test_an_approval_publishes_what_was_confirmed_or_nothing(published, visitor):
    published.cases.propose(**CASE, by="analyst")
    approver = visitor("approver")
    seen = previewed(approver.send_form("/cases/1", action="preview"))
    published.close_windows("2024-06-04T15:30")
    assert approver.send_form("/cases/1", action="approve", previewed=seen).status_code == 409
    assert str(published.fixings("EURUSD", at=FIX, tenor="SPOT")[0].mid) == "1.0921"
    again = approver.send_form("/cases/1", action="preview")
    assert "Come since the proposal" in again.text
    approved = approver.send_form("/cases/1", action="approve", previewed=previewed(again))
    assert "Case 1 approved" in words_of(approved)
    assert "The ticks in question Time Bid Ask 2024-06-04 14:57:30.000 UTC 1.1070" in words_of(approved)


def test_a_stale_case_is_refreshed_by_an_operator(published, visitor):
    published.cases.propose(**CASE, by="analyst")
    published.cases.propose("EURUSD", FIX, exclude="2024-06-04T14:59:59", by="analyst", reason="another")
    published.cases.approve(2, by="reviewer")
    approver = visitor("approver")
    assert "Case 1 is stale" in approver.send_form("/cases/1", action="preview").text
    assert "Refreshed by operator" in words_of(
        visitor("operator").send_form("/cases/1/refresh", action="refresh")
    )
    assert "Approve and publish" in approver.send_form("/cases/1", action="preview").text


def test_a_load_is_voided_from_its_row_and_only_its_ticks_are_in_question(ledger, visitor):
    ledger.ingest([Rows(steady(FIX, "EURUSD", "1.0870", "1.0872"))])
    ledger.run([Rows([(at(BAD_STAMP), "EURUSD", "1.1070", "1.1072")])])
    operator = visitor("operator")
    form = operator.get(link(operator.get("/loads"), "Void…")).url.params
    words = words_of(operator.send_form("/cases/new", **form, reason="a test file", action="open"))
    assert "The ticks in question Time Bid Ask 2024-06-04 14:57:30.000 UTC 1.1070 1.1072 Factors" in words
    ledger.cases.approve(1, by="reviewer")
    assert "voided Case 1" in words_of(operator.get("/loads"))


def test_a_case_that_moves_no_rate_still_shows_its_ticks(ledger, visitor):
    ledger.run([Rows(steady(FIX, "EURUSD", "1.0870", "1.0872"))])
    ledger.cases.propose("EURUSD", FIX, exclude="2024-06-04T14:59:59", by="analyst", reason="a test quote")
    assert "in question Time Bid Ask 2024-06-04 14:59:59.000" in words_of(visitor("approver").get("/cases/1"))


def test_corrected_rules_are_shown_to_the_approver(published, visitor):
    visitor("operator").send_form(
        "/cases/new", pair="USDJPY", at=FIX, rules=ROUNDER, reason="wrong", action="open"
    )
    assert 'currency = "JPY" places = 1' in words_of(visitor("approver").get("/cases/1"))


def test_one_persons_change_stands_out_until_it_is_reviewed(busy, visitor):
    approver = visitor("approver")
    assert "by one person loosens a control" in words_of(approver.get("/audit"))
    assert "alert_answer_days 5 50" in words_of(approver.get("/rules/history?old=1&new=2"))
    assert "Record the review" not in visitor("approver", "chair").get("/rules/history/2").text
    approver.send_form("/rules/history/2", action="review", note="agreed")
    assert "approver, afterwards" in approver.get("/rules/history").text


def test_the_register_downloads_what_the_page_filters(busy, visitor):
    busy.cases.propose("USDJPY", FIX, price="155.10/155.12", by="desk", reason="=1+1")
    auditor = visitor("auditor")
    sheet = load_workbook(
        BytesIO(auditor.get(link(auditor.get("/cases?person=desk"), "Download xlsx")).content)
    ).active
    assert [cell.data_type for row in sheet for cell in row if str(cell.value).endswith("=1+1")] == ["s"]
    assert sheet.max_row == 2


def test_an_uploaded_pack_may_be_large_damaged_or_another_ledgers(busy, visitor, clock, tmp_path):
    auditor = visitor("auditor")
    pack = auditor.get("/evidence/pack?case=1").content
    assert "does not hold" in upload(auditor, "/evidence/check", "check", pack[: len(pack) // 2]).text
    assert upload(auditor, "/evidence/check", "check", b"x" * 100_000).status_code == 422
    with Ledger(tmp_path / "other.db", clock=clock) as other:
        load_bad_print(other)
        evidence, checkpoint = other.evidence("EURUSD", FIX).content, other.checkpoint().text.encode()
    assert "not in this ledger's log" in words_of(upload(auditor, "/evidence/check", "check", evidence))
    assert "not in this ledger's log" in words_of(upload(auditor, "/checkpoints", "compare", checkpoint))


def test_a_kept_checkpoint_gives_a_proof(published, visitor):
    reader = visitor("reader")
    kept = reader.get("/checkpoints/latest").content
    size = published.checkpoint().size
    published.close_windows("2024-06-04T15:30")
    page = upload(reader, "/checkpoints", "compare", kept)
    assert "The log has only grown" in page.text
    assert reader.get(link(page, "Download the proof")).text == published.proofs.consistency(size).text


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not on PATH")
def test_an_operator_has_the_log_stamped_and_the_newest_stamp_comes_first(
    published, visitor, tmp_path, monkeypatch
):
    operator = visitor("operator")
    with running_authority(tmp_path) as authority:
        for name, value in {
            "FXFIX_STAMP_AUTHORITY": authority.url,
            "FXFIX_STAMP_CERTIFICATE": str(authority.root),
            "no_proxy": "*",
        }.items():
            monkeypatch.setenv(name, value)
        pages = [operator.send_form("/checkpoints", action="stamp") for _ in range(2)]
    assert [page.text.count("Stamper") for page in pages] == [1, 2]
    older, newer = published.proofs.stamps()
    assert [published.proofs.stamps(after=n, limit=1, newest_first=True) for n in range(3)] == [
        [newer],
        [older],
        [],
    ]


def test_what_people_type_stays_text(published, visitor, tmp_path):
    markup = '"></textarea><td><script>x</script>'
    leave_work(published, tmp_path, markup)
    approver = visitor("approver")
    approver.send_form("/alerts/1", action="close", finding=markup)
    paths = "/work /alerts/1 /complaints /complaints/1 /rules/proposals /rules/proposals/1"
    paths += " /rules/history /rules/history/2"
    for path in [*paths.split(), FIXING, "/report", f"/alerts?from={markup}"]:
        page = approver.get(path).text
        assert ("<script>x" in page, "&lt;td&gt;&lt;script&gt;x" in page) == (False, True), path


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("2024-06-04", ("date", "2024-06-04")),
        ("2024-06-04T15:00:00Z", ("datetime-local", "2024-06-04T16:00")),
        ("2024-06-04T16:00:05", ("datetime-local", "2024-06-04T16:00:05")),
        *((text, ("text", text)) for text in ("2024-10-27T00:30Z", "2024-06-04T15:00:00.000001Z", "soon")),
    ],
)
def test_a_picker_shows_a_time_only_if_it_gives_the_same_one_back(text, shown):
    assert picker(text, "date", "Europe/London") == shown


def test_the_demo_leaves_work_even_at_the_weekend(ledger, clock, monkeypatch):
    monkeypatch.setattr(story, "CURRENCIES", ("GBP", "MXN"))
    load_bad_print(ledger)
    clock.move(days=4)
    now = int(ledger.timeline.now().timestamp())
    for _ in range(2):
        load_recent_market(ledger, now - 3600, now)
    assert [item.kind for item in ledger.work.list("approver")][:3] == ["case", "rule-proposal", "complaint"]
    assert (len(ledger.cases.list()), ledger.cases.overrides_needed(1)) == (1, [])
