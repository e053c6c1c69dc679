from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from freezegun import freeze_time
from hypothesis import given
from hypothesis import strategies as st

from fxfix.adapters.user_files.rule_files import bundled_with
from fxfix.domain.indices.basket import IndexRules
from fxfix.domain.indices.rebalance import rebalance
from fxfix.rules.engine.book import RuleBook
from support.indices import write

DOLLAR = IndexRules(RuleBook.bundled(), "dollar")
TRADE = "currency,weight\nEUR,36\nCNY,38\nJPY,14\nCAD,10\nINR,2\nHKD,9\nPAB,1\n"
LIQUIDITY = "currency,weight\nUSD,200\nEUR,128\nJPY,52\nCAD,12\nCNY,8\nHKD,5\n"
FLOATING = ["AUD", "BRL", "CAD", "CHF", "CNH", "EUR", "GBP", "INR", "JPY", "KRW", "MXN", "NOK", "SEK", "SGD"]


@pytest.fixture
def run(cli):
    def run(*more, trade=TRADE):
        tables = "--trade", write("trade.csv", trade), "--liquidity", write("liquidity.csv", LIQUIDITY)
        return cli("index", "rebalance", "dollar", *tables, "--format", "json", *more)

    return run


def test_a_rebalance_in_which_both_the_cap_and_the_floor_bite(run):
    result = run("--year", "2024")
    # The cap scales the others by 97/79. Without INR they are scaled by 97/78, and the renminbi stays at 3.
    assert [
        [row[c] for c in ("currency", "average", "capped", "weight", "outcome")] for row in result.rows
    ] == [
        ["EUR", "50.0000", "61.3924", "62.18", "member"],
        ["CNH", "21.0000", "3.0000", "3.00", "capped"],
        ["JPY", "20.0000", "24.5570", "24.87", "member"],
        ["CAD", "8.0000", "9.8228", "9.95", "member"],
        ["INR", "1.0000", "1.2278", None, "below 2%"],
        ["HKD", None, None, None, "pegged to USD"],
        ["PAB", None, None, None, "pegged to USD"],
        ["USD", None, None, None, "the underlying currency"],
    ]
    assert "Capped: CNH from 21.0000% to 3.00%." in result.err
    dollar = IndexRules(bundled_with(["dollar-2024.toml"]), "dollar")
    assert dollar.basket(date(2023, 12, 29)).weights["EUR"] == Decimal("32.65")
    assert dollar.basket(date(2024, 1, 2)).weights["EUR"] == Decimal("62.18")


def test_a_weight_that_passes_the_cap_only_after_the_floor_is_capped_too():
    table = {"EUR": Decimal("93.25"), "CNY": Decimal("2.95"), "JPY": Decimal("1.9"), "CAD": Decimal("1.9")}
    assert rebalance(DOLLAR, table, table, 2024).weights == {"EUR": 97, "CNH": 3}


def test_from_july_2025_the_dollar_index_alone_caps_the_renminbi_at_seven():
    table = {"JPY": Decimal(80), "CNY": Decimal(20)}
    assert rebalance(DOLLAR, table, table, 2025).weights == {"JPY": 93, "CNH": 7}
    assert rebalance(IndexRules(DOLLAR.book, "euro"), table, table, 2025).weights == {"JPY": 97, "CNH": 3}
    assert [DOLLAR.basket(day).weights["CNH"] for day in (date(2025, 6, 30), date(2025, 7, 1))] == [3, 7]


def test_members_are_the_union_of_both_top_tens_and_a_peg_takes_no_place():
    trade = {code: Decimal(30 - number) for number, code in enumerate(["HKD", *FLOATING])}
    result = rebalance(DOLLAR, trade, trade | {"SGD": Decimal(40)}, 2025)
    assert set(result.weights) == {*FLOATING[:10], "SGD"}


figures = st.fixed_dictionaries({code: st.integers(1, 1000).map(Decimal) for code in FLOATING})


@given(figures, figures)
def test_the_cap_and_the_floor_hold_at_the_end(trade, liquidity):
    weights = rebalance(DOLLAR, trade, liquidity, 2024).weights
    assert weights.get("CNH", 0) <= 3
    assert min(weights.values()) >= 2
    assert abs(sum(weights.values()) - 100) <= Decimal("0.07")


@pytest.mark.parametrize(
    ("name", "year", "close", "until"),
    [
        ("dollar", 2018, "2017-12-29", "2018-12-31"),
        ("dollar", 2022, "2021-12-31", "2022-12-30"),
        ("dollar", 2024, "2023-12-29", "2025-06-30"),
        ("dollar", 2025, "2025-06-30", "2026-06-30"),
        ("euro", 2024, "2024-06-28", "2025-06-30"),
        ("pound", 2025, "2025-06-30", "2026-06-30"),
    ],
)
def test_weights_apply_after_the_last_close_of_december_or_june(name, year, close, until):
    table = {"JPY": Decimal(1)}
    result = rebalance(IndexRules(RuleBook.bundled(), name), table, table, year)
    assert (str(result.after_close_of), str(result.until)) == (close, until)


def test_the_year_is_by_default_that_of_the_next_rebalance(run):
    run("--year", "2030")
    with freeze_time("2021-12-20"):
        assert "after the close of 2021-12-31" in run().err


def test_other_weights_are_not_overwritten_unasked(run):
    write("dollar-2025.toml", "# mine")
    assert run("--year", "2025").status == 2
    assert Path("dollar-2025.toml").read_text() == "# mine"


@pytest.mark.parametrize(
    ("trade", "cause"),
    [
        (TRADE + "EUR,1\n", "line 9: EUR is listed twice"),
        (TRADE + "GBP,-1\n", "line 9: the figure for GBP is negative"),
        (TRADE + "Japan,1\n", 'line 9: "JAPAN" is not a currency'),
        ("currency,weight\nHKD,1\n", "the trade table has no currency that can be a member"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(run, trade, cause):
    result = run(trade=trade)
    assert result.status == 2
    assert cause in result.err
    assert not list(Path().glob("*.toml"))
