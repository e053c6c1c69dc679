"""Fix times off the half hour, and windows of many hours, through everything that a ledger does."""

from decimal import Decimal

import pytest

from fxfix import InputError, NotFoundError, RefusedError, check_evidence
from support.cases import FEW_PEGS, assert_sound, overlay, prices, record, restate
from support.ticks import Rows, at

EIGHT_HOURS = """
[edition.eight-hours]
method = "equal"
empty_second = "skip"
window = { first = -28800, last = 149 }

[[parameter]]
currency = "EUR"
edition = "eight-hours"
fix_times = { at = ["16:10"], zone = "Europe/London" }
"""
TUESDAY, WEDNESDAY, THURSDAY = (at(f"2024-06-0{day}T15:10") for day in (4, 5, 6))
HOUR = 3600


def quotes(fix_time, bids, pair="EURUSD"):
    """`bids` maps seconds from the fix time to a bid. Each ask is one pip above."""
    pip = Decimal("0.01" if "JPY" in pair else "0.0001")
    return [(at(fix_time, second), pair, bid, str(Decimal(bid) + pip)) for second, bid in bids.items()]


def day(fix_time):
    """Four ticks in the window, whose bids average 1.0830, and one just outside each end."""
    inside = {-8 * HOUR: "1.0800", -5 * HOUR: "1.0820", -60: "1.0840", 149: "1.0860"}
    return quotes(fix_time, {-8 * HOUR - 1: "1.0900", **inside, 150: "1.0900"})


@pytest.fixture
def adopt(ledger, tmp_path, clock):
    clock.now = at("2024-06-12T00:00")

    def adopt(text, **options):
        return ledger.rules.adopt(overlay(tmp_path, text), by="committee", reason="a test", **options)

    return adopt


@pytest.fixture
def daily(ledger, adopt):
    adopt(FEW_PEGS + EIGHT_HOURS)
    record(ledger, day(TUESDAY))
    return ledger


def test_a_window_of_many_hours_is_fixed_once_with_its_pegs(daily):
    assert [(one.fix_time, one.pair, str(one.bid)) for one in daily.fixings("EURUSD")] == [
        (TUESDAY, "EURUSD", "1.0830")
    ]
    # The euro's peg has the euro's fix times. The dollar's has the half hours, at which nothing closed.
    assert {one.pair for one in daily.fixings(latest=True)} >= {"EURUSD", "USDXOF"}
    assert daily.fixings("USDBSD") == []
    assert daily.fixings("EURUSD", at="16:10 Europe/London") == daily.fixings("EURUSD", at=TUESDAY)
    assert_sound(daily)


def test_a_time_that_the_currency_does_not_have_is_explained(daily):
    with pytest.raises(NotFoundError, match="EUR is fixed at 16:10 in Europe/London"):
        daily.explain("EURUSD", "2024-06-04T15:00")
    with pytest.raises(InputError, match="nearest are 2024-06-04T15:10:00Z and 2024-06-04T15:30:00Z"):
        daily.fixings("EURUSD", at="2024-06-04T15:11")


def test_a_late_tick_of_the_morning_changes_nothing_until_it_is_admitted(daily):
    run = record(daily, quotes(TUESDAY, {-9 * HOUR: "1.0880", -7 * HOUR: "1.0880"}))
    assert run.late == 1
    assert [row.fix_time for row in daily.audit.trail(kinds="late-ticks")] == [TUESDAY]
    assert len(daily.window_ticks("EURUSD", TUESDAY).quotes["late"]) == 1
    assert prices(daily, "EURUSD") == [("1.0830/1.0831", "fixed")]
    assert_sound(daily)

    restate(daily, "EURUSD", TUESDAY, admit_late=True)
    assert prices(daily, "EURUSD") == [("1.0840/1.0841", "fixed")]
    assert_sound(daily)


def test_a_restated_long_window_moves_its_carry_forward_and_has_evidence(daily):
    record(daily, day(THURSDAY), through=THURSDAY)
    assert [status for _, status in prices(daily, "EURUSD")] == ["fixed", "carried", "fixed"]

    restate(
        daily, "EURUSD", TUESDAY, "found late", exclude=[(at(TUESDAY, -8 * HOUR), at(TUESDAY, -7 * HOUR))]
    )
    assert [price for price, _ in prices(daily, "EURUSD")] == ["1.0840/1.0841"] * 2 + ["1.0830/1.0831"]
    assert_sound(daily)
    for pair, fix_time in (("EURUSD", TUESDAY), ("USDXOF", WEDNESDAY)):
        check = check_evidence(daily.evidence(pair, fix_time).content)
        assert check.ok
        assert len(check.revisions) == 2


def test_voiding_a_load_of_the_morning_gives_the_rates_of_a_ledger_without_it(ledger, adopt):
    adopt(FEW_PEGS + EIGHT_HOURS)
    ledger.ingest([Rows(quotes(TUESDAY, {-7 * HOUR: "1.0880"}), "wrong")])
    record(ledger, day(TUESDAY))
    assert prices(ledger, "EURUSD") == [("1.0840/1.0841", "fixed")]
    restate(ledger, None, None, void_loads=1)
    assert prices(ledger, "EURUSD") == [("1.0830/1.0831", "fixed")]
    assert check_evidence(ledger.evidence("EURUSD", TUESDAY).content).ok
    assert_sound(ledger)


def test_a_contributor_is_excluded_from_the_whole_of_a_long_window(ledger, adopt):
    adopt(EIGHT_HOURS)
    usual = [(*row, "SPOT", name) for row in day(TUESDAY)[2:] for name in "AC"]
    record(ledger, [(*day(TUESDAY)[1], "SPOT", name) for name in "AB"] + usual)
    assert prices(ledger, "EURUSD") == [("1.0830/1.0831", "fixed")]
    restate(ledger, "EURUSD", TUESDAY, exclude_contributors="B")
    assert prices(ledger, "EURUSD") == [("1.0840/1.0841", "fixed")]
    assert_sound(ledger)


@pytest.mark.parametrize("order", [1, -1])
def test_days_that_end_before_their_fix_time_close_one_another(ledger, adopt, order):
    adopt(EIGHT_HOURS)
    for fix_time in (TUESDAY, WEDNESDAY)[::order]:
        record(ledger, day(fix_time)[1:3])
    assert [(one.fix_time, str(one.bid)) for one in ledger.fixings("EURUSD")] == [(TUESDAY, "1.0810")]


def test_a_cross_is_published_at_the_fix_times_that_its_legs_share(ledger, adopt):
    adopt(FEW_PEGS + '[[parameter]]\ncurrency = "EUR"\nfix_times = { every_minutes = 20 }')
    start, seconds = at("2024-06-04T14:00"), range(-60, HOUR + 61, 60)
    euro, yen = (dict.fromkeys(seconds, bid) for bid in ("1.0800", "155.00"))
    record(ledger, quotes(start, euro) + quotes(start, yen, "USDJPY"))
    minutes = {
        pair: [(one.fix_time - start).seconds // 60 for one in ledger.fixings(pair)]
        for pair in ("EURUSD", "USDXOF", "USDJPY", "USDBSD", "EURJPY")
    }
    assert minutes == {
        "EURUSD": [0, 20, 40, 60],
        "USDXOF": [0, 20, 40, 60],
        "USDJPY": [0, 30, 60],
        "USDBSD": [0, 30, 60],
        "EURJPY": [0, 60],
    }
    assert_sound(ledger)


def test_a_tick_in_several_closed_windows_is_late_once(ledger, adopt):
    adopt(EIGHT_HOURS.replace('at = ["16:10"], zone = "Europe/London"', "every_minutes = 120"))
    record(ledger, day(TUESDAY))
    assert record(ledger, quotes(TUESDAY, {-7 * HOUR: "1.0880"})).late == 1
    (row,) = ledger.audit.trail(kinds="late-ticks")
    assert "for 3 fix times up to 2024-06-04T14:00:00Z" in row.text


def test_a_change_of_schedule_carries_the_last_fixing_of_the_old_one(ledger, adopt):
    adopt(EIGHT_HOURS, effective="2024-06-04T16:00")
    record(ledger, quotes(at("2024-06-04T15:30"), {-60: "1.0800"}), through=WEDNESDAY)
    assert [(one.fix_time, one.status) for one in ledger.fixings("EURUSD")] == [
        (at("2024-06-04T15:30"), "fixed"),
        (WEDNESDAY, "carried"),
    ]
    restate(ledger, "EURUSD", "2024-06-04T15:30", price="1.0700/1.0701")
    assert prices(ledger, "EURUSD")[1] == ("1.0700/1.0701", "carried")
    assert_sound(ledger)


def test_a_what_if_and_a_corrected_rule_give_a_longer_window_its_earlier_ticks(ledger, clock, tmp_path):
    clock.now = at("2024-06-12T00:00")
    record(ledger, day(TUESDAY), through="2024-06-04T15:30")
    (appears,) = (
        move
        for move in ledger.whatif("EURUSD", rules=overlay(tmp_path, EIGHT_HOURS)).moves
        if move.change == "appears"
    )
    assert (appears.fix_time, str(appears.trial_bid)) == (TUESDAY, "1.0830")

    longer = overlay(tmp_path, EIGHT_HOURS.rpartition("fix_times")[0])
    restate(ledger, "EURUSD", "2024-06-04T15:00", rules=longer)
    assert prices(ledger, "EURUSD", at="2024-06-04T15:00") == [("1.0840/1.0841", "fixed")]
    assert_sound(ledger)


def test_a_young_case_keeps_every_half_hour_of_its_window_from_the_archive(daily, clock, tmp_path):
    clock.now = at("2026-01-01T00:00")
    restate(daily, "EURUSD", TUESDAY, "long after", price="1.0700/1.0701")
    clock.now = at("2029-07-01T00:00")
    with pytest.raises(RefusedError, match="nothing to archive"):
        daily.archives.create(tmp_path / "early.archive", by="operator")
    clock.now = at("2031-07-01T00:00")
    assert daily.archives.create(tmp_path / "2024.archive", by="operator").ticks == 6
    assert_sound(daily)
