"""Replay checks what a closure or a correction records about its window, and not only the rates."""

import pytest
from attrs import evolve

from support.forgery import changed, envelopes, first, rehashed, replace_log
from support.ticks import Rows, at, steady

FIX = "2024-06-04T15:00"
FORGERIES = {
    "ticks used": lambda event: {"tally": evolve(event.tally, used=event.tally.used + 1)},
    "ticks disregarded": lambda event: {"tally": evolve(event.tally, disregarded={})},
    "tenors with no fixing": lambda event: {"tally": evolve(event.tally, unfixed=())},
    "digest of the rule book": lambda event: {"book_digest": event.book_digest[::-1]},
}


@pytest.mark.parametrize("forgery", FORGERIES)
@pytest.mark.parametrize("topic", ["window-closed", "window-corrected"])
def test_replay_reports_a_false_tally_or_digest_though_every_rate_is_right(tmp_path, ledger, topic, forgery):
    crossed, stray = (
        (at(FIX, -60), "EURUSD", "1.0890", "1.0880"),
        (at(FIX, -50), "EURUSD", "1.0890", "1.0892"),
    )
    bid_alone = (at(FIX, -40), "EURUSD", "15.6", None, "1M")
    ledger.run([Rows([*steady(FIX, "EURUSD", "1.0881", "1.0882"), crossed, stray, bid_alone])])
    exclude = "2024-06-04T14:59:10Z..2024-06-04T14:59:11Z"
    case = ledger.cases.propose("EURUSD", FIX, exclude=exclude, by="analyst", reason="a stray quote")
    ledger.cases.approve(case.id, by="approver")
    honest = ledger.replay()
    assert honest.ok

    events = envelopes(tmp_path / "fxfix.db")
    true = first(events, topic)
    false = changed(true, **FORGERIES[forgery](true.opened().event))
    forged = rehashed([false if one is true else one for one in events], roots=True)
    replace_log(tmp_path / "fxfix.db", forged, mend_the_rest=True)

    replay = ledger.replay()
    (mismatch,) = replay.mismatches
    assert (replay.ok, replay.rates, mismatch.pair, mismatch.tenor) == (False, honest.rates, "EURUSD", "")
    assert mismatch.recorded != mismatch.replayed
