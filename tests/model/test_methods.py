"""Each bundled methodology against its slow model, on seeded and on real ticks."""

import csv
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from attrs import evolve

from fxfix.domain.ticks.columns import ABSENT, Ticks
from fxfix.domain.ticks.sizes import Sizes
from fxfix.rules.engine.documents import bundled_methods
from fxfix.rules.instruments import Pair
from support.awkward.windows import aimed
from support.slow_model import methods
from support.slow_model.averages import EDITIONS, lead_of
from support.slow_model.rates import half_away
from support.ticks import at
from support.windows import curve_of

NS = 10**9
DEALERS = tuple("ABCDEFG")
# The time of day in June, seconds worth a tick, and the model.
METHODS = {
    "snapshot-median": ("15:00", (-211, -210, -150, -100, 0, 150), methods.snapshot_median),
    "daily-trimmed-mean": ("20:00", (-28801, -28800, -28740, -60, 0), methods.daily_trimmed_mean),
    "partitioned-median": ("15:00", (-3600, -3300, -1800, -300, 0), methods.partitioned_median),
    "dealer-poll": ("16:10", (-11400, -10800, -7500, -4000, -600, 0), lambda q: methods.dealer_poll(q, 4)),
}
UNGUARDED = "[[parameter]]\nbad_print_percent = false\nrefuse_crossed_or_zero = false\n"


def columns(name, fix_time, rows, places=5):
    """A row is (nanoseconds from the fix time, bid, ask, size in tenths, dealer)."""
    time_ns, bid, ask, size, dealer = np.array(rows, np.int64).T
    ticks = Ticks(Pair("EURUSD"), "SPOT", time_ns + int(at(fix_time).timestamp()) * NS, bid, ask, places)
    if name == "partitioned-median":
        return evolve(ticks, ask=bid, size=Sizes(size, np.ones_like(size)), trades=True)
    return evolve(ticks, contributor=dealer, contributors=DEALERS) if name == "dealer-poll" else ticks


def agree(name, fix_time, rows):
    """Asserts that the product gives what the model does, and says whether that is a rate."""
    exact = []
    for time, bid, ask, size, dealer in rows:
        bid, ask = (None if side == ABSENT else Fraction(side, 10**5) for side in (bid, ask))
        rest = {"partitioned-median": (Fraction(size, 10),), "dealer-poll": (ask, dealer)}.get(name, (ask,))
        exact.append((Fraction(time, NS), bid, *rest))
    curve = curve_of(fix_time, [columns(name, fix_time, rows)], bundled_methods()[name].text + UNGUARDED)
    found, expected = curve.working("SPOT").observation.average, METHODS[name][2](exact)
    assert (found and (found.bid, found.ask)) == expected
    if expected:
        price = curve.rates.find("SPOT").price
        assert (price.bid, price.ask) == tuple(half_away(side, 4) for side in expected)
    return bool(expected)


@pytest.mark.parametrize("name", METHODS)
def test_a_method_equals_its_model_with_ties_and_empty_parts(name):
    random, (clock, edges, _), fixed = Random(name), METHODS[name], []
    for _ in range(60):
        rows, level = [], random.choice([108_000, 108_000, 10**18 - 100])
        near = random.sample(edges, random.randint(1, len(edges)))
        for _ in range(random.choice([1, 3, 12, 60, 120])):
            anywhere = random.randint(edges[0] * NS, edges[-1] * NS)
            time = random.choice([anywhere, *(random.choice(near) * NS + step for step in (-1, 0, 0, 1))])
            bid = level + 5 * random.randint(0, 6)
            sides = [(bid, bid + random.randint(0, 9))] * 8
            sides += [] if name == "partitioned-median" else [(bid, ABSENT), (ABSENT, bid)]
            rows.append((time, *random.choice(sides), random.choice([1, 1, 2, 10**17]), random.randrange(7)))
        fixed.append(agree(name, f"2024-06-04T{clock}", rows))
    assert set(fixed) == {True, False}


@pytest.mark.parametrize("name", METHODS)
def test_a_method_equals_its_model_on_real_ticks(name, data):
    """The quotes are real. Trades are their bids with their volumes, and the dealers take turns."""
    fix_time, (_, edges, _), rows = f"2013-04-08T{METHODS[name][0]}", METHODS[name], []
    fix_ms = (at(fix_time) - at("2013-04-08T00:00")).seconds * 1000
    with (data / "ticks/dukascopy-csv/EURUSD_Ticks_08.04.2013-08.04.2013").open() as file:
        for number, (stamp, ask, bid, _, volume) in enumerate(list(csv.reader(file))[1:]):
            hour, minute, second = stamp[11:].split(":")
            ms = (int(hour) * 60 + int(minute)) * 60_000 + round(float(second) * 1000) - fix_ms
            if (edges[0] - 60) * 1000 <= ms <= (edges[-1] + 60) * 1000:
                prices = (round(float(price) * 10**5) for price in (bid, ask))
                rows.append((ms * 10**6, *prices, round(float(volume) * 100) + 1, number % 7))
    assert len(rows) > 500
    assert agree(name, fix_time, rows)


@pytest.mark.parametrize("edition", EDITIONS)
def test_an_edition_worked_block_by_block_has_the_digits_of_the_arrays(edition):
    random, fix_time = Random(edition), "2024-06-04T15:00"
    for _ in range(20):
        ticks = aimed(random, 108_000, 108_010, edition, lead_of(edition, "g10", "SPOT"))
        rows = [(int(time * NS), bid, ask, 0, 0) for time, bid, ask in ticks]
        overlay = f"{UNGUARDED}edition = '{edition}'"
        seen = curve_of(fix_time, [columns("", fix_time, rows)], overlay).working("SPOT").observation
        assert seen.worked().sides == (seen.average and (seen.average.bid, seen.average.ask))


def test_bolivia_s_official_rate_is_met_to_the_last_digit(cli, data, request):
    rules = request.config.rootpath / "docs/examples/bolivia.toml"
    assert cli("run", data / "trades/bolivia-2026.csv", "--rules", rules).status == 0
    cli("close", "--from", "2026-11-12T21:00Z", "--through", "2026-11-12T21:00Z")
    ours = {row["fix_time"]: row["mid"] for row in cli("fixings", "USDBOB", "--format", "json").rows}
    with (data / "published/bolivia-2026.csv").open() as file:
        theirs = {row["fix_time"]: row["mid"] for row in csv.DictReader(file)}
    assert {time: ours.get(time) for time in theirs} == theirs
    assert "bolivia-median" in cli("explain", "USDBOB", max(theirs)).out
