"""The commands that answer alerts and complaints, look after rules, and follow an index."""

from pathlib import Path

import pytest

FIX = "2024-06-04T15:00"
JSON = ("--format", "json")
TICKS = """time,pair,bid,ask
2024-06-04T14:56:00Z,EURUSD,1.0871,1.0873
2024-06-04T14:58:00Z,EURUSD,1.0971,1.0973
2024-06-04T15:01:00Z,EURUSD,1.0872,1.0874
"""
INDEX_TICKS = """time,pair,bid,ask
2024-06-07T19:59:00Z,EURUSD,1.2499,1.2501
2024-06-07T19:59:00Z,USDCAD,1.1999,1.2001
2024-06-07T20:20:00Z,EURUSD,1.1999,1.2001
"""
DUO = '[index.duo]\nunderlying = "USD"\n[[index_weights]]\nindex = "duo"\npercent = { EUR = 60, CAD = 40 }\n'


@pytest.fixture
def case(cli):
    Path("ticks.csv").write_text(TICKS)
    cli("run", "ticks.csv")
    cli(
        "restate",
        "propose",
        "EURUSD",
        FIX,
        "--set",
        "1.0871/1.0873",
        "--reason",
        "a print",
        "--by",
        "analyst",
    )
    return 1


def test_an_alert_is_assigned_closed_reopened_and_linked_to_a_case(cli, case):
    def step(*words):
        (row,) = cli("alerts", *words, "--by", "analyst", *JSON).rows
        return row

    assert step("assign", 1, "analyst")["assigned_to"] == "analyst"
    assert step("close", 1, "--finding", "a real move")["status"] == "closed"
    assert step("reopen", 1, "--reason", "it was one print")["status"] == "open"
    assert step("link", 1, "--case", case)["status"] == "in-case"


def test_a_complaint_linked_to_a_case_is_examined_by_someone_who_had_no_part_in_it(cli, case):
    cli("complaint", "record", "It looked high", "--complainant", "a fund", "--by", "desk")
    cli("complaint", "link", 1, "--case", case, "--by", "desk")
    dismiss = ("complaint", "dismiss", 1, "--finding", "already in hand", *JSON, "--by")
    assert "analyst took part in case 1" in cli(*dismiss, "analyst").err
    assert cli(*dismiss, "auditor").rows[0]["status"] == "dismissed"
    cli("complaint", "record", "It came late", "--complainant", "a fund", "--by", "desk")
    upheld = cli("complaint", "uphold", 2, "--finding", "it did", "--by", "auditor", *JSON)
    assert upheld.rows[0]["status"] == "upheld"


def test_an_adopted_overlay_can_be_read_and_its_reversal_proposed_and_discussed(cli):
    Path("controls.toml").write_text("[[parameter]]\nrule_change_needs_approval = true\n")
    who = ("--by", "chair", "--reason", "clients")
    cli("rules", "adopt", "controls.toml", *who)
    assert "rule_change_needs_approval = true" in cli("rules", "book", 2).out
    assert "rule_change_needs_approval: true -> false" in cli("rules", "propose", "--revert", 2, *who).err
    assert cli("rules", "comment", 1, "Why?", "--by", "treasurer", *JSON).rows[0]["text"] == "Why?"
    assert "active-market" in [row["id"] for row in cli("rules", "transitions", *JSON).rows]


def test_ceasing_a_currency_prints_the_notice(cli, case):
    who = ("--by", "governor", "--reason", "merged")
    said = cli("cease", "HUF", "--from", "2099-01-02", "--notice", "Use EUR.", *who).out
    assert "HUF fixings and their crosses will cease from the trade date 2099-01-02. Use EUR." in said


def test_an_index_is_explained_followed_within_the_day_and_loses_a_member(cli):
    Path("ticks.csv").write_text(INDEX_TICKS)
    Path("duo.toml").write_text(DUO)
    cli("run", "ticks.csv", "--rules", "duo.toml", "--through", "2024-06-07T20:00")
    cli("index", "start", "duo", "--date", "2024-06-07", "--level", 1000)
    members = cli("index", "explain", "duo", "2024-06-07", *JSON).rows
    assert [row["currency"] for row in members] == ["EUR", "CAD"]
    assert cli("index", "intraday", "duo", *JSON).rows[0]["level"] == "1024.0000"
    removal = cli("index", "remove", "duo", "CAD", "--by", "chair", "--reason", "no market")
    assert "CAD is out of the duo index from 2024-06-10." in removal.out + removal.err
