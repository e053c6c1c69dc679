"""Printing and Parquet work on stored columns, and must give what each rate gives alone."""

from datetime import date
from io import StringIO

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fxfix import Fixing, Fixings, FixingsQuery, Ledger
from fxfix.adapters.exports import parquet
from fxfix.adapters.exports.fixing_cells import fixing_lines
from fxfix.adapters.exports.rows import lines_of
from fxfix.domain.prices import Quote
from fxfix.domain.rates import Rate
from fxfix.fixings import HISTORY_COLUMNS, FixingColumns
from fxfix.projections.fixings.published import Revision
from fxfix.projections.fixings.records import fixing_of
from fxfix.rules.instruments import Pair

TICKS = """time,pair,tenor,bid,ask
2024-06-04T14:58:00Z,EURUSD,SPOT,1.0881,1.0882
2024-06-04T14:58:00Z,USDJPY,SPOT,155.10,155.13
2024-06-04T15:28:00Z,USDJPY,SPOT,155.20,155.23
2024-06-04T15:28:00Z,EURUSD,SPOT,1.0891,1.0892
2024-06-04T14:58:00Z,USDJPY,1M,-75.2,-74.9
2024-06-04T14:58:00Z,USDJPY,TN,-2.4,-2.3
2024-06-04T14:58:00Z,USDJPY,1W,-17.1,-16.9
"""


def assert_alike(parts, fixings, path):
    for form in ("table", "csv", "json"):
        expected = lines_of(map(Fixing.row, fixings), HISTORY_COLUMNS, form)
        assert list(map(list, fixing_lines(parts, HISTORY_COLUMNS, form))) == list(expected)
    assert parquet.write_parquet(path, HISTORY_COLUMNS, parts) == len(fixings)
    assert pl.read_parquet(path).rows() == Fixings(fixings).to_polars().rows()


quotes = st.none() | st.builds(
    lambda bid, spread, places: Quote(bid, bid + spread, places),
    st.integers(-20, 20) | st.integers(-(10**22), 10**22),
    st.integers(0, 9),
    st.integers(0, 12),
)
rates = st.builds(
    Rate,
    *map(st.just, (Pair("EURUSD"), "1M", "fixed")),
    st.sampled_from(["cross", "=1+1", "a\x1b[2J"]),
    st.just(date(2024, 7, 8)),
    quotes,
    quotes,
    st.booleans(),
    st.sampled_from([None, 1717511400]),
)
revisions = st.builds(Revision, rates, st.just(2), st.just(1717513203000001), st.just(7), st.booleans())


@settings(max_examples=20)
@given(st.lists(revisions, min_size=5, max_size=12))
def test_any_price_comes_out_digit_for_digit(tmp_path_factory, made):
    parts = [FixingColumns.of_revisions(1717513200, made)]
    path = tmp_path_factory.getbasetemp() / "rates.parquet"
    assert_alike(parts, [fixing_of(1717513200, one) for one in made], path)


@pytest.fixture(scope="module")
def restated():
    with Ledger(":memory:") as ledger:
        report = ledger.run(pl.read_csv(StringIO(TICKS), infer_schema=False), through="2024-06-04T16:00")
        before = ledger.fixings()[0].published_at
        ledger.cases.propose("EURUSD", "2024-06-04T16:00", price="1.0870/1.0873", reason="x", by="one")
        ledger.cases.approve(1, by="other")
        return ledger, report, before


@pytest.mark.parametrize(
    "asked",
    [
        {},
        {"revisions": "all"},
        {"revisions": "first"},
        {"tenor": "1M"},
        {"latest": True},
        {"pairs": "JPYEUR"},
    ],
)
def test_a_query_in_columns_is_the_same_query(restated, asked, tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "_ROWS_HELD", 2)
    ledger, _, before = restated
    for query in (FixingsQuery(**asked), FixingsQuery(**asked, known_at=before)):
        fixings = list(ledger.iter_fixings(query))
        assert fixings
        assert_alike(list(ledger.iter_columns(query)), fixings, tmp_path / "rates.parquet")


@pytest.mark.parametrize("few", [0, 20])
def test_a_runs_columns_are_its_fixings(restated, tmp_path, monkeypatch, few):
    monkeypatch.setattr("fxfix.domain.half_hours._FEW_CURRENCIES", few)
    _, report, _ = restated
    assert len(report.fixings) > 12
    assert_alike(list(report.iter_columns()), report.fixings, tmp_path / "rates.parquet")
