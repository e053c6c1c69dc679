"""The few rates that the rules give to the public: some pairs, at some cities' times, spot only, and late."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

from attrs import frozen

from fxfix.projections.fixings.published import Published
from fxfix.projections.fixings.records import Fixing, fixing_of
from fxfix.projections.snapshot import Snapshot
from fxfix.rules.instruments import SPOT, Pair
from fxfix.rules.schedule import utc_day
from fxfix.rules.terms.publication import PublicationTerms


class PublicTime(NamedTuple):
    fix_time: int
    cities: tuple[str, ...]
    day: date | None
    """The local date, if this fix time supplies the feed's one daily rate."""


@frozen
class PublicFeed:
    _snapshot: Snapshot
    _now: int

    def terms(self, time: int | None = None) -> PublicationTerms:
        time = self._now if time is None else time
        return self._snapshot.rules.at(time).book.terms(PublicationTerms, utc_day(time))

    def currencies(self) -> dict[str, str]:
        """Maps each currency of the public pairs to its name."""
        codes = {code for pair in self.terms().public_pairs for code in (pair.base, pair.quote)}
        known = self._snapshot.rules.at(self._now).book.currencies
        return {code: known[code].name for code in sorted(codes)}

    def times(self, first: int, last: int, *, backwards: bool = False) -> Iterator[PublicTime]:
        """The public fix times of a period whose delay has passed, and at which some window is closed."""
        for fix_time in self._closed_times(first, min(last, self._now), backwards):
            terms, schedule = self.terms(fix_time), self._snapshot.rules.at(fix_time).schedule
            if fix_time + terms.public_delay_minutes * 60 > self._now:
                continue
            local = ((one, *schedule.local(one.zone, fix_time)) for one in terms.public_times)
            if days := {one.city: day for one, day, clock in local if clock == one.at}:
                yield PublicTime(fix_time, tuple(days), days.get(terms.public_daily_city))

    def rates(self, time: PublicTime, pairs: Collection[Pair] | None = None) -> list[Fixing]:
        """The latest revision of each public pair's spot rate at one time."""
        public = [pair for pair in self.terms(time.fix_time).public_pairs if pairs is None or pair in pairs]
        published = Published(self._snapshot)
        found = (one for pair in public for one in published.pair(pair, time.fix_time, SPOT, derive=False))
        return [fixing_of(time.fix_time, revision) for revision in found]

    def _closed_times(self, first: int, last: int, backwards: bool) -> Iterator[int]:
        """The fix times at which any window is closed. A gap in the ledger costs nothing to skip."""
        spans = (
            "SELECT DISTINCT first_time, last_time FROM closed_spans WHERE last_time >= ? AND first_time <= ?"
        )
        rows = self._snapshot.sql.rows(spans, first, last)
        for start, end in sorted(rows, key=lambda span: -span[1] if backwards else span[0]):
            yield from self._snapshot.rules.fix_times(max(start, first), min(end, last), backwards=backwards)
            first, last = (first, min(last, start - 1)) if backwards else (max(first, end + 1), last)
