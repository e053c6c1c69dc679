"""A ledger keeps the rulings of the book that it adopted, and a what-if shows those of today's."""

import fxfix
from support.curves import fix, prices
from support.release_ledger import unpack

FRIDAY, EVE_OF_JULY_4 = "2025-06-06T09:00", "2025-07-03T09:00"


def test_the_first_release_s_book_decides_as_it_did_until_it_is_upgraded(tmp_path, monkeypatch):
    unpack(1, tmp_path)
    monkeypatch.setenv("FXFIX_ARCHIVES", str(tmp_path))
    with fxfix.Ledger(tmp_path / "ledger.db", signing_key=tmp_path / "key") as ledger:
        euro = ("EURUSD SPOT 1.0000 1.0000", "EURUSD TN 0.4 0.5")
        hryvnia = ("USDUAH SPOT 40.0 40.1", "USDUAH ON 100 110", "USDUAH TN 200 220")
        fix(ledger, FRIDAY, *euro, *hryvnia, "USDSAR SPOT 3.75 3.76", "USDKRW SPOT 1370 1371")
        fix(ledger, EVE_OF_JULY_4, *euro)
        assert prices(ledger.fixings("EURUAH", at=FRIDAY)[0]) == "40.0000/40.1000"
        assert ledger.replay().ok

        (old_points,) = ledger.fixings("EURUSD", at=EVE_OF_JULY_4, tenor="1M")
        assert (old_points.fix_time - old_points.carried_from).days >= 30
        moves = ledger.whatif("EURUSD", "EURUAH", "USDSAR", "USDKRW", upgrade=True, start=FRIDAY, workers=1)
        assert {(move.pair, move.tenor, move.change) for move in moves.moves} == {
            ("EURUAH", "SPOT", "moves"),
            ("USDSAR", "SPOT", "vanishes"),
            ("USDKRW", "SPOT", "appears"),
            ("EURUSD", "TN", "vanishes"),
            ("EURUSD", "1M", "vanishes"),
        }
