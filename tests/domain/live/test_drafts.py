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
    "one side": [("1.0870", None)],
    "a bad print": [("1.1870", "1.1872")],
    "a suspect print": [("1.0970", "1.0972")],
}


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


@pytest.mark.parametrize("edition", ["2024-03", "2017-11"])
@pytest.mark.parametrize("trouble", TROUBLES)
def test_sums_give_the_rates_and_alerts_that_the_ticks_give(tmp_path, clock, edition, trouble):
    rules, drafts = overlay(tmp_path, f'{FEW_PEGS}\n[[parameter]]\nedition = "{edition}"'), Drafts(FIX)
    with Ledger(":memory:", clock=clock) as live, Ledger(":memory:", clock=clock) as batch:
        for rows in batches(len(trouble), trouble):
            for ledger in (live, batch):
                ledger.ingest([Rows(rows)], rules=rules)
            read_ahead(live, drafts)
        close_by_drafts(live, drafts)
        with batch._application.writing() as transaction:
            Closer(transaction).close_all({FIX: CURRENCIES}, no_progress)
        assert outcome(live) == outcome(batch)
        assert live.replay().ok
    held = sum(one.count for one in drafts.stream("EUR", FIX).batches("EURUSD"))
    is_summed = {"none": held == 0, "more places": held == 0, "crossed and zero": held == 2}
    assert is_summed.get(trouble, held > 100)


def test_a_load_voided_during_the_window_leaves_the_sums(ledger):
    drafts = Drafts(FIX)
    for second, price in ((-200, "1.0870"), (-100, "1.0874")):
        ledger.ingest([Rows([(at(T, second), "EURUSD", price, price)])])
    read_ahead(ledger, drafts)
    restate(ledger, None, None, void_loads=1)
    close_by_drafts(ledger, drafts)
    assert str(ledger.fixings("EURUSD")[0].bid) == "1.0874"
    assert ledger.replay().ok
