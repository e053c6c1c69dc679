"""Comparing another methodology with the published one: other fix times, and the three measures."""

import pytest
from attrs import astuple

from support.cases import FEW_PEGS, T, fix, overlay, record
from support.ticks import at

HELD = """
[edition.held]
method = "equal"
empty_second = "hold"
window = { first = -300, last = -1 }

[[parameter]]
edition = "held"
"""
HOURLY = "fix_times = { every_minutes = 60 }"
ONCE = 'fix_times = { at = ["15:02"], zone = "UTC" }'


def mids(fix_time, prices):
    return [(at(fix_time, second), "EURUSD", price, price) for second, price in prices.items()]


def rally(fix_time, after):
    """The published rate is 1.0825, the mean of two seconds. The window's time-weighted mid is 1.0820."""
    return mids(fix_time, {-1000: "1.0800", -300: "1.0810", -100: "1.0840", 600: after})


def figures(trial):
    return [" ".join(map(str, astuple(one))) for one in trial.measures]


@pytest.fixture
def three_fixings(ledger, tmp_path):
    rows = [row for number in range(3) for row in mids(fix(number), {-300: "1.0810", -100: "1.0840"})]
    record(ledger, rows, through=fix(2), rules=overlay(tmp_path, FEW_PEGS, "pegs.toml"))
    return ledger


def test_only_shared_fix_times_are_compared_and_the_others_are_listed(three_fixings, tmp_path):
    trial = three_fixings.whatif(rules=overlay(tmp_path, HELD + HOURLY))
    assert {(move.fix_time, move.change) for move in trial.moves} == {(T, "moves"), (fix(2), "moves")}
    ((fix_time, only, pairs),) = map(astuple, trial.unshared)
    assert (fix_time, only) == (fix(1), "published")
    assert {"EURUSD", "USDXOF", "USDBSD"} <= set(pairs)
    assert next(pair.rates for pair in trial.pairs if pair.pair == "EURUSD") == 2


def test_a_rate_at_a_fix_time_of_the_trial_alone_is_shown(three_fixings, tmp_path):
    trial = three_fixings.whatif("EURUSD", rules=overlay(tmp_path, HELD + ONCE), measures=True)
    assert [(move.fix_time, move.change, str(move.trial_bid)) for move in trial.moves] == [
        (at(T, 120), "appears", "1.0840")
    ]
    assert [one.only for one in trial.unshared] == ["published", "trial", "published", "published"]
    assert [(one.side, one.fixings) for one in trial.measures] == [("published", 3), ("trial", 1)]


def test_each_measure_follows_its_formula_and_month_ends_are_apart(ledger, tmp_path):
    record(ledger, rally(at("2024-05-31T15:00"), "1.0800"))
    record(ledger, rally(T, "1.0815"))
    assert figures(ledger.whatif(rules=overlay(tmp_path, HELD), measures=True)) == [
        # 0.0005 / 1.0820; 0.0015 / 1.0825; 10 pips given back of 25; at the month end, all.
        "EURUSD published 2024-03 2 4.621 13.857 13.857 40.0 100.0 1 0",
        # Without its first tick the rate is 1.0840: 0.0020 / 1.0820. 5 pips of 20 are given back.
        "EURUSD trial held 2 0.000 18.484 18.484 25.0 100.0 1 0",
    ]


def test_a_crowded_window_still_finds_its_odd_tick_and_says_that_not_all_were_tried(ledger, tmp_path):
    record(ledger, mids(T, dict.fromkeys(range(-300, 1), "1.0000") | {-123: "1.0030"}))
    published, _ = ledger.whatif(rules=overlay(tmp_path, HELD), measures=True).measures
    assert (str(published.influence_bp), published.partly_tried) == ("0.100", 1)


def test_the_summary_measures_the_methods_and_an_unchanged_method_is_not(three_fixings, cli, tmp_path):
    rules = overlay(tmp_path, HELD + HOURLY)
    result = cli("whatif", "EURUSD", "--rules", rules, "--summary")
    assert "influence_bp" in result.out
    assert "share 2 fix times. Only the ledger has 1, at 2024-06-04T15:30:00Z." in result.err
    assert cli("whatif", "EURUSD", "--rules", rules, "--fix-times", "--format", "json").rows == [
        {"fix_time": "2024-06-04T15:30:00Z", "only": "published", "rates_of": "EURUSD"}
    ]
    places = overlay(tmp_path, '[[parameter]]\ncurrency = "EUR"\nplaces = 5')
    assert "Nothing was measured" in cli("whatif", "--rules", places, "--measures").err
