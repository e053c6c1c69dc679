import os
import subprocess
import sys
from datetime import date, timedelta

import pytest
import QuantLib as ql  # noqa: N813

from fxfix.adapters.calendars.almanac import InstalledAlmanac
from fxfix.adapters.calendars.holiday_years import (
    ESTIMATED,
    NO_COVERAGE,
    UNCHECKED,
    holiday_year,
)
from fxfix.adapters.user_files.holiday_files import calendar_overlay
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import Pair
from fxfix.rules.settlement.dates import Settlement
from fxfix.rules.terms.calendars import Calendar
from support.calendars import book_with

BOOK = RuleBook.bundled()
QUANTLIB = {
    "BRL": ql.Brazil(ql.Brazil.Settlement),
    "CAD": ql.Canada(ql.Canada.Settlement),
    "CHF": ql.Switzerland(),
    "CNY": ql.China(ql.China.IB),
    "CZK": ql.CzechRepublic(),
    "DKK": ql.Denmark(),
    "EUR": ql.TARGET(),
    "GBP": ql.UnitedKingdom(ql.UnitedKingdom.Settlement),
    "JPY": ql.Japan(),
    "MXN": ql.Mexico(),
    "NOK": ql.Norway(),
    "NZD": ql.JointCalendar(ql.NewZealand(ql.NewZealand.Auckland), ql.NewZealand(ql.NewZealand.Wellington)),
    "SEK": ql.Sweden(),
    "USD": ql.UnitedStates(ql.UnitedStates.FederalReserve),
}
WEEKDAYS = {
    day: ql.Date.from_date(day)
    for day in (date(2018, 1, 1) + timedelta(days) for days in range(3287))
    if day.weekday() < 5
}


def test_the_checked_calendars_are_those_compared_here():
    assert {code for code, calendar in BOOK.named(Calendar).items() if calendar.checked} == set(QUANTLIB)
    assert max(WEEKDAYS) == date(2026, 12, 31)


@pytest.mark.parametrize("currency", QUANTLIB)
def test_a_calendar_agrees_with_quantlib(currency):
    ours = {day for year in range(2018, 2027) for day in holiday_year(BOOK, currency, year).holidays}
    assert ours == {day for day, theirs in WEEKDAYS.items() if QUANTLIB[currency].isHoliday(theirs)}


@pytest.mark.parametrize("currency", sorted(set(QUANTLIB) - {"USD"}))
def test_value_dates_agree_with_quantlib(currency):
    settlement, pair = Settlement(BOOK, InstalledAlmanac(BOOK)), BOOK.dollar_pairs[currency]
    # China's calendar opens on make-up weekends, when no FX settles.
    local = ql.JointCalendar(QUANTLIB[currency], ql.WeekendsOnly())
    joint = ql.JointCalendar(local, QUANTLIB["USD"])
    counted = joint if currency in ("BRL", "MXN") else local
    periods = {tenor: ql.Period(tenor) for tenor in ("1W", "1M", "3M", "1Y")}
    for day, start in WEEKDAYS.items():
        spot = joint.adjust(counted.advance(start, 1 if currency == "CAD" else 2, ql.Days))
        expected = {"SPOT": spot, "1W": joint.advance(spot, periods["1W"], ql.Following)}
        expected |= {
            t: joint.advance(spot, periods[t], ql.ModifiedFollowing, True) for t in ("1M", "3M", "1Y")
        }
        for tenor, theirs in expected.items():
            # Neither library knows China's holidays of a year before they are announced.
            if currency != "CNY" or theirs.year() <= 2026:
                assert settlement.value_date(pair, day, tenor) == theirs.to_date(), (day, tenor)


def test_every_currency_has_a_recipe_that_gives_holidays():
    assert set(BOOK.named(Calendar)) == set(BOOK.currencies)
    assert [code for code in BOOK.currencies if NO_COVERAGE in holiday_year(BOOK, code, 2021).caveats] == []


@pytest.mark.parametrize(
    ("currency", "year", "caveats"),
    [
        ("EUR", 2024, ()),
        ("XAU", 2024, ()),
        ("USD", 1998, (NO_COVERAGE,)),
        ("DEM", 1998, (UNCHECKED,)),
        ("DKK", 2150, (NO_COVERAGE,)),
        ("UAH", 2024, (NO_COVERAGE,)),
        ("CNY", 2026, ()),
        ("CNY", 2027, (ESTIMATED,)),
        ("AUD", 2024, (UNCHECKED,)),
        ("AED", 2060, (ESTIMATED, UNCHECKED)),
    ],
)
def test_doubts_are_said(currency, year, caveats):
    assert holiday_year(BOOK, currency, year).caveats == caveats


def test_a_year_beyond_the_lunar_tables_is_not_taken_as_complete():
    assert NO_COVERAGE in holiday_year(BOOK, "INR", 2090).caveats


def test_a_new_currency_without_a_calendar_is_not_taken_to_have_no_holidays():
    assert holiday_year(book_with('currency.MWK.name = "Malawian kwacha"'), "MWK", 2024).caveats == (
        NO_COVERAGE,
    )


def test_doubts_are_merged_across_currencies_and_years():
    settlement = Settlement(BOOK, InstalledAlmanac(BOOK))
    for pair in ("AUDUSD", "USDPLN", "EURUSD"):
        settlement.value_date(Pair(pair), date(2024, 6, 4), "1Y")
    assert settlement.caveats() == [f"{UNCHECKED}: AUD, PLN in 2024 to 2025."]


def test_metals_follow_london_and_a_withdrawn_currency_its_anchor():
    assert holiday_year(BOOK, "XAU", 2024) == holiday_year(BOOK, "GBP", 2024)
    assert holiday_year(BOOK, "HRK", 2023) == holiday_year(BOOK, "EUR", 2023)
    assert date(2022, 8, 5) in holiday_year(BOOK, "HRK", 2022).holidays


def test_israel_closes_for_purim_tisha_b_av_and_the_eve_of_yom_kippur():
    assert {date(2023, 3, 7), date(2023, 7, 27)} <= set(holiday_year(BOOK, "ILS", 2023).holidays)
    assert date(2024, 10, 11) in holiday_year(BOOK, "ILS", 2024).holidays


def test_the_machine_s_language_changes_nothing():
    script = (
        "from fxfix.adapters.calendars.holiday_years import *; book = RuleBook.bundled();"
        "print(ascii([holiday_year(book, code, 2031) for code in book.currencies]))"
    )
    foreign = os.environ | {"LANGUAGE": "uk:th:ar", "LANG": "th_TH.UTF-8"}
    printed = subprocess.run(
        [sys.executable, "-c", script], env=foreign, capture_output=True, text=True, check=True
    )
    assert printed.stdout.strip() == ascii([holiday_year(BOOK, code, 2031) for code in BOOK.currencies])


def test_a_calendar_file_adds_and_removes_days(tmp_path):
    (path := tmp_path / "days.csv").write_text(
        'Currency;Date;Name;Status\ngbp;23.07.2024;"A ""quoted"" \\ día";\nGBP;26.08.2024;;Open\n', "utf-16"
    )
    book = BOOK.overlaid([calendar_overlay(path)])
    for currency in ("GBP", "XAU"):
        found = holiday_year(book, currency, 2024).holidays
        assert found[date(2024, 7, 23)] == 'A "quoted" \\ día'
        assert set(holiday_year(BOOK, "GBP", 2024).holidays) - set(found) == {date(2024, 8, 26)}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("EUX,2024-07-23,", 'line 2: "EUX" is not a currency'),
        ("EUR,2024-02-30,", "line 2: the date"),
        ("EUR,2024-07-23,maybe", 'line 2: "maybe" is not a status'),
        ("EUR,2024-07-23,\nEUR,2024-07-23,open", "line 3: 2024-07-23 is listed as both"),
    ],
)
def test_a_bad_calendar_file_is_refused_by_its_line(tmp_path, rows, message):
    (path := tmp_path / "days.csv").write_text(f"currency,date,status\n{rows}\n")
    with pytest.raises(InputError, match=message):
        calendar_overlay(path, BOOK)


@pytest.mark.parametrize(
    ("overlay", "message"),
    [
        (
            'calendar.GBP.parts = { follows = "XAU" }',
            "overlay.toml, calendar.GBP: this calendar follows itself",
        ),
        ('calendar.GBP.parts = { follows = "ZZZ" }', "ZZZ"),
        ('calendar.GBP.parts = { country = "GB", market = "XLON" }', "exactly one of"),
        ('calendar.GBP.parts = { country = "QQ" }', "calendar.GBP: the holidays package refuses"),
        ('calendar.GBP.parts = { country = "GB", categories = "odd" }', "the holidays package refuses"),
        ('[[holiday]]\ncurrency = "GBX"\non = 2024-07-23', "GBX"),
    ],
)
def test_a_bad_recipe_is_refused(overlay, message):
    with pytest.raises(InputError, match=message):
        holiday_year(book_with(overlay), "GBP", 2024)
