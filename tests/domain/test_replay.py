import pytest
from attrs import evolve
from freezegun import freeze_time

from fxfix import Ledger
from fxfix.adapters.calendars import almanac
from fxfix.domain.prices import Quote
from fxfix.domain.rate_table import RateTable
from fxfix.domain.recording import adoption
from fxfix.rules.engine import book, documents
from support.ticks import Rows, steady

FIX = "2024-06-04T15:00"
TICKS = Rows(steady(FIX, "EURUSD", "1.08004", "1.08016") + steady(FIX, "USDCAD", "1.3600", "1.3602"))


@pytest.fixture
def newer_release(monkeypatch):
    """Installs a bundled book that gives every currency one decimal place."""

    def install():
        changed = tuple(
            evolve(d, text=d.text.replace("\nplaces = 4", "\nplaces = 1"))
            for d in documents.bundled_documents()
        )
        monkeypatch.setattr(book.RuleBook, "bundled", lambda: book.RuleBook(changed))
        monkeypatch.setattr(adoption, "bundled_documents", lambda: changed)

    return install


def test_replay_needs_neither_the_bundled_rules_nor_calendars_nor_the_clock(
    tmp_path, monkeypatch, newer_release
):
    with freeze_time("2024-06-04T15:01:00Z"), Ledger(tmp_path / "a.db") as ledger:
        before = ledger.run([TICKS]).fixings
    newer_release()
    monkeypatch.delattr(almanac, "InstalledAlmanac")
    with freeze_time("2031-02-03T04:05:00Z"), Ledger(tmp_path / "a.db") as ledger:
        result = ledger.replay()
        assert (result.ok, result.windows, result.rates) == (True, 2, len(ledger.fixings()))
        assert ledger.fixings("EURUSD", "USDCAD") == before


def test_a_newer_release_adopts_nothing_until_it_is_told_to(ledger, newer_release):
    ledger.run([TICKS])
    newer_release()
    assert (
        str(ledger.run([Rows(steady("2024-06-04T15:30", "USDCAD", "1.36", "1.37"))]).fixings[0].bid)
        == "1.3600"
    )
    assert "places" in {change.key for change in ledger.rules.diff(upgrade=True)}
    ledger.rules.adopt(by="chair", reason="new release", upgrade=True)
    assert (
        str(ledger.run([Rows(steady("2024-06-04T16:00", "USDCAD", "1.36", "1.37"))]).fixings[0].bid) == "1.3"
    )
    assert ledger.replay().ok


@pytest.mark.parametrize("pair", ["EURUSD", "EURCAD", "USDXOF"])
def test_replay_reports_a_rate_that_was_stored_wrongly(ledger, cli, monkeypatch, pair):
    honest = RateTable.sheets_by_owner

    def one_pip_off(table, **how):
        rates = [
            r._replace(price=r.price.plus(Quote(0, 1, r.price.places))) if r.pair == pair else r
            for r in table
        ]
        return honest(RateTable.of(rates), **how)

    with monkeypatch.context() as faulty:
        faulty.setattr(RateTable, "sheets_by_owner", one_pip_off)
        ledger.run([TICKS])
    assert ledger.verify().ok
    (mismatch,) = ledger.replay().mismatches
    assert mismatch.pair == pair
    assert f"/{ledger.fixings(pair)[0].ask}" in mismatch.recorded
    result = cli("replay")
    assert (result.status, pair in result.out) == (1, True)
    assert cli("replay", "--from", "2024-06-05").status == 0
