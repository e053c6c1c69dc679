from datetime import date
from decimal import Decimal

import pytest

from fxfix import InputError, Ledger, NotFoundError
from fxfix.adapters.store.records import EventMapper
from support.cases import FEW_PEGS, T, assert_sound, fix, overlay, prices, record, restate
from support.indices import DUO, close, load
from support.ticks import Rows, at, steady

GOOD = steady(T, "EURUSD", "1.0870", "1.0872")
BAD = (at(T, -50), "EURUSD", "1.1270", "1.1272")
BAD_PRINT = "2024-06-04T14:59:10Z..2024-06-04T14:59:10Z"
RIGHT, WRONG = "1.0870/1.0872", "1.0970/1.0972"
# The print has to be published, for a case to take it out.
UNFILTERED = f"{FEW_PEGS}\n[[parameter]]\ncurrency = 'EUR'\nbad_print_percent = false"


@pytest.fixture
def ledger(ledger, tmp_path):
    ledger.rules.adopt(overlay(tmp_path, UNFILTERED), by="governor", reason="a test")
    yield ledger
    assert_sound(ledger)


def test_a_bad_print_is_followed_into_every_kind_of_rate(ledger):
    points = [*steady(T, "EURUSD", "14.20", "14.40", "1M"), *steady(T, "EURUSD", "0.400", "0.500", "TN")]
    yen, later = steady(T, "USDJPY", "150.00", "150.00"), steady(fix(2), "EURUSD", "1.0900", "1.0902")
    record(ledger, [*GOOD, BAD, *points, *yen, *later], fix(2))

    case = restate(ledger, "EURUSD", T, exclude=BAD_PRINT)

    first = {(c.pair, c.tenor): (c.kind, str(c.new_bid), c.pips) for c in case.changes if c.fix_time == T}
    assert first["EURUSD", "SPOT"] == ("spot", "1.0870", -100)
    assert first["EURUSD", "1M"] == ("forward", "1.088420", -100)
    assert first["EURUSD", "TOM"] == ("value-tomorrow", "1.0869500", -100)
    assert first["EURJPY", "SPOT"] == ("cross", "163.05", -150)
    assert first["USDXOF", "SPOT"][:2] == ("peg", "603.3452")  # 655.957 / 1.0872
    assert case.changes[0].basis_points == Decimal("-91.15")  # 1.0871 / 1.0971 - 1
    assert {change.fix_time for change in case.changes} == {T, fix(1)}
    assert prices(ledger, "EURUSD") == [(RIGHT, "fixed"), (RIGHT, "carried"), ("1.0900/1.0902", "fixed")]
    assert {one.revision for one in ledger.fixings("USDJPY", "USDBSD")} == {1}


def test_first_published_latest_and_as_known_are_each_one_query(ledger, clock):
    record(ledger, [*GOOD, BAD])
    before = clock.move(minutes=1)
    clock.move(minutes=1)
    restate(ledger, "EURUSD", T, exclude=BAD_PRINT)

    assert prices(ledger, "EURUSD") == [(RIGHT, "fixed")]
    assert prices(ledger, "EURUSD", revisions="first") == [(WRONG, "fixed")]
    assert prices(ledger, "EURUSD", known_at=before) == [(WRONG, "fixed")]
    assert [(one.revision, one.case) for one in ledger.fixings("USDEUR", revisions="all")] == [
        (1, None),
        (2, 1),
    ]


def test_windows_closed_afterwards_carry_the_restated_rate(ledger):
    record(ledger, [*GOOD, BAD])
    restate(ledger, "EURUSD", T, exclude=BAD_PRINT)
    ledger.close_windows(fix(1))
    assert prices(ledger, "EURUSD") == [(RIGHT, "fixed"), (RIGHT, "carried")]


def test_a_fixing_with_no_ticks_left_and_nothing_to_carry_is_withdrawn_with_its_copies(ledger):
    record(ledger, [*GOOD, *steady(T, "USDJPY", "150.00", "150.00")], fix(2))
    restate(ledger, "EURUSD", T, exclude=[(at(T, -300), T)])
    assert {one.pair for one in ledger.fixings()} == {"USDJPY", "USDBSD"}
    assert [one.status for one in ledger.fixings("EURJPY", at=fix(2), revisions="all")] == [
        "derived",
        "withdrawn",
    ]

    restate(ledger, "EURUSD", T, reinstate=True)
    assert prices(ledger, "EURUSD") == [(RIGHT, "fixed"), (RIGHT, "carried"), (RIGHT, "carried")]


def test_an_emptied_window_carries_the_fixing_before_it_as_that_now_stands(ledger):
    record(ledger, [*GOOD, BAD, *steady(fix(1), "EURUSD", "1.2000", "1.2002")])
    restate(ledger, "EURUSD", T, exclude=BAD_PRINT)
    restate(ledger, "EURUSD", fix(1), exclude=[(at(fix(1), -300), fix(1))])
    assert prices(ledger, "EURUSD") == [(RIGHT, "fixed"), (RIGHT, "carried")]


def test_late_ticks_reach_windows_that_had_nothing_to_carry(ledger):
    record(ledger, [(at(T, -600), "EURUSD", "1", "1")], fix(2))
    ledger.ingest([Rows(GOOD)])
    assert prices(ledger, "EURUSD") == []
    restate(ledger, "EURUSD", T, admit_late=True)
    assert prices(ledger, "EURUSD") == [(RIGHT, "fixed"), (RIGHT, "carried"), (RIGHT, "carried")]


def test_an_exclusion_admits_no_late_tick_and_outlasts_their_admission(ledger):
    record(ledger, [*GOOD, BAD])
    ledger.ingest([Rows([(at(T, -20), "EURUSD", "1.0874", "1.0876")])])
    restate(ledger, "EURUSD", T, exclude=BAD_PRINT)
    assert prices(ledger, "EURUSD") == [(RIGHT, "fixed")]
    restate(ledger, "EURUSD", T, admit_late=True)
    assert prices(ledger, "EURUSD") == [("1.0871/1.0873", "fixed")]


def backfilled(ledger):
    """16:00 closed, carrying 15:00, before 15:30 was fixed."""
    record(ledger, [*GOOD, BAD])
    ledger.close_windows(fix(2), start=fix(2))
    record(ledger, steady(fix(1), "EURUSD", "1.0900", "1.0902"))
    assert prices(ledger, "EURUSD", at=fix(2)) == [(WRONG, "carried")]


@pytest.mark.parametrize("named", [fix(1), fix(2)], ids=["the backfill", "the window that it overtook"])
def test_a_carry_forward_is_redone_after_a_backfill(ledger, named):
    backfilled(ledger)
    restate(ledger, "EURUSD", named, redo_carry=True)
    assert prices(ledger, "EURUSD", at=fix(2)) == [("1.0900/1.0902", "carried")]


def test_a_copy_beyond_a_backfilled_fixing_does_not_keep_the_bad_rate(ledger):
    backfilled(ledger)
    restate(ledger, "EURUSD", T, exclude=BAD_PRINT)
    assert prices(ledger, "EURUSD", at=fix(2)) == [("1.0900/1.0902", "carried")]


def test_the_cascade_passes_over_windows_that_published_nothing(ledger):
    record(ledger, [*GOOD, BAD])
    ledger.close_windows(fix(1), edition="2016-05")
    ledger.close_windows(fix(2))
    restate(ledger, "EURUSD", T, exclude=BAD_PRINT)
    assert prices(ledger, "EURUSD") == [(RIGHT, "fixed"), (RIGHT, "carried")]


def test_a_window_that_never_closed_is_published_by_a_case(ledger):
    record(ledger, GOOD)
    ledger.ingest([Rows(steady(fix(1), "EURUSD", "1.0900", "1.0902"))])
    ledger.close_windows(fix(2), start=fix(2))
    with pytest.raises(NotFoundError, match="`publish_failed=True`"):
        restate(ledger, "EURUSD", fix(1), price="1.09/1.10")
    with pytest.raises(InputError, match="has not failed"):
        restate(ledger, "EURUSD", fix(3), publish_failed=True)

    restate(ledger, "EURUSD", fix(1), publish_failed=True)

    assert prices(ledger, "EURUSD", start=fix(1)) == [
        ("1.0900/1.0902", "fixed"),
        ("1.0900/1.0902", "carried"),
    ]
    assert [(one.revision, one.case) for one in ledger.fixings("EURUSD", "USDBSD", at=fix(1))] == [(1, 1)] * 2
    assert ledger.close_windows(fix(2)).windows_closed == 0


def test_a_judged_value_is_padded_never_rounded_and_is_carried(ledger):
    record(ledger, [*GOOD, *steady(T, "EURUSD", "14.20", "14.40", "1M")], fix(1))
    with pytest.raises(InputError, match=r"4 decimal places.*1\.0850/1\.0853"):
        restate(ledger, "EURUSD", T, price="1.08505/1.08525")
    restate(ledger, "EURUSD", T, price="1.085/1.08520")
    restate(ledger, "EURUSD", T, price=(Decimal(-2), Decimal(-1)), tenor="1M")
    assert prices(ledger, "EURUSD") == [("1.0850/1.0852", "judged"), ("1.0850/1.0852", "carried")]
    assert [str(one.bid) for one in ledger.fixings("EURUSD", tenor="1M")] == ["1.084800"] * 2


def test_a_contributor_is_excluded_and_never_named_to_clients(ledger):
    bids = {"BANK-A": "1.0870", "BANK-B": "1.0874", "ROGUE": "1.0878"}
    record(ledger, [(at(T, -20), "EURUSD", bid, bid, "SPOT", name) for name, bid in bids.items()], fix(1))
    with pytest.raises(InputError, match='no tick of "ROUGE"'):
        restate(ledger, "EURUSD", T, exclude_contributors=["BANK-A", "ROUGE"])

    case = ledger.cases.propose("*", T, exclude_contributors="ROGUE", by="analyst", reason="ROGUE was off")
    ledger.cases.approve(case.id, by="reviewer", reason="ROGUE agrees")

    assert prices(ledger, "EURUSD") == [("1.0872/1.0872", "fixed"), ("1.0872/1.0872", "carried")]
    assert case.contributors == ("ROGUE",)
    assert len(notices := ledger.cases.notices()) == 2
    assert "ROGUE" not in repr([notices, case.correction, case.factors, case.changes])


def test_a_corrected_holiday_holds_for_its_case_alone(ledger, tmp_path):
    holiday = overlay(tmp_path, '[[holiday]]\ncurrency = "EUR"\non = [2024-06-06]', "holiday.toml")
    record(ledger, GOOD, fix(1))
    adopted = ledger.rules.history()
    case = ledger.cases.propose("EURUSD", T, rules=holiday, by="analyst", reason="a new holiday")
    assert case.material
    assert ledger.rules.history() == adopted
    holiday.unlink()
    ledger.cases.approve(case.id, by="reviewer")
    ledger.close_windows(fix(2))
    assert [one.value_date.day for one in ledger.fixings("EURUSD")] == [7, 6, 6]


def test_a_day_that_should_have_been_closed_is_withdrawn(ledger, tmp_path):
    record(ledger, GOOD)
    restate(ledger, "*", T, rules=overlay(tmp_path, '[[closed_day]]\nname = "mourning"\non = [2024-06-04]'))
    assert ledger.fixings() == []


def test_a_case_keeps_the_rules_that_each_rate_was_published_under(ledger, tmp_path):
    record(ledger, GOOD)
    repeg = overlay(tmp_path, '[[parameter]]\ncurrency = "BSD"\npeg = { anchor = "USD", rate = 2 }')
    ledger.rules.adopt(repeg, by="governor", reason="a test")
    record(ledger, steady(T, "USDJPY", "150.00", "150.00"))
    case = restate(ledger, "USDJPY", T, price="151/151")
    assert {change.pair for change in case.changes} == {"USDJPY", "EURJPY"}


def test_index_levels_are_restated_with_their_fixings(ledger, tmp_path, clock):
    clock.move(days=2)
    index = overlay(tmp_path, DUO.replace('"USD"', '"USD"\nbase_date = 2024-06-03'))
    load(ledger, close("2024-06-03", EURUSD="1.0000", USDJPY="150.00"), rules=index)
    load(ledger, close("2024-06-04", EURUSD="1.2500", USDJPY="150.00"))

    case = restate(ledger, "EURUSD", "2024-06-04T20:00", price="1/1")

    # The euro, which weighs 60%, had risen by a quarter.
    moves = [(one.index, one.series, one.day, one.old, one.new) for one in case.level_changes]
    assert moves == [("duo", "price", date(2024, 6, 4), 850, 1000)]
    assert ledger.replay().index_levels == 3


def test_a_case_reads_no_more_events_in_an_older_ledger(ledger, tmp_path, monkeypatch):
    def events_read(book, windows):
        others = [
            row for n in range(-windows, windows) if n for row in steady(fix(n), "EURUSD", "1.1", "1.1")
        ]
        record(book, [*GOOD, BAD, *others], rules=overlay(tmp_path, UNFILTERED))
        read, opened = [], EventMapper.to_domain_event
        with monkeypatch.context() as patch:
            patch.setattr(EventMapper, "to_domain_event", lambda *given: read.append(1) or opened(*given))
            restate(book, "EURUSD", T, exclude=BAD_PRINT)
        return len(read)

    with Ledger(tmp_path / "old.db") as old:
        assert 0 < events_read(old, 45) == events_read(ledger, 3)
