"""The slips that people make at a form: each ends on a page that says what to do, and loses no work."""

from support.console import BAD_STAMP, FIX, words_of


def test_an_alert_is_assigned_only_to_someone_who_can_answer_it(published, visitor):
    operator = visitor("operator")
    published.tokens.create("audit", "auditor")
    published.tokens.create("leaver", "operator")
    published.tokens.revoke("leaver")
    published.tokens.note_sign_in("u-17", "https://id.example.com", "Night desk", ["approver"])
    assert "Person Everyone operator Night desk Assign" in words_of(operator.get("/alerts/1"))
    for name in ("operatr", "audit", "leaver"):
        assert operator.send_form("/alerts/1", action="assign", assignee=name).status_code == 422
    headers = {"Authorization": f"Bearer {published.tokens.create('desk', 'operator')}"}
    refused = operator.post("/api/v1/alerts/1/assign", json={"assignee": "audit"}, headers=headers)
    assert (refused.status_code, published.alerts.get(1).assigned_to) == (422, None)
    operator.send_form("/alerts/1", action="assign", assignee="u-17")
    assert published.alerts.get(1).assigned_to == "u-17"


def test_a_complaint_sent_twice_is_recorded_once(published, visitor):
    operator = visitor("operator")
    form = {"action": "record", "complainant": "a  fund", "text": "too high"}
    fixing = {"pair": "eurusd", "at": FIX}
    sent = [operator.send_form("/complaints/new", **form | more) for more in (fixing, fixing, {}, {})]
    assert [page.url.path[-1] for page in sent] == ["1", "1", "2", "2"]


def test_a_large_file_in_place_of_a_checkpoint_is_refused_on_a_page(published, visitor):
    auditor = visitor("auditor")
    page = auditor.post("/checkpoints", files={"file": bytes(100_000)}, headers={"Accept": "text/html"})
    assert (page.status_code, '<a href="/checkpoints">Go back' in page.text) == (413, True)


def test_a_remedy_names_the_button_and_not_a_command(published, visitor):
    for stamp in (BAD_STAMP, "2024-06-04T14:59:59"):
        published.cases.propose("EURUSD", FIX, exclude=stamp, by="analyst", reason="a slip")
    published.cases.approve(1, by="reviewer")
    approver = visitor("approver")
    stale = words_of(approver.send_form("/cases/2", action="preview"))
    assert "Ask an operator to press “Refresh the impact”" in stale
    assert "There is no alert 99. “Alerts” shows them." in words_of(approver.get("/alerts/99"))


def test_a_restatement_is_summed_up_by_its_spot_rate_where_others_move_as_far(published, visitor):
    published.cases.propose("EURUSD", FIX, exclude=BAD_STAMP, by="analyst", reason="a slip")
    assert "EURUSD SPOT 1.0920/1.0922 -> EURUSD SPOT" in words_of(visitor("auditor").get("/cases"))
