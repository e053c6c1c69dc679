import json

import pytest
from attrs import evolve

from fxfix import Ledger
from fxfix.checkpoints import Checkpoint
from fxfix.evidence import check_evidence
from fxfix.projections import announcements
from support.service import bearer
from support.site import dollar_index_ticks, events_in, site_of
from support.ticks import Rows, at, steady

T, NEXT = "2024-06-04T15:00:00Z", "2024-06-04T15:30:00Z"
CORRECTION = {"pair": "EURUSD", "at": T, "price": "1.0900/1.0902", "reason": "a misprint"}


def market(time):
    return [
        *steady(time, "EURUSD", "1.0871", "1.0873"),
        *steady(time, "EURUSD", "14.20", "14.30", "1M"),
        *steady(time, "USDJPY", "155.10", "155.12"),
    ]


@pytest.fixture
def site(site):
    site.ledger.run([Rows([*market(T), *market(NEXT)])])
    return site


def restate(site):
    case = site.post("cases", "operator", **CORRECTION).raise_for_status().json()
    return site.post(f"cases/{case['id']}/approve", "approver").raise_for_status().json()


def test_fixings_are_the_rows_of_the_command_line_with_prices_as_strings(site, cli):
    query = {"pair": "EURUSD,JPY", "at": "2024-06-04 16:00 Europe/London"}
    rows = cli("fixings", "EURUSD", "JPY", "--at", T, "--revisions", "all", "--format", "json").rows
    assert site.items("fixings", **query) == rows
    assert [(row["tenor"], row["bid"], row["mid"]) for row in rows[:1]] == [("SPOT", "1.0871", "1.0872")]
    assert [row["fix_time"] for row in site.items("fixings", pair="EUR", tenor="1m", **{"from": NEXT})] == [
        NEXT
    ]


@pytest.mark.parametrize(
    ("query", "limit"), [({}, 37), ({"pair": ["EURUSD", "JPYEUR"]}, 1), ({"pair": "EUR", "latest": True}, 1)]
)
def test_pages_add_up_to_the_whole_answer(site, query, limit):
    whole, pages = site.items("fixings", **query), list(site.pages("fixings", limit=limit, **query))
    assert [row for page in pages for row in page] == whole
    assert len(pages) == -(-len(whole) // limit) > 1


def test_later_pages_do_not_show_a_restatement_that_came_after_the_first(site):
    before, pages = site.items("fixings", at=T), site.pages("fixings", at=T, limit=2)
    first = next(pages)
    restate(site)
    assert [row for page in (first, *pages) for row in page] == before != site.items("fixings", at=T)


@pytest.mark.parametrize("path", ["audit", "checkpoints", "notices", "cases", "cases/1/rates"])
def test_other_lists_are_paged_too(site, path):
    restate(site)
    site.post("cases", "operator", **CORRECTION | {"at": NEXT}).raise_for_status()
    pages = list(site.pages(path, limit=1))
    assert (len(pages) > 1, [item for (item,) in pages]) == (True, site.items(path))


@pytest.mark.parametrize(
    ("path", "query", "status", "said"),
    [
        ("fixings", {"at": "2024-06-04T15:07"}, 422, "is not a fix time"),
        ("fixings", {"pair": "EURQQQ"}, 422, "QQQ"),
        ("fixings", {"limit": 0}, 422, "query.limit"),
        ("explain", {"pair": "EURUSD", "at": "2024-06-05T15:00"}, 404, "has no EURUSD SPOT rate"),
        ("cases/7", {}, 404, "7"),
    ],
)
def test_a_mistake_is_answered_with_its_cause(site, path, query, status, said):
    answer = site.get(path, **query)
    assert (answer.status_code, said in answer.json()["message"]) == (status, True)


def test_a_case_goes_from_proposal_to_revision_under_the_names_of_the_tokens(location, clock):
    with Ledger(location, clock=clock) as ledger, site_of(ledger) as site:
        ledger.run([Rows(market(T))])
        before = clock.move(minutes=1).isoformat()
        clock.move(minutes=1)
        assert site.post("cases", "operator", **CORRECTION, dry_run=True).status_code == 200
        assert site.post("cases", "operator", **CORRECTION, by="someone else").status_code == 422
        assert site.post("cases", "operator", **CORRECTION).status_code == 201
        same_person = bearer(ledger.tokens.create("The Operator", "approver"))
        assert site.client.post("/api/v1/cases/1/approve", headers=same_person).status_code == 409
        case = site.post("cases/1/approve", "approver", reason="agreed").json()
        assert [case[key] for key in ("status", "proposed_by", "decided_by")] == [
            "approved",
            "the operator",
            "the approver",
        ]
        assert site.post("cases/1/reject", "approver").status_code == 409
        spot = {"pair": "EURUSD", "tenor": "SPOT"}
        assert [row["mid"] for row in site.items("fixings", revisions="all", **spot)] == ["1.0872", "1.0901"]
        assert [row["mid"] for row in site.items("fixings", known_at=before, **spot)] == ["1.0872"]
        assert ("1.0872", "1.0901") in [
            (row["old_mid"], row["new_mid"]) for row in site.items("cases/1/rates")
        ]
        assert "restatement" in [entry["kind"] for entry in site.items("audit", person="the approver")]


def test_a_reader_is_never_told_a_contributors_name(site, tmp_path):
    (tmp_path / "local.toml").write_text(
        '[[parameter]]\ncurrency = "GBP"\nlocal_sources = ["Alpha", "Beta"]\n'
    )
    quotes = [
        (at(T, -s), "GBPUSD", "1.27", "1.28", "SPOT", bank)
        for s in range(-5, 300, 5)
        for bank in ("Alpha", "Beta")
    ]
    site.ledger.run([Rows(quotes)], rules=tmp_path / "local.toml")
    for path, query in (("explain", {"pair": "GBPJPY", "at": T}), ("rules/currencies/gbp", {})):
        reader, auditor = (
            site.get(path, role, **query).raise_for_status().text for role in ("reader", "auditor")
        )
        assert ("Alpha" in reader, "Alpha" in auditor) == (False, True)


def test_evidence_and_checkpoints_can_be_checked_elsewhere(site):
    answer = site.get("evidence", pair="EURJPY", at=T)
    assert "EURJPY-20240604T1500Z" in answer.headers["Content-Disposition"]
    assert check_evidence(answer.content).ok
    latest = site.get("checkpoints/latest").json()
    assert latest == site.items("checkpoints")[-1]
    kept = Checkpoint.parse(latest["text"])
    assert site.ledger.verify(checkpoints=[kept]).ok
    assert not site.ledger.verify(checkpoints=[evolve(kept, root=bytes(32))]).ok


def test_index_levels_and_rules(site, clock):
    clock.move(days=2)
    site.ledger.run([Rows([*dollar_index_ticks("2024-06-04"), *dollar_index_ticks("2024-06-05")])])
    site.ledger.indices.start("dollar", "2024-06-04", 1000)
    assert site.items("indices") == ["dollar"]
    levels = site.items("indices/dollar/levels", limit=1)
    assert [(row["date"], row["level"]) for row in levels] == [
        ("2024-06-04", "1000.0000"),
        ("2024-06-05", "1000.0000"),
    ]
    rules = {row["parameter"]: row["value"] for row in site.items("rules/currencies/EUR", on="2020-01-02")}
    assert (rules["edition"], rules["public_delay_minutes"]) == ("2017-11", "5")


def told(site, **headers):
    headers |= bearer(site.tokens["reader"])
    return events_in(site.client.get("/api/v1/events?after=0&follow=false", headers=headers).text)


def test_events_tell_of_publications_notices_and_restatements_and_resume_from_any_id(site, monkeypatch):
    restate(site)
    events = told(site)
    assert [kind for _, kind, _ in events] == [
        "publication",
        "publication",
        "notice",
        "restatement",
        "notice",
    ]
    publication, restatement = events[0][2], events[3][2]
    assert (publication["fix_time"], publication["currencies"], publication["late"]) == (
        T,
        ["EUR", "JPY"],
        False,
    )
    assert publication["spots"] == site.items(
        "fixings", pair="EUR,JPY", at=T, tenor="SPOT", revisions="first"
    )
    assert (restatement["case"], "EURJPY" in restatement["pairs"]) == (1, True)
    for seen, (position, *_) in enumerate(events, 1):
        assert told(site, **{"Last-Event-ID": str(position)}) == events[seen:]
    monkeypatch.setattr(announcements, "_EVENTS_AT_ONCE", 6)
    assert told(site)[:3] == events[:3]
    assert site.get("events", after=10**6).status_code == 422


def test_health_and_metrics_need_no_token_and_show_nothing_of_the_ledger(site):
    site.send(market("2024-06-04T16:00"))
    site.get("cases/1")
    assert site.client.get("/health").json() == {"status": "ok"}
    metrics = site.client.get("/metrics").text
    assert 'fxfix_ticks_total{kind="new"} 12.0' in metrics
    assert 'fxfix_requests_total{route="one_case",status="404"} 1.0' in metrics
    assert ("EUR" in metrics, "the feeder" in metrics) == (False, False)
    site.service.is_publishing = False
    assert site.client.get("/health").status_code == 503


def test_a_ledger_that_fails_gives_a_503_that_does_not_say_where_it_is(site, tmp_path):
    site.ledger.close()
    (tmp_path / "fxfix.db").write_text("not a ledger" * 100)
    for answer in (site.get("fixings"), site.client.get("/health"), site.client.get("/public/fixings")):
        assert (answer.status_code, "fxfix.db" in json.dumps(answer.json())) == (503, False)


@pytest.mark.parametrize(
    ("written", "meant"), [("known-at", "known_at"), ("pairs", "pair"), ("From", "from")]
)
def test_a_misspelt_parameter_is_refused_and_an_unrelated_one_is_not(site, written, meant):
    refused = site.get("fixings", **{written: T})
    assert (refused.status_code, f"Did you mean {meant}?" in refused.text) == (422, True)
    assert site.get("fixings", _="1").status_code == 200
