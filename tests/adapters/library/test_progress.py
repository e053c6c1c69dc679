"""Work that can be long reports how far it has come, and that it has ended."""

import pytest

from fxfix import FixingsQuery, Ledger
from support.clock import Clock
from support.ticks import Rows, steady

TIMES = "2024-06-04T14:00", "2024-06-04T14:30", "2024-06-04T15:00"


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    reports, path = [], tmp_path_factory.mktemp("progress") / "fxfix.db"
    with Ledger(path, clock=Clock(), progress=lambda *report: reports.append(report)) as ledger:
        ledger.run([Rows([row for time in TIMES for row in steady(time, "EURUSD", "1.0871", "1.0873")])])

        def percents(work):
            reports.clear()
            work(ledger)
            return [round(100 * done / total) for _, done, total in reports]

        yield percents


@pytest.mark.parametrize("name", ["rates.csv", "rates.parquet", "rates.xlsx"])
def test_an_export_reports_its_way_through_the_period(watched, tmp_path, name):
    assert watched(lambda ledger: ledger.export(FixingsQuery(), tmp_path / name)) == [0, 50, 100, 100]


def test_an_export_to_standard_output_reports_nothing(watched, capsys):
    assert watched(lambda ledger: ledger.export(FixingsQuery())) == []
    assert "EURUSD" in capsys.readouterr().out


def test_a_reconciliation_reports_each_row(watched, tmp_path):
    (tmp_path / "theirs.csv").write_text(
        "fix_time,pair,mid\n" + "".join(f"{t}Z,EURUSD,1.0872\n" for t in TIMES)
    )
    assert watched(lambda ledger: ledger.reconcile(tmp_path / "theirs.csv")) == [33, 67, 100]


def test_a_replay_reports_each_part(watched):
    assert watched(lambda ledger: ledger.replay(workers=1)) == [33, 67, 100]
