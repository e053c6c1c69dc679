from decimal import Decimal

import pytest

from fxfix import InputError, NotFoundError, RefusedError
from fxfix.domain.people import identity
from fxfix.domain.restatement import cascade
from support.cases import FEW_PEGS, T, fix, overlay, prices, record, restate
from support.ticks import Rows, at, steady


@pytest.fixture
def ledger(ledger, tmp_path):
    record(ledger, steady(T, "EURUSD", "1.0870", "1.0872"), rules=overlay(tmp_path, FEW_PEGS))
    return ledger


@pytest.fixture
def adopt(ledger, tmp_path):
    return lambda line: ledger.rules.adopt(overlay(tmp_path, f"[[parameter]]\n{line}"), by="a", reason="b")


def propose(ledger, time=T, by="analyst", price="1.0880/1.0882", **more):
    return ledger.cases.propose("EURUSD", time, by=by, reason="a test", price=price, **more)


def test_proposing_changes_no_rate_and_fills_in_the_factors(ledger):
    before = ledger.fixings(revisions="all")
    case = propose(ledger, factors={"d": "two funds track it"})
    assert ledger.fixings(revisions="all") == before
    assert {factor.letter: (factor.computed, factor.stated) for factor in case.factors} == {
        "A": ("peg: 1, spot: 1", ""),
        "B": ("Occurred 2024-06-04T15:00:00Z; proposed 2024-06-04T18:00:00Z, 0 d 3 h later", ""),
        "C": ("Rates: 2; fix times: 1", ""),
        "D": ("", "two funds track it"),
        "E": ("Up to 9.20 basis points on a bid or an ask; material", ""),
        "F": ("", ""),
        "G": ("Index levels: 0", ""),
    }


def test_a_dry_run_records_nothing(ledger):
    assert propose(ledger, dry_run=True).changes[0].pips == 10
    assert (ledger.cases.list(), ledger.cases.notices()) == ([], [])


@pytest.mark.parametrize(
    "name",
    ["CAFÉ DESK", " café\t desk ", "cafédesk", "cafe\u0301 desk", "\uff43afé\u00a0desk", "café\u200b desk"],
)
def test_names_that_differ_only_in_case_spacing_or_form_are_one_person(name):
    assert identity(name) == identity("Café Desk") != identity("Cafe Desk")


def test_the_proposer_cannot_approve_unless_a_rule_allows_it(ledger, adopt):
    case = propose(ledger, by="Desk One")
    with pytest.raises(RefusedError, match="cannot approve"):
        ledger.cases.approve(case.id, by="desk  ONE", override="an override does not lift this")
    adopt("second_person = false")
    assert ledger.cases.approve(case.id, by="Desk One").status == "approved"


def test_a_case_cannot_loosen_the_rules_that_govern_it(ledger, tmp_path):
    case = propose(ledger, rules=overlay(tmp_path, "[[parameter]]\nsecond_person = false"))
    with pytest.raises(RefusedError, match="cannot approve"):
        ledger.cases.approve(case.id, by="analyst")


@pytest.mark.parametrize(
    "change",
    [
        lambda ledger: ledger.ingest([Rows([(at(T, -7), "EURUSD", "1.0871", "1.0873")])]),
        lambda ledger: restate(ledger, "EURUSD", T, exclude=[(at(T, -1), T)]),
        lambda ledger: restate(ledger, "EURUSD", T, price="1.0880/1.0882"),
    ],
    ids=["a late tick", "a case that moved no rate", "the same case"],
)
def test_a_case_whose_inputs_changed_is_stale(ledger, change):
    case = propose(ledger)
    change(ledger)
    before = ledger.fixings(revisions="all")
    with pytest.raises(RefusedError, match="stale"):
        ledger.cases.approve(case.id, by="reviewer", override="an override does not lift this")
    assert ledger.fixings(revisions="all") == before


def test_a_stale_case_is_refreshed_in_one_step_and_clients_hear_nothing_of_it(ledger):
    case = propose(ledger)
    restate(ledger, "EURUSD", T, price="1.0875/1.0877")
    with pytest.raises(RefusedError, match="restate refresh 1"):
        ledger.cases.preview(case.id)
    told = ledger.cases.notices()

    refreshed = ledger.cases.refresh(case.id, by="second analyst")
    assert (refreshed.id, refreshed.status, refreshed.changes[0].pips) == (1, "proposed", 5)
    assert ledger.cases.notices() == told
    for author in ("analyst", "second analyst"):
        with pytest.raises(RefusedError, match="cannot approve"):
            ledger.cases.approve(case.id, by=author)
    ledger.cases.approve(case.id, by="reviewer")
    assert prices(ledger, "EURUSD") == [("1.0880/1.0882", "judged")]


def test_approval_covers_later_copies_and_crosses_and_shows_them(ledger):
    case = propose(ledger)
    ledger.close_windows(fix(1))
    record(ledger, steady(T, "USDJPY", "150", "150"))
    restate(ledger, "USDJPY", T, price="151.00/151.00")
    added = {("EURUSD", fix(1)), ("USDXOF", fix(1)), ("EURJPY", T)}
    assert {(one.pair, one.fix_time) for one in ledger.cases.preview(case.id).added_changes} == added

    approved = ledger.cases.approve(case.id, by="reviewer")
    assert {(one.pair, one.fix_time) for one in approved.added_changes} == added
    assert (case.rates, approved.rates, approved.added) == (2, 5, 3)
    assert prices(ledger, "EURUSD") == [("1.0880/1.0882", "judged"), ("1.0880/1.0882", "carried")]
    assert [one.id for one in ledger.cases.list("EURUSD", start=fix(1))] == [case.id]
    assert ledger.cases.notices()[-1].text.endswith("Rates revised: 5.")


def test_a_proposal_records_only_what_was_previewed(ledger):
    seen = propose(ledger, dry_run=True).fingerprint
    ledger.close_windows(fix(1))
    with pytest.raises(RefusedError, match="previewed"):
        propose(ledger, previewed=seen)
    assert propose(ledger, previewed=propose(ledger, dry_run=True).fingerprint).rates == 4


def test_what_does_not_touch_a_case_leaves_it_fresh(ledger, adopt):
    case = propose(ledger)
    ledger.ingest([Rows([(at(T, 200), "EURUSD", "1.2", "1.2")])])
    record(ledger, steady(fix(1), "EURUSD", "1.09", "1.09"))
    restate(ledger, "EURUSD", fix(1), price="1.1/1.1")
    adopt('currency = "EUR"\nplaces = 6')
    ledger.cases.approve(case.id, by="reviewer")
    assert prices(ledger, "EURUSD", at=T) == [("1.0880/1.0882", "judged")]


def test_an_approval_that_fails_midway_publishes_nothing(ledger, monkeypatch):
    case, before = propose(ledger), ledger.fixings(revisions="all")
    monkeypatch.setattr(cascade, "restate_levels", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        ledger.cases.approve(case.id, by="reviewer")
    assert (ledger.fixings(revisions="all"), ledger.cases.get(case.id).status) == (before, "proposed")


def test_a_rejected_case_keeps_the_figures_that_would_have_been(ledger):
    ledger.cases.reject(propose(ledger).id, by="reviewer", reason="the print was real")
    case = ledger.cases.get(1)
    assert (case.status, case.decision_note) == ("rejected", "the print was real")
    assert (case.changes[0].old_mid, case.changes[0].new_mid) == (Decimal("1.0871"), Decimal("1.0881"))
    assert prices(ledger, "EURUSD") == [("1.0870/1.0872", "fixed")]
    assert [notice.kind for notice in ledger.cases.notices()] == ["error-found", "not-restated"]
    for decide in (ledger.cases.approve, ledger.cases.reject):
        with pytest.raises(RefusedError, match="has been rejected by reviewer"):
            decide(1, by="another")


@pytest.mark.parametrize(
    ("fix_time", "rule", "deadline"),
    [
        ("2024-06-05T15:00", "", "2024-06-06T15:00"),
        ("2024-06-05T21:30", "", "2024-06-06T21:30"),  # After the trade date has rolled.
        ("2024-06-07T15:00", "", "2024-06-10T15:00"),
        ("2024-06-18T15:00", "", "2024-06-20T15:00"),  # Juneteenth.
        ("2024-11-01T14:00", "", "2024-11-04T15:00"),  # New York's clocks go back.
        ("2024-06-07T15:00", 'deadline_fix = "first"', "2024-06-09T21:30"),
        ("2024-06-07T15:00", "deadline_business_days = 2", "2024-06-11T15:00"),
    ],
)
def test_the_deadline_is_a_fix_of_the_next_us_business_day(ledger, adopt, fix_time, rule, deadline, clock):
    clock.move(days=160)
    record(ledger, steady(fix_time, "EURUSD", "1.09", "1.09"))
    if rule:
        adopt(rule)
    assert propose(ledger, fix_time).deadline == at(deadline)


def test_the_deadline_passes_by_publication_and_not_by_the_clock(ledger, clock):
    clock.move(days=400)
    record(ledger, steady("2024-06-05T14:30", "EURUSD", "1.09", "1.09"))
    record(ledger, steady("2024-06-05T15:00", "USDJPY", "150", "150"))
    assert restate(ledger, "EURUSD", T, price="1.1/1.1", override="not needed").override == ""

    case = propose(ledger)
    record(ledger, steady("2024-06-05T15:00", "EURUSD", "1.09", "1.09"))
    assert "has passed" in ledger.cases.overrides_needed(case.id)[0]
    with pytest.raises(RefusedError, match="`override="):
        ledger.cases.approve(case.id, by="reviewer")
    with pytest.raises(InputError, match="`override=` is empty"):
        ledger.cases.approve(case.id, by="reviewer", override=" ")
    assert (
        ledger.cases.approve(case.id, by="reviewer", override="a fund settled").override == "a fund settled"
    )


def test_an_immaterial_error_alerts_no_client_and_a_rule_can_bar_restating_it(ledger, adopt):
    adopt("material_basis_points = 10\nrestate_immaterial = false")
    case = propose(ledger)
    assert (case.material, ledger.cases.notices()) == (False, [])
    with pytest.raises(RefusedError, match="below the materiality threshold"):
        ledger.cases.approve(case.id, by="reviewer")
    ledger.cases.approve(case.id, by="reviewer", override="asked for")
    assert [notice.kind for notice in ledger.cases.notices()] == ["restated"]


def test_a_wider_spread_is_material_although_the_mid_stands(ledger):
    case = propose(ledger, price="1.0860/1.0882")
    assert (case.changes[0].pips, case.material) == (0, True)


def test_notices_can_be_followed_from_a_position(ledger):
    propose(ledger, expected="2024-06-05")
    (found,) = ledger.cases.notices()
    assert "expected by 2024-06-05" in found.text
    ledger.cases.approve(1, by="reviewer")
    assert [(one.kind, one.case) for one in ledger.cases.notices(after=found.position)] == [("restated", 1)]
    assert ledger.cases.notices(limit=1) == [found]


def test_a_restatement_awaits_review_by_someone_who_had_no_part_in_it(ledger):
    propose(ledger)
    with pytest.raises(RefusedError, match="not decided"):
        ledger.cases.review(1, by="committee", note="early")
    ledger.cases.approve(1, by="reviewer")
    propose(ledger, price="1/1")
    assert [case.id for case in ledger.cases.list(awaiting_review=True)] == [1]
    for name in ("Analyst", "Reviewer"):
        with pytest.raises(RefusedError, match="took part"):
            ledger.cases.review(1, by=name, note="fine")
    assert ledger.cases.review(1, by="committee", note="fine").reviewed_by == "committee"
    assert ledger.cases.list(awaiting_review=True) == []
    with pytest.raises(RefusedError, match="has been reviewed"):
        ledger.cases.review(1, by="committee", note="again")


def test_cases_are_listed_by_the_fixings_that_they_reach(ledger):
    ledger.close_windows(fix(1))
    propose(ledger)
    for query, ids in [
        ({"pair": "EURJPY"}, [1]),
        ({"pair": "USDXOF", "start": fix(1)}, [1]),
        ({"pair": "USDJPY"}, []),
        ({"start": fix(2)}, []),
        ({"status": "approved"}, []),
    ]:
        assert [case.id for case in ledger.cases.list(**query)] == ids, query
    with pytest.raises(NotFoundError, match="no case"):
        ledger.cases.get(10**30)
