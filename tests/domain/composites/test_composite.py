from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from attrs import evolve

from fxfix.domain.composites.composite import best_price, compose
from fxfix.rules.engine.book import RuleBook
from support.composite_model import SECOND
from support.quotes import as_rows, as_ticks, book_with, quote

DAY = date(2024, 6, 4)


def composed(quotes, algorithm="median", **settings):
    book = book_with(spot_algorithm=f'"{algorithm}"', **settings)
    return compose(as_ticks(quotes), 0, 300 * SECOND, book, DAY)


def prices(composite):
    return [(bid, ask) for _, bid, ask in as_rows(composite.ticks)]


def price(bid, ask):
    return Fraction(bid), Fraction(ask)


def test_one_source_makes_no_price_however_often_and_however_firmly_it_quotes():
    kinds = ("executed", "executable", "indicative", None)
    made = composed([quote(second, "A", "1.1", "1.1002", kinds[second % 4]) for second in range(40)])
    assert (prices(made), made.too_few_sources) == ([], True)
    assert (made.used, made.disregarded) == ({}, {"too few sources": 40})


@pytest.mark.parametrize(
    ("algorithm", "age", "lives"),
    [
        ("executable-median", "30", True),
        ("executable-median", "30.000000001", False),
        ("median", "60", True),
        ("median", "60.000000001", False),
    ],
)
def test_a_quote_from_before_the_window_counts_until_it_ages_out(algorithm, age, lives):
    made = composed([quote(f"-{age}", "A", "1.1", "1.1002"), quote(0, "B", "1.1001", "1.1003")], algorithm)
    assert prices(made) == ([price("1.10005", "1.10025")] if lives else [])
    assert made.used == ({"A": 1, "B": 1} if lives else {})


def test_the_window_is_extended_only_while_fresh_sources_are_too_few():
    old = quote(-40, "A", "1.1000", "1.1002")
    made = composed([old, quote(0, "B", "1.1002", "1.1004"), quote(1, "C", "1.1004", "1.1006")])
    assert prices(made) == [price("1.1001", "1.1003"), price("1.1003", "1.1005")]


@pytest.mark.parametrize(
    ("kinds", "bid"),
    [
        (("executed", "executed", "executable", "indicative"), "1.10005"),
        (("executed", "executable", "executable", "indicative"), "1.1001"),
        (("executed", "indicative", "indicative", "indicative"), "1.10015"),
        (("executed", None, "executable", "indicative"), "1.10005"),
    ],
)
def test_less_firm_quotes_count_only_when_firmer_ones_are_too_few(kinds, bid):
    made = composed([quote(0, "ABCD"[n], f"1.100{n}", "1.1009", kind) for n, kind in enumerate(kinds)])
    assert prices(made) == [price(bid, "1.1009")]


def test_a_wild_firm_quote_cannot_veto_the_other_contributors():
    quotes = [quote(0, "A", "1.2", "1.2002", "executed"), quote(0, "B", "1.1", "1.1002", "executed")]
    assert prices(composed([*quotes, quote(0, "C", "1.1001", "1.1003", "indicative")])) == [
        price("1.1001", "1.1003")
    ]


@pytest.mark.parametrize("wild", [("1.2", "1.2002"), ("1.0", "1.2002"), ("1.1", "1.2002")])
def test_two_sources_far_apart_make_no_price(wild):
    made = composed([quote(0, "A", "1.1", "1.1002"), quote(0, "B", *wild)])
    assert (prices(made), made.too_few_sources, made.disregarded) == ([], False, {"sources disagree": 2})


@pytest.mark.parametrize("algorithm", ["executable-best", "executable-median"])
def test_the_executable_composite_takes_executable_and_unstated_quotes_only(algorithm):
    kinds = {"A": "executed", "B": "indicative", "C": "executable", "D": None}
    made = composed([quote(0, name, "1.1", "1.1002", kind) for name, kind in kinds.items()], algorithm)
    assert (made.used, made.disregarded) == ({"C": 1, "D": 1}, {"not executable": 2})


def test_only_local_sources_count_where_the_rules_list_them():
    quotes = [quote(0, "ABC"[n], f"1.100{n}", "1.1009") for n in range(3)]
    made = composed(quotes, local_sources='["A", "B"]')
    assert (prices(made), made.disregarded) == ([price("1.10005", "1.1009")], {"not a local source": 1})
    assert composed(quotes, local_sources="[]").too_few_sources


def test_the_forward_algorithm_holds_back_a_mid_whose_standard_score_is_zero():
    levels = [("1.1000", "1.1002"), ("1.1001", "1.1005"), ("1.1001", "1.1003"), ("1.1003", "1.1007")]
    quotes = [quote(second, name, *level) for second, level in enumerate(levels) for name in "AB"]
    assert as_rows(composed(quotes, "forward").ticks) == [
        (0, *price("1.1000", "1.1002")),
        (SECOND, *price("1.10015", "1.10045")),
        (3 * SECOND, *price("1.10035", "1.10065")),
    ]


READY = quote(5, "", "1.3", "1.3002")
PANEL = [quote(0, "A", "1.1", "1.1002"), quote(0, "B", "1.1", "1.1002")]


@pytest.mark.parametrize(
    ("prefers", "quotes", "algorithm", "bid", "passed_over"),
    [
        ("ready-made", [READY, *PANEL], "ready-made", "1.3", 2),
        ("ready-made", [READY._replace(ask=None), *PANEL], "median", "1.1", 1),
        ("ready-made", [READY._replace(time_ns=-1), *PANEL], "median", "1.1", 0),
        ("contributors", [READY, *PANEL], "median", "1.1", 1),
        ("contributors", [READY, PANEL[0]], "ready-made", "1.3", 1),
    ],
)
def test_a_mixed_window_is_never_blended(prefers, quotes, algorithm, bid, passed_over):
    made = composed(quotes, mixed_window_prefers=f'"{prefers}"')
    assert (made.algorithm, [bid for bid, _ in prices(made)]) == (algorithm, [Fraction(bid)])
    assert made.disregarded.get("mixed window", 0) == passed_over
    assert (made.ticks.contributor, made.ticks.contributors) == (None, ())


def test_a_window_without_quotes_is_inactive_rather_than_short_of_sources():
    made = composed([quote(-5, "A", "1.1", "1.1002"), quote(300, "B", "1.1", "1.1002")])
    assert (prices(made), made.too_few_sources, made.disregarded) == ([], False, {})


def best(ticks):
    found = best_price(ticks, 100 * SECOND, RuleBook.bundled(), DAY)
    return found and (found.bid, found.ask)


def test_the_best_price_passes_over_bad_stale_and_later_quotes():
    quotes = [
        quote(90, "A", "1375.1", "1375.9"),
        quote(100, "B", "1375.3", None),
        quote(95, "crossed", "1376", "1375"),
        quote(95, "zero", None, "0"),
        quote(69, "stale", "1375.5", "1375.6"),
        quote(101, "later", "1375.5", "1375.6"),
    ]
    assert best(as_ticks(quotes, 1, "USDKRW")) == (
        Decimal("1375.3"),
        Decimal("1375.9"),
    )


def test_the_best_price_of_ticks_without_contributors_is_the_last_bid_and_ask():
    ticks = as_ticks([quote(-100, "", "5.25", "5.27"), quote(-90, "", "5.24", "5.28")], 2, "USDBRL")
    assert best(evolve(ticks, contributor=None, contributors=(), kind=None)) == (
        Decimal("5.24"),
        Decimal("5.28"),
    )
    assert best(as_ticks([quote(99, "", "5.25", None)], 2, "USDBRL")) is None
