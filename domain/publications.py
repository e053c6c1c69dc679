"""The rates that stand at a fix time, folded from its publications and restatements."""

from collections.abc import Collection, Iterable
from typing import TypeAlias

from fxfix.domain.events.currency import FixingReference, FixingRestated, Publication
from fxfix.domain.half_hours import currency_stream
from fxfix.domain.log import EventLog
from fxfix.domain.rates import Rate, RateKey
from fxfix.rules.instruments import Pair

FixTimeRates: TypeAlias = dict[Pair, dict[str, Rate]]
"""Rates of one fix time, by pair and then by tenor."""


def rates_after(
    publications: Iterable[Publication],
    pairs: Collection[str] | None = None,
    before: FixTimeRates | None = None,
    tenor: str | None = None,
) -> FixTimeRates:
    """What stands once these events have happened, for all rates or for some. `before` is left as it is."""
    rates: FixTimeRates = {pair: dict(curve) for pair, curve in (before or {}).items()}
    for publication in publications:
        for rate in (
            publication.before.select(pairs, tenor) if isinstance(publication, FixingRestated) else ()
        ):
            rates.get(rate.pair, {}).pop(rate.tenor, None)
        add_rates(rates, publication.rates.select(pairs, tenor))
    return {pair: curve for pair, curve in rates.items() if curve}


def add_rates(rates: FixTimeRates, more: Iterable[Rate]) -> None:
    for rate in more:
        rates.setdefault(rate.pair, {})[rate.tenor] = rate


def published_rates(log: EventLog, fix_time: int) -> FixTimeRates:
    return rates_after(entry.event for entry in log.read_fix_time(fix_time, Publication))


def by_key(rates: FixTimeRates) -> dict[RateKey, Rate]:
    return {(pair, tenor): rate for pair, curve in rates.items() for tenor, rate in curve.items()}


def own_rates(rates: FixTimeRates, currency: str) -> dict[str, Rate]:
    """The rates that a currency's own window made, by tenor: no peg and no cross."""
    curves = (curve for pair, curve in rates.items() if pair.owner == currency)
    return {tenor: rate for curve in curves for tenor, rate in curve.items() if rate.is_own}


def rates_at(log: EventLog, pair: Pair, reference: FixingReference) -> dict[str, Rate]:
    """A dollar pair's rates by tenor, as they stood at one version of one window."""
    history = log.read(currency_stream(pair.owner, reference.fix_time), Publication)
    return rates_after((e.event for e in history if e.version <= reference.version), (pair,)).get(pair, {})
