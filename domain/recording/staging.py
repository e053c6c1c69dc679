"""Reads sources to the end, packed and set aside, before the ledger is touched.

So a bad row leaves the ledger as it was, and memory does not grow with the file.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, compress
from typing import Final, NamedTuple, Protocol

import numpy as np
from attrs import Factory, define

from fxfix.domain.half_hours import half_hour_of
from fxfix.domain.recording.samples import PriceBand, Samples, daily_bands, take_samples
from fxfix.domain.ticks.batch import PackedColumns, TickBatch
from fxfix.domain.ticks.batching import Batches, half_hourly_batches
from fxfix.domain.ticks.columns import ABSENT, Mask, TickColumns, Ticks, batch_of, join, unpack
from fxfix.domain.ticks.runs import Runs, in_runs
from fxfix.domain.ticks.sources import Reading, TickSource
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, Pair
from fxfix.rules.schedule import DAY, HALF_HOUR, NS_PER_SECOND

TICKS_HELD: Final = 1_000_000
"""Ticks are packed whenever this many have been read."""
TICKS_GLANCED: Final = 50_000
"""A source's first ticks are checked once this many are read, so that a wrong file is refused at once."""


class Spool(Protocol):
    """Temporary storage, outside memory, for the columns of staged ticks."""

    def put(self, rows: TickColumns, starts: Sequence[int]) -> list[tuple[int, int]]:
        """Packs the batches that start at these rows. Returns the offset and size by which to get each."""

    def append(self, content: bytes) -> int:
        """Adds all that another spool holds, and returns its offset."""

    def get(self, offset: int, size: int) -> PackedColumns: ...


class Shelved(NamedTuple):
    """A batch whose columns wait in the spool."""

    header: TickBatch
    offset: int
    size: int


class Stretch(NamedTuple):
    """Ticks with no long gap between them: the first and last stamp, and their number."""

    first_ns: int
    last_ns: int
    ticks: int


@define
class StagedSource:
    """One file, frame or batch that has been read: where its ticks wait, and what was found in them."""

    name: str
    reading: Reading = Factory(lambda: Reading("", ""))
    shelved: dict[tuple[int, Pair], list[Shelved]] = Factory(lambda: defaultdict(list))
    samples: dict[tuple[Pair, str], Samples] = Factory(lambda: defaultdict(Samples))
    crossed: int = 0
    not_positive: Counter[tuple[Pair, str]] = Factory(Counter)
    dropped: dict[tuple[Pair, str], str] = Factory(dict)
    """Instruments whose rows are all bad, with the cause."""
    is_fed: bool = False
    """Its windows are left for a live service to close."""
    sides: dict[Pair, set[str]] = Factory(lambda: defaultdict(set))
    """Which of "bid" and "ask" each pair has."""
    prices: dict[tuple[Pair, int], PriceBand] = Factory(dict)
    """Each pair's lowest and highest spot, by the first second of the day."""
    waived: list[str] = Factory(list)
    """The checks that it failed, and was let through."""
    disregarded: dict[str, list[TickBatch]] = Factory(dict)
    """By check, the ticks of a live batch that failed it. They are no longer shelved."""

    def widen(self, pair: Pair, day: int, band: PriceBand) -> None:
        known = self.prices.get((pair, day))
        self.prices[pair, day] = known.joined(band) if known else band

    @property
    def pairs(self) -> set[Pair]:
        return {pair for _, pair in self.shelved}

    @property
    def span_ns(self) -> tuple[int, int] | None:
        headers = [piece.header for pieces in self.shelved.values() for piece in pieces]
        return (min(h.first_ns for h in headers), max(h.last_ns for h in headers)) if headers else None

    def stretches(self, gap_days: int | None) -> list[Stretch]:
        """The source's ticks in order of time, cut wherever more than so many days have none."""
        headers = (piece.header for pieces in self.shelved.values() for piece in pieces)
        found: list[Stretch] = []
        for first_ns, last_ns, ticks in sorted((h.first_ns, h.last_ns, h.count) for h in headers):
            if found and (gap_days is None or first_ns - found[-1].last_ns <= gap_days * DAY * NS_PER_SECOND):
                before = found.pop()
                first_ns, last_ns, ticks = before.first_ns, max(before.last_ns, last_ns), before.ticks + ticks
            found.append(Stretch(first_ns, last_ns, ticks))
        return found


Glance = Callable[[StagedSource], None]
_Held = dict[tuple[Pair, bool], dict[str, list[Ticks]]]
"""By pair and by whether they are trades, then by tenor."""


class Stage:
    """Holds the ticks of one command's sources, by half hour and pair, until they are recorded."""

    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self.sources: list[StagedSource] = []

    def read(self, source: TickSource, glance: Glance | None = None) -> None:
        """`glance` is shown the first part of a long source, and may raise to end the reading."""
        staged = self.staged(source, glance)
        staged.reading = source.reading()
        self.sources.append(staged)

    def staged(self, source: TickSource, glance: Glance | None = None) -> StagedSource:
        """Spools the ticks of a source, or of a part of one, without adding it to `sources`."""
        staged = StagedSource(source.name)
        held: _Held = defaultdict(lambda: defaultdict(list))
        count = 0
        for runs in in_runs(source.rows(), TICKS_GLANCED):
            _take_note(staged, runs)
            for ticks in runs.ticks:
                held[ticks.pair, ticks.trades][ticks.tenor].append(ticks)
            if (count := count + len(runs.time_ns)) >= (TICKS_GLANCED if glance else TICKS_HELD):
                self._shelve(staged, held)
                if glance:
                    glance(staged)
                count, glance = 0, None
        self._shelve(staged, held)
        return staged

    def read_on(
        self, staged: StagedSource, later: StagedSource, spooled: bytes, relocate: Callable[[str], str]
    ) -> None:
        """Adds a later part of a source, with its own spool if it had one. `relocate` mends its places."""
        shift = self._spool.append(spooled) if spooled else 0
        for key, pieces in later.shelved.items():
            staged.shelved[key] += [Shelved(header, offset + shift, size) for header, offset, size in pieces]
        for instrument, samples in later.samples.items():
            staged.samples[instrument].absorb(samples, relocate)
        for pair, sides in later.sides.items():
            staged.sides[pair] |= sides
        for (pair, day), band in later.prices.items():
            staged.widen(pair, day, band)
        staged.crossed += later.crossed
        staged.not_positive += later.not_positive

    def batches(self, pieces: list[Shelved]) -> list[TickBatch]:
        return [header.with_columns(self._spool.get(offset, size)) for header, offset, size in pieces]

    def ticks(self, staged: StagedSource, fix_time: int, pair: Pair) -> Iterator[Ticks]:
        """A pair's staged ticks of one half hour, in runs of one tenor that are each in time order."""
        for batch in self.batches(staged.shelved.get((fix_time, pair), [])):
            yield from unpack([batch]).values()

    def ticks_of_day(self, staged: StagedSource, pair: Pair, day: int) -> Iterator[Ticks]:
        for fix_time in range(day, day + DAY, HALF_HOUR):
            yield from self.ticks(staged, fix_time, pair)

    def take_out(
        self, staged: StagedSource, fix_time: int, pair: Pair, unwanted: Callable[[Ticks], Mask]
    ) -> list[TickBatch]:
        """Removes some of a pair's ticks of one half hour from a source, and returns them."""
        kept, taken = [], []
        for ticks in self.ticks(staged, fix_time, pair):
            marked = unwanted(ticks)
            if len(rest := ticks.take(~marked)):
                kept += self._put(Batches.of(batch_of([rest])))
            if len(gone := ticks.take(marked)):
                taken.append(batch_of([gone]))
                staged.crossed -= int(gone.crossed().sum())
                staged.not_positive -= Counter({(pair, gone.tenor): int(gone.not_positive().sum())})
                staged.samples[pair, gone.tenor].forget(gone)
        staged.shelved[fix_time, pair] = kept
        if not kept:
            del staged.shelved[fix_time, pair]
        return taken

    def _put(self, batches: Batches) -> list[Shelved]:
        spooled = self._spool.put(batches.rows, batches.starts)
        return [Shelved(outline, *where) for outline, where in zip(batches.outlines, spooled, strict=True)]

    def _shelve(self, staged: StagedSource, held: _Held) -> None:
        while held:
            (pair, _), by_tenor = held.popitem()
            try:
                instruments = [join(parts).in_time_order() for parts in by_tenor.values()]
            except InputError as error:
                raise InputError(error.cause, error.remedy, staged.name) from None
            for ticks in instruments:
                for day, band in daily_bands(ticks) if ticks.tenor == SPOT else ():
                    staged.widen(pair, day, band)
            for piece in chain.from_iterable(map(self._put, half_hourly_batches(instruments))):
                staged.shelved[half_hour_of(piece.header.first_ns), pair].append(piece)


def _take_note(staged: StagedSource, runs: Runs) -> None:
    bid, ask = runs.bid, runs.ask
    if (is_above := bid > ask).any():
        staged.crossed += int(np.count_nonzero(is_above & (ask > ABSENT)))
    has_bids = has_asks = [True] * len(runs.ticks)
    if min(bid.min(), ask.min()) <= 0:
        has_bid, has_ask = bid > ABSENT, ask > ABSENT
        not_positive = runs.count((has_bid & (bid <= 0)) | (has_ask & (ask <= 0)))
        for ticks, count in zip(runs.ticks, not_positive, strict=True):
            if count:
                staged.not_positive[ticks.pair, ticks.tenor] += count
        has_bids, has_asks = ([count > 0 for count in runs.count(has)] for has in (has_bid, has_ask))
    for ticks, *has_sides in zip(runs.ticks, has_bids, has_asks, strict=True):
        if len(sides := staged.sides[ticks.pair]) < 2:
            sides.update(compress(("bid", "ask"), has_sides))
    take_samples(runs, [staged.samples[ticks.pair, ticks.tenor] for ticks in runs.ticks])
