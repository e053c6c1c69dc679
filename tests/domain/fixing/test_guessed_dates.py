"""A change that the methodology dates by month alone is said to start on a guessed day."""

import pytest

from support.ticks import Rows, steady


@pytest.mark.parametrize(
    ("time", "is_guess"),
    [
        ("2024-02-29T15:00", False),
        ("2024-02-29T23:00", True),  # The trade date is 1 March.
        ("2023-08-31T15:00", True),
        ("2017-11-14T15:00", False),  # Published fixings show the day.
    ],
)
def test_explain_says_so_for_a_fixing_of_that_month(ledger, cli, time, is_guess):
    ledger.run([Rows(steady(time, "EURUSD", "1.08", "1.09"))], through=time)
    assert ("the first trade date is a guess" in cli("explain", "EURUSD", time).out) == is_guess
