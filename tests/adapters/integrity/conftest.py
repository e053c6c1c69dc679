import pytest

from fxfix import Ledger, create_key
from support.cases import FEW_PEGS, overlay
from support.oversight import half_hours
from support.ticks import Rows, at

USUAL = "1.0850", "1.0851"


@pytest.fixture(autouse=True)
def no_ambient_settings(monkeypatch):
    for name in ("FXFIX_SIGNING_KEY", "FXFIX_ARCHIVES", "FXFIX_STAMP_CERTIFICATE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def key(tmp_path):
    create_key(tmp_path / "ledger.key")
    return tmp_path / "ledger.key"


@pytest.fixture
def fill(tmp_path, clock):
    """EUR has a bad print at 15:00, which is restated, and no ticks at 15:30 and 16:00."""

    def record(ledger):
        rows = half_hours("2024-06-04T14:00", "EURUSD", USUAL, USUAL, ("1.0950", "1.0951"), None, None, USUAL)
        rows += half_hours("2024-06-04T14:00", "USDJPY", *[("155.10", "155.11")] * 6)
        rows += [(at("2024-06-04T15:00", -250), "EURUSD", *USUAL)]
        ledger.run([Rows(rows)], rules=overlay(tmp_path, FEW_PEGS), by="operator")
        before = ledger.checkpoint()
        clock.move(hours=1)
        bad_print = "2024-06-04T14:56..2024-06-04T15:00"
        ledger.cases.propose(
            "EURUSD", "2024-06-04T15:00", exclude=bad_print, by="analyst", reason="bad print"
        )
        clock.move(hours=1)
        ledger.cases.approve(1, by="reviewer")
        return before

    return record


@pytest.fixture
def signed(location, clock, key):
    """Not yet created. The test runs once on each store."""
    with Ledger(location, clock=clock, signing_key=key) as ledger:
        yield ledger
