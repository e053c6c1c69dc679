"""A restated ledger gives the same latest rates as one that had the right ticks and rules all along."""

import os
import random

import pytest

from fxfix import InputError, Ledger, ReadOptions
from support.cases import (
    FEW_PEGS,
    PAIRS,
    assert_sound,
    fix,
    overlay,
    record,
    restate,
    standing,
    window_ticks,
)
from support.ticks import Rows, at

SEEDS = range(int(os.environ.get("FXFIX_TEST_SEEDS", 4)))
START, WINDOWS = at("2024-06-04T09:00"), 7
TIMES = [fix(number, START) for number in range(WINDOWS)]
# Outside every window. They make each currency start at the same time whatever else is left out.
OPENING = [(at(START, -600), pair, "1", "1") for pair in PAIRS]
CORRECTED_RULES = """
[[holiday]]
currency = "JPY"
on = [2024-06-06]

[[parameter]]
currency = "EUR"
places = 5

[[parameter]]
currency = "AED"
peg = { anchor = "USD", rate = 3.7 }
listed = true

[[parameter]]
currency = "BSD"
peg = { anchor = "USD", rate = 1.01 }
"""


@pytest.fixture
def fresh(tmp_path):
    with Ledger(tmp_path / "fresh.db") as other:
        yield other


def attempt(ledger, pair, time, **correction):
    try:
        return restate(ledger, pair, time, **correction)
    except InputError as error:
        if "would change nothing" not in error.cause:
            raise
        return None


@pytest.mark.parametrize("seed", SEEDS)
def test_after_bad_prints_late_ticks_and_a_backfill(ledger, fresh, tmp_path, seed):
    rng, rules = random.Random(seed), overlay(tmp_path, FEW_PEGS)
    rows = [row for time in TIMES for pair in PAIRS for row in window_ticks(rng, time, pair)]
    fates = {row: rng.choices(["good", "bad", "late"], [6, 2, 2])[0] for row in rows}
    gap = rng.randrange(WINDOWS - 1)

    def window_of(row):
        return next(time for time in TIMES if row[0] < time)

    punctual = [row for row in rows if fates[row] != "late"]
    ledger.ingest([Rows(OPENING + punctual)], rules=rules)
    ledger.close_windows(TIMES[-1], start=TIMES[gap + 1])
    ledger.close_windows(TIMES[gap])
    ledger.ingest([Rows([row for row in rows if fates[row] == "late"])])
    record(fresh, OPENING + [row for row in rows if fates[row] != "bad"], TIMES[-1], rules=rules)
    assert standing(ledger) != standing(fresh)

    cases = [(pair, TIMES[gap + 1], {"redo_carry": True}) for pair in PAIRS]
    cases += [(pair, TIMES[0], {"admit_late": True, "through": TIMES[-1]}) for pair in PAIRS]
    cases += [
        (row[1], window_of(row), {"exclude": [(row[0], row[0])], "tenor": row[4]})
        for row in rows
        if fates[row] == "bad"
    ]
    rng.shuffle(cases)
    for pair, time, correction in cases:
        attempt(ledger, pair, time, **correction)

    assert standing(ledger) == standing(fresh)
    assert_sound(ledger)


@pytest.mark.parametrize(
    "subjects", [["*"], ["USDJPY", "EURUSD", "USDAED", "USDBSD"]], ids=["at once", "pair by pair"]
)
def test_after_a_corrected_holiday_places_and_peg(ledger, fresh, tmp_path, subjects):
    rng, rules = random.Random(1), overlay(tmp_path, FEW_PEGS)
    corrected = overlay(tmp_path, CORRECTED_RULES, "corrected.toml")
    rows = OPENING + [row for time in TIMES for pair in PAIRS for row in window_ticks(rng, time, pair)]
    record(ledger, rows, TIMES[-1], rules=rules)
    record(fresh, rows, TIMES[-1], rules=[rules, corrected])

    for subject in subjects:
        restate(ledger, subject, TIMES[0], through=TIMES[-1], rules=corrected)
    assert standing(ledger) == standing(fresh)

    # A later case on a currency that kept the old book must not bring the old rules back.
    bad = next(row for row in rows if (row[1], *row[4:]) == ("USDCAD", "SPOT"))
    restate(ledger, "USDCAD", TIMES[0], through=TIMES[-1], exclude=[(bad[0], bad[0])], tenor="SPOT")
    with Ledger(tmp_path / "fresher.db") as fresher:
        record(fresher, [row for row in rows if row != bad], TIMES[-1], rules=[rules, corrected])
        assert standing(ledger) == standing(fresher)
    assert_sound(ledger)


def test_after_excluding_four_minutes_of_real_ticks(ledger, fresh, tmp_path, data):
    (original,) = (data / "ticks/dukascopy-csv").glob("EURUSD*")
    header, *lines = original.read_text().splitlines(keepends=True)
    afternoon = [line for line in lines if line[11:13] in ("14", "15")]
    for book, kept in (
        (ledger, afternoon),
        (fresh, [line for line in afternoon if not "14:57" <= line[11:16] <= "15:00"]),
    ):
        (tmp_path / "EURUSD.csv").write_text("".join([header, *kept]))
        book.run(tmp_path / "EURUSD.csv", ReadOptions(day_first=True))
    assert standing(ledger) != standing(fresh)
    restate(ledger, "EURUSD", "2013-04-08T15:00", exclude="2013-04-08T14:57..2013-04-08T15:00:59.999")
    assert standing(ledger) == standing(fresh)
    assert_sound(ledger)
