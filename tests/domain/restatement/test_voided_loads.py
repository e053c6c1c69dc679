"""After a load is voided, the latest rates are those of a ledger that never saw it."""

import pytest

import fxfix
from fxfix import InputError, NotFoundError, RefusedError
from support.cases import FEW_PEGS, T, assert_sound, fix, overlay, prices, record, restate, standing
from support.indices import DUO
from support.ticks import Rows, at, steady


def climbing(start, minutes, pair="EURUSD", level=10800):
    """A quote a minute, each a pip above the last."""
    stamps = enumerate(at(start, 30 + 60 * minute) for minute in range(minutes))
    return [(time, pair, f"{(level + n) / 1e4:.4f}", f"{(level + n + 2) / 1e4:.4f}") for n, time in stamps]


RIGHT = climbing(fix(-10), 125)
AN_HOUR_LATE = climbing(fix(-8), 125)


@pytest.fixture
def ledgers(location, tmp_path, clock):
    """One for the mistake, on each store, and one that never sees it."""
    with fxfix.Ledger(location, clock=clock) as ledger, fxfix.Ledger(":memory:", clock=clock) as clean:
        for one in (ledger, clean):
            one.rules.adopt(overlay(tmp_path, FEW_PEGS), by="governor", reason="a test")
        yield ledger, clean


@pytest.fixture
def pair_of(ledger, tmp_path, clock):
    with fxfix.Ledger(":memory:", clock=clock) as clean:
        for one in (ledger, clean):
            one.rules.adopt(overlay(tmp_path, FEW_PEGS), by="governor", reason="a test")
        yield ledger, clean


def void(ledger, loads, **more):
    return restate(ledger, None, None, override="a test", void_loads=loads, **more)


def assert_alike(ledger, clean):
    assert standing(ledger) == standing(clean)
    assert ledger.timeline.closed_through() == clean.timeline.closed_through()
    assert_sound(ledger)


def test_the_windows_of_a_voided_load_open_again_and_the_right_file_closes_them(ledgers, clock):
    ledger, clean = ledgers
    record(ledger, AN_HOUR_LATE)
    wrong, then = ledger.fixings(), clock.move(minutes=1)
    clock.move(minutes=1)

    case = void(ledger, 1)
    assert (case.reopened_windows, case.voids, case.rates) == (4, (1,), 12)
    assert (list(ledger.fixings()), ledger.loads()[0].voided_by) == ([], case.id)
    assert record(ledger, RIGHT).late == 0
    record(clean, RIGHT)
    assert_alike(ledger, clean)
    assert ledger.fixings(known_at=then) == wrong
    assert [one.revision for one in ledger.fixings("EURUSD", at=fix(-7), revisions="all")] == [1, 2, 3]
    assert not ledger.whatif(rules=(), upgrade=True, workers=1).moves


@pytest.mark.parametrize("admit_late", [True, False])
def test_the_right_file_may_have_been_run_first(pair_of, admit_late):
    ledger, clean = pair_of
    record(ledger, AN_HOUR_LATE)
    assert record(ledger, RIGHT).late
    void(ledger, 1, admit_late=admit_late)
    if not admit_late:
        record(ledger, RIGHT)
    record(clean, RIGHT)
    assert_alike(ledger, clean)


@pytest.mark.parametrize("later", [RIGHT[50:], RIGHT[50::2]], ids=["overlapping", "every other tick"])
def test_ticks_that_another_load_repeated_stay_until_that_is_voided_too(pair_of, later):
    ledger, clean = pair_of
    record(ledger, RIGHT[:100])
    assert record(ledger, later).repeated
    void(ledger, 1)
    record(clean, later)
    assert_alike(ledger, clean)

    void(ledger, 2)
    assert list(ledger.fixings()) == []
    assert record(ledger, RIGHT).repeated == 0


def test_a_window_that_would_have_closed_anyway_stays_closed_and_carries(pair_of):
    ledger, clean = pair_of
    for one in (ledger, clean):
        record(one, steady(fix(-1), "EURUSD", "1.0870", "1.0872"))
    ledger.ingest([Rows(steady(T, "EURUSD", "1.1870", "1.1872"))])
    for one in (ledger, clean):
        one.close_windows(fix(2))
    assert void(ledger, 2).reopened_windows == 0
    assert prices(ledger, "EURUSD", at=fix(2)) == [("1.0870/1.0872", "carried")]
    assert_alike(ledger, clean)


def test_what_the_same_command_closed_for_other_currencies_opens_too(pair_of):
    ledger, clean = pair_of
    for one in (ledger, clean):
        record(one, steady(fix(-1), "EURUSD", "1.0870", "1.0872"))
    record(ledger, steady(T, "GBPUSD", "1.0880", "1.0882"), through=fix(1))
    void(ledger, 2)
    for one in (ledger, clean):
        record(one, steady(T, "EURUSD", "1.0880", "1.0882"), through=fix(1))
    assert_alike(ledger, clean)


def test_a_feed_s_batches_of_a_period_are_one_case(pair_of, clock):
    ledger, clean = pair_of
    good, bad = (steady(T, "EURUSD", price, price) for price in ("1.0870", "1.0890"))
    for one in (ledger, clean):
        one.ingest([Rows(bad[:1])], by="Feed B")
    start = clock.move(seconds=5)
    for row_a, row_b in zip(good[1:], bad[1:], strict=True):
        clock.move(seconds=1)
        for one in (ledger, clean):
            one.ingest([Rows([row_a])], by="Feed A")
        ledger.ingest([Rows([row_b])], by="Feed B")
    for one in (ledger, clean):
        one.close_windows(T)

    case = void(ledger, (), void_feed="feed b", received=(start, clock.move(seconds=1)))
    assert (case.voids, case.correction) == ((3, 5, 7), "void loads 3, 5, 7")
    assert_alike(ledger, clean)


def test_ticks_that_no_fixing_has_used_need_no_override(pair_of):
    ledger, clean = pair_of
    ledger.ingest([Rows(steady(fix(-400), "EURUSD", "1.0870", "1.0872"))])
    for one in (ledger, clean):
        record(one, steady(T, "EURUSD", "1.0880", "1.0882"))
    assert restate(ledger, None, None, void_loads="1").rates == 0
    assert ledger.close_windows(T).windows_closed == 0
    assert ledger.cases.notices() == []


def test_index_levels_follow_the_withdrawal_and_the_new_closing(pair_of, tmp_path, clock):
    ledger, clean = pair_of
    clock.now = at("2024-06-07T00:00")
    index = overlay(
        tmp_path, DUO.replace('"USD"', '"USD"\nbase_date = 2024-06-04\nbase_level = 1000'), "duo.toml"
    )

    def close_of(day, euro):
        time = at(f"2024-06-0{day}T20:00")
        return [*steady(time, "EURUSD", euro, euro), *steady(time, "USDJPY", "155.00", "155.00")]

    for one in (ledger, clean):
        record(one, close_of(4, "1.0800"), rules=index)
    record(ledger, close_of(5, "1.1000"))
    assert void(ledger, 2).index_levels
    for one in (ledger, clean):
        record(one, close_of(5, "1.0900"))
    levels = [[level.level for level in one.indices.levels("duo")] for one in (ledger, clean)]
    assert levels[0] == levels[1]
    assert len(set(levels[0])) == 2
    assert_sound(ledger)


@pytest.mark.parametrize("pair", ["EURUSD", "USDBSD", "USDXOF", "XOFBSD"])
def test_evidence_shows_a_withdrawal_and_what_followed(pair_of, tmp_path, pair):
    ledger, _ = pair_of
    record(ledger, RIGHT[:100])
    record(ledger, RIGHT[50:])
    void(ledger, 1)
    record(ledger, RIGHT)
    for fix_time, revisions in ((fix(-9), 3), (fix(-8), 1)):  # The second rests on ticks that were put back.
        checked = fxfix.check_evidence(
            ledger.evidence(pair, fix_time).save(tmp_path / f"{fix_time:%H%M}.json")
        )
        assert (checked.ok, len(checked.revisions)) == (True, revisions)


def test_the_list_of_loads_says_what_each_brought(ledger, clock):
    ledger.run([Rows(RIGHT[:3], "a.csv"), Rows(steady(T, "USDJPY", "155", "155"), "b.csv")], by="night shift")
    ledger.run([Rows(RIGHT[:3], "a.csv")])
    since = clock.move(minutes=1)
    ledger.run([Rows(RIGHT[:5], "c.csv")], by="day shift")
    loads = ledger.loads()
    assert [(one.id, one.source, one.pairs, one.ticks, one.repeated) for one in loads] == [
        (1, "a.csv", ("EURUSD",), 3, 0),
        (2, "b.csv", ("USDJPY",), 4, 0),
        (3, "c.csv", ("EURUSD",), 5, 3),
    ]
    assert (loads[2].first_tick, loads[2].last_tick) == (RIGHT[0][0], RIGHT[4][0])
    assert ledger.loads(start=since) == ledger.loads(feed="Day Shift") == loads[2:]
    ledger.rebuild()
    assert ledger.loads() == loads


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"void_loads": 9}, NotFoundError, "there is no load 9"),
        ({"void_loads": "a.csv"}, InputError, "not the id of a load"),
        ({"void_loads": "1..999999999"}, InputError, "at most"),
        ({"void_loads": 1}, RefusedError, "was voided by case 1"),
        ({"void_loads": 2, "price": "1.1/1.1"}, InputError, "cannot be joined"),
        ({"void_feed": "nobody", "received": "2024-06-04"}, NotFoundError, "no load that still counts"),
        ({"void_feed": "nobody"}, InputError, "go together"),
        ({"admit_late": True}, InputError, "needs a pair and a fix time"),
    ],
)
def test_a_slip_in_naming_loads_is_refused(ledger, arguments, error, words):
    ledger.ingest([Rows(RIGHT[:2]), Rows(RIGHT[2:4])])
    void(ledger, 1)
    with pytest.raises(error, match=words):
        ledger.cases.propose(by="analyst", reason="a test", **arguments)
