import pytest

from fxfix import Ledger, ReadOptions
from fxfix.domain.alerts import signs
from support.oversight import FIX, half_hours, overlay
from support.ticks import Rows, at, steady

START = "2024-06-04T14:00"
USUAL = ("1.0850", "1.0851")


def alerts(ledger):
    return [(f"{entry.fix_time:%d %H:%M}", entry.text) for entry in ledger.audit.trail(kinds="alert")]


def signs_of(ledger):
    return [(time, text.partition(":")[0]) for time, text in alerts(ledger)]


def busy(fix_time, count):
    return [(at(fix_time, -1 - second), "EURUSD", *USUAL) for second in range(count)]


@pytest.mark.parametrize(
    ("mids", "raised"),
    [
        (("1.0000", "1.0020", "1.0005"), True),
        (("1.0000", "0.9980", "1.0010"), True),
        (("1.0000", "1.0019", "1.0000"), False),
        (("1.0000", "1.0020", "1.0006"), False),
        (("1.0000", "1.0050", "1.0100"), False),
    ],
)
def test_a_run_up_is_one_that_reverses(ledger, mids, raised):
    ledger.run([Rows(half_hours(START, "EURUSD", *((mid, mid) for mid in mids)))])
    assert signs_of(ledger) == [("04 14:30", "run-up")] * raised


def test_a_currency_that_moves_more_has_a_wider_limit(ledger):
    ledger.run([Rows(half_hours(START, "USDZAR", *((mid, mid) for mid in ("18.00", "18.08", "18.00"))))])
    assert alerts(ledger) == []


@pytest.mark.parametrize(("before", "now", "raised"), [(30, 3, True), (29, 3, False), (200, 10, False)])
def test_a_thin_window_has_few_ticks_after_many(ledger, before, now, raised):
    ledger.run([Rows(busy(START, before) + busy("2024-06-04T14:30", now))], through="2024-06-04T14:30")
    assert signs_of(ledger) == [("04 14:30", "thin-window")] * raised


def test_a_wide_spread_is_raised_when_it_opens_and_not_again(ledger):
    limit, wide = ("1.0848", "1.0853"), ("1.0838", "1.0864")
    ledger.run([Rows(half_hours(START, "EURUSD", USUAL, limit, USUAL, wide, wide))])
    text = "wide-spread: EURUSD was fixed at 1.0838/1.0864, a spread of 0.0026 after none wider than 0.0005"
    assert alerts(ledger) == [("04 15:30", text)]


def test_a_long_carry_is_raised_once_and_a_weekend_does_not_count(ledger, clock):
    clock.move(days=10)
    ledger.run([Rows(steady("2024-06-07T20:00", "EURUSD", *USUAL))], through="2024-06-10T06:00")
    assert signs_of(ledger) == [("09 23:00", "long-carry")]


def test_a_local_markets_night_and_weekend_raise_nothing(ledger, clock):
    clock.move(days=10)
    ledger.run([Rows(steady("2024-06-07T06:00", "USDINR", "83.50", "83.51"))], through="2024-06-11T03:00")
    assert alerts(ledger) == []


@pytest.mark.parametrize(
    ("cross", "quote", "raised"),
    [
        ("EURGBP", ("0.8510", "0.8511"), True),
        ("EURGBP", ("0.8400", "0.8600"), False),
        ("EURGBP", ("0.8498", "0.8499"), False),
        ("GBPEUR", ("1.1700", "1.1701"), True),
        ("GBPEUR", ("1.1769", "1.1770"), False),
    ],
)
def test_a_cross_is_compared_with_its_own_ticks_when_its_last_leg_closes(ledger, cross, quote, raised):
    ledger.run([Rows(steady(FIX, cross, *quote) + steady(FIX, "EURUSD", *USUAL))])
    assert alerts(ledger) == []
    ledger.run([Rows(steady(FIX, "GBPUSD", "1.2770", "1.2771"))])
    assert signs_of(ledger) == [("04 15:00", "cross-gap")] * raised


def troubled():
    peak, wide = ("1.0900", "1.0901"), ("1.0840", "1.0861")
    return busy(START, 60) + half_hours(START, "EURUSD", USUAL, USUAL, peak, USUAL, wide)


def test_closing_one_window_at_a_time_raises_what_a_backfill_raises(ledger, tmp_path, clock):
    clock.move(days=1)
    ledger.run([Rows(troubled())], through="2024-06-04T20:00")
    with Ledger(tmp_path / "live.db") as live:
        live.ingest([Rows(troubled())])
        for step in range(13):
            live.close_windows(at(START, 1800 * step))
        assert alerts(live) == alerts(ledger)
    assert [sign for _, sign in signs_of(ledger)] == ["thin-window", "run-up", "wide-spread", "long-carry"]


def test_alerts_change_no_rate_and_can_be_turned_off(ledger, tmp_path):
    report = ledger.run([Rows(troubled())])
    assert any(warning.startswith("Raised 3 alerts") for warning in report.warnings)
    keys = ("run_up_basis_points", "thin_ticks", "spread_ratio")
    off = overlay(
        tmp_path, '[[parameter]]\ncurrency = "EUR"\n' + "".join(f"alert_{key} = false\n" for key in keys)
    )
    with Ledger(tmp_path / "quiet.db") as quiet:
        quiet.run([Rows(troubled())], rules=off)
        assert alerts(quiet) == []
        assert quiet.fixings() == ledger.fixings()
    assert ledger.replay().ok


def test_a_check_that_fails_does_not_stop_publication(ledger, monkeypatch):
    monkeypatch.setattr(signs, "run_up", lambda *_: 1 // 0)
    report = ledger.run([Rows(half_hours(START, "EURUSD", USUAL, USUAL, USUAL))])
    assert len(ledger.fixings("EURUSD")) == 3
    assert any("2024-06-04T15:00:00Z were not checked for alerts" in warning for warning in report.warnings)


def test_alerts_are_rare_on_real_ticks(data, tmp_path):
    """The figures in docs/benchmarks.md."""
    folders = dict.fromkeys(("dukascopy-bi5", "dukascopy-csv", "gain-capital", "lean"), ReadOptions())
    folders |= {"histdata": ReadOptions(pair="EURUSD"), "metatrader5": ReadOptions(tz="+03:00")}
    windows, raised = 0, []
    for folder, options in folders.items():
        with Ledger(tmp_path / f"{folder}.db") as ledger:
            windows += ledger.run(data / "ticks" / folder, options).windows_closed
            raised += [sign for _, sign in signs_of(ledger)]
    assert (windows, raised) == (666, ["thin-window"] * 2 + ["wide-spread"] * 2)
