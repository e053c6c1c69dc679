"""Work that can be long reports how far it has come, and that it has ended."""

import pytest

from fxfix import AuditQuery, FixingsQuery, Ledger
from support.clock import Clock
from support.indices import DUO, close, load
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


@pytest.mark.parametrize("newest_first", [False, True])
def test_an_export_of_the_trail_reports_its_way_through_the_log(watched, tmp_path, newest_first):
    query = AuditQuery(currency="EUR", kinds="publication", newest_first=newest_first)
    first, *between, last = watched(lambda ledger: ledger.audit.export(tmp_path / "trail.csv", query))
    assert (first, last) == (0, 100)
    assert first < between[0] < between[1] < last


def test_starting_an_index_reports_each_level_that_was_due():
    reports, clock = [], Clock("2024-06-06T12:00")
    with Ledger(":memory:", clock=clock, progress=lambda *report: reports.append(report)) as ledger:
        days = (close(f"2024-06-0{day}", EURUSD="1.2500", USDJPY="100.00") for day in (3, 4, 5))
        load(ledger, *days, rules=DUO)
        reports.clear()
        ledger.indices.start("duo", "2024-06-03", 1000)
    assert [round(100 * done / total) for _, done, total in reports] == [50, 100, 100]
