from datetime import date
from fractions import Fraction
from random import Random
from typing import get_args

import pytest

from fxfix.domain.composites import panel
from fxfix.domain.composites.composite import best_price, compose
from fxfix.rules.terms.composites import AlgorithmName, CompositeTerms
from support.composite_model import SECOND, composite_ticks, highest_bid_lowest_offer
from support.quotes import as_rows, as_ticks, book_with, unruly_quotes

DAY, END = date(2024, 6, 4), 120 * SECOND
ALGORITHMS = get_args(AlgorithmName)
TIGHT = {
    "minimum_sources": 3,
    "age_out_seconds": 20,
    "extended_multiplier": 3,
    "tolerance_spreads": 1,
    "tolerance_basis_points": 0,
    "tolerance_points": 0,
    "mid_list_length": 2,
    "spread_smoothing_length": 3,
}
# The tenor, the price in units, its places, and the rules that differ from the bundled ones.
MARKETS = {
    "spot": ("SPOT", 110_000, 5, {}),
    "other-constants": ("SPOT", 110_000, 5, TIGHT),
    "points-around-zero": ("1M", 0, 2, {"mid_list_length": 3}),
    "largest-held-in-32-bits": ("SPOT", 2**29 - 10**6, 5, {"tolerance_basis_points": 0}),
    "too-large-for-64-bit-sums": ("SPOT", 9 * 10**17, 12, {"tolerance_basis_points": 0}),
}


def rules(algorithm, **settings):
    return book_with(spot_algorithm=f'"{algorithm}"', forward_algorithm=f'"{algorithm}"', **settings)


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_algorithm_equals_the_slow_model(algorithm, market):
    tenor, level, places, settings = MARKETS[market]
    book, compared = rules(algorithm, **settings), 0
    terms = book.terms(CompositeTerms, DAY, "EUR")
    for seed in range(25):
        quotes = unruly_quotes(
            Random(f"{algorithm}{market}{seed}"), level, places, 25 * terms.minimum_sources
        )
        made = compose(as_ticks(quotes, places, tenor=tenor), 0, END, book, DAY)
        expected = composite_ticks(algorithm, quotes, 0, END, terms, places=places, of_points=tenor != "SPOT")
        assert as_rows(made.ticks) == expected, f"seed {seed}"
        assert all(bid <= ask for _, bid, ask in expected)
        compared += len(expected)
    assert compared > 30


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_neither_the_order_of_rows_nor_the_size_of_a_panel_changes_anything(algorithm, monkeypatch):
    random = Random(algorithm)
    quotes = unruly_quotes(random, 110_000, 5, count=300)
    whole = compose(as_ticks(quotes), 0, END, rules(algorithm), DAY)
    random.shuffle(quotes)
    monkeypatch.setattr(panel, "_MOST_CELLS", 20)
    cut = compose(as_ticks(quotes), 0, END, rules(algorithm), DAY)
    assert len(whole.ticks) > 10
    assert (as_rows(cut.ticks), cut.used, cut.disregarded) == (
        as_rows(whole.ticks),
        whole.used,
        whole.disregarded,
    )


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_quote_of_the_window_is_used_or_disregarded_once(algorithm):
    for seed in range(10):
        quotes = [quote for quote in unruly_quotes(Random(seed), 110_000, 5) if 0 <= quote.time_ns < END]
        made = compose(as_ticks(quotes), 0, END, rules(algorithm), DAY)
        assert sum(made.used.values()) + sum(made.disregarded.values()) == len(quotes)


def test_the_best_price_equals_the_slow_model():
    book = book_with(best_price_reach_seconds=50)
    terms, found = book.terms(CompositeTerms, DAY, "EUR"), []
    for seed in range(300):
        random = Random(seed)
        quotes = unruly_quotes(random, 110_000, 5, count=random.choice([3, 10, 45]))
        price = best_price(as_ticks(quotes), 60 * SECOND, book, DAY)
        found.append(price and (Fraction(price.bid), Fraction(price.ask)))
        assert found[-1] == highest_bid_lowest_offer(quotes, 60 * SECOND, terms), f"seed {seed}"
    assert 10 < found.count(None) < 150
