"""The composite algorithms as the manual words them: slow, in fractions, sharing no code with the product."""

from collections import Counter
from fractions import Fraction
from math import ceil
from statistics import mean, median, median_high, median_low, pvariance
from typing import NamedTuple

SECOND = 10**9
FIRMNESS = ["executed", "executable", "indicative"]


class Sent(NamedTuple):
    """One contributor's quote. A missing side is None."""

    time_ns: int
    contributor: str
    bid: Fraction | None
    ask: Fraction | None
    kind: str | None = None


class Source(NamedTuple):
    bid: Fraction
    ask: Fraction

    @property
    def mid(self):
        return (self.bid + self.ask) / 2

    @property
    def spread(self):
        return self.ask - self.bid


def latest(quotes, name, side):
    sided = [quote for quote in quotes if quote.contributor == name and getattr(quote, side) is not None]
    last = max((quote.time_ns for quote in sided), default=None)
    prices = [getattr(quote, side) for quote in sided if quote.time_ns == last]
    return (min if side == "bid" else max)(prices, default=None)


def live_sources(quotes, now, age, kinds):
    young = [q for q in quotes if 0 <= now - q.time_ns <= age * SECOND and q.kind in (None, *kinds)]
    pairs = [(latest(young, n, "bid"), latest(young, n, "ask")) for n in {q.contributor for q in young}]
    return [Source(bid, ask) for bid, ask in pairs if None not in (bid, ask) and bid <= ask]


def tolerance(sources, terms, of_points):
    centre = median(source.mid for source in sources)
    floor = terms.tolerance_points if of_points else abs(centre) * terms.tolerance_basis_points / 10_000
    return max(floor, terms.tolerance_spreads * median_low(source.spread for source in sources))


def agree(sources, terms, of_points):
    mids, half_spreads = [s.mid for s in sources], [s.spread / 2 for s in sources]
    gaps = (median_high(values) - median_low(values) for values in (mids, half_spreads))
    return max(gaps) <= tolerance(sources, terms, of_points)


def sifted(algorithm, sources, terms, of_points):
    if algorithm.startswith("spread-filter"):
        limit = medians(sources).spread
        limit = max(limit, sorted(source.spread for source in sources)[terms.minimum_sources - 1])
        return [source for source in sources if source.spread <= limit]
    if algorithm == "executable-best":
        centre = median(source.mid for source in sources)
        return [s for s in sources if abs(s.mid - centre) <= tolerance(sources, terms, of_points)]
    return sources


def medians(sources):
    return Source(median(source.bid for source in sources), median(source.ask for source in sources))


def median_mid(sources):
    mid, spread = median(source.mid for source in sources), median(source.spread for source in sources)
    return Source(mid - spread / 2, mid + spread / 2)


def modes(prices):
    counts = Counter(prices)
    return [price for price, count in counts.items() if count == max(counts.values()) > 1]


def median_or_mode(sources):
    middle = medians(sources)
    bid = max(middle.bid, min(modes(source.bid for source in sources), default=middle.bid))
    ask = min(middle.ask, max(modes(source.ask for source in sources), default=middle.ask))
    return Source(bid, ask) if bid <= ask else middle


def best_uncrossed(sources):
    bids, asks = [source.bid for source in sources], [source.ask for source in sources]
    while max(bids) > min(asks):
        bids.remove(max(bids))
        asks.remove(min(asks))
    return Source(max(bids), min(asks))


PRICE = {
    "median": medians,
    "median-mid": median_mid,
    "spread-filter": medians,
    "spread-filter-mode": median_or_mode,
    "forward": median_mid,
    "executable-best": best_uncrossed,
    "executable-median": medians,
}


def price_at(algorithm, quotes, now, terms, of_points):
    ages = [terms.age_out_seconds]
    if not algorithm.startswith("executable"):
        ages.append(terms.age_out_seconds * terms.extended_multiplier)
    for age in ages:
        for depth in (1, 2, 3):
            sources = live_sources(quotes, now, age, FIRMNESS[:depth])
            if len(sources) >= terms.minimum_sources:
                sources = sifted(algorithm, sources, terms, of_points)
            if len(sources) >= terms.minimum_sources and agree(sources, terms, of_points):
                return PRICE[algorithm](sources)
    return None


def scored_and_smoothed(prices, terms, step):
    ticks, mids, spreads = [], [], []
    for now, price in prices:
        spreads = [*spreads, price.spread][-terms.spread_smoothing_length :]
        score_is_zero = mids and pvariance(mids) > 0 and price.mid == mean(mids)
        if not score_is_zero:
            half = ceil(mean(spreads) / 2 / step) * step
            ticks.append((now, Source(price.mid - half, price.mid + half)))
        mids = [*mids, price.mid][-terms.mid_list_length :]
    return ticks


def composite_ticks(algorithm, quotes, start_ns, end_ns, terms, *, places, of_points=False):
    if algorithm.startswith("executable"):
        quotes = [quote for quote in quotes if quote.kind in (None, "executable")]
    moments = sorted({quote.time_ns for quote in quotes if start_ns <= quote.time_ns < end_ns})
    prices = [(now, p) for now in moments if (p := price_at(algorithm, quotes, now, terms, of_points))]
    if algorithm == "forward":
        prices = scored_and_smoothed(prices, terms, Fraction(1, 10 ** (places + 2)))
    return [(now, *price) for now, price in prices]


def highest_bid_lowest_offer(quotes, now, terms):
    for age in (terms.age_out_seconds, terms.best_price_reach_seconds):
        young = [quote for quote in quotes if 0 <= now - quote.time_ns <= age * SECOND]
        names = {quote.contributor for quote in young}
        bids, asks = ({latest(young, name, side) for name in names} - {None} for side in ("bid", "ask"))
        if bids and asks:
            return max(bids), min(asks)
    return None
