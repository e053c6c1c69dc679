"""Steps that the first release and this one both carry out, so they use only what the first one offers.

Usage: PYTHON _jobs.py JOB ARGUMENT...
"""

import json
import sys
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path

from fxfix import FixingsQuery, Ledger, ReadOptions
from fxfix.adapters.demo.market import GeneratedMarket

FIRST_COLUMNS = (
    "fix_time", "pair", "tenor", "bid", "ask", "mid", "status", "rule", "revision", "value_date",
    "points_bid", "points_ask", "carried_from", "case",
)  # fmt: skip
READING = {
    "histdata": {"pair": "EURUSD"},
    "metatrader5": {"tz": "+03:00"},
    "unscaled": {"pair": "EURUSD", "scale": 100_000},
}
PEGS = """
[currency.JEP]
name = "Jersey pound"
[currency.IMP]
name = "Manx pound"
[[parameter]]
currency = "JEP"
peg = { anchor = "GBP", rate = 1 }
[[parameter]]
currency = "IMP"
peg = { anchor = "BND", rate = "4/7" }
[[cross]]
pairs = ["EURXOF", "GBPJEP", "SGDIMP", "EURBBD", "GBPBBD", "SGDBBD"]
"""
MEDIAN = """
[edition.median]
method = "median"
empty_second = "skip"
window = {{ first = -150, last = -1 }}
[[parameter]]
currency = "{currency}"
edition = "median"
places = 5
"""
OTHER_PEG = '[[parameter]]\ncurrency = "BBD"\npeg = {{ anchor = "{currency}", rate = 2.25 }}\n'


def ingest_universe(path, start, end):
    """Every currency with its whole curve. Prints the count of ticks."""
    start, end = (int(datetime.fromisoformat(time).timestamp()) for time in (start, end))
    with Ledger(path) as ledger:
        print(ledger.ingest([GeneratedMarket(start=start, end=end, forwards=None)]).ticks)


def restate_universe(path, at):
    with Ledger(path) as ledger:
        fix_time = datetime.fromisoformat(at)
        _restate(ledger, "USDJPY", fix_time, exclude=_stamps(fix_time, -300, -30))
        _restate(ledger, "EURUSD", fix_time, tenor="1M", price="14.10/14.35")


def adopt_rules(path):
    """Makes a ledger that holds only this release's rule book, with some more pegs and crosses."""
    with Ledger(path) as ledger:
        ledger.rules.adopt(_beside(path, "pegs.toml", PEGS), by="committee", reason="more pegs")


def run_and_restate(path, folder):
    """Runs a folder of ticks, and restates its middle fixing in each way that there is."""
    with Ledger(path) as ledger:
        report = ledger.run([folder], ReadOptions(**READING.get(Path(folder).name, {})))
        fixed = [one for one in report.fixings if one.status == "fixed" and "XAU" not in one.pair]
        middle = fixed[len(fixed) // 2]
        pair, at, currency = middle.pair, middle.fix_time, middle.pair.replace("USD", "")
        bid, ask = middle.bid + Decimal("0.0040"), middle.ask + Decimal("0.0041")
        rows = [f"{(at - timedelta(seconds=n)).isoformat()},{pair},{bid},{ask}\n" for n in range(45, 0, -1)]
        ledger.ingest([_beside(path, "late.csv", "time,pair,bid,ask\n" + "".join(rows))])
        _restate(ledger, pair, at, admit_late=True)
        _restate(ledger, pair, at, exclude=_stamps(at, -20, -1))
        _restate(ledger, pair, at, exclude=_stamps(at, -900, 7))  # It is then carried, or withdrawn.
        _restate(ledger, pair, at, price=f"{bid}/{ask}")
        _restate(ledger, pair, at, reinstate=True)
        for subject, name, text in ((pair, "median.toml", MEDIAN), ("USDBBD", "peg.toml", OTHER_PEG)):
            rules = _beside(path, name, text.format(currency=currency))
            _restate(ledger, subject, at, through=at + timedelta(hours=2), rules=[rules])


def count_same_rows(first, second):
    import polars as pl

    one, other = pl.read_parquet(first), pl.read_parquet(second)
    if one.schema != other.schema or not one.equals(other):
        raise SystemExit(f"{first} and {second} differ")
    return len(one)


def write_rates(path):
    """Prints every revision of every rate, one to a line."""
    with Ledger(path) as ledger:
        for fixing in ledger.iter_fixings(FixingsQuery(revisions="all")):
            sys.stdout.write(" ".join([str(getattr(fixing, name)) for name in FIRST_COLUMNS]) + "\n")


def live_market(start, end, spot_every_ms=250, forwards_every_ms=2000):
    return GeneratedMarket(
        start=start, end=end, forwards=None, spot_every_ms=spot_every_ms, forwards_every_ms=forwards_every_ms
    )


def prepare_service(location, last_fix):
    """Closes one fix time, for a service to go on from. Returns a feeder's token and a reader's."""
    last_fix = int(last_fix)
    with Ledger(location, clock=lambda: datetime.fromtimestamp(last_fix + 10, UTC)) as ledger:
        ledger.run([live_market(last_fix - 20, last_fix + 5)])
        return [ledger.tokens.create(role, role) for role in ("feeder", "reader")]


def _restate(ledger, pair, at, **correction):
    case = ledger.cases.propose(pair, at, by="analyst", reason="a benchmark", **correction)
    overridden = "a benchmark" if ledger.cases.overrides_needed(case.id) else None
    ledger.cases.approve(case.id, by="approver", override=overridden)


def _stamps(fix_time, first, last):
    return "..".join((fix_time + timedelta(seconds=second)).isoformat() for second in (first, last))


def _beside(ledger, name, text):
    path = Path(ledger).with_name(name)
    path.write_text(text)
    return path


if __name__ == "__main__":
    if (answer := globals()[sys.argv[1]](*sys.argv[2:])) is not None:
        print(json.dumps(answer))
