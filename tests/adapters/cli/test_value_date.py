from datetime import UTC, date, datetime
from pathlib import Path

import pytest

from fxfix.rules.errors import InputError
from fxfix.value_dates import ValueDates


def test_it_needs_no_ledger_and_shows_the_days_skipped(cli):
    result = cli("value-date", "eur/jpy", "2024-04-26")
    assert "2024-05-02" in result.out
    assert "2024-05-01 Wednesday  EUR holiday" in result.out
    assert (result.status, result.err, list(Path().iterdir())) == (0, "", [])


def test_each_tenor_is_a_row(cli):
    rows = cli(
        "value-date", "EURUSD", "2024-06-04", "--tenor", "T/N", "--tenor", "12m", "--format", "json"
    ).rows
    assert [(row["tenor"], row["start_date"], row["value_date"]) for row in rows] == [
        ("TN", "2024-06-05", "2024-06-06"),
        ("1Y", "2024-06-06", "2025-06-06"),
    ]


@pytest.mark.parametrize(
    ("pair", "rows", "expected"),
    [
        ("EURUSD", "", "2024-12-26"),
        ("EURUSD", "EUR,2024-12-25\n", "2024-12-27"),
        ("XAUUSD", "GBP,2024-12-26\n", "2024-12-27"),
        ("USDDKK", "EUR,2024-12-25\n", "2024-12-26"),
    ],
)
def test_a_holidays_file_replaces_all_others(cli, pair, rows, expected):
    Path("days.csv").write_text(f"currency,date\n{rows}")
    result = cli("value-date", pair, "2024-12-24", "--holidays", "days.csv", "--format", "json")
    assert result.rows[0]["value_date"] == expected
    assert "Holidays are missing" in result.err


def test_a_calendar_given_as_rules_adds_to_the_others(cli):
    Path("days.csv").write_text("currency,date\nEUR,2024-12-27\n")
    result = cli("value-date", "EURUSD", "2024-12-24", "--rules", "days.csv", "--format", "json")
    assert result.rows[0]["value_date"] == "2024-12-31"


def test_a_derived_cross_on_a_holiday_is_flagged(cli):
    result = cli("value-date", "EURCAD", "2024-06-27", "--convention", "derived", "--format", "json")
    assert result.rows[0]["value_date"] == "2024-07-01"
    assert "EURCAD cannot settle on 2024-07-01 (CAD holiday: Canada Day)" in result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("EURUSD 2024-06-04 --tenor 7X", '"7X" is not a known tenor'),
        ("EURUSD 2024-06-04 --convention market", "Use fixing or derived"),
        ("EURXYZ 2024-06-04", '"XYZ" is not a currency'),
        ("EURXYZ 2024-06-04 --convention derived", '"XYZ" is not a currency'),
        ("EUREUR 2024-06-04", "not a currency pair"),
        ("EURUSD 04/06/2024", "Write it like 2024-06-04"),
        ("EURUSD 9999-12-31", "outside the years"),
        ("EURUSD 2024-06-04 --holidays absent.csv", "absent.csv"),
    ],
)
def test_bad_input_names_its_cause(cli, arguments, message):
    result = cli("value-date", *arguments.split())
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_python_takes_a_date_but_no_time_of_day():
    assert ValueDates().of("USDCAD", date(2024, 6, 28)).value_date == date(2024, 7, 2)
    with pytest.raises(InputError, match="no time of day"):
        ValueDates().of("USDCAD", datetime(2024, 6, 28, 22, tzinfo=UTC))
