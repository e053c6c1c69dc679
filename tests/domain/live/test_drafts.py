"""A live closing that sums its quotes as they come publishes just what a closing from every tick does."""

import random

import pytest

from fxfix import Ledger
from fxfix.domain.live.drafts import DraftingCloser, Drafts
from fxfix.domain.recording.closing import Closer
from fxfix.domain.unit_of_work import no_progress
from support.cases import FEW_PEGS, MARKETS, T, overlay, restate
from support.ticks import Rows, at

FIX = int(T.timestamp())
CURRENCIES = ["CAD", "EUR", "INR", "JPY"]
TROUBLES = {
    "none": [],
    "crossed and zero": [("1.0875", "1.0871"), ("0", "1.0871")],
    "more places": [("1.0870123", "1.0871456")],
    "one side": [("1.0870", None), (None, "1.0873"), (None, "0")],
    "a bad print": [("1.1870", "1.1872")],
    "a suspect print": [("1.0970", "1.0972")],
}


LONE_SIDES = {
    "in turn": (
        [(-9 + n / 4, f"1.087{n % 3}") for n in range(30)],
        [(-8.9 + n, "1.08745") for n in range(8)],
        0,
    ),
    "bids alone": ([(-9, "1.0870"), (-5, "1.0871")], [], 0),
    "just near enough": ([(-40.5, "1.0870")], [(-10.5, "1.0872")], 2),
    "just too far apart": ([(-40.6, "1.0870")], [(-10.5, "1.0872")], 2),
    "crossed on average": ([(-9, "1.0873")], [(-8, "1.0871")], 2),
}
"""The seconds and prices of bids and of asks, and how many ticks a draft has to keep."""


def batches(seed, trouble):
    rng = random.Random(seed)
    made = [[] for _ in range(4)]
    for (pair, tenor), (level, _) in MARKETS.items():
        places = len(level.partition(".")[2]) + 1
        for _ in range(rng.choice([0, 3, 40]) if pair != "EURUSD" else 40):
            bid = float(level) + rng.randint(-9, 9) / 10**places
            sides = f"{bid:.{places}f}", f"{bid + rng.randint(0, 9) / 10**places:.{places}f}"
            rng.choice(made).append((at(T, rng.randint(-3200, 80) / 10), pair, *sides, tenor))
    made[2] += [(at(T, -100.05 - n), "EURUSD", *sides) for n, sides in enumerate(TROUBLES[trouble])]
    return made


def close_by_drafts(ledger, drafts):
    with ledger._application.writing() as transaction:
        DraftingCloser(transaction, drafts).close_all({FIX: CURRENCIES}, no_progress)


def read_ahead(ledger, drafts):
    with ledger._application.writing() as transaction:
        DraftingCloser(transaction, drafts).work_out(FIX, CURRENCIES)


def outcome(ledger):
    rates = [
        (one.pair, one.tenor, one.bid, one.ask, one.points_bid, one.status) for one in ledger.fixings(at=T)
    ]
    return rates, [entry.text for entry in ledger.audit.trail(kinds="alert")]


def ticks_held_for_the_same_outcome(tmp_path, clock, edition, batches):
    rules, drafts = overlay(tmp_path, f'{FEW_PEGS}\n[[parameter]]\nedition = "{edition}"'), Drafts(FIX)
    with Ledger(":memory:", clock=clock) as live, Ledger(":memory:", clock=clock) as batch:
        for rows in batches:
            for ledger in (live, batch):
                ledger.ingest([Rows(rows)], rules=rules)
            read_ahead(live, drafts)
        close_by_drafts(live, drafts)
        with batch._application.writing() as transaction:
            Closer(transaction).close_all({FIX: CURRENCIES}, no_progress)
        assert outcome(live) == outcome(batch)
        assert live.replay().ok
    return sum(one.count for one in drafts.stream("EUR", FIX).batches("EURUSD"))


@pytest.mark.parametrize("edition", ["2024-03", "2017-11"])
@pytest.mark.parametrize("trouble", TROUBLES)
def test_sums_give_the_rates_and_alerts_that_the_ticks_give(tmp_path, clock, edition, trouble):
    held = ticks_held_for_the_same_outcome(tmp_path, clock, edition, batches(len(trouble), trouble))
    unsound = {"none": 0, "more places": 0, "crossed and zero": 2, "one side": 1}
    assert held == unsound[trouble] if trouble in unsound else held > 100


@pytest.mark.parametrize("case", LONE_SIDES)
def test_one_sided_quotes_are_summed_unless_their_stamps_decide(tmp_path, clock, case):
    bids, asks, held = LONE_SIDES[case]
    rows = [(at(T, second), "EURUSD", bid, None) for second, bid in bids]
    rows += [(at(T, second), "EURUSD", None, ask) for second, ask in asks]
    assert ticks_held_for_the_same_outcome(tmp_path, clock, "2017-11", [rows]) == held


def test_a_load_voided_during_the_window_leaves_the_sums(ledger):
    drafts = Drafts(FIX)
    for second, price in ((-200, "1.0870"), (-100, "1.0874")):
        ledger.ingest([Rows([(at(T, second), "EURUSD", price, price)])])
    read_ahead(ledger, drafts)
    restate(ledger, None, None, void_loads=1)
    close_by_drafts(ledger, drafts)
    assert str(ledger.fixings("EURUSD")[0].bid) == "1.0874"
    assert ledger.replay().ok
