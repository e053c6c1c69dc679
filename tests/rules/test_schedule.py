import csv
from datetime import date, timedelta

import pytest

from fxfix.adapters.arguments.times import fix_time_of as time_of
from fxfix.adapters.calendars.almanac import InstalledAlmanac
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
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


def schedule_with(fix_times, scope=""):
    book = book_with(f"[[parameter]]\n{scope}\nfix_times = {fix_times}")
    return Schedule(book, InstalledAlmanac(book))


@pytest.mark.parametrize(
    ("rule", "first", "last", "expected"),
    [
        # London's clocks change on 31 March, and Good Friday is a closed day.
        ('{ at = ["16:10"], zone = "Europe/London" }', "03-28", "04-02", "03-28T16:10 04-01T15:10"),
        # A calendar takes the place of the closed days: Tokyo is open on Good Friday, and shut on 20 March.
        ('{ at = ["9:55"], zone = "Asia/Tokyo", calendar = "JPY" }', "03-29", "03-30", "03-29T00:55"),
        ('{ at = ["9:55"], zone = "Asia/Tokyo", calendar = "JPY" }', "03-20", "03-22", "03-21T00:55"),
        ('{ at = ["12:00"], zone = "Asia/Riyadh", calendar = "SAR" }', "06-06", "06-10", "06-06T09:00"),
        # Monday morning, and not Saturday morning, although New York is a day behind.
        ('{ at = ["9:00"], zone = "Pacific/Auckland" }', "06-07", "06-10", "06-09T21:00"),
        ('{ every_minutes = 720, zone = "Asia/Kathmandu" }', "06-04", "06-05", "06-04T06:15 06-04T18:15"),
        ("{ every_minutes = 480 }", "06-07", "06-10", "06-07T00:00 06-07T08:00 06-07T16:00"),
    ],
)
def test_fix_times_follow_their_rule(rule, first, last, expected):
    own, period = schedule_with(rule), (time_of(f"2024-{first}T00:00"), time_of(f"2024-{last}T00:00") - 1)
    times = list(own.fix_times(*period, "EUR"))
    assert " ".join(iso(time)[5:16] for time in times) == expected
    assert [t for t in range(period[0], period[1], 300) if own.is_fix_time(t, "EUR")] == times
    assert list(own.fix_times(*period, "EUR", backwards=True)) == times[::-1]


def test_a_class_has_its_own_fix_times_from_a_date():
    own = schedule_with('{ at = ["15:05"], zone = "UTC" }', 'class = "metal"\nfrom = 2024-06-05')
    first = time_of("2024-06-05T15:05")
    assert iso(own.previous(first, "XAU")) == "2024-06-04T21:00:00Z"
    assert iso(own.following(first, "XAU")) == "2024-06-06T15:05:00Z"
    assert (own.is_fix_time(first, "EUR"), own.is_fix_time(first)) == (False, True)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[[parameter]]\nfix_times = { every_minutes = 7 }", "divide a day evenly"),
        ("[[parameter]]\nfix_times = { every_minutes = 0 }", "divide a day evenly"),
        ('[[parameter]]\nfix_times = { at = ["16:00"] }', "need a zone"),
        ('[[parameter]]\nfix_times = { at = [16:00:30], zone = "UTC" }', "whole minute"),
        ('[[parameter]]\nfix_times = { every_minutes = 5, at = ["16:00"], zone = "UTC" }', "give one of"),
        ('[[parameter]]\nfix_times = { every_minutes = 5, calendar = "ZZZ" }', "not a currency"),
        *(
            (f'[edition.x]\nmethod = "equal"\nempty_second = "skip"\nwindow = {window}', "past the limit")
            for window in ("{ first = -86401, last = -1 }", "{ first = -300, last = 600 }")
        ),
    ],
)
def test_a_schedule_or_a_window_that_cannot_be_is_refused(text, complaint):
    with pytest.raises(InputError, match=complaint):
        book_with(text)
