"""Samples: which prices of a part are weighed.

A sample is an attrs class, whose fields are its keys in a rule file. It is called with a part's prices.
It may set `reach_seconds`, to be given earlier ones too. Any block may set `needs`, to some of "quotes",
"sizes" and "contributors".
"""

from typing import ClassVar, Final, Literal, Protocol

import numpy as np
from attrs import evolve, field, frozen
from attrs.validators import ge, le

from fxfix.rules.blocks.prices import NS, Part, Prices, run_starts
from fxfix.rules.engine.registry import Registry


class Sample(Protocol):
    def __call__(self, prices: Prices, part: Part) -> Prices: ...


@frozen
class EveryTick:
    def __call__(self, prices: Prices, part: Part) -> Prices:
        return prices

    def __str__(self) -> str:
        return "every tick"


@frozen
class EachSecond:
    """The mean of each second. An empty one is skipped, or holds the price of the last that had any."""

    empty: Literal["skip", "hold"] = "skip"

    def __call__(self, prices: Prices, part: Part) -> Prices:
        means = prices.merged(run_starts(prices.time_ns // NS))
        seconds = means.time_ns // NS
        if self.empty == "hold" and len(means):
            means = means.take(np.arange(len(means)).repeat(np.diff(seconds, append=part.last + 1)))
            seconds = np.arange(seconds[0], part.last + 1)
        return evolve(means, time_ns=seconds * NS, contributor=None)

    def __str__(self) -> str:
        return "the mean of each second" + (", held through empty ones" if self.empty == "hold" else "")


@frozen
class StandingQuote:
    """The last quote at or before each instant, if it is no older than `stands_seconds`."""

    every_seconds: int = field(default=1, validator=[ge(1), le(86_400)])
    stands_seconds: int = field(default=60, validator=[ge(0), le(86_400)])
    needs: ClassVar = ("quotes",)

    @property
    def reach_seconds(self) -> int:
        return self.stands_seconds

    def __call__(self, prices: Prices, part: Part) -> Prices:
        instants = np.arange(part.start_ns, part.end_ns, self.every_seconds * NS)
        ends = prices.time_ns.searchsorted(instants, "right")
        instants, ends = instants[ends > 0], ends[ends > 0]
        fresh = instants - prices.time_ns[ends - 1] <= self.stands_seconds * NS
        ends, which = np.unique(ends[fresh], return_inverse=True)
        counts = ends - prices.time_ns.searchsorted(prices.time_ns[ends - 1])
        rows = np.arange(counts.sum()) + (ends - counts.cumsum()).repeat(counts)
        quotes = prices.take(rows).merged(counts.cumsum() - counts)
        return evolve(quotes.take(which), time_ns=instants[fresh], contributor=None)

    def __str__(self) -> str:
        return f"the standing quote every {self.every_seconds} s, if no older than {self.stands_seconds} s"


@frozen
class ContributorsLast:
    """Each contributor's last price. Several with that same stamp count as their mean."""

    needs: ClassVar = ("contributors",)

    def __call__(self, prices: Prices, part: Part) -> Prices:
        if prices.contributor is None:
            return prices.take(slice(0))
        last = np.full(len(prices.contributors), part.start_ns)
        np.maximum.at(last, prices.contributor, prices.time_ns)
        rows = np.flatnonzero(prices.time_ns == last[prices.contributor])
        rows = rows[np.lexsort((prices.contributor[rows], prices.time_ns[rows]))]
        return prices.take(rows).merged(run_starts(prices.contributor[rows]))

    def __str__(self) -> str:
        return "each contributor's last"


SAMPLES: Final = Registry[type[Sample]]("sample", "fxfix.samples", type)
SAMPLES.add("every-tick", EveryTick)
SAMPLES.add("each-second", EachSecond)
SAMPLES.add("standing-quote", StandingQuote)
SAMPLES.add("contributors-last", ContributorsLast)
