"""One instrument's composite ticks for a window, and the best price at a moment."""

from collections import Counter
from datetime import date
from typing import Final

import numpy as np
from attrs import evolve, field, frozen

from fxfix.domain.composites.algorithms import ALGORITHMS, EXTRA_PLACES, Settings, settings_for
from fxfix.domain.composites.panel import Stream, columns_of, distinct
from fxfix.domain.composites.sources import Sources, Verdict
from fxfix.domain.prices import Quote
from fxfix.domain.ticks.columns import ABSENT, Kind, Mask, Ticks
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.instruments import SPOT
from fxfix.rules.schedule import NS_PER_SECOND
from fxfix.rules.terms.composites import CompositeTerms

READY_MADE: Final = "ready-made"
"""Stands for the algorithm where a window's own composite ticks were taken."""

_CAUSES: Final = ("filtered out", "too few sources", "sources disagree")
"""Why a quote went unused, for each `Verdict` on the moment when it came."""


@frozen
class Composite:
    ticks: Ticks
    """They name no contributor."""
    algorithm: str
    too_few_sources: bool = False
    """Contributors quoted in the window, but never enough of them at once."""
    used: dict[str, int] = field(factory=dict)
    """Quotes that went into a price, by contributor. The name "" counts ready-made ticks."""
    disregarded: dict[str, int] = field(factory=dict)
    """The window's other quotes, by cause. No cause names a contributor."""


def compose(quotes: Ticks, start_ns: int, end_ns: int, book: RuleBook, trade_date: date) -> Composite:
    """Makes one stream of composite ticks for a window from contributors' sound quotes, in time order.

    A quote from before `start_ns` counts for as long as it is live.
    """
    settings = settings_for(quotes, book, trade_date)
    terms = settings.terms
    quotes = quotes.between(
        start_ns - terms.age_out_seconds * terms.extended_multiplier * NS_PER_SECOND, end_ns
    )
    unnamed, inside = quotes.from_contributors([""]), quotes.time_ns >= start_ns
    ready = evolve(quotes.take(unnamed & inside), contributor=None, contributors=(), kind=None)
    ready_serves = bool((ready.bid != ABSENT).any() and (ready.ask != ABSENT).any())
    if not ready_serves or terms.mixed_window_prefers == "contributors":
        built = _build(quotes.take(~unnamed) if unnamed.any() else quotes, start_ns, settings)
        if len(built.ticks) or not ready_serves:
            return evolve(built, disregarded=_counts({**built.disregarded, "mixed window": len(ready)}))
    passed_over = _counts({"mixed window": int((inside & ~unnamed).sum())})
    return Composite(ready, READY_MADE, False, {"": len(ready)}, passed_over)


def _counts(counts: dict[str, int]) -> dict[str, int]:
    return {name: count for name, count in sorted(counts.items()) if count}


def _eligible(quotes: Ticks, start_ns: int, terms: CompositeTerms) -> tuple[Ticks, Counter[str]]:
    barred: Counter[str] = Counter()

    def keep(rows: Mask, cause: str) -> Ticks:
        barred[cause] = int((~rows & (quotes.time_ns >= start_ns)).sum())
        return quotes.take(rows)

    if terms.local_sources is not None and quotes.tenor == SPOT:
        quotes = keep(quotes.from_contributors(terms.local_sources), "not a local source")
    if quotes.kind is not None and ALGORITHMS[terms.algorithm(quotes.tenor)].executable:
        quotes = keep(np.isin(quotes.kind, (Kind.UNSTATED, Kind.EXECUTABLE)), "not executable")
    return quotes, barred


def _build(quotes: Ticks, start_ns: int, settings: Settings) -> Composite:
    terms = settings.terms
    name = terms.algorithm(quotes.tenor)
    algorithm = ALGORITHMS[name]
    quotes, disregarded = _eligible(quotes, start_ns, terms)
    inside = quotes.time_ns >= start_ns
    moments = distinct(quotes.time_ns[inside])
    if not len(moments):
        nothing = Ticks(quotes.pair, quotes.tenor, moments, moments, moments, quotes.places)
        return Composite(nothing, name, disregarded.total() > 0, {}, _counts(disregarded))

    column, names = columns_of(quotes)
    sources = Sources(quotes, column, algorithm, settings)
    verdicts, prices = sources.price(moments)
    prices, sent = algorithm.send(prices, terms)

    credited = sources.used()
    unused = verdicts[moments.searchsorted(quotes.time_ns[inside & ~credited])]
    disregarded.update(dict(zip(_CAUSES, np.bincount(unused, minlength=len(_CAUSES)).tolist(), strict=True)))
    used = dict(zip(names, np.bincount(column[credited], minlength=len(names)).tolist(), strict=True))
    time_ns = moments[verdicts == Verdict.PRICED][sent]
    ticks = Ticks(
        quotes.pair, quotes.tenor, time_ns, prices.bid[sent], prices.ask[sent], quotes.places + EXTRA_PLACES
    )
    return Composite(
        ticks, name, bool((verdicts == Verdict.TOO_FEW).all()), _counts(used), _counts(disregarded)
    )


def best_price(quotes: Ticks, at_ns: int, book: RuleBook, trade_date: date) -> Quote | None:
    """The highest bid and lowest offer among each contributor's latest, up to and at a moment.

    Spot quotes in any order. One source is enough, and ticks that name none count as one. The bid may
    be above the offer: it is the mid that is wanted.
    """
    terms = book.terms(CompositeTerms, trade_date, quotes.pair.owner)
    ages = (terms.age_out_seconds, max(terms.age_out_seconds, terms.best_price_reach_seconds))
    quotes = quotes.in_time_order().between(at_ns - ages[-1] * NS_PER_SECOND, at_ns + 1)
    quotes = quotes.take(~(quotes.crossed() | quotes.not_positive()))
    if not len(quotes):
        return None
    column, names = columns_of(quotes)
    stream = Stream(quotes, column, len(names))
    for age in ages:
        fresh = stream.time_ns >= at_ns - age * NS_PER_SECOND
        bids, asks = stream.last_of_each(fresh & stream.has_bid), stream.last_of_each(fresh & stream.has_ask)
        if len(bids) and len(asks):
            return Quote(int(stream.bid[bids].max()), int(stream.ask[asks].min()), quotes.places)
    return None
