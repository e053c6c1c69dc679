"""Curves as ticks, and rates as short text."""

from support.ticks import Rows, steady

NOON = "2024-06-04T12:00"


def quotes(time, *lines):
    """Each line is like "EURUSD 1M 15.60 15.69"."""
    return [
        row for pair, tenor, bid, ask in map(str.split, lines) for row in steady(time, pair, bid, ask, tenor)
    ]


def fix(ledger, time, *lines, **options):
    return ledger.run([Rows(quotes(time, *lines))], **options)


def prices(rate):
    """Like "1.089360/1.089569 15.60/15.69": the spot or outright, then the points."""
    sides = ((rate.bid, rate.ask), (rate.points_bid, rate.points_ask))
    return " ".join(f"{bid:f}/{ask:f}" for bid, ask in sides if bid is not None)


def one(ledger, pair, time, tenor="SPOT"):
    (found,) = ledger.fixings(pair, at=time, tenor=tenor)
    return found
