"""Three days of a generated market, with a bad print that is caught, and an error that is restated."""

from calendar import timegm
from collections.abc import Iterator
from typing import Final

from attrs import evolve, frozen

from fxfix.adapters.demo.market import GeneratedMarket
from fxfix.domain.ticks.sources import Reading, TickRows
from fxfix.ledger import Ledger
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import DAY, iso

CURRENCIES: Final = ("AUD", "CAD", "CHF", "CNH", "EUR", "GBP", "INR", "JPY", "KRW", "MXN", "XAU")
CURVES: Final = ("EUR", "JPY")
LONDON_FIX: Final = timegm((2024, 6, 4, 15, 0, 0))
END: Final = timegm((2024, 6, 4, 21, 5, 0))
LOADER: Final = "demo"

_FRIDAY: Final = timegm((2024, 5, 31, 0, 5, 0))
_WEEKEND: Final = (timegm((2024, 5, 31, 21, 5, 0)), timegm((2024, 6, 2, 21, 5, 0)))
_BAD_SECOND: Final = LONDON_FIX - 150


def market(start: int, end: int, *, curves: bool = True) -> GeneratedMarket:
    return GeneratedMarket(
        start=start, end=end, currencies=CURRENCIES, forwards=CURVES if curves else (), spot_every_ms=5000
    )


@frozen
class FaultyFeed:
    """One quote 1,000 pips too high, which is caught. Then a burst 100 pips too high, which is not."""

    currency: str = "EUR"
    second: int = _BAD_SECOND
    bad_print: bool = True
    name: str = "generated ticks (a faulty feed)"

    def reading(self) -> Reading:
        return Reading("generated", "UTC")

    def rows(self) -> Iterator[TickRows]:
        for second, every_ms, pips in [(self.second - 60, 1000, 1000)] * self.bad_print + [
            (self.second, 125, 100)
        ]:
            one = GeneratedMarket(start=second, end=second + 1, spot_every_ms=every_ms)
            ticks = next(one.ticks(self.currency, one.start, one.end))
            slip = pips * 10 ** (ticks.places - 4)
            yield TickRows(evolve(ticks, bid=ticks.bid + slip, ask=ticks.ask + slip), lambda _: self.name)


def whole_second(second: int) -> str:
    return f"{iso(second)}..{iso(second)[:-1]}.999Z"


def refuse_a_real_ledger(ledger: Ledger) -> None:
    if ledger.exists() and any(adoption.by != LOADER for adoption in ledger.rules.history()[:1]):
        remedy = 'Give the demo a new one, such as `location="demo.db"`.'
        raise InputError(
            "this ledger is not the demo's, and generated ticks must stay out of it", remedy, ledger.name
        )


def build(ledger: Ledger) -> str:
    """Does whatever of the story is not yet in the ledger, and says what was recorded."""
    tuesday = LONDON_FIX // DAY * DAY
    days = [market(_FRIDAY, _WEEKEND[0], curves=False), market(_WEEKEND[1], tuesday, curves=False)]
    report = ledger.run([*days, market(tuesday, END), FaultyFeed()], by=LOADER)
    if not ledger.indices.started():
        ledger.indices.start("dollar", "2024-05-31", 1000, by=LOADER)
    cases = ledger.cases.list() or [
        ledger.cases.propose(
            "EURUSD",
            iso(LONDON_FIX),
            exclude=whole_second(_BAD_SECOND),
            by="analyst",
            reason="For a second, the feed quoted 100 pips too high",
        )
    ]
    if cases[0].decided_by is None:
        ledger.cases.approve(cases[0].id, by="approver")
    return report.summary
