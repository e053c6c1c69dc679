"""Selects published rates by pair, tenor and time."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import tzinfo
from heapq import merge
from itertools import islice, starmap
from operator import itemgetter
from typing import NamedTuple, Protocol

from fxfix.domain.events.currency import Publication
from fxfix.domain.half_hours import recorded_half_hours
from fxfix.domain.log import known_by
from fxfix.domain.rates import PageReader
from fxfix.projections.fixings.columns import FixingColumns, Readers
from fxfix.projections.fixings.published import Published, Revision, Revisions
from fxfix.projections.fixings.records import Fixing, fixing_of
from fxfix.projections.fixings.table import publication_times
from fxfix.projections.snapshot import Snapshot
from fxfix.rules.instruments import SPOT, Pair
from fxfix.rules.schedule import Period


class DailyClock(Protocol):
    """The same local time on each day, such as 16:00 in London."""

    @property
    def zone(self) -> tzinfo: ...

    def within(self, period: Period) -> Iterator[int]: ...


class Selection(NamedTuple):
    """Which rates are asked for. With no pair, or no tenor, it takes all that are published."""

    pair: Pair | None
    tenor: str | None
    period: Period
    daily: DailyClock | None = None
    latest: bool = False
    """Keeps only the last fix time that matches."""
    best_price: bool = False
    """Gives a dollar pair's highest bid and lowest offer in place of its fixing."""


def fixings(
    snapshot: Snapshot, selections: Sequence[Selection], known_at_us: int | None, which: Revisions = "latest"
) -> Iterator[Fixing]:
    """The selected rates, in order of fix time. A pair with none must at least be known to the rules."""
    for fix_time, revisions in _revisions(snapshot, selections, known_at_us, which):
        yield from (fixing_of(fix_time, revision) for revision in revisions)


def fixing_columns(
    snapshot: Snapshot, selections: Sequence[Selection], known_at_us: int | None, which: Revisions = "latest"
) -> Iterator[FixingColumns]:
    """The same rates as columns, at most one fix time in each part."""
    if selections[0].pair or selections[0].latest:
        yield from starmap(FixingColumns.of_revisions, _revisions(snapshot, selections, known_at_us, which))
        return
    published, tenor = Published(snapshot, known_at_us, which), selections[0].tenor
    readers = Readers(PageReader)
    for time in _fix_times(snapshot, selections[0]):
        entries = known_by(snapshot.log.read_fix_time(time, Publication), known_at_us)
        if columns := FixingColumns.of_first_publications(time, entries, readers, None, tenor):
            yield columns
        elif entries and (revisions := published.everything(time, tenor)):
            yield FixingColumns.of_revisions(time, revisions)


def columns_of_pairs(
    snapshot: Snapshot, pairs: Sequence[Pair], fix_times: Iterable[int], known_at_us: int
) -> Iterator[FixingColumns]:
    """Every tenor of some pairs, which are in alphabetical order, at each of some fix times."""
    published, wanted, readers = Published(snapshot, known_at_us), set(pairs), Readers(PageReader)
    for time in fix_times:
        entries = published.publications(pairs, time)
        columns = FixingColumns.of_first_publications(time, entries, readers, wanted)
        # A pair that its currency did not publish may still follow from its legs.
        others = wanted.difference(columns.pair) if columns else ()
        if columns and not any(published.pair(pair, time) for pair in others):
            yield columns
        elif entries and (revisions := [one for pair in pairs for one in published.pair(pair, time)]):
            yield FixingColumns.of_revisions(time, revisions)


def _revisions(
    snapshot: Snapshot, selections: Sequence[Selection], known_at_us: int | None, which: Revisions
) -> Iterator[tuple[int, list[Revision]]]:
    published, found = Published(snapshot, known_at_us, which), set[str]()
    streams = [_by_fix_time(snapshot, published, selection, known_at_us) for selection in selections]
    for fix_time, revisions in merge(*streams, key=itemgetter(0)):
        found.add(revisions[0].rate.pair)
        yield fix_time, revisions
    for pair in (one.pair for one in selections if one.pair and one.pair not in found):
        snapshot.rules.latest().book.require_pair(pair)


def _by_fix_time(
    snapshot: Snapshot, published: Published, selection: Selection, known_at_us: int | None
) -> Iterator[tuple[int, list[Revision]]]:
    pair, tenor = selection.pair, selection.tenor

    def revisions(time: int) -> list[Revision]:
        if pair and selection.best_price:
            from fxfix.projections.fixings.best_prices import best_price_at  # It loads numpy.

            return best_price_at(snapshot, pair, time, known_at_us) if tenor == SPOT else []
        return published.pair(pair, time, tenor) if pair else published.everything(time, tenor)

    groups = ((time, revisions(time)) for time in _fix_times(snapshot, selection))
    return islice(filter(itemgetter(1), groups), 1 if selection.latest else None)


def _fix_times(snapshot: Snapshot, selection: Selection) -> Iterator[int]:
    pair, _, (first, last), daily, latest, _ = selection
    if daily or (latest and not pair):
        if (extent := snapshot.index.closed_extent()) is None:
            return iter(())
        first, last = max(first, extent[0]), min(last, extent[1])
        if not daily:
            return snapshot.search.times_backwards(Period(first, last))
        times = list(daily.within(Period(first, last)))
        return reversed(times) if latest else iter(times)
    if pair:
        return publication_times(snapshot.sql, pair.owner, first, last, backwards=latest)
    return recorded_half_hours(snapshot.log, first, last)
