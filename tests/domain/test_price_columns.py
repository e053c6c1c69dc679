"""Arithmetic on arrays against Python's own integers, on both sides of the bounds of int64."""

import pickle
import subprocess
import sys
from datetime import date
from math import prod
from random import Random

import cbor2
import numpy as np
import pytest

from fxfix.domain.cbor_arrays import NULL, encode_items
from fxfix.domain.price_columns import (
    Quotes,
    floor_of,
    product,
    rounded_outward,
    rounded_to_nearest,
    units_of,
)
from fxfix.domain.prices import Quote, half_away
from fxfix.domain.rate_table import RateTable
from fxfix.domain.rates import Rate, RateSheet
from fxfix.rules.instruments import Pair


def of_any_size(random, bits):
    return max(
        1, 2 ** random.randrange(bits) + random.choice([-1, 0, 1, random.getrandbits(bits) >> bits // 2])
    )


def ratios(seed):
    """Factors whose ratio is mostly whole or a tie, or misses that by the least amount possible."""
    random, rows = Random(seed), []
    for _ in range(500):
        a, b, whole = (of_any_size(random, bits) for bits in (32, 32, 26))
        top = a * whole + random.choice([0, 0, 1, -1, random.randrange(a)])
        rows.append((random.choice([1, -1]) * top, b * of_any_size(random, 24), a, b * random.choice([1, 2])))
    return rows, [np.array([column, column]) for column in zip(*rows, strict=True)]


@pytest.mark.parametrize("seed", range(8))
def test_a_ratio_is_rounded_exactly_though_its_products_overflow(seed):
    rows, factors = ratios(seed)
    exact, arrays = [(prod(row[:2]), prod(row[2:])) for row in rows], (factors[:2], factors[2:])
    assert any(abs(top) > 2**64 and bottom < 2**59 for top, bottom in exact)
    assert any(bottom > 2**59 for _, bottom in exact)
    down, up = [top // bottom for top, bottom in exact], [-(-top // bottom) for top, bottom in exact]
    assert floor_of(*arrays).tolist() == [down, down]
    assert rounded_outward(*arrays).tolist() == [down, up]
    assert rounded_to_nearest(*arrays).tolist() == [[half_away(*one) for one in exact]] * 2


@pytest.mark.parametrize("value", [2**29, 2**31, 2**32, -(2**32), 2**58, 2**63, 10**40])
def test_products_and_sums_never_wrap_around(value):
    assert product(units_of([value, 3]), units_of([value, 3])).tolist() == [value**2, 9]
    coarse, fine = Quotes.among(1, {0: Quote(value, value, 0)}), Quotes.among(1, {0: Quote(1, 2, 12)})
    assert coarse.plus(fine).units.tolist() == [[value * 10**12 + 1], [value * 10**12 + 2]]


def test_integers_of_every_width_are_written_as_cbor2_writes_them():
    limits = [sign * limit for limit in (0, 24, 2**8, 2**16, 2**32, 2**62) for sign in (1, -1)]
    edges = [limit + step for limit in limits for step in (-2, -1, 0, 1)]
    arrays = [[], [None], edges[:23], [*edges, None], edges * 6]
    items = [NULL if one is None else one for array in arrays for one in (len(array), *array)]
    heads = np.cumsum([0, *(len(array) + 1 for array in arrays[:-1])])
    assert encode_items(np.array(items), heads)[0] == b"".join(map(cbor2.dumps, arrays))


def some_rates(seed, bits):
    random = Random(seed)

    def quote():
        bid = random.choice([1, -1]) * of_any_size(random, bits)
        return random.choice([None, Quote(bid, bid + random.randrange(-3, 300), random.randrange(30))])

    rates = []
    for _ in range(random.randrange(200)):
        pair, since = (
            Pair(random.choice(["EURUSD", "USDJPY", "EURJPY", "GBPCHF"])),
            random.choice([None, 1800]),
        )
        labels = (random.choice(names) for names in (["SPOT", "1M"], ["fixed", "carried"], ["a", "b", pair]))
        later = since and random.choice([None, 3600])
        day = date(2024, 6, random.randrange(1, 30))
        rates.append(
            Rate(pair, *map(str, labels), day, quote(), quote(), random.random() < 0.5, since, later)
        )
    return rates


@pytest.mark.parametrize("bits", [20, 58, 80])
@pytest.mark.parametrize("seed", range(5))
def test_a_table_keeps_its_rates_and_gives_the_sheets_that_they_would(seed, bits):
    rates = some_rates(seed, bits)
    table, owners = RateTable.of(rates), sorted({rate.pair.owner for rate in rates})
    assert list(table) == rates
    assert list(table.sheets_by_owner(paged=False).items()) == [
        (code, RateSheet.of(rate for rate in rates if rate.pair.owner == code)) for code in owners
    ]


@pytest.mark.parametrize("bits", [20, 80])
def test_a_long_sheet_is_cut_into_pages_and_a_pair_is_read_from_its_own(bits):
    spot = some_rates(1, bits)[0]
    pairs = [Pair(f"AA{letter}JPY") for letter in "ABCDEFGHIJKLMNOPQRST"]
    rates = [spot._replace(pair=pair, tenor=f"{n}M") for pair in pairs for n in range(1, 18)]
    (sheet,) = RateTable.of(rates).sheets_by_owner().values()
    assert (list(sheet), len(sheet.pages()), len(sheet.pages(["AAKJPY"]))) == (rates, 5, 1)
    assert sheet.select(["AAKJPY", "AATJPY"], "3M") == [rates[10 * 17 + 2], rates[19 * 17 + 2]]


def test_a_table_means_the_same_in_another_process():
    rates, script = some_rates(1, 20), "import pickle, sys; print(list(pickle.load(sys.stdin.buffer)))"
    sent = pickle.dumps(RateTable.of(rates))
    assert subprocess.check_output([sys.executable, "-c", script], input=sent).decode().strip() == str(rates)
