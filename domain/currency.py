"""A currency's aggregate: its state for one half hour, folded from its events."""

from collections.abc import Collection, Iterable
from typing import TypeAlias

from attrs import frozen

from fxfix.domain.events.currency import (
    CurrencyEvent,
    FixingReference,
    FixingRestated,
    Publication,
    TicksRecorded,
    WindowDecided,
)
from fxfix.domain.half_hours import currency_stream
from fxfix.domain.log import EventLog, Recorded, known_by
from fxfix.domain.rates import Rate, RateKey
from fxfix.domain.ticks.batch import TickBatch
from fxfix.rules.instruments import Pair

FixTimeRates: TypeAlias = dict[Pair, dict[str, Rate]]
"""Rates of one fix time, by pair and tenor."""


@frozen
class CurrencyWindow:
    currency: str
    fix_time: int
    history: tuple[Recorded[CurrencyEvent], ...] = ()

    @classmethod
    def load(cls, log: EventLog, currency: str, fix_time: int) -> "CurrencyWindow":
        return cls(currency, fix_time, tuple(log.read(currency_stream(currency, fix_time), CurrencyEvent)))

    @property
    def version(self) -> int:
        return self.history[-1].version if self.history else 0

    def known_at(self, moment_us: int | None) -> "CurrencyWindow":
        return CurrencyWindow(self.currency, self.fix_time, tuple(known_by(list(self.history), moment_us)))

    @property
    def decision(self) -> WindowDecided | None:
        """How the window was last decided. None while it is open."""
        return next((e.event for e in reversed(self.history) if isinstance(e.event, WindowDecided)), None)

    def batches(self, pair: Pair, through: int | None = None, *, after: int = 0) -> list[TickBatch]:
        """`through` and `after` are versions, so they part the ticks that a decision knew from later ones."""
        return [
            batch
            for entry in self.history
            if isinstance(entry.event, TicksRecorded)
            and entry.version > after
            and (through is None or entry.version <= through)
            for batch in entry.event.batches
            if batch.pair == pair
        ]

    def board(self) -> FixTimeRates:
        return board_of(entry.event for entry in self.history if isinstance(entry.event, Publication))


def publish(board: FixTimeRates, publication: Publication, pairs: Collection[str] | None = None) -> None:
    if isinstance(publication, FixingRestated):
        for rate in publication.before.select(pairs):
            curve = board.get(rate.pair, {})
            curve.pop(rate.tenor, None)
            if not curve:
                board.pop(rate.pair, None)
    for rate in publication.rates.select(pairs):
        board.setdefault(rate.pair, {})[rate.tenor] = rate


def board_of(publications: Iterable[Publication], pairs: Collection[str] | None = None) -> FixTimeRates:
    board: FixTimeRates = {}
    for publication in publications:
        publish(board, publication, pairs)
    return board


def published_rates(log: EventLog, fix_time: int) -> FixTimeRates:
    return board_of(entry.event for entry in log.read_fix_time(fix_time, Publication))


def rates_of(board: FixTimeRates) -> dict[RateKey, Rate]:
    return {(pair, tenor): rate for pair, curve in board.items() for tenor, rate in curve.items()}


def own_rates(log: EventLog, pair: Pair, reference: FixingReference | None) -> dict[str, Rate]:
    """A dollar pair's rates by tenor, as they stood at the reference."""
    if reference is None:
        return {}
    history = log.read(currency_stream(pair.owner, reference.fix_time), Publication)
    return board_of((e.event for e in history if e.version <= reference.version), (pair,)).get(pair, {})
