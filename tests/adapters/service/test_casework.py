from support.casework import raise_alerts, two_fixings
from support.oversight import FIX

CHANGE = {"overlays": {"three.toml": '[[parameter]]\ncurrency = "GBP"\nplaces = 3\n'}, "reason": "fewer ties"}


def waiting(site, role, **query):
    return [(item["kind"], item["id"]) for item in site.get("work", role, **query).json()["items"]]


def test_an_alert_and_a_complaint_lead_to_a_restatement_in_the_register(site):
    two_fixings(site.ledger)
    raise_alerts(site.ledger, ("run-up", "GBPUSD", 0), ("thin-window", "GBPUSD", 0))
    site.post("complaints", "operator", text="too low", complainant="client", pair="GBPUSD", at=FIX)
    site.post("cases", "operator", pair="GBPUSD", at=FIX, price="1.2780/1.2782", reason="a bad print")
    site.post("alerts/1/assign", "approver", assignee="the operator")
    assert waiting(site, "operator") == [("alert", 1), ("alert", 2)]
    assert waiting(site, "approver") == [("case", 1), ("complaint", 1), ("alert", 2)]
    assert len(site.items("work", limit=1)) == 4
    found = site.get("casework", pair="EURGBP", at=FIX).json()
    assert {key: len(items) for key, items in found.items()} == {
        "alerts": 2,
        "complaints": 1,
        "pending_cases": 1,
    }

    assert site.post("alerts/1/link", "operator", case=1).json()["closed_by"] == "the operator"
    assert site.post("alerts/2/close", "approver", finding="quiet").json()["status"] == "closed"
    assert site.post("alerts/2/close", "approver", finding="quiet").status_code == 409
    site.post("alerts/2/reopen", "operator", reason="not quiet")
    assert [alert["status"] for alert in site.items("alerts", limit=1)] == ["in-case", "open"]
    site.post("complaints/1/link", "operator", case=1)
    assert (
        site.post("complaints/1/examine", "approver", upheld=True, finding="so").json()["status"] == "upheld"
    )
    site.post("cases/1/approve", "approver")
    (row,) = site.items("restatements", status="approved", person="the operator")
    assert (row["alerts"], row["complaints"]) == ([1], [1])
    assert row["basis_points"] == site.get("cases/1").json()["basis_points"]
    assert "a bad print" in site.get("restatements/export", currency="GBP").text
    assert site.get("restatements/export", curency="GBP").status_code == 422


def test_a_change_of_rules_takes_two_tokens(site):
    assert site.post("rules/proposals", "approver", **CHANGE, dry_run=True).status_code == 200
    made = site.post("rules/proposals", "approver", **CHANGE)
    assert (made.status_code, made.json()["changes"][0]["after"]) == (201, "3")
    assert site.post("rules/proposals/1/approve", "approver").status_code == 409
    assert site.post("rules/proposals/1/reject", "operator").status_code == 403
    assert site.post("rules/proposals/1/comments", "operator", text="why?").json()["comments"][0]["id"] == 1
    site.post("rules/proposals", "operator", **CHANGE)
    site.post("rules/proposals", "operator", **CHANGE)
    assert site.post("rules/proposals/3/reject", "operator").json()["status"] == "rejected"
    assert site.post("rules/proposals/2/approve", "approver").json()["adoptions"] == [2]
    assert [one["status"] for one in site.items("rules/proposals", limit=2)] == [
        "proposed",
        "approved",
        "rejected",
    ]
    assert site.items("rules/history/2/files")[-1]["text"] == CHANGE["overlays"]["three.toml"]
    assert [one["key"] for one in site.items("rules/history/1/compare/2")] == ["places"]


def test_a_faulty_overlay_is_refused_with_its_place_and_its_name_is_no_path(site):
    answer = site.post(
        "rules/proposals", "operator", overlays={"fxfix.db": "[[parameter]]\nplace = 3"}, reason="r"
    )
    assert answer.status_code == 422
    assert answer.json()["message"].startswith("fxfix.db, parameter[1].place")
