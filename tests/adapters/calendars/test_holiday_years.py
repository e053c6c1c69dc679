import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import holidays
import pytest

from fxfix.adapters.calendars.almanac import InstalledAlmanac
from fxfix.adapters.calendars.holiday_years import (
    DISPUTED,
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
        ("AUD", 2024, ()),
        ("MAD", 2024, (UNCHECKED,)),
        ("INR", 2024, (DISPUTED,)),
        ("AED", 2060, (DISPUTED, ESTIMATED)),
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
    for pair in ("USDCRC", "USDUYU", "EURUSD"):
        settlement.value_date(Pair(pair), date(2024, 6, 4), "1Y")
    assert settlement.caveats() == [f"{UNCHECKED}: CRC, UYU in 2024 to 2025."]


def test_metals_follow_london_and_a_withdrawn_currency_its_anchor():
    assert holiday_year(BOOK, "XAU", 2024) == holiday_year(BOOK, "GBP", 2024)
    assert holiday_year(BOOK, "HRK", 2023) == holiday_year(BOOK, "EUR", 2023)
    assert date(2022, 8, 5) in holiday_year(BOOK, "HRK", 2022).holidays


def test_israel_closes_for_purim_tisha_b_av_and_the_eve_of_yom_kippur():
    assert {date(2023, 3, 7), date(2023, 7, 27)} <= set(holiday_year(BOOK, "ILS", 2023).holidays)
    assert date(2024, 10, 11) in holiday_year(BOOK, "ILS", 2024).holidays


@pytest.mark.parametrize(
    ("currency", "day"),
    [
        ("PKR", "2028-01-03"),
        ("PKR", "2029-07-02"),
        ("PKR", "2030-01-07"),
        ("TWD", "2021-04-30"),
        ("MYR", "2024-07-08"),
    ],
)
def test_a_holiday_on_a_weekend_is_kept_on_a_weekday(currency, day):
    assert date.fromisoformat(day) in holiday_year(BOOK, currency, int(day[:4])).holidays


def test_a_holiday_can_be_kept_in_the_year_before():
    book = book_with('[[holiday]]\ncurrency = "EUR"\nmonth = 1\nday = 1\nmoves = { Saturday = -1 }')
    assert date(2021, 12, 31) in holiday_year(book, "EUR", 2021).holidays


def test_threads_that_read_at_once_keep_their_own_doubts():
    asked = [(code, year) for year in range(2040, 2048) for code in ("INR", "GBP", "CZK")]
    filters, interval = list(warnings.filters), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(6) as pool:
            found = list(pool.map(lambda key: holiday_year(BOOK, *key), asked))
    finally:
        sys.setswitchinterval(interval)
    assert [NO_COVERAGE in year.caveats for year in found] == [code == "INR" for code, _ in asked]
    assert warnings.filters == filters


def test_another_thread_s_warning_is_no_doubt_about_a_calendar(monkeypatch):
    def read_while_another_warns(*args, read=holidays.country_holidays, **options):
        (other := threading.Thread(target=warnings.warn, args=["not about holidays"])).start()
        other.join()
        return read(*args, **options)

    monkeypatch.setattr(holidays, "country_holidays", read_while_another_warns)
    with pytest.warns(UserWarning, match="not about holidays"):
        assert holiday_year(BOOK, "CZK", 2077).caveats == ()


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
