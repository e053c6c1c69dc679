from fxfix import Ledger
from support.cases import FEW_PEGS, T, assert_sound, fix, overlay, record, restate
from support.ticks import steady


def test_the_history_is_the_same_on_either_store_and_after_a_rebuild(location, tmp_path):
    def history():
        cases = ledger.cases
        return (
            [case.id for case in cases.list()],
            [case.id for case in cases.list("USDXOF", start=fix(2), status="rejected")],
            [case.id for case in cases.list(awaiting_review=True)],
            [notice.kind for notice in cases.notices()],
            cases.get(1).complaints,
        )

    with Ledger(location) as ledger:
        record(ledger, steady(T, "EURUSD", "1.0870", "1.0872"), rules=overlay(tmp_path, FEW_PEGS))
        ledger.close_windows(fix(2), start=fix(2))
        restate(ledger, "EURUSD", T, price="1.1/1.1")
        ledger.cases.propose("EURUSD", T, reinstate=True, by="analyst", reason="a test")
        ledger.cases.reject(2, by="reviewer")
        ledger.complaints.record("too high", complainant="a fund", by="desk", cases=[1])

        expected = [1, 2], [2], [1], ["error-found", "restated", "error-found", "not-restated"], (1,)
        assert history() == expected
        assert_sound(ledger)
        ledger.rebuild()
        assert history() == expected
