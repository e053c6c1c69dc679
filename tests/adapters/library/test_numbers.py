"""No number that a user can give overflows a column or stalls a command, and no period runs backwards."""

from decimal import Decimal

import pytest

import fxfix
from fxfix import InputError, ReadOptions
from support.clock import Clock
from support.oversight import FIX, eventful
from support.ticks import Rows, steady

HUGE = 10**30
UNWRITABLE = ["1e999999999", "1e-999999999", "-1e999999999", "0." + "1" * 5000, "nan", "inf", "many"]


@pytest.fixture(scope="module")
def ledger(tmp_path_factory):
    folder, clock = tmp_path_factory.mktemp("numbers"), Clock()
    with fxfix.Ledger(folder / "fxfix.db", clock=clock) as ledger:
        eventful(ledger, clock, folder)
        yield ledger


@pytest.mark.parametrize("text", UNWRITABLE, ids=lambda text: text[:14])
def test_a_decimal_too_long_to_write_out_is_refused_by_name(ledger, cli, text):
    commands = {
        "--tolerance": ["reconcile", "theirs.csv", "--ledger", ledger.name],
        "--level": ["index", "start", "dollar", "--ledger", ledger.name],
        "--base": ["index", "backtest", "dollar", "--closes", "closes.csv"],
    }
    for flag, command in commands.items():
        result = cli(*command, f"{flag}={text}")
        assert (result.status, result.err.partition(".")[0]) == (2, f"error: {flag} is not a usable number")


def test_a_price_given_as_a_decimal_is_not_written_out_first(ledger):
    with pytest.raises(InputError, match="`price=` is not a usable number"):
        ledger.cases.propose("EURUSD", FIX, price=(Decimal(1), Decimal("1e999999999")), by="a", reason="r")


@pytest.mark.parametrize("number", [HUGE, -HUGE])
@pytest.mark.parametrize(
    "call",
    [
        lambda ledger, n: ledger.audit.trail(after=n),
        lambda ledger, n: ledger.audit.trail(limit=n),
        lambda ledger, n: ledger.cases.list(after=n),
        lambda ledger, n: ledger.cases.list(limit=n),
        lambda ledger, n: ledger.cases.get(n),
        lambda ledger, n: ledger.cases.approve(n, by="reviewer"),
        lambda ledger, n: ledger.checkpoints(after=n),
        lambda ledger, n: ledger.checkpoints(limit=n),
        lambda ledger, n: ledger.complaints.get(n),
        lambda ledger, n: ledger.complaints.link(1, n, by="operator"),
        lambda ledger, n: ledger.indices.intraday("dollar", every=n),
        lambda ledger, n: ledger.ingest("docs/examples/ticks.csv", ReadOptions(scale=n)),
        lambda ledger, n: ledger.replay(workers=n),
        lambda ledger, n: ledger.timeline.recorded_at(n),
        lambda ledger, n: ledger.tokens.revoke(id=n),
        lambda ledger, n: fxfix.rebalance_index("dollar", "trade.csv", "liquidity.csv", n),
    ],
)
def test_a_whole_number_out_of_range_is_bad_input(ledger, call, number):
    with pytest.raises(InputError, match=f"out of range|{number}|no such token"):
        call(ledger, number)


def test_a_tolerance_may_be_text_or_a_whole_number(tmp_path):
    (theirs := tmp_path / "theirs.csv").write_text(f"fix_time,pair,mid\n{FIX}Z,EURUSD,1.0873\n")
    with fxfix.Ledger(tmp_path / "own.db", clock=Clock()) as ledger:
        ledger.run([Rows(steady(FIX, "EURUSD", "1.0870", "1.0872"))])
        assert [ledger.reconcile(theirs, tolerance_pips=pips).ok for pips in ("1.9", 2)] == [False, True]


def test_a_period_of_loads_that_ends_before_it_starts_is_refused(ledger):
    with pytest.raises(InputError, match="Swap the two times"):
        ledger.loads(start="2024-06-05", end="2024-06-04")
