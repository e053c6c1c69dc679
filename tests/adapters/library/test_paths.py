"""What is given where a file's path is expected."""

from pathlib import Path

import polars as pl
import pytest

import fxfix
from fxfix import InputError

TICKS = Path(__file__).parents[3] / "docs/examples/ticks.csv"
CALLS = {
    "Ledger": lambda _, given: fxfix.Ledger(given),
    "signing_key": lambda _, given: fxfix.Ledger(":memory:", signing_key=given),
    "create_key": lambda _, given: fxfix.create_key(given),
    "check_evidence": lambda _, given: fxfix.check_evidence(given),
    "certificates": lambda _, given: fxfix.check_evidence(b"", certificates=given),
    "check_consistency": lambda _, given: fxfix.check_consistency(given, given),
    "backtest_index": lambda _, given: fxfix.backtest_index("dollar", given),
    "rebalance_index": lambda _, given: fxfix.rebalance_index("dollar", given, given, 2025),
    "export": lambda book, given: book.export(fxfix.FixingsQuery(), given, format="csv"),
    "audit": lambda book, given: book.audit.export(given),
    "restatements": lambda book, given: book.restatements.export(given),
    "daily_history": lambda book, given: book.daily_history("EURUSD", "london", daily=given),
    "import_rates": lambda book, given: book.indices.import_rates(given, "funds"),
    "adopt_key": lambda book, given: book.adopt_key(given, by="keeper", reason="a test"),
    "backup": lambda book, given: book.backup(given),
    "archive": lambda book, given: book.archives.create(given, by="keeper"),
    "evidence": lambda book, given: book.evidence("EURUSD", "2024-06-04T15:00").save(given),
    "verify": lambda book, given: book.verify(checkpoints=given),
    "keys": lambda book, given: book.verify(keys=given),
    "witnesses": lambda book, given: book.verify(witnesses=given),
    "rules": lambda book, given: book.rules.check(given),
    "rule tests": lambda book, given: book.rules.test(given),
}


@pytest.fixture(scope="module")
def book():
    with fxfix.Ledger(":memory:") as ledger:
        ledger.run(TICKS)
        yield ledger


@pytest.mark.parametrize("name", CALLS)
def test_a_frame_or_a_number_in_place_of_a_path_is_named(book, name):
    for given in (pl.DataFrame({"a": [1]}), 5):
        with pytest.raises(InputError, match=f"cannot be given as {type(given).__name__}"):
            CALLS[name](book, given)


def test_a_frame_is_reconciled_as_a_file_is(book):
    ours = book.fixings("EURUSD", "USDJPY")
    for frame in (
        ours.to_polars(),
        ours.to_polars().lazy(),
        ours.to_pandas(),
        ours.to_pandas(prices="float"),
    ):
        assert [one.result for one in book.reconcile(frame).comparisons] == ["equal"] * 4
    theirs = pl.DataFrame({"time": ["2024-06-04 16:00"], "pair": ["EURUSD"], "rate": [1.0881]})
    (compared,) = book.reconcile(theirs, tz="Europe/London").comparisons
    assert (compared.result, str(compared.pips)) == ("differs", "1.50")
    with pytest.raises(InputError, match="no column is named mid"):
        book.reconcile(theirs.drop("rate"))
    with pytest.raises(InputError, match="cannot be given as list"):
        book.reconcile(list(ours))
