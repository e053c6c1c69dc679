import csv
from datetime import date, timedelta

import pytest

from fxfix.adapters.arguments.times import fix_time_of as time_of
from fxfix.adapters.calendars.almanac import InstalledAlmanac
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.schedule import Schedule, iso
from support.calendars import book_with

# The days that the two methodology documents list, by year.
LISTED = {
    2018: "12-25",
    2019: "01-01 04-19 12-25",
    2020: "01-01 04-10 12-25",
    2021: "01-01 04-02",
    2022: "04-15 12-26",
    2023: "01-02 04-07 12-25",
    2024: "01-01 03-29 12-25",
    2025: "01-01 04-18 12-25",
    2026: "01-01 04-03 12-25",
    2027: "01-01 03-26",
    2028: "04-14 12-25",
    2029: "01-01 03-30 12-25",
    2030: "01-01 04-19 12-25",
}


@pytest.fixture(scope="module")
def schedule():
    return Schedule(RuleBook.bundled(), InstalledAlmanac(RuleBook.bundled()))


def test_the_schedule_equals_the_published_fix_times_over_christmas_2018(schedule, data):
    with (data / "published/fix-times-2018-12-20-to-2019-01-04.csv").open() as file:
        published = [row["fix_time"] for row in csv.DictReader(file)]
    assert len(published) == 477
    assert [iso(t) for t in schedule.fix_times(time_of(published[0]), time_of(published[-1]))] == published


def test_the_rules_close_exactly_the_listed_weekdays(schedule):
    first = date(2018, 12, 25)
    days = (first + timedelta(n) for n in range((date(2031, 1, 1) - first).days))
    closed = [str(day) for day in days if day.weekday() < 5 and schedule.closure(day)]
    assert closed == [f"{year}-{day}" for year, days in LISTED.items() for day in days.split()]


@pytest.mark.parametrize(
    ("friday", "sunday"),
    [
        ("2024-03-08T22:00:00Z", "2024-03-10T21:30:00Z"),
        ("2024-06-07T21:00:00Z", "2024-06-09T21:30:00Z"),
        ("2024-11-01T21:00:00Z", "2024-11-03T22:30:00Z"),
    ],
)
def test_the_weekend_follows_the_new_york_clock(schedule, friday, sunday):
    times = schedule.fix_times(time_of(friday), time_of(sunday))
    assert [iso(time) for time in times] == [friday, sunday]
    assert iso(schedule.previous(time_of(sunday))) == friday


def test_the_trade_date_rolls_after_the_five_o_clock_fix(schedule):
    assert schedule.trade_date(time_of("2024-06-04 17:00 America/New_York")) == date(2024, 6, 4)
    assert schedule.trade_date(time_of("2024-06-04 17:30 America/New_York")) == date(2024, 6, 5)


@pytest.mark.parametrize(
    ("clock", "is_open"), [("23:30", True), ("03:00", True), ("03:30", False), ("09:30", False)]
)
def test_the_renminbi_market_closes_after_midnight(schedule, clock, is_open):
    assert schedule.local_market_is_open("CNY", time_of(f"2024-06-05 {clock} Asia/Shanghai")) is is_open


@pytest.mark.parametrize(
    ("currency", "fix_time", "edition", "is_open"),
    [
        ("TWD", "2019-06-04 09:00 Asia/Taipei", None, True),
        ("TWD", "2023-09-05 09:00 Asia/Taipei", None, True),
        ("TWD", "2024-06-04 09:00 Asia/Taipei", None, False),
        ("TWD", "2024-06-04 09:00 Asia/Taipei", "2017-11", True),
        ("TWD", "2019-06-04 09:00 Asia/Taipei", "2024-03", False),
        ("SAR", "2024-06-06 12:00 Asia/Riyadh", None, True),
        ("SAR", "2024-06-07 12:00 Asia/Riyadh", None, False),
        ("AED", "2021-12-17 12:00 Asia/Dubai", None, False),
        ("AED", "2022-01-07 12:00 Asia/Dubai", None, True),
        ("JOD", "2024-06-07 12:00 Asia/Amman", None, True),  # It has no local hours.
        ("KRW", "2024-06-28 16:00 Asia/Seoul", None, False),
        ("KRW", "2024-07-01 16:00 Asia/Seoul", None, True),
        ("KRW", "2024-07-06 02:00 Asia/Seoul", None, True),  # Friday's session.
        ("KRW", "2024-07-06 02:30 Asia/Seoul", None, False),
        ("ILS", "2020-03-31 03:00 Asia/Jerusalem", None, True),
        ("ILS", "2020-04-01 03:00 Asia/Jerusalem", None, False),
    ],
)
def test_local_markets_open_and_close(schedule, currency, fix_time, edition, is_open):
    assert schedule.local_market_is_open(currency, time_of(fix_time), edition) is is_open


def test_a_book_without_those_rulings_keeps_the_opening_fix_closed_and_friday_open():
    book = book_with("[[parameter]]\nopening_fix = false\nclosed_on_own_weekend = false")
    schedule = Schedule(book, InstalledAlmanac(book))
    assert not schedule.local_market_is_open("TWD", time_of("2019-06-04 09:00 Asia/Taipei"))
    assert schedule.local_market_is_open("SAR", time_of("2024-06-07 12:00 Asia/Riyadh"))
