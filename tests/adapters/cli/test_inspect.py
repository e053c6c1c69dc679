from pathlib import Path

FILE = """\
Time,Symbol,Ask,Bid,Volume
2024-06-14 10:00:00,EUR/USD,1.0872,1.0871,1
2024-06-14 10:00:01,EUR/USD,1.0870,1.0871,1
2024-06-14 12:00:00,EUR/USD,10.873,10.872,1
2024-06-14 12:00:01,EUR/USD,1.0874,,1
2024-06-14 12:00:02,US30,38001,38000,1
"""


def test_it_shows_how_a_file_would_be_read_and_records_nothing(cli):
    Path("ticks.csv").write_text(FILE)
    result = cli("inspect", "ticks.csv", "--tz", "Europe/London", "--format", "json")
    assert result.rows == [
        {
            "file": "ticks.csv",
            "layout": "csv",
            "zone": "Europe/London",
            "columns": "time=Time, pair=Symbol, ask=Ask, bid=Bid",
            "pair": "EURUSD",
            "tenor": "SPOT",
            "ticks": 4,
            "first": "2024-06-14T09:00:00Z",
            "last": "2024-06-14T11:00:01Z",
            "low": "1.0870",
            "high": "10.8730",
            "gaps": 1,
            "longest_gap_minutes": 119,
            "longest_gap_from": "2024-06-14T09:01:00Z",
            "one_sided": 1,
            "crossed": 1,
            "not_positive": 0,
            "jumps": 1,
            "bad_rows": 0,
            "trades": 0,
        }
    ]
    for words in (
        "not read: Volume",
        "above the ask, first at line 3",
        "before, first at line 4",
        "1 row of US30",
    ):
        assert words in result.err
    assert [path.name for path in Path().iterdir()] == ["ticks.csv"]


def test_it_describes_a_file_with_bad_rows_and_then_refuses_it_as_run_would(cli):
    Path("ticks.csv").write_text(FILE + "2024-06-14 12:00:03,EUR/USD,1.0874,x,1\n")
    result = cli("inspect", "ticks.csv")
    assert (result.status, "EURUSD" in result.out) == (2, True)
    assert 'error: ticks.csv, line 7: the bid "x" is not a number' in result.err
    assert cli("inspect", "ticks.csv", "--skip-bad-rows").status == 0


def test_run_records_nothing_of_a_refused_file_and_counts_what_it_skips(cli):
    Path("ticks.csv").write_text(FILE + "2024-06-14 12:00:03,EUR/USD,1.0874,x,1\n")
    assert cli("run", "ticks.csv").status == 2
    assert not Path("fxfix.db").exists()
    result = cli("run", "ticks.csv", "--skip-bad-rows")
    assert (result.status, "the bid is not a number" in result.err) == (0, True)
