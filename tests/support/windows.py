"""One window's calculation, with no ledger."""

from functools import cache

from fxfix.adapters.calendars.almanac import InstalledAlmanac
from fxfix.domain.events.currency import WindowInputs
from fxfix.domain.fixing.curves import calculate
from fxfix.domain.fixing.inputs import NO_RATES, GatheredWindow
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.columns import batch_of
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import RuleDocument
from support.ticks import Rows, at


@cache
def rules_with(overlay=""):
    book = RuleBook.bundled().overlaid([RuleDocument("test.toml", overlay)] if overlay else [])
    return RulesInForce(book, InstalledAlmanac(book))


def curve_of(fix_time, instruments, overlay=""):
    """`instruments` are `Ticks` of one pair."""
    batches, currency = (
        [batch_of([ticks.in_time_order()]) for ticks in instruments],
        instruments[0].pair.owner,
    )
    time, rules = int(at(fix_time).timestamp()), rules_with(overlay)
    return calculate([GatheredWindow(currency, time, WindowInputs(0, 0), rules, batches, NO_RATES)])[0]


def observe(fix_time, rows, tenor="SPOT"):
    return curve_of(fix_time, [Rows(rows).ticks(rows[0][1], tenor)]).working(tenor).observation
