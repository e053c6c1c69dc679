"""The highest bid and lowest offer at a fix time, which the index methodology calls CMFN."""

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.indices.ledger_market import best_bid_and_offer
from fxfix.domain.rates import Rate
from fxfix.projections.fixings.published import Revision
from fxfix.projections.snapshot import Snapshot
from fxfix.rules.instruments import SPOT, Pair


def best_price_at(snapshot: Snapshot, pair: Pair, fix_time: int, known_at_us: int | None) -> list[Revision]:
    """The best price in a closed window's ticks, as one row. It is never carried, so may be absent."""
    window = CurrencyWindow.load(snapshot.log, pair.owner, fix_time).known_at(known_at_us)
    if (decision := window.decision) is None:
        return []
    rules = snapshot.rules.adoption(decision.inputs.adoption)
    day = rules.schedule.trade_date(fix_time)
    if rules.book.dollar_pairs[pair.owner] != pair or not (quote := best_bid_and_offer(window, rules, day)):
        return []
    value_date = rules.settlement.value_date(pair, day)
    rate = Rate(pair, SPOT, "derived", "best-bid-offer", value_date, quote, half_digit=True)
    return [Revision(rate, 1, next(e.recorded_at_us for e in window.history if e.event is decision))]
