from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fxfix.adapters.presentation.window_chart import window_chart
from support.curves import fix, one, prices
from support.oversight import overlay
from support.slow_model.averages import average
from support.ticks import Rows, at, steady
from support.windows import observe

FIX = "2024-06-04T15:00"


def series(*mids, pair="EURUSD", tenor="SPOT"):
    return [(at(FIX, -290 + n), pair, mid, mid, tenor) for n, mid in enumerate(mids)]


def alerts(ledger):
    return [entry.text for entry in ledger.audit.trail(kinds="alert")]


@pytest.mark.parametrize(
    ("mids", "bad"),
    [
        ("100 100 103 100", "103"),
        ("100 97 50 990 101", "97 50 990"),
        ("100 102 100", ""),  # Not over 2%.
        ("100 103 100 103 100", "103 103"),
        ("100 100 70 70 70", ""),  # A jump.
        ("100 94 90 91 95 100", ""),  # A crash and its recovery.
        ("100 94 90 9 90 95 100", "9"),
        ("100 110 103", ""),  # The prices around it disagree.
        ("190 100 100", ""),
        ("201 100 100 100 49", "201 49"),
        ("100 100 100 1000", "1000"),
        ("100 1000", "100 1000"),  # Nothing says which is right.
    ],
)
def test_which_ticks_are_bad_prints(mids, bad):
    found = observe(FIX, series(*mids.split())).bad_prints()
    assert (found.bid.tolist() if found else []) == list(map(int, bad.split()))


def test_points_and_contributors_quotes_are_not_filtered_and_an_ndf_has_a_wider_limit():
    assert observe(FIX, series("1", "9", "1", tenor="1M"), tenor="1M").used == 3
    assert "bad print" not in observe(FIX, [(*row, "A") for row in series("1", "9", "1")]).disregarded
    for middle, used in (("104", 3), ("106", 2)):
        assert observe(FIX, series("100", middle, "100", pair="USDIDR", tenor="1M"), tenor="1M").used == used


_PRICES = st.sampled_from([100, 100, 100, 101, 102, 103, 97, 110, 200, 201, 49, 1000])
_TICKS = st.tuples(st.integers(-8, -1), _PRICES, st.sampled_from([0, 0, 1, 5]), st.sampled_from("bbbbBA"))


@settings(max_examples=100)
@given(st.lists(_TICKS, min_size=1, max_size=12), st.randoms())
def test_the_filter_agrees_with_the_slow_model_in_any_order_of_rows(drawn, random):
    ticks = [(s, None if k == "A" else p, None if k == "B" else p + spread) for s, p, spread, k in drawn]
    exact = [(s, *(side and Fraction(side) for side in sides)) for s, *sides in ticks]
    random.shuffle(ticks)
    found = observe(FIX, [(at(FIX, s), "EURUSD", bid, ask) for s, bid, ask in ticks]).average
    expected = average(exact, "2024-03", 300, bad_print_percent=2, uncrossed=True)
    assert (found and (found.bid, found.ask)) == expected


def test_a_jump_within_one_stamp_is_not_filtered():
    rows = [(at(FIX, second), "EURUSD", p, p) for second, p in ((-3, 120), (-2, 100), (-2, 120), (-1, 100))]
    assert observe(FIX, rows).used == 4


def test_a_bad_print_is_counted_alerted_with_its_fixing_and_shown(ledger):
    ledger.run([Rows(series("1.0870", "10.870", "1.0870"))], through=FIX)
    fixing, (alert,) = one(ledger, "EURUSD", FIX), ledger.audit.trail(kinds="alert")
    assert (prices(fixing), alert.recorded_at) == ("1.0870/1.0870", fixing.published_at)
    said = "1 bad print disregarded: 10.8700/10.8700 at 2024-06-04T14:55:11Z"
    told = ledger.explain("EURUSD", FIX)
    assert (alert.text, told.bad_prints) == (f"bad-print: EURUSD had {said}", said)
    assert (told.ticks_used, told.ticks_disregarded) == (2, {"bad print": 1})
    assert "1 ringed as bad print" in str(
        window_chart(ledger.window_ticks("EURUSD", FIX), {}, at(FIX).tzinfo)
    )
    assert ledger.replay().ok


@pytest.mark.parametrize(("count", "raised"), [(50, True), (120, False)])
def test_a_smaller_print_counts_and_is_alerted_if_it_alone_moves_the_rate(ledger, count, raised):
    ledger.run([Rows(series(*["1.0000"] * count, "1.0100", *["1.0000"] * (count - 1)))], through=FIX)
    said = "1.0100/1.0100 at 2024-06-04T14:56:00Z, which alone raised the rate by 1.0 bp"
    assert alerts(ledger) == [f"influential-print: EURUSD had {said}"] * raised
    assert ledger.explain("EURUSD", FIX).influential_prints == (said if raised else None)
    assert list(ledger.window_ticks("EURUSD", FIX).marked) == ["influential"] * raised


def test_the_filter_can_be_turned_off(ledger, tmp_path):
    off = overlay(tmp_path, "[[parameter]]\ncurrency = 'EUR'\nbad_print_percent = false")
    ledger.run([Rows(series("1.0", "1.3", "1.0"))], through=FIX, rules=off)
    assert prices(one(ledger, "EURUSD", FIX)) == "1.1000/1.1000"


def test_averages_that_cross_are_taken_from_two_sided_ticks_alone():
    lone_bid = (at(FIX, -9), "EURUSD", "1.0890", None)
    seen = observe(FIX, [(at(FIX, -20), "EURUSD", "1.0870", "1.0871"), lone_bid])
    assert (seen.average.bid, seen.used, seen.disregarded) == (Fraction("1.087"), 1, {"one-sided": 1})
    assert observe(FIX, [(at(FIX, -20), "EURUSD", None, "1.0871"), lone_bid]).average is None


def test_no_spot_outright_peg_or_cross_is_published_at_zero(ledger, tmp_path):
    rules = """[[cross]]\npairs = "JPYGBP"\nplaces = 1
[[parameter]]\ncurrency = "BMD"\npeg = { anchor = "USD", rate = 0.00001 }"""
    lines = (
        "GBPUSD SPOT 1.27 1.28",
        "GBPUSD 1M -13000 -12900",
        "USDJPY SPOT 155 156",
        "EURUSD SPOT 0.00004 0.00005",
    )
    fix(ledger, FIX, *lines, rules=overlay(tmp_path, rules), waive="level")
    published = {(rate.pair, rate.tenor): rate.bid for rate in ledger.fixings()}
    assert min(published.values()) > 0
    assert ("GBPJPY", "SPOT") in published
    assert ledger.explain("GBPUSD", FIX, tenor="1M").rule == "crossed-or-zero"


def test_a_rate_is_carried_until_it_is_thirty_days_old(ledger):
    fix(ledger, "2024-04-30T12:00", "EURUSD SPOT 1.0870 1.0871")
    ledger.close_windows("2024-05-30T12:30", start="2024-05-30T11:30")
    late = ledger.fixings("EURUSD", start="2024-05-30")
    assert [(f"{rate.fix_time:%H:%M}", rate.status) for rate in late] == [("11:30", "carried")]
    assert ledger.explain("EURUSD", "2024-05-30T12:00").rule == "too-old-to-carry"
    assert ledger.replay().ok


def test_carried_points_keep_their_own_age_once_the_spot_is_live_again(ledger):
    fix(ledger, "2024-06-04T10:00", "EURUSD SPOT 1.0870 1.0871")
    fix(ledger, "2024-06-04T10:30", "EURUSD 1M 15 16")
    ledger.close_windows("2024-06-04T11:00")
    fix(ledger, "2024-06-04T11:30", "EURUSD SPOT 1.0880 1.0881")
    ages = [f"{rate.carried_from:%H:%M}" for rate in ledger.fixings("EURUSD", tenor="1M")]
    assert ages == ["10:00", "10:00", "10:30"]
    assert ledger.replay().ok


def test_an_ended_peg_is_carried_and_follows_a_restatement_of_its_last_rate(ledger, tmp_path):
    peg = "[currency.ZZA]\nname = 'Unit'\n[[parameter]]\ncurrency = 'ZZA'\nuntil = 2024-06-03\n"
    rules = overlay(tmp_path, peg + "peg = { anchor = 'EUR', rate = 10 }")
    last, later = "2024-06-03T21:00", "2024-06-03T22:00"
    ledger.run([Rows(steady(last, "EURUSD", "1.25", "1.25"))], rules=rules, through=later)
    rate = one(ledger, "USDZZA", later)
    assert (prices(rate), rate.status, rate.carried_from) == ("8.0000/8.0000", "carried", at(last))
    case = ledger.cases.propose("EURUSD", last, price="1.0/1.0", reason="Wrong feed", by="analyst")
    ledger.cases.approve(case.id, by="approver")
    assert prices(one(ledger, "USDZZA", later)) == "10.0000/10.0000"
    assert ledger.replay().ok
    assert ledger.evidence("USDZZA", later).check.ok
