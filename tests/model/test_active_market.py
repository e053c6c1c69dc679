"""Before March 2024, a market is active only if some bid and some ask lie within 30 seconds of each other."""

import pytest


@pytest.mark.parametrize("edition", ["2016-05", "2017-11", "2023-08"])
@pytest.mark.parametrize(
    ("ask_time", "active"),
    [
        ("14:58:30.500000000", True),
        ("14:58:30.500000001", False),
        ("14:57:30.500000000", True),
        ("14:57:30.499999999", False),
    ],
)
def test_an_ask_exactly_30_seconds_from_a_bid_counts_and_one_a_nanosecond_further_does_not(
    tmp_path, ledger, edition, ask_time, active
):
    ticks = tmp_path / "ticks.csv"
    rows = sorted(
        ["2024-06-04T14:58:00.500000000Z,EURUSD,1.08811,", f"2024-06-04T{ask_time}Z,EURUSD,,1.08829"]
    )
    ticks.write_text("\n".join(["time,pair,bid,ask", *rows, ""]))
    report = ledger.run([ticks], edition=edition, through="2024-06-04T15:00Z")
    assert report.windows_closed == 1
    fixed = [(str(one.bid), str(one.ask), one.rule) for one in ledger.fixings("EURUSD")]
    assert fixed == ([("1.0881", "1.0883", "active-market")] if active else [])
