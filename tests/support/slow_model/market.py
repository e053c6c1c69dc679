"""All that a market publishes over a series of fix times."""

from datetime import time, timedelta
from functools import cache, partial
from zoneinfo import ZoneInfo

from support.slow_model.crosses import cross_curve, pegged_curve
from support.slow_model.curves import own_curve


def trade_date(fix_time):
    new_york = fix_time.astimezone(ZoneInfo("America/New_York"))
    return new_york.date() + timedelta(days=1 if new_york.time() > time(17) else 0)


def publish(terms, ticks, dates):
    """Rates by (fix time, pair, tenor).

    `ticks` are by fix time in order, then by currency, then by tenor. `dates` is a `fxfix.ValueDates`.
    """

    @cache
    def settles(day, pair, tenor):
        return dates.of(pair, day, tenor).value_date

    published, last = {}, dict.fromkeys(terms.currencies, (None, {}))
    for fix_time, quoted in ticks.items():
        rates, value_date = {}, partial(settles, trade_date(fix_time))
        for code, currency in terms.currencies.items():
            if currency.peg:
                curve = pegged_curve(currency, terms, rates, value_date)
            elif curve := own_curve(currency, fix_time, quoted.get(code, {}), last[code], value_date):
                last[code] = fix_time, curve
            rates[currency.pair] = curve
        rates |= {
            pair: cross_curve(pair, terms, rates, trade_date(fix_time), value_date) for pair in terms.crosses
        }
        published |= {(fix_time, pair, t): rate for pair, curve in rates.items() for t, rate in curve.items()}
    return published
