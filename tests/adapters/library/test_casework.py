import csv
import io

import openpyxl
import pytest

from fxfix import InputError, Ledger, NotFoundError, RefusedError, RestatementQuery
from support.casework import raise_alerts, two_fixings
from support.oversight import FIX
from support.ticks import at


def ids(found):
    return [one.id for one in found]


def waiting(ledger, person=None, **options):
    return [(item.kind, item.id) for item in ledger.work.list(person, **options)]


def propose(ledger, pair, by="maker", reason="a bad print"):
    price = {"EURUSD": "1.0880/1.0882", "GBPUSD": "1.2780/1.2782"}[pair]
    return ledger.cases.propose(pair, FIX, price=price, by=by, reason=reason).id


@pytest.fixture
def desk(location, clock):
    """On each store. Alert 1 is of a later fix time than 2 and 3."""
    with Ledger(location, clock=clock) as ledger:
        two_fixings(ledger)
        raise_alerts(
            ledger, ("thin-window", "GBPUSD", 1), ("run-up", "EURUSD", 0), ("cross-gap", "EURGBP", 0)
        )
        yield ledger


def test_an_alert_is_open_until_it_is_closed_or_becomes_a_case(desk):
    alerts = desk.alerts
    assert alerts.assign(1, "Night Desk", by="chair").assigned_to == "Night Desk"
    assert ids(alerts.list(assigned_to="night desk")) == [1]
    with pytest.raises(InputError, match="`finding=` is empty"):
        alerts.close(1, by="maker", finding=" ")
    assert alerts.close(1, by="maker", finding="a holiday").status == "closed"
    with pytest.raises(RefusedError, match="alert 1 has been closed by maker"):
        alerts.close_all([2, 1], by="maker", finding="a holiday")
    with pytest.raises(RefusedError, match="does not correct"):
        alerts.link(2, propose(desk, "GBPUSD"), by="maker")
    assert alerts.link(2, propose(desk, "EURUSD"), by="maker").case == 2
    assert [ids(alerts.list(status=status)) for status in ("open", "closed", "in-case")] == [[3], [1], [2]]
    assert [row.alerts for row in desk.restatements.list()] == [(), (2,)]

    assert alerts.reopen(2, by="chair", reason="the wrong case").case is None
    assert (ids(alerts.list(case=2)), waiting(desk, kinds="alert")) == ([], [("alert", 2), ("alert", 3)])
    assert [e.person for e in desk.audit.trail("EUR", kinds="alert-answer")] == ["maker", "chair"]
    assert "2 alerts</a> still open" in desk.audit.report()
    for number in (0, 4, 10**30):
        with pytest.raises(NotFoundError):
            alerts.get(number)
    assert desk.verify().ok


def test_alerts_are_found_under_each_leg_and_paged_in_order_of_fix_time(desk):
    found = desk.alerts.list
    assert [ids(found(pair)) for pair in (None, "GBP", "EURGBP", "USDXOF")] == [
        [2, 3, 1],
        [3, 1],
        [2, 3, 1],
        [2, 3],
    ]
    assert ids(found("GBPUSD", kind="cross-gap", end=FIX)) == [3]
    assert [ids(found("EURGBP", after=after, limit=2)) for after in (None, 3, 1)] == [[2, 3], [1], []]
    assert ids(found(after=1, newest_first=True)) == [3, 2]


def test_each_person_sees_what_they_can_do_and_by_when(desk, clock):
    propose(desk, "EURUSD")
    desk.cases.approve(propose(desk, "GBPUSD"), by="checker")
    desk.complaints.record("too high", complainant="client", by="clerk", pair="EURUSD", at=FIX)
    desk.rule_proposals.propose({"x": "[[parameter]]\nreview_days = 60"}, by="checker", reason="r")
    desk.alerts.assign(1, "maker", by="chair")
    clock.move(days=6)

    everything = desk.work.list()
    assert [(one.kind, one.id, one.due and str(one.due)[:16], one.overdue) for one in everything[:5]] == [
        ("case", 1, "2024-06-05 15:00", True),
        ("rule-proposal", 1, None, False),
        ("complaint", 1, "2024-07-04 18:00", False),
        ("case-review", 2, "2024-09-02 18:00", False),
        ("alert", 1, "2024-06-09 18:00", True),
    ]
    alerts = [("alert", 2), ("alert", 3)]
    assert waiting(desk, "Maker") == [("rule-proposal", 1), ("complaint", 1), ("alert", 1), *alerts]
    assert waiting(desk, "checker") == [("case", 1), ("complaint", 1), *alerts]
    assert desk.work.counts("checker", kinds="case,alert") == {"case": 1, "alert": 2}
    assert [desk.work.list(after=one.cursor, limit=2) for one in everything] == [
        everything[number + 1 : number + 3] for number in range(len(everything))
    ]

    for pair, expected in {"EURUSD": ([3, 2], [1], [1]), "GBPUSD": ([3], [], [])}.items():
        found = desk.work.on_fixing(pair, FIX)
        assert (ids(found.alerts), ids(found.complaints), ids(found.pending_cases)) == expected
    desk.complaints.examine(1, upheld=False, finding="it was right", by="chair")
    assert (ids(desk.complaints.list(status="dismissed", pair="EUR")), waiting(desk, kinds="complaint")) == (
        [1],
        [],
    )


def test_restatements_are_selected_by_period_currency_person_and_status(desk, clock):
    propose(desk, "EURUSD", reason="=1+1")
    propose(desk, "GBPUSD", by="other")
    propose(desk, "EURUSD", by="other")
    desk.cases.approve(1, by="checker")
    clock.now = at("2024-07-02T09:00")
    desk.cases.reject(2, by="checker", reason="no error")

    def selected(**filters):
        return ids(desk.restatements.list(RestatementQuery(**filters)))

    assert [selected(start="2024-04-01", end="2024-06-30"), selected(start="2024-07-01")] == [[1, 2, 3], []]
    assert selected(start="2024-07-01", dated_by="decision", currency="GBP", person="other") == [2]
    assert [selected(currency="EUR", person="Checker"), selected(status="proposed")] == [[1], [3]]
    assert selected(awaiting_review=True) == [1]
    desk.cases.review(1, by="chair", note="in time")
    assert [selected(awaiting_review=True), selected(person="chair", dated_by="decision")] == [[], [1]]

    query = RestatementQuery(status="approved")
    (row,) = csv.DictReader(io.StringIO(desk.restatements.content("csv", query).decode()))
    assert (row["reason"], row["decided_by"], row["first"]) == ("'=1+1", "checker", "2024-06-04T15:00:00Z")
    assert "1.0880/1.0882" in row["largest_move"]
    names, cells = openpyxl.load_workbook(io.BytesIO(desk.restatements.content("xlsx", query))).active.rows
    sheet = {name.value: (cell.value, cell.data_type) for name, cell in zip(names, cells, strict=True)}
    assert (sheet["reason"], sheet["basis_points"]) == (("=1+1", "s"), (float(row["basis_points"]), "n"))


def test_a_refreshed_case_is_found_by_its_new_reach_and_is_not_its_refreshers_to_approve(desk):
    propose(desk, "GBPUSD")
    later = "2024-06-04T16:00"
    desk.close_windows(later)
    assert not desk.work.on_fixing("GBPUSD", later).pending_cases
    desk.cases.refresh(1, by="checker")
    assert ids(desk.work.on_fixing("GBPUSD", later).pending_cases) == [1]
    assert [waiting(desk, name, kinds="case") for name in ("maker", "checker", "chair")] == [
        [],
        [],
        [("case", 1)],
    ]
    assert desk.verify().ok


def test_an_alert_cannot_be_buried_in_a_case_that_is_taken_back(desk):
    case = propose(desk, "EURUSD")
    desk.alerts.link(2, case, by="maker")
    desk.alerts.close(3, by="maker", finding="news")
    desk.cases.reject(case, by="maker")
    assert waiting(desk, kinds="alert") == [("alert", 1), ("alert", 2)]
    assert "case 1 was rejected" in desk.audit.trail(kinds="alert-answer")[-1].text


def test_a_control_loosened_alone_heads_the_report_of_an_earlier_period(desk, clock):
    clock.move(days=40)
    desk.rules.adopt("[[parameter]]\nsecond_person = false\n", by="maker", reason="tidy")
    june = {"start": "2024-06-01", "end": "2024-06-30"}
    assert "alone, and nobody has reviewed it" in desk.audit.report(**june)
    desk.rules.review(2, by="chair", note="seen")
    assert "A control was loosened" not in desk.audit.report(**june)
