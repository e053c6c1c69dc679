from datetime import date
from decimal import Decimal

import pytest

from fxfix import InputError
from fxfix.adapters.user_files.daily_files import read_closes, read_daily_rates


@pytest.mark.parametrize(
    "text",
    [
        "date,pair,mid\n2024-06-04,EURUSD,1.0879\n2024-06-05,EURUSD,N/A\n",
        "trade_date,symbol,bid,offer\n2024-06-04,EUR/USD,1.0878,1.0880\n2024-06-05,EUR/USD,,\n",
        "fix_time,pair,tenor,price\n2024-06-04T15:00:00Z,EURUSD,SPOT,1.0879\n",
        "Date,USD,CYP,\n2024-06-05,N/A,N/A,\n2024-06-04,1.0879,N/A,\n",
        "day,EURUSD\n2024-06-04,1.0879\n",
    ],
)
def test_indices_and_long_histories_take_the_same_layouts(tmp_path, text):
    (path := tmp_path / "daily.csv").write_text(text)
    closes, _ = read_closes(path, {"EUR", "USD"}, None)
    assert [close[:3] for close in closes] == [(date(2024, 6, 4), "EURUSD", Decimal("1.0879"))]
    assert read_daily_rates(path, ["EUR"], None, print).days == [date(2024, 6, 4)]


def test_an_index_takes_the_published_mid_before_the_sides(tmp_path):
    (path := tmp_path / "daily.csv").write_text(
        "date,pair,bid,ask,mid\n2024-06-04,USDSEK,10.45,10.4503,10.4502\n"
    )
    assert [close.mid for close in read_closes(path, {"SEK"}, None)[0]] == [Decimal("10.4502")]


def test_rows_with_no_prices_are_refused(tmp_path):
    (path := tmp_path / "daily.csv").write_text("date,pair,bid\n2024-06-04,EURUSD,1.0879\n")
    with pytest.raises(InputError, match="no column holds prices"):
        read_closes(path, {"EUR"}, None)
