"""The bundled rule book against fixings that were really published."""

import csv
from decimal import Decimal
from itertools import groupby, pairwise

from fxfix.adapters.arguments.times import fix_time_of
from fxfix.adapters.calendars.almanac import InstalledAlmanac
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.schedule import HALF_HOUR, Schedule


def published(data, name):
    with (data / "published" / name).open() as file:
        return {row["fix_time"]: Decimal(row["mid"]) for row in csv.DictReader(file)}


def test_most_usdsgd_mids_are_met_exactly_on_both_sides_of_the_change_of_edition(cli, data):
    rows = cli("run", data / "ticks/dukascopy-sgd", "--format", "json").rows
    ours = {row["fix_time"]: Decimal(row["mid"]) for row in rows if row["pair"] == "USDSGD"}
    theirs = published(data, "usdsgd.csv")
    assert len(theirs) == 123
    assert sum(ours.get(time) == mid for time, mid in theirs.items()) >= 101


def test_the_shekel_is_open_when_its_published_mids_moved(data):
    schedule = Schedule(RuleBook.bundled(), InstalledAlmanac(RuleBook.bundled()))
    mids = [(fix_time_of(time), mid) for time, mid in published(data, "usdils.csv").items()]
    steps = [
        (schedule.local_market_is_open("ILS", time), mid != earlier)
        for (before, earlier), (time, mid) in pairwise(mids)
        if time - before == HALF_HOUR
    ]
    assert not any(moved for is_open, moved in steps if not is_open)
    assert sum(not is_open for is_open, _ in steps) > 150
    # A live mid can repeat by chance, but never for long.
    still = [len(list(run)) for step, run in groupby(steps) if step == (True, False)]
    assert max(still) <= 2
