"""Vendors' own files, through `fxfix run`, against a separate calculation in exact fractions."""

import csv

import pytest

FLAGS = {"histdata": ["--pair", "EURUSD"], "metatrader5": ["--tz", "+03:00"]}
RUNS = [
    ("dukascopy-bi5", "2017-11"),
    ("dukascopy-bi5", "2023-08"),
    *((folder, "2024-03") for folder in ("dukascopy-bi5", "dukascopy-csv", "gain-capital", "lean", *FLAGS)),
]


@pytest.fixture(scope="module")
def expected(data):
    with (data / "expected/spot-fixings.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {(row["folder"], row["edition"]) for row in rows} == set(RUNS)
    return rows


@pytest.mark.parametrize(("folder", "edition"), RUNS)
def test_every_expected_fixing_exactly(cli, data, expected, folder, edition):
    result = cli(
        "run", data / "ticks" / folder, "--edition", edition, *FLAGS.get(folder, ()), "--format", "json"
    )
    printed = {(row["fix_time"], row["pair"]): (row["bid"], row["ask"]) for row in result.rows}
    wanted = {
        (row["fix_time"], row["pair"]): (row["bid"], row["ask"])
        for row in expected
        if (row["folder"], row["edition"]) == (folder, edition)
    }
    assert {key: printed.get(key) for key in wanted} == wanted
    assert "shifted" not in result.err
    assert "swapped" not in result.err


def test_the_metatrader_clock_is_found_to_be_three_hours_ahead(cli, data):
    assert "add --tz +03:00" in cli("inspect", data / "ticks/metatrader5").err


def test_unscaled_prices_need_their_scale(cli, data):
    command = ("inspect", data / "ticks/unscaled", "--pair", "EURUSD")
    assert "--scale" in cli(*command).err
    (row,) = cli(*command, "--scale", 100_000, "--format", "json").rows
    assert (row["first"], row["low"], row["high"]) == ("2018-07-05T05:00:01.080000Z", "1.16500", "1.16943")
