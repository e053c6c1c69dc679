from datetime import date

import pytest

from fxfix.rules.errors import InputError
from fxfix.rules.instruments import TENORS, Pair, parse_tenor, tenor_order
from support.calendars import book_with, settlement_with


@pytest.mark.parametrize(
    ("text", "tenor", "value_date"),
    [
        ("6w", "6W", "2024-07-18"),
        ("07M", "7M", "2025-01-06"),
        ("15M", "15M", "2025-09-08"),
        ("48M", "4Y", "2028-06-06"),
        ("30Y", "30Y", "2054-06-08"),
    ],
)
def test_any_count_of_weeks_months_or_years_is_a_tenor(text, tenor, value_date):
    assert parse_tenor(text) == tenor
    assert str(settlement_with().value_date(Pair("EURUSD"), date(2024, 6, 4), tenor)) == value_date


@pytest.mark.parametrize(
    "text", ["0M", "-1M", "1.5Y", "101Y", "9999W", "3D", "M", "\u0663M", "1" * 5000 + "W"]
)
def test_anything_else_is_not(text):
    with pytest.raises(InputError, match="is not a known tenor"):
        parse_tenor(text)


def test_tenors_sort_by_length():
    assert sorted(TENORS, key=tenor_order) == list(TENORS)
    assert sorted(["10Y", "1M", "5W", "4W", "2Y", "23M"], key=tenor_order) == [
        "4W",
        "1M",
        "5W",
        "23M",
        "2Y",
        "10Y",
    ]


@pytest.mark.parametrize(
    ("tenor", "message"),
    [("12M", "is written 1Y"), ("TOM", "not a forward that is quoted"), ("7X", "not a known")],
)
def test_the_published_tenors_are_checked(tenor, message):
    with pytest.raises(InputError, match=f"forward_tenors: .*{message}"):
        book_with(f'[[parameter]]\nforward_tenors = ["1M", "{tenor}"]')
