import csv
from datetime import date
from decimal import Decimal

import pytest

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.terms.forwards import ForwardTerms
from support.curves import NOON, fix, one, prices, quotes
from support.ticks import at, write_csv

EURO = ("EURUSD SPOT 1.0878 1.0880", "EURUSD 1M 15.60 15.69", "EURUSD TN 0.451 0.462")
HALF_PAST = "2024-06-04T12:30"


def test_a_deliverable_is_fixed_from_points_rounded_half_away_from_zero(ledger):
    fix(ledger, NOON, "USDJPY SPOT 154.85 154.92", "USDJPY 1M -75.545 -75.395", "USDJPY SN -2.3505 -2.3404")
    month = one(ledger, "USDJPY", NOON, "1M")
    assert prices(month) == "154.0945/154.1660 -75.55/-75.40"
    assert (month.status, month.value_date) == ("fixed", date(2024, 7, 8))
    assert prices(one(ledger, "USDJPY", NOON, "SN")) == "154.82649/154.89660 -2.351/-2.340"


def test_swaps_before_spot_hold_points_only(ledger):
    fix(ledger, NOON, *EURO, "EURUSD ON 0 0.1")
    overnight, tom_next = (one(ledger, "EURUSD", NOON, tenor) for tenor in ("ON", "TN"))
    assert (prices(overnight), overnight.mid, overnight.value_date.day) == ("0.000/0.100", None, 5)
    assert (prices(tom_next), tom_next.mid, tom_next.value_date.day) == ("0.451/0.462", None, 6)


def test_an_ndf_is_fixed_from_outrights_rounded_outward(ledger):
    fix(ledger, "2024-06-04T03:00", "USDKRW SPOT 1375.9 1376.2", "USDKRW 1M 1373.109 1374.401")
    assert prices(one(ledger, "USDKRW", "2024-06-04T03:00", "1M")) == "1373.10/1374.41 -2.80/-1.79"


@pytest.mark.parametrize(
    ("time", "quoted", "expected"),
    [
        ("2020-10-30T15:00", "5.75129 5.75631", "5.7513/5.7563 113.00/143.00"),
        ("2020-11-03T15:00", "113.005 143.004", "5.751301/5.756300 113.01/143.00"),
    ],
)
def test_a_latin_american_ndf_moves_to_points_in_november_2020(ledger, time, quoted, expected):
    fix(ledger, time, "USDBRL SPOT 5.7400 5.7420", f"USDBRL 1M {quoted}")
    assert prices(one(ledger, "USDBRL", time, "1M")) == expected


def test_with_no_new_points_the_last_go_onto_the_current_spot(ledger):
    fix(ledger, NOON, *EURO)
    for time in (HALF_PAST, "2024-06-04T13:00"):
        fix(ledger, time, "EURUSD SPOT 1.0900 1.0902")
        month = one(ledger, "EURUSD", time, "1M")
        assert prices(month) == "1.091560/1.091769 15.60/15.69"
        assert (month.status, month.rule, month.carried_from) == ("carried", "no-new-points", at(NOON))


def test_with_no_new_outright_the_last_stands(ledger):
    fix(ledger, "2024-06-04T03:00", "USDKRW SPOT 1375.9 1376.2", "USDKRW 1M 1373.1 1374.4")
    fix(ledger, "2024-06-04T03:30", "USDKRW SPOT 1376.9 1377.2")
    assert prices(one(ledger, "USDKRW", "2024-06-04T03:30", "1M")) == "1373.10/1374.40 -3.80/-2.80"


@pytest.mark.parametrize(
    ("pair", "times", "opened", "closed", "expected"),
    [
        ("USDKRW", ("06:30", "07:00"), ("1375.9 1376.2", "1373.1 1374.4"), ("1380 1381", "1378.1 1379.4"),
         "1378.10/1379.40 -2.80/-1.80"),
        ("USDCOP", ("18:00", "18:30"), ("3900 3902", "19.5 20.5"), ("3950 3952", "21.5 22.5"),
         "3919.50/3922.50 21.50/22.50"),
    ],
)  # fmt: skip
def test_while_the_local_market_is_closed_only_the_ndf_s_own_side_is_live(
    ledger, pair, times, opened, closed, expected, clock
):
    clock.move(days=1)
    last, later = (f"2024-06-04T{time}" for time in times)
    for time, (spot, month) in ((last, opened), (later, closed)):
        fix(ledger, time, f"{pair} SPOT {spot}", f"{pair} 1M {month}")
    assert prices(one(ledger, pair, later)) == prices(one(ledger, pair, last))
    month = one(ledger, pair, later, "1M")
    assert (prices(month), month.rule, month.carried_from) == (expected, "ndf-live-offshore", at(last))


def test_a_quiet_ndf_after_hours_still_names_the_oldest_price_it_rests_on(ledger):
    fix(ledger, "2024-06-04T06:30", "USDKRW SPOT 1375.9 1376.2", "USDKRW 1M 1373.1 1374.4")
    fix(ledger, "2024-06-04T07:00", "USDKRW 1M 1378.1 1379.4", through="2024-06-04T07:30")
    month = one(ledger, "USDKRW", "2024-06-04T07:30", "1M")
    assert (prices(month), month.status) == ("1378.10/1379.40 -2.80/-1.80", "carried")
    assert month.carried_from == at("2024-06-04T06:30")


def test_value_tomorrow_is_spot_less_the_other_side_of_tom_next(ledger):
    fix(ledger, NOON, *EURO)
    tomorrow = one(ledger, "EURUSD", NOON, "TOM")
    assert prices(tomorrow) == "1.0877538/1.0879549 -0.462/-0.451"
    assert (tomorrow.status, tomorrow.value_date) == ("derived", date(2024, 6, 5))


def test_value_tomorrow_is_for_twenty_pairs_from_may_2024(ledger):
    book = RuleBook.bundled()
    assert (
        sum(book.terms(ForwardTerms, date(2024, 5, 1), code).value_tomorrow for code in book.currencies) == 20
    )
    fix(ledger, "2024-04-30T12:00", *EURO)
    fix(ledger, NOON, "USDCAD SPOT 1.3674 1.3677", "USDCAD TN -0.28 -0.26")
    assert ledger.fixings(tenor="TOM") == []


def test_there_is_no_value_tomorrow_when_tomorrow_is_spot(ledger, clock):
    clock.move(days=30)
    report = fix(ledger, "2024-07-03T12:00", *EURO)
    assert ledger.fixings(tenor="TOM") == []
    assert any("tomorrow-is-spot" in warning for warning in report.warnings)


def test_points_that_come_after_their_window_closed_are_late(ledger):
    fix(ledger, NOON, "EURUSD SPOT 1.0878 1.0880", "USDCAD SPOT 1.3674 1.3677")
    before = ledger.fixings(at=NOON)
    report = fix(ledger, NOON, "USDCAD TN -0.28 -0.26")
    assert report.late == 3
    assert ledger.fixings(at=NOON) == before


def test_a_holiday_announced_later_changes_no_past_fixing(ledger, tmp_path):
    fix(ledger, NOON, *EURO)
    (calendar := tmp_path / "announced.csv").write_text("currency,date\nEUR,2024-07-08\n")
    fix(ledger, HALF_PAST, *EURO, rules=calendar)
    assert [one(ledger, "EURUSD", time, "1M").value_date.day for time in (NOON, HALF_PAST)] == [8, 9]
    assert not ledger.replay().mismatches


def test_a_newer_holidays_package_changes_nothing_that_was_recorded(ledger, monkeypatch):
    fix(ledger, NOON, *EURO)
    monkeypatch.setattr(
        "fxfix.adapters.calendars.holiday_years.holiday_year", lambda *_, **__: pytest.fail("asked again")
    )
    fix(ledger, HALF_PAST, *EURO)
    assert not ledger.replay().mismatches


def test_a_doubtful_calendar_is_said(ledger):
    report = fix(ledger, NOON, "USDUAH SPOT 40.1 40.2")
    assert any("Holidays are missing" in warning and "UAH in 2024" in warning for warning in report.warnings)


def test_doubts_about_pegs_that_nobody_asked_for_are_not_said(ledger, cli):
    report = fix(ledger, NOON, "EURUSD SPOT 1.0878 1.0880", "USDCRC SPOT 525.1 526.2")
    assert [warning for warning in report.warnings if "calendar" in warning or "estimates" in warning] == [
        "The holiday calendar has not been checked against an independent one: CRC in 2024.",
    ]
    assert "estimates: XAF in 2024" in cli("value-date", "USDXAF", "2024-06-04").err


def test_cross_points_make_up_the_outright_even_when_spot_s_rounding_inverts_them(ledger):
    legs = ("EURUSD SPOT 1.0871 1.0874", "USDJPY SPOT 155.12 155.15")
    fix(ledger, NOON, *legs, "EURUSD 1M 13.92 14.13", "USDJPY 1M -72.56 -72.25")
    # Spot is 168.630952/168.710110, and the outright 1.088492 x 154.3944 / 1.088813 x 154.4275.
    assert prices(one(ledger, "EURJPY", NOON)) == "168.63/168.72"
    assert prices(one(ledger, "EURJPY", NOON, "1M")) == "168.0570/168.1427 -57.30/-57.73"


def test_real_spot_and_points_give_the_right_outrights(cli, data, tmp_path):
    with (data / "daily" / "spot-and-1m-points-2024-06-04.csv").open() as file:
        real = {(row["pair"], row["tenor"]): row for row in csv.DictReader(file)}
    lines = [f"{pair} {tenor} {row['bid']} {row['ask']}" for (pair, tenor), row in real.items()]
    path = write_csv(tmp_path / "ticks.csv", quotes(NOON, *lines))
    refused = cli("run", path)
    assert refused.status == 2
    assert "USDKRW 1M -2.8" in refused.err
    assert "looks like points, but KRW 1M is quoted in outrights" in refused.err

    rows = cli("run", path, "--skip-bad-rows", "--format", "json").rows
    fixed = {(row["pair"], row["tenor"]): row for row in rows}
    pairs = [pair for pair, tenor in fixed if tenor == "1M"]
    assert len(pairs) == 17
    for pair in pairs:
        divisor = {"USDJPY": 100, "USDHUF": 100, "USDCZK": 1000}.get(pair, 10_000)
        for side in ("bid", "ask"):
            spot, points = (Decimal(real[pair, tenor][side]) for tenor in ("SPOT", "1M"))
            assert Decimal(fixed[pair, "1M"][side]) == spot + points / divisor, pair
            assert Decimal(fixed[pair, "1M"][f"points_{side}"]) == points
    assert (fixed["NZDUSD", "1M"]["bid"], fixed["NZDUSD", "1M"]["ask"]) == ("0.617592", "0.617811")
