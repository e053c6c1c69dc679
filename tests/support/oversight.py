"""Ledgers for the tests of oversight."""

from fxfix.adapters.demo.market import GeneratedMarket
from support.ticks import Rows, at, steady

FIX = "2024-06-04T15:00"


def seconds(text):
    return int(at(text).timestamp())


def market(start, end, *currencies, forwards=(), every_ms=20_000):
    return GeneratedMarket(
        start=seconds(start),
        end=seconds(end),
        currencies=currencies,
        forwards=forwards,
        spot_every_ms=every_ms,
    )


def overlay(folder, text, name="trial.toml"):
    (folder / name).write_text(text)
    return folder / name


def half_hours(first, pair, *quotes):
    """One steady quote for each half hour from `first` on. None leaves a window empty."""
    return [
        row
        for step, quote in enumerate(quotes)
        if quote
        for row in steady(at(first, 1800 * step), pair, *quote)
    ]


def eventful(ledger, clock, folder, reason="a bad print", name="analyst"):
    """A bad print at 15:00 and its restatement, a carry-forward, a judgement, a complaint, a rule change."""
    usual, bad = ("1.0850", "1.0851"), ("1.0950", "1.0951")
    rows = half_hours("2024-06-04T14:00", "EURUSD", usual, usual, bad, usual, None, usual)
    rows += half_hours("2024-06-04T14:00", "GBPUSD", *[("1.2770", "1.2771")] * 6)
    ledger.run([Rows([*rows, (at(FIX, -250), "EURUSD", *usual)])], by="operator")
    clock.move(hours=1)
    ledger.cases.propose("EURUSD", FIX, exclude=f"{FIX[:11]}14:56..{FIX}", by=name, reason=reason)
    clock.move(hours=1)
    ledger.cases.approve(1, by="reviewer", reason=reason)
    clock.move(days=1)
    ledger.cases.propose("GBPUSD", FIX, price="1.2780/1.2781", by=name, reason=reason)
    ledger.complaints.record(reason, complainant=name, by="operator", pair="EURUSD", at=FIX)
    change = overlay(folder, '[[parameter]]\ncurrency = "GBP"\nplaces = 5\n')
    ledger.rules.adopt(change, by=name, reason=reason, notice=reason, effective="2024-07-01")
