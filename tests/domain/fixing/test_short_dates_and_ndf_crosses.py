"""Swaps that align a spot, the TN that a holiday removes, and an NDF's crosses after its local close."""

import pytest

from support.curves import NOON, fix, one, prices, quotes
from support.ticks import Rows, steady

EURO = ("EURUSD SPOT 1.0000 1.0000", "EURUSD 1M 20 20")
HRYVNIA = "USDUAH SPOT 40.0 40.1"
# Both legs settle on the same days, so nothing is aligned.
SEOUL_CLOSE, AFTER_IT = "2024-05-21T06:30", "2024-05-21T07:00"


@pytest.fixture
def overlay(tmp_path):
    def write(lines):
        (path := tmp_path / "overlay.toml").write_text(f"[[parameter]]\n{lines}")
        return path

    return write


@pytest.mark.parametrize(
    ("swaps", "cross", "used"),
    [
        (
            ["ON 100 110", "TN 200 220", "1W 7000 7000"],
            "40.0300/40.1330",
            "ON points 100.000/110.000 and the TN",
        ),
        (["SN 100 110", "TN 200 220"], "40.0300/40.1330", "TN points 200.000/220.000"),
        (["TN 200 220", "1W 7000 7000"], "40.2000/40.3000", "2/7 of the 1W points"),
    ],
)
def test_a_leg_that_settles_today_moves_by_the_swaps_that_cover_both_days(ledger, cli, swaps, cross, used):
    fix(ledger, NOON, *EURO, HRYVNIA, *(f"USDUAH {swap}" for swap in swaps))
    assert prices(one(ledger, "EURUAH", NOON)) == cross
    assert used in cli("explain", "EURUAH", NOON).out


def test_a_book_may_align_by_tom_next_alone(ledger, overlay):
    swaps = "USDUAH ON 100 110", "USDUAH TN 200 220"
    fix(ledger, NOON, *EURO, HRYVNIA, *swaps, rules=overlay('alignment_swaps = "TN"'))
    assert prices(one(ledger, "EURUAH", NOON)) == "40.0000/40.1000"


def test_there_is_no_tom_next_when_a_holiday_makes_tomorrow_spot(ledger, cli, clock):
    clock.move(days=30)
    time = "2024-07-03T12:00"
    lines = (*EURO, "EURUSD TN 0.4 0.5", "USDCAD SPOT 1.3674 1.3677", "USDCAD TN -0.28 -0.26")
    report = fix(ledger, time, *lines)
    assert [rate.pair for rate in ledger.fixings(tenor="TN")] == ["USDCAD"]
    assert "No rate in 1 window of EURUSD TN: no-tn-when-tomorrow-is-spot." in report.warnings
    assert "there is no tom-next" in cli("explain", "EURUSD", time, "--tenor", "TN").out
    assert "EURUSD has no TN on 2024-07-03" in cli("value-date", "EURUSD", "2024-07-03", "--tenor", "TN").err
    assert "no TN" not in cli("value-date", "EURUSD", "2024-07-02", "--tenor", "TN").err
    assert ledger.replay().ok


def test_the_trail_shows_a_tom_next_that_does_not_exist_only_when_asked(ledger, clock):
    clock.move(days=30)
    time = "2024-07-03T12:00"
    rows = quotes(time, *EURO, "EURUSD TN 0.4 0.5", "USDJPY SPOT 161.0 161.1", "USDJPY TN -2.5 -2.4")
    ledger.run([Rows([*rows, *steady(time, "USDJPY", "-70", None, "1M")])])

    def gaps(kinds=()):
        return [(one.kind, one.currency) for one in ledger.audit.trail(kinds=kinds) if "TN:" in one.text]

    assert gaps() == [("no-fixing", "JPY")]
    assert gaps("no-tom-next") == [("no-tom-next", "EUR")]
    assert gaps("all") == [("no-tom-next", "EUR"), ("no-fixing", "JPY")]


@pytest.mark.parametrize(("keeps", "points"), [("true", "0.75/0.75"), ("false", "10.77/10.77")])
def test_an_ndf_s_crosses_keep_their_points_while_its_spot_is_carried(ledger, overlay, keeps, points):
    rules = overlay(f"crosses_keep_points = {keeps}")
    fix(ledger, SEOUL_CLOSE, *EURO, "USDKRW SPOT 1377 1377", "USDKRW 1M 1375 1375", rules=rules)
    fix(ledger, AFTER_IT, *EURO, "USDKRW 1M 1385 1385")
    assert prices(one(ledger, "EURKRW", SEOUL_CLOSE, "1M")) == "1377.75/1377.75 0.75/0.75"
    assert prices(one(ledger, "EURKRW", AFTER_IT, "1M")) == f"1387.77/1387.77 {points}"
    (derived,) = ledger.derive("EURKRW", at=AFTER_IT, tenors="1M", convention="fixing").rates
    assert prices(derived) == f"1387.77/1387.77 {points}"
    assert ledger.replay().ok


def test_a_tenor_is_published_only_if_a_rule_lists_it(ledger, overlay):
    lines = (*EURO, "EURUSD 7M 140 141", "EURUSD 6W 30 31", "USDJPY SPOT 155 155", "USDJPY 7M -400 -399")
    report = fix(ledger, NOON, *lines)
    assert [rate.tenor for rate in ledger.fixings("EURUSD")] == ["SPOT", "1M"]
    assert any("of EURUSD 7M, which is not published" in warning for warning in report.warnings)

    later = "2024-06-04T12:30"
    fix(ledger, later, *lines, rules=overlay('forward_tenors = ["7M", "6W", "1M"]'))
    assert [rate.tenor for rate in ledger.fixings("EURUSD", at=later)] == ["SPOT", "1M", "6W", "7M"]
    assert prices(one(ledger, "EURJPY", later, "7M")) == "153.1140/153.1393 -188.60/-186.07"
    assert ledger.replay().ok


def test_a_tenor_that_is_not_published_is_read_off_the_curve(ledger):
    fix(ledger, NOON, *EURO, "EURUSD 2M 49 49")  # For 8 July and 6 August.
    (rate,) = ledger.derive("EURUSD", tenors="6W").rates
    assert (str(rate.value_date), prices(rate)) == ("2024-07-18", "1.003000/1.003000 30.00/30.00")
