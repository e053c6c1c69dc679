from decimal import Decimal
from fractions import Fraction

import numpy as np
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from fxfix import Ledger
from fxfix.adapters.packing.compression import CompressedTicks, ticks_to_bytes
from fxfix.domain.ticks.columns import ABSENT, MAX_UNITS, Ticks, batch_of, unpack
from fxfix.rules.instruments import Pair
from support.ticks import Rows, at, write_csv

FIX = at("2024-06-04T15:00")
EDITIONS = ["2016-05", "2017-11", "2023-08", "2024-03"]

edges = st.sampled_from([-900, -600, -300, -299, -1, 0, 1, 6, 7]).flatmap(
    lambda second: st.sampled_from([second * 1000 - 1, second * 1000])
)
stamps_ms = st.one_of(edges, st.integers(-910_000, 10_000), st.integers(-3000, 3000))
prices = st.integers(109_000, 109_400)
quotes = st.one_of(
    st.tuples(prices, st.integers(0, 30)).map(lambda q: (q[0], q[0] + q[1])),
    st.tuples(st.one_of(prices, st.none(), st.just(0)), prices),
    st.tuples(prices, st.none()),
)
tick_lists = st.lists(st.tuples(stamps_ms, quotes), min_size=1, max_size=25)


def rows_of(ticks, pair="EURUSD"):
    def text(units):
        return None if units is None else str(Decimal(units).scaleb(-5))

    return [(at(FIX, ms / 1000), pair, text(bid), text(ask)) for ms, (bid, ask) in ticks]


@settings(max_examples=10)
@given(st.lists(st.integers(-299_000, -1), min_size=1), st.integers(1, 99_999), st.sampled_from(EDITIONS))
def test_a_steady_quote_fixes_at_that_quote(tmp_path_factory, stamps, pips, edition):
    ticks = [(ms, (pips * 10, pips * 10 + 20)) for ms in stamps]
    with Ledger(tmp_path_factory.mktemp("steady") / "fxfix.db") as ledger:
        (fixing,) = ledger.run([Rows(rows_of(ticks))], edition=edition, through=FIX, waive="level").fixings
    assert (fixing.bid, fixing.ask) == (Fraction(pips, 10**4), Fraction(pips + 2, 10**4))


@settings(max_examples=12)
@given(tick_lists, st.randoms(use_true_random=False), st.sampled_from(EDITIONS))
def test_neither_row_order_nor_splitting_between_seconds_changes_a_fixing(
    tmp_path_factory, ticks, random, edition
):
    folder = tmp_path_factory.mktemp("order")
    ticks = sorted(
        [*ticks, *ticks[:2], (-150_000, (109_100, 109_110)), (20_000, (109_100, 109_110))], key=lambda t: t[0]
    )
    cut = random.choice(ticks)[0] // 1000 * 1000
    parts = [[tick for tick in ticks if (tick[0] < cut) is early] for early in (False, True)]

    def run(name, *files):
        paths = [write_csv(folder / f"{name}{n}.csv", rows_of(rows)) for n, rows in enumerate(files) if rows]
        with Ledger(folder / f"{name}.db") as ledger:
            return ledger.run(paths, edition=edition).fixings

    in_order = run("plain", ticks)
    assert [fixing.status for fixing in in_order] == ["fixed"]
    assert run("shuffled", random.sample(ticks, len(ticks))) == in_order
    assert run("split", *parts) == in_order


def pack(instruments):
    batch = batch_of(instruments)
    return evolve(batch, columns=CompressedTicks(ticks_to_bytes(batch.columns)))


units = st.one_of(st.integers(1 - MAX_UNITS, MAX_UNITS - 1), st.integers(-9, 9), st.just(ABSENT))


@given(st.lists(st.tuples(st.integers(0, 2**62), units, units), min_size=1), st.integers(0, 12))
def test_packing_loses_nothing(rows, places):
    time_ns, bid, ask = (np.array(column) for column in zip(*sorted(rows), strict=True))
    back = unpack([pack([Ticks(Pair("EURUSD"), "1M", time_ns, bid, ask, places)])])["1M"]
    assert list(zip(back.time_ns, back.bid, back.ask, strict=True)) == sorted(rows)
    assert back.places == places
