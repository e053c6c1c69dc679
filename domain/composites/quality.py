"""Quality scores. They inform a judgement, and never change a price by themselves."""

from collections.abc import Iterator, Mapping
from datetime import date
from fractions import Fraction
from statistics import median
from typing import Final

import numpy as np
from attrs import define, frozen

from fxfix.domain.composites.algorithms import Settings, settings_for, spikes
from fxfix.domain.composites.panel import Stream, columns_of, distinct, runs
from fxfix.domain.ticks.columns import ABSENT, Mask, Ticks
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.schedule import NS_PER_SECOND

_SOURCES_TO_TELL: Final = 3
"""A spike needs this many live sources: if only two differ, either could be the one."""


@define
class Conduct:
    """What one contributor sent for one instrument."""

    quotes: int = 0
    spikes: int = 0
    faulty: int = 0
    """Crossed, or not positive."""
    two_sided: int = 0
    spread_total: Fraction = Fraction(0)

    @property
    def mean_spread(self) -> Fraction | None:
        return self.spread_total / self.two_sided if self.two_sided else None


@frozen
class Quality:
    """A contributor's score. Each part runs from 0 to 1, and is 1 for doing as well as the median one."""

    contributor: str
    conduct: Conduct
    updates: Fraction
    soundness: Fraction
    tightness: Fraction

    @property
    def score(self) -> Fraction:
        """A product, so that no amount of one virtue hides the lack of another."""
        return 100 * self.updates * self.soundness * self.tightness


class Scorecard:
    """One instrument's contributors, added up one half hour at a time."""

    def __init__(self) -> None:
        self._conduct: dict[str, Conduct] = {}
        self.minutes = 0
        """Clock minutes in which anybody quoted."""
        self.places = 0

    def add(self, ticks: Ticks, start_ns: int, end_ns: int, book: RuleBook, trade_date: date) -> None:
        """Scores a half hour's ticks, in time order. Those before `start_ns` serve only to compare with."""
        quotes = ticks.take(~ticks.from_contributors([""]) & (ticks.time_ns < end_ns))
        if not (counted := quotes.time_ns >= start_ns).any():
            return
        settings = settings_for(quotes, book, trade_date)
        faulty = quotes.crossed() | (quotes.not_positive() & (settings.point_units is None))
        spiked = np.zeros(len(quotes), bool)
        if not faulty.all():
            spiked[~faulty] = _spiked(quotes.take(~faulty), settings)
        two_sided = ~faulty & (quotes.bid != ABSENT) & (quotes.ask != ABSENT)
        self.minutes += len(distinct(quotes.time_ns[counted] // (60 * NS_PER_SECOND)))
        self.places = max(self.places, quotes.places)
        column, names = columns_of(quotes)
        for number, name in enumerate(names):
            if (own := counted & (column == number)).any():
                conduct = self._conduct.setdefault(name, Conduct())
                conduct.quotes += int(own.sum())
                conduct.spikes += int(spiked[own].sum())
                conduct.faulty += int(faulty[own].sum())
                spreads = quotes.ask[own & two_sided] - quotes.bid[own & two_sided]
                conduct.two_sided += len(spreads)
                conduct.spread_total += Fraction(sum(spreads.tolist()), 10**quotes.places)

    def qualities(self) -> Iterator[Quality]:
        return _compared(self._conduct) if self._conduct else iter(())


def _spiked(quotes: Ticks, settings: Settings) -> Mask:
    """Whether each quote was a spike among the quotes that were live when it came."""
    column, names = columns_of(quotes)
    stream, moments = Stream(quotes, column, len(names)), distinct(quotes.time_ns)
    moment = moments.searchsorted(quotes.time_ns)
    spiked = np.zeros(len(quotes), bool)
    for run in runs(len(moments), len(names)):
        panel = stream.standing(moments[run], settings.terms.age_out_seconds * NS_PER_SECOND).panel
        cells = spikes(panel, settings) & (panel.count >= _SOURCES_TO_TELL)[:, None]
        rows = slice(*moment.searchsorted((run.start, run.stop)))
        spiked[rows] = cells[moment[rows] - run.start, column[rows]]
    return spiked


def _compared(conducts: Mapping[str, Conduct]) -> Iterator[Quality]:
    usual_quotes = median(Fraction(conduct.quotes) for conduct in conducts.values())
    spreads = [spread for conduct in conducts.values() if (spread := conduct.mean_spread) is not None]
    usual_spread = median(spreads) if spreads else Fraction(0)
    for name, conduct in sorted(conducts.items()):
        spread = conduct.mean_spread
        yield Quality(
            name,
            conduct,
            min(Fraction(1), conduct.quotes / usual_quotes),
            1 - Fraction(conduct.spikes + conduct.faulty, conduct.quotes),
            Fraction(1) if spread is None or spread <= usual_spread else usual_spread / spread,
        )
