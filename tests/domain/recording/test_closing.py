"""Which windows close, and what becomes of ticks that come twice, late or out of order."""

from decimal import Decimal

import pytest

from support.ticks import Rows, at, steady

DAY = "2024-06-04T"


def euro(clock, bid="1.0800", ask="1.0802", day=DAY):
    return steady(day + clock, "EURUSD", bid, ask)


def board(ledger, pair="EURUSD", **query):
    return [(f"{one.fix_time:%d %H:%M}", one.status, str(one.bid)) for one in ledger.fixings(pair, **query)]


def test_an_empty_window_within_a_file_is_carried_with_its_reason(ledger):
    ledger.run([Rows(euro("10:00") + euro("11:30", "1.0900", "1.0902"))])
    assert [status for _, status, _ in board(ledger)] == ["fixed", "carried", "carried", "fixed"]
    (carried,) = ledger.fixings("EURUSD", at=DAY + "11:00")
    assert (carried.bid, carried.rule) == (Decimal("1.0800"), "inactive-market")
    assert carried.carried_from == at(DAY + "10:00")


def test_a_window_waits_until_the_data_has_passed_its_end(ledger):
    first = ledger.run([Rows(euro("10:00")[:2])])
    assert first.fixings == []
    assert any(
        "fxfix close --from 2024-06-04T10:00:00Z --through 2024-06-04T10:00:00Z" in w for w in first.warnings
    )
    ledger.run([Rows([(DAY + "10:20", "EURUSD", "1.2", "1.3")])])
    assert board(ledger) == [("04 10:00", "fixed", "1.0800")]


def test_ticks_already_in_the_next_half_hour_let_a_window_close(ledger):
    ledger.run([Rows([(DAY + "10:12", "EURUSD", "1.2", "1.3")])])
    assert len(ledger.run([Rows(euro("10:00")[:2])]).fixings) == 1


def test_a_gap_between_files_stays_open_until_it_is_closed(ledger):
    ledger.run([Rows(euro("10:00"))])
    report = ledger.run([Rows(euro("12:00"))])
    assert any(
        "EUR from 2024-06-04T10:30:00Z to 2024-06-04T11:30:00Z" in warning for warning in report.warnings
    )
    assert len(board(ledger)) == 2
    assert ledger.close_windows(DAY + "12:00").windows_closed == 3
    assert ledger.close_windows(DAY + "12:00").windows_closed == 0


def test_through_closes_everything_up_to_it_and_nothing_after(ledger):
    ledger.run([Rows(euro("10:00") + euro("12:00"))], through=DAY + "11:00")
    assert [time for time, _, _ in board(ledger)] == ["04 10:00", "04 10:30", "04 11:00"]


def test_a_slip_in_the_year_does_not_publish_the_future(ledger):
    ledger.run([Rows(euro("10:00"))])
    report = ledger.close_windows("2042-06-04T12:00")
    assert board(ledger)[-1] == ("04 18:00", "carried", "1.0800")
    assert any("have not ended" in warning for warning in report.warnings)


def test_no_window_closes_over_the_weekend(ledger):
    ledger.run([Rows(euro("21:00", day="2024-05-31T") + euro("22:00", day="2024-06-02T"))])
    assert [time for time, _, _ in board(ledger)] == ["31 21:00", "02 21:30", "02 22:00"]


def test_pairs_loaded_one_at_a_time_give_the_same_rates_as_together(ledger, tmp_path):
    yen = steady(DAY + "10:00", "USDJPY", "155.10", "155.12")
    ledger.run([Rows(euro("10:00"))])
    assert board(ledger, "EURJPY") == []
    ledger.run([Rows(yen)])
    with type(ledger)(tmp_path / "together.db") as together:
        together.run([Rows(euro("10:00") + yen)])
        assert ledger.fixings() == together.fixings()
    assert board(ledger, "EURJPY") == [("04 10:00", "derived", "167.50")]
    assert ledger.replay().ok


def test_the_same_ticks_again_store_nothing(ledger):
    rows = euro("10:00") + euro("10:30")
    first, events = ledger.run([Rows(rows)]), ledger.verify().events
    again = ledger.run([Rows(rows[::-1], "copy"), Rows(rows[2:5], "part")])
    assert (again.ticks, again.repeated, again.late) == (11, 11, 0)
    assert again.fixings == first.fixings
    assert ledger.verify().events == events


def test_equal_rows_in_one_file_are_separate_ticks_but_not_across_files(ledger):
    low, high = (DAY + "09:59:00", "EURUSD", "1.0000", "1.0000"), (DAY + "09:59:00", "EURUSD", "1.4", "1.4")
    report = ledger.run([Rows([low, low, high]), Rows([low, low, low, high])], through=DAY + "10:00")
    assert (report.ticks, report.repeated) == (7, 3)
    assert board(ledger) == [("04 10:00", "fixed", "1.1000")]


def test_a_late_tick_is_recorded_and_changes_nothing(ledger):
    ledger.run([Rows(euro("10:00"))])
    report = ledger.run(
        [Rows([(DAY + "09:58", "EURUSD", "1.2", "1.2"), (DAY + "09:45", "EURUSD", "1.2", "1.2")])]
    )
    assert (report.ticks, report.late) == (2, 1)
    assert board(ledger) == [("04 10:00", "fixed", "1.0800")]
    assert ledger.explain("EURUSD", DAY + "10:00").ticks_disregarded == {"late": 1}
    assert ledger.replay().ok


def test_a_backfill_leaves_later_carries_standing_and_says_so(ledger):
    ledger.run([Rows(euro("08:00"))])
    ledger.run([Rows([(DAY + clock, "EURUSD", "1.5", "1.5") for clock in ("10:45", "11:05")])])
    report = ledger.run([Rows(euro("10:30", "1.0900", "1.0902"))])
    assert board(ledger, at=DAY + "11:00") == [("04 11:00", "carried", "1.0800")]
    assert any("EUR at 2024-06-04T11:00:00Z" in w and "restatement" in w for w in report.warnings)
    assert ledger.replay().ok


def test_with_nothing_to_carry_the_window_closes_and_publishes_nothing(ledger):
    report = ledger.run([Rows([(DAY + clock, "EURUSD", "1.5", "1.5") for clock in ("10:45", "11:05")])])
    assert (report.windows_closed, report.fixings) == (1, [])
    assert any("no earlier fixing to carry" in warning for warning in report.warnings)
    explanation = ledger.explain("EURUSD", DAY + "11:00")
    assert (explanation.fixing, explanation.rule) == (None, "inactive-market")


def test_ticks_that_can_make_no_fixing_are_counted_by_cause(ledger):
    when = DAY + "09:59"
    odd = [("EURGBP", "0.85", "0.86"), ("USDZZZ", "1", "2"), ("USDXOF", "600", "601"), ("JPYUSD", "1", "2")]
    bad = [("EURUSD", "1.2", "1.1"), ("EURUSD", "0", "1.1")]
    report = ledger.run([Rows(euro("10:00") + [(when, *row) for row in odd + bad])])
    assert (report.ticks, report.disregarded) == (10, 6)
    for cause in (
        "direct cross EURGBP",
        "unknown pair USDZZZ",
        "pegged to EUR",
        "upside down",
        "crossed",
        "not positive",
    ):
        assert any("1 tick" in warning and cause in warning for warning in report.warnings), cause
    assert board(ledger) == [("04 10:00", "fixed", "1.0800")]


def test_a_new_currency_takes_only_an_overlay(ledger, tmp_path):
    overlay = tmp_path / "new.toml"
    overlay.write_text(
        '[currency.MWK]\nname = "Malawian kwacha"\n[[parameter]]\ncurrency = "MWK"\nplaces = 3\n'
    )
    report = ledger.run([Rows(steady(DAY + "10:00", "USDMWK", "13.3456", "13.3512"))], rules=overlay)
    assert [(str(one.bid), str(one.ask)) for one in report.fixings] == [("13.345", "13.352")]


def test_adopted_rules_govern_from_their_effective_time_and_alter_nothing_published(ledger, tmp_path):
    overlay = tmp_path / "finer.toml"
    overlay.write_text('[[parameter]]\ncurrency = "EUR"\nplaces = 5\n')
    ledger.run([Rows(euro("11:30", "1.08001"))])
    ledger.rules.adopt(overlay, by="chair", reason="finer", effective=DAY + "11:00", notice="notice 7")
    ledger.run([Rows(euro("10:30", "1.08001") + euro("11:00", "1.08001"))])
    assert [bid for _, _, bid in board(ledger)] == ["1.0800", "1.08001", "1.0800"]
    assert ledger.rules.adopt(overlay, by="chair", reason="again", effective=DAY + "11:00") == []
    assert [(one.by, one.notice) for one in ledger.rules.history()][1:] == [("chair", "notice 7")]
    assert ledger.replay().ok


def test_a_withdrawn_dollar_peg_stays_withdrawn_when_another_pair_is_loaded(ledger, tmp_path):
    overlay = tmp_path / "unlisted.toml"
    overlay.write_text('[[parameter]]\ncurrency = "BSD"\nlisted = false\n')
    ledger.run([Rows(euro("10:00"))])
    case = ledger.cases.propose("USDBSD", DAY + "10:00", rules=overlay, by="analyst", reason="not listed")
    ledger.cases.approve(case.id, by="approver")
    ledger.run([Rows(steady(DAY + "10:00", "USDJPY", "155.10", "155.12"))])
    assert [one.status for one in ledger.fixings("USDBSD", revisions="all")] == ["pegged", "withdrawn"]
    assert ledger.replay().ok


@pytest.mark.parametrize("edition", ["2016-05", "2024-03"])
def test_a_busy_half_hour_is_fixed_from_all_of_its_window_however_it_is_packed(ledger, edition):
    rows = [(at(DAY + "10:00", n / 4), "USDMXN", "17.1", "17.2") for n in range(-4800, 2400)]
    ledger.run([Rows(rows)], edition=edition)
    seconds = {"2016-05": 907, "2024-03": 300}[edition]
    assert ledger.explain("USDMXN", DAY + "10:00").ticks_used == 4 * seconds
    assert ledger.run([Rows(rows[::3])]).repeated == len(rows[::3])
