from datetime import datetime, timedelta

import pytest

from support.tick_files import HEADER, read, read_paths, refusal


def file_of(*stamps, pair="EURUSD"):
    return HEADER + "".join(f'"{stamp}",{pair},1.1,1.2\n' for stamp in stamps)


def times(*stamps, **options):
    return [tick.split()[0] for tick in read(file_of(*stamps), **options).ticks]


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-06-14T15:00:07.5Z",
        "2024-06-14 15:00:07,500",
        "2024-06-14T20:30:07.500+05:30",
        "2024-06-14 11:00:07.5-0400",
        "14.06.2024 18:00:07.500 GMT+0300",
        "2024.06.14 15:00:07.500",
        "14.6.24 15:00:07.5",
        "14/06/2024 15:00:07.5",
        "6/14/2024 3:00:07.5 PM",
        "14-Jun-2024 15:00:07.5",
        "Fri, 14 Jun 2024 15:00:07.5 GMT",
        "June 14, 2024 15:00:07.5",
        "20240614 150007500",
        "20240614-15:00:07.500",
        "20240614150007500",
        "2024-06-14 16:00:07.5 Europe/London",
        "1718377207.5",
        "1718377207500",
        "1718377207500000",
        "1718377207500000000",
        "1718377207500.0",
        "45457.6250868056",
    ],
)
def test_ways_to_write_one_instant(stamp):
    assert times(stamp) == ["2024-06-14T15:00:07.5"]


def test_a_fraction_is_cut_and_never_rounded_up():
    assert times("2024-06-14T14:59:59.9999999999Z") == ["2024-06-14T14:59:59.999999999"]


@pytest.mark.parametrize(
    "stamp",
    [
        "2023-02-29 10:00",
        "2024-06-14 24:01",
        "2024-06-14",
        "",
        "now",
        "1969-12-31 23:00",
        "59:58.2",
        "1.71838E+12",
        "45457.621",
        "2024-06-14T15:00+25:00",
        "7",
    ],
)
def test_what_is_no_instant_is_a_bad_row(stamp):
    assert refusal(file_of("2024-06-14T15:00Z", stamp)).startswith("ticks.csv, line 3: the time")


def test_an_open_order_of_day_and_month_is_refused():
    assert refusal(file_of("04/02/2019 10:00")) == (
        'ticks.csv, line 2: "04/02/2019 10:00" could be 4 February or 2 April. '
        "Add `day_first=True` or `day_first=False`."
    )
    assert times("04/02/2019 10:00", day_first=True) == ["2019-02-04T10:00:00"]
    assert times("04/02/2019 10:00", day_first=False) == ["2019-04-02T10:00:00"]
    assert times("04.02.2019 10:00") == ["2019-02-04T10:00:00"]


@pytest.mark.parametrize("step", [1, -1])
def test_any_row_of_the_file_settles_the_order(small_batches, step):
    stamps = ["04/02/2019 10:00"] * 60 + ["04/13/2019 10:00"]
    assert set(times(*stamps[::step])) == {"2019-04-02T10:00:00", "2019-04-13T10:00:00"}


def test_a_file_cannot_change_its_order(small_batches):
    assert "line 42" in refusal(file_of(*["13/02/2019 10:00"] * 40, *["02/14/2019 10:00"] * 40))


def test_no_zone_is_utc_with_a_notice():
    assert "read as UTC" in read(file_of("2024-06-14 15:00")).said
    assert not read(file_of("2024-06-14 15:00Z")).said


@pytest.mark.parametrize(
    "stamp", ["2024-06-14 18:00", "2024-06-14T18:00Z", "2024-06-14T18:00-05:00", "1718388000"]
)
@pytest.mark.parametrize("tz", ["+03:00", "europe/athens"])
def test_the_flag_overrides_any_label(stamp, tz):
    assert times(stamp, tz=tz) == ["2024-06-14T15:00:00"]


@pytest.mark.parametrize(
    "content",
    [
        "Time (Asia/Tokyo),pair,bid,ask\n2024-06-15 00:00,EURUSD,1.1,1.2",
        "Time UTC+2,pair,bid,ask\n2024-06-14 17:00,EURUSD,1.1,1.2",
        "time,zone,pair,bid,ask\n2024-06-14 16:00,Europe/London,EURUSD,1.1,1.2",
        "date,time,pair,bid,ask\n45457,0.625,EURUSD,1.1,1.2",
    ],
)
def test_a_heading_or_a_column_completes_the_stamp(content):
    assert read(content).ticks == ["2024-06-14T15:00:00 EURUSD 1.1 1.2"]


def autumn(*clocks):
    return [f"2024-10-27 {clock}" for clock in clocks]


@pytest.mark.parametrize("copies", [1, 7])
def test_a_repeated_hour_is_resolved_by_the_order_of_rows(small_batches, copies):
    clocks = [
        clock for clock in ("00:50", "01:10", "01:50", "01:05", "01:55", "02:00") for _ in range(copies)
    ]
    found = times(*autumn(*clocks), tz="Europe/London")[::copies]
    assert [time[11:16] for time in found] == ["23:50", "00:10", "00:50", "01:05", "01:55", "02:00"]


@pytest.mark.parametrize(
    "clocks",
    [
        ("00:50", "01:30", "02:10"),
        ("01:10", "01:10", "01:50"),
        ("02:10", "01:40", "01:10"),
        ("01:40", "01:10", "00:40"),
    ],
)
def test_a_repeated_hour_that_the_order_leaves_open_is_refused(clocks):
    assert "comes twice" in refusal(file_of(*autumn(*clocks)), tz="Europe/London", skip_bad_rows=True)


def test_a_step_back_to_another_pair_resolves_nothing():
    content = file_of(*autumn("01:40")) + file_of(*autumn("01:10"), pair="GBPUSD").removeprefix(HEADER)
    assert "comes twice" in refusal(content, tz="Europe/London")


def test_a_missing_hour_is_refused():
    assert "clocks went forward" in refusal(file_of("2024-03-31 01:30"), tz="Europe/London")


def around_a_weekend(hours):
    close, opening = datetime.fromisoformat("2024-06-14 21:00"), datetime.fromisoformat("2024-06-16 21:00")
    return [
        [edge + timedelta(hours=hours, minutes=way * minutes) for minutes in (1, 30, 90)]
        for edge, way in ((close, -1), (opening, 1))
    ]


@pytest.mark.parametrize(("hours", "hint"), [(3, 'tz="+03:00"'), (-4, 'tz="-04:00"'), (1, 'tz="+01:00"')])
def test_the_weekend_shows_a_shifted_clock(tmp_path, hours, hint):
    friday, sunday = around_a_weekend(hours)
    assert hint in read(file_of(*friday, *sunday)).said
    assert "weekend" not in read(file_of(*friday, *sunday), tz=hint.split('"')[1]).said
    (tmp_path / "friday.csv").write_text(file_of(*friday))
    (tmp_path / "sunday.csv").write_text(file_of(*sunday))
    assert hint in read_paths(tmp_path).said


def test_a_feed_that_opens_late_is_not_taken_for_shifted():
    assert "weekend" not in read(file_of(*around_a_weekend(0)[0], *around_a_weekend(1)[1])).said


def test_stamps_that_have_lost_their_seconds_are_warned_of():
    assert "dropped the seconds" in read(file_of(*["6/14/2024 14:59"] * 3)).said


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("GMT Time,GMT Offset,pair,bid,ask\n2024-06-14 15:00,+01:00,EURUSD,1.1,1.2", {}),
        ("Date[G],Time[G],GMT Offset,RIC,bid,ask\n14-JUN-2024,15:00,+1,EUR=,1.1,1.2", {"tz": "UTC"}),
        ("Time zone: America/New_York\n\ntime,pair,bid,ask\n2024-06-14 11:00,EURUSD,1.1,1.2", {}),
        ("Security,EURUSD Curncy\nTimezone,UTC+2\ntime,bid,ask\n2024-06-14 17:00,1.1,1.2", {}),
        ("time,pair,bid,ask\n14-JUN-24 04.00.00.000000 PM,EURUSD,1.1,1.2", {"tz": "Europe/London"}),
        ("time,pair,bid,ask\n20240614 030000 PM,EURUSD,1.1,1.2\n\n(1 rows affected)\n", {"tz": "UTC"}),
    ],
)
def test_what_a_file_says_of_its_clock_is_neither_dropped_nor_applied_twice(content, options):
    assert read(content, **options).ticks == ["2024-06-14T15:00:00 EURUSD 1.1 1.2"]


@pytest.mark.parametrize(
    ("content", "flag"),
    [
        ("Date[G],Time[G],GMT Offset,RIC,bid,ask\n14-JUN-2024,15:00,+1,EUR=,1.1,1.2", "`tz="),
        ("All times in EST\ntime,bid,ask\n2024-06-14 11:00,1.1,1.2", "`tz="),
        ("GBP/USD ticks\ntime,bid,ask\n2024-06-14 11:00,1.1,1.2", "`pair="),
    ],
)
def test_a_title_or_heading_that_leaves_a_doubt_is_refused(content, flag):
    assert flag in refusal(content, "EURUSD.csv")


def test_a_column_of_milliseconds_is_not_passed_over_in_silence():
    assert (
        '"Millis" is not added'
        in read("time,Millis,pair,bid,ask\n2024-06-14 15:00:00,250,EURUSD,1.1,1.2").said
    )


BROKER = "America/New_York+7"


def test_a_zone_may_be_shifted_by_hours():
    stamps = "2025-03-07 16:58", "2025-03-10 17:58", "2025-11-02 08:30", "2025-11-02 08:10"
    assert times(*stamps, tz=BROKER.lower()) == [
        "2025-03-07T14:58:00",
        "2025-03-10T14:58:00",
        "2025-11-02T05:30:00",
        "2025-11-02T06:10:00",
    ]
    assert read(file_of(stamps[0]), tz=BROKER).reading.zone == BROKER
    assert times("2025-03-07 07:58", tz="Etc/GMT+7") == times("2025-03-07 07:58", tz="Europe/London-7")
    assert "clocks went forward" in refusal(file_of("2025-03-09 09:30"), tz=BROKER)


def brokers_weekends(*fridays):
    """The week ends at midnight on Friday, and starts at midnight on Sunday, all year round."""
    edges = (timedelta(hours=23, minutes=59), timedelta(days=3))
    return file_of(*(datetime.fromisoformat(friday) + edge for friday in fridays for edge in edges))


@pytest.mark.parametrize(
    ("fridays", "given", "advice"),
    [
        (["2025-06-13"], None, f'add `tz="+03:00"` or, to follow summer time, `tz="{BROKER}"`.'),
        (["2025-02-28", "2025-03-07", "2025-03-14"], None, f'add `tz="{BROKER}"`.'),
        (
            ["2025-03-14", "2025-04-04", "2025-05-02", "2025-06-13", "2025-12-05"],
            "+03:00",
            f'add `tz="{BROKER}"`.',
        ),
        (["2025-03-14"], "Europe/Athens", f'`tz="{BROKER}"`.'),
    ],
)
def test_the_weekends_show_a_brokers_clock(fridays, given, advice):
    assert advice in read(brokers_weekends(*fridays), tz=given).said
    assert not read(brokers_weekends(*fridays), tz=BROKER).said


def test_the_ends_of_one_whole_week_show_a_brokers_clock():
    week = file_of("2025-06-09 00:02", "2025-06-11 12:00", "2025-06-13 23:58")
    assert BROKER in read(week).said
    assert not read(week, tz=BROKER).said


def test_a_dotted_date_has_the_month_first_only_if_the_user_says_so():
    assert times("06.04.2024 10:00", day_first=False) == ["2024-06-04T10:00:00"]
    assert "Add `day_first=False`" in refusal(file_of("06.14.2024 10:00"), skip_bad_rows=True)
