import pytest

from support.ticks import steady, write_csv

pytestmark = pytest.mark.slow


def test_the_demo_tells_its_story_and_can_be_run_again(cli, tmp_path):
    first = cli("demo")
    assert first.status == 0, first.err
    for shown in (
        "generated from a seed",
        "local-market-closed",
        "1Y",
        "1 bad print",
        "8 excluded",
        "all identical",
    ):
        assert shown in first.out
    history = cli(
        "fixings",
        "EUR L160",
        "--at",
        "2024-06-04",
        "--revisions",
        "all",
        "--ledger",
        "demo.db",
        "--format",
        "json",
    )
    assert [(row["revision"], row["mid"]) for row in history.rows] == [(1, "1.0846"), (2, "1.0844")]
    assert cli("evidence", "check", "EURUSD-20240604T1500Z.evidence.json").status == 0
    board = next(line for line in first.out.splitlines() if line.startswith("$ fxfix fixings"))
    assert len(cli(*board.split()[2:], "--ledger", "demo.db", "--format", "json").rows) == 6
    assert cli("demo").out.splitlines()[2:] == first.out.splitlines()[2:]
    assert not (tmp_path / "fxfix.db").exists()


def test_generated_ticks_stay_out_of_a_real_ledger(cli, tmp_path):
    cli("run", write_csv(tmp_path / "mine.csv", steady("2024-06-04T15:00", "EURUSD", "1.08", "1.09")))
    result = cli("demo", "--ledger", "fxfix.db")
    assert (result.status, "not the demo's" in result.err) == (2, True)
    assert len(cli("fixings", "EURUSD", "--format", "json").rows) == 1
