"""The checks `future` and `stray-time`, and the windows that a run leaves open."""

import pytest

from fxfix import InputError, ReadOptions
from support.cases import overlay
from support.ticks import Rows, at, steady, write_csv

T = "2024-06-04T15:00"


def euro(time=T, bid="1.0870", ask="1.0872"):
    return steady(time, "EURUSD", bid, ask)


def tick(time):
    return time, "EURUSD", "1.0870", "1.0872"


def times(ledger, pair="EURUSD"):
    return [f"{one.fix_time:%d %H:%M}" for one in ledger.fixings(pair)]


@pytest.mark.parametrize(
    ("time", "said"),
    [
        ("2024-06-04T18:00:02", "in the future .*Check this machine's clock"),
        ("2024-06-04T21:00", "in the future .*local time"),
        ("2025-06-04T15:00", "in the future .*year may be mistyped"),
        ("2023-06-04T15:00", "far from the others, which lie on 2024-06-04"),
        ("2024-05-04T15:00", "far from the others"),
        ("1970-01-01T00:00", "before 1980-01-01. A stamp may be zero"),
    ],
)
def test_a_wrong_date_refuses_its_file_by_its_line_and_leaves_no_ledger(ledger, tmp_path, time, said):
    path = write_csv(tmp_path / "a.csv", [*euro()[:2], tick(time), *euro()[2:]])
    with pytest.raises(InputError, match=f"a.csv, line 4: .*{said}.*waive="):
        ledger.run(path)
    assert not ledger.exists()


def test_stray_rows_can_be_skipped_even_if_they_are_in_the_future(ledger):
    rows = [tick("1970-01-01T00:00"), *euro()[2:], tick("2025-06-04T15:00")]
    report = ledger.run([Rows(rows)], ReadOptions(skip_bad_rows=True))
    assert (report.ticks, report.skipped, times(ledger)) == (2, 2, ["04 15:00"])
    assert ledger.close_windows(T).windows_closed == 0


def test_a_waived_future_tick_is_recorded_and_closes_nothing_ahead_of_the_clock(ledger, clock):
    clock.now = at("2024-06-04T15:29:59")
    report = ledger.run([Rows(euro() + euro("2024-06-04T16:00"))], waive="future", by="operator")
    assert times(ledger) == ["04 15:00"]
    assert any("have not ended" in warning for warning in report.warnings)
    (entry,) = ledger.audit.trail(kinds="ticks")
    assert "operator waived the check future" in entry.text


def test_a_window_that_reaches_past_its_fix_time_ends_after_it(ledger, clock):
    clock.now = at(T, 6)
    ledger.run([Rows(euro()[:3])], through=T, edition="2017-11")
    assert ledger.close_windows(T, edition="2017-11").windows_closed == 0
    clock.move(seconds=1)
    assert ledger.close_windows(T, edition="2017-11").windows_closed == 1


def test_a_sparse_file_has_no_strays_and_its_long_gaps_stay_open(ledger):
    report = ledger.run(
        [Rows([row for day in ("02-06", "04-02", "06-04") for row in euro(f"2024-{day}T15:00")])]
    )
    assert times(ledger) == ["06 15:00", "02 15:00", "04 15:00"]
    assert any("no tick between 2024-02-06T15:00:10Z and 2024-04-02" in w for w in report.warnings)
    assert any(w.startswith("Left open: EUR from 2024-02-06T15:30") for w in report.warnings)


def test_a_check_is_turned_off_for_one_currency_by_the_overlay_given_with_the_ticks(ledger, tmp_path):
    rules = overlay(tmp_path, '[[parameter]]\ncurrency = "EUR"\nstray_days = false\n')
    with pytest.raises(InputError, match="USDJPY tick"):
        ledger.run([Rows([*euro(), ("2023-06-05T15:00", "USDJPY", "140", "141")])], rules=rules)
    assert ledger.run([Rows([*euro(), tick("2023-06-05T15:00")])], rules=rules).ticks == 5


@pytest.mark.parametrize("through", [None, "2024-06-04T16:00"])
def test_bids_alone_leave_their_windows_open_until_the_asks_come(ledger, through):
    both = euro() + euro("2024-06-04T16:00", "1.0880", "1.0882")
    report = ledger.run([Rows([(*row[:3], None) for row in both], "bids")], through=through)
    assert report.windows_closed == 0
    assert any("bids holds only bids of EURUSD" in warning for warning in report.warnings)
    ledger.run([Rows([(*row[:2], None, row[3]) for row in both])], through=through)
    assert [(one.status, str(one.ask)) for one in ledger.fixings("EURUSD")] == [
        ("fixed", "1.0872"),
        ("carried", "1.0872"),
        ("fixed", "1.0882"),
    ]


FRIDAY = euro("2024-05-31T21:00", "1.0900", "1.0902")[:3]
SUNDAY = [tick("2024-06-02T21:05"), *euro("2024-06-02T22:00")]


def test_friday_s_last_window_closes_before_the_next_file_carries_past_it(ledger):
    ledger.run([Rows(FRIDAY)])
    ledger.run([Rows(SUNDAY)])
    assert [(one.status, str(one.bid)) for one in ledger.fixings("EURUSD")] == [
        ("fixed", "1.0900"),
        ("carried", "1.0900"),
        ("fixed", "1.0870"),
    ]


def test_a_backfilled_friday_closes_its_own_last_window(ledger):
    ledger.run([Rows(SUNDAY)])
    assert ledger.run([Rows(FRIDAY)]).windows_closed == 1


@pytest.mark.parametrize("second", [0, 700])
def test_a_start_closes_the_window_that_the_first_tick_missed_and_none_before(ledger, second):
    ledger.ingest([Rows([tick(at(T, second))])])
    assert ledger.close_windows(T).windows_closed == 0
    assert ledger.close_windows(T, start="2024-06-01").windows_closed == 1
