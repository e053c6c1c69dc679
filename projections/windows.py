"""Where the ticks lie and which windows are closed, so that no use case walks the log."""

from collections.abc import Sequence
from itertools import groupby
from typing import Final

from attrs import frozen

from fxfix.domain.events.currency import (
    FixingReference,
    TicksRecorded,
    TicksVoided,
    WindowClosed,
    WindowReopened,
)
from fxfix.domain.half_hours import half_hour_of, half_hour_start_ns
from fxfix.domain.log import Event, Recorded, of_kinds
from fxfix.domain.unit_of_work import ClosedSpan, FeedProgress, Served, TickSpan
from fxfix.projections.feeds import feed_progress
from fxfix.projections.projection import Projection, Sql, Table, listed
from fxfix.projections.served import served_currencies
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import HALF_HOUR

_SPANS: Final = Table(
    "closed_spans",
    {"currency": "text", "first_time": "integer", "last_time": "integer", "follows": "integer"},
    key=("currency", "first_time"),
)
_BATCHES: Final = Table(
    "tick_batches",
    {"pair": "text", "last_ns": "integer", "position": "integer", "length_ns": "integer"},
    key=("pair", "last_ns", "position"),
)
_PAIRS: Final = Table(
    "tick_spans",
    {"pair": "text", "first_ns": "integer", "last_ns": "integer", "digits": "integer", "places": "integer"},
    key=("pair",),
)
_SPAN: Final = "SELECT follows, first_time, last_time FROM closed_spans WHERE currency = ? AND "


def _span_from(sql: Sql, currency: str, time: int) -> list[ClosedSpan]:
    rows = sql.rows(_SPAN + "first_time <= ? ORDER BY first_time DESC LIMIT 1", currency, time)
    return [ClosedSpan(*row) for row in rows]


def _span_after(sql: Sql, currency: str, time: int) -> list[ClosedSpan]:
    rows = sql.rows(_SPAN + "first_time > ? ORDER BY first_time LIMIT 1", currency, time)
    return [ClosedSpan(*row) for row in rows]


def _note_closures(sql: Sql, entries: Sequence[Recorded[WindowClosed]]) -> None:
    """Most closures only lengthen a currency's last span, and those of one fix time are noted together."""
    for (fix_time, follows), group in groupby(entries, lambda e: (e.event.fix_time, e.event.follows)):
        currencies = [entry.event.currency for entry in group]
        last_spans = (
            "last_time = ? AND (currency, first_time) IN (SELECT column1, "
            f"(SELECT MAX(first_time) FROM closed_spans WHERE currency = column1) FROM {listed(currencies)})"
        )
        lengthened = sql.rows(f"SELECT currency FROM closed_spans WHERE {last_spans}", follows, *currencies)
        sql.run(f"UPDATE closed_spans SET last_time = ? WHERE {last_spans}", fix_time, follows, *currencies)
        for currency in sorted(set(currencies).difference(code for (code,) in lengthened)):
            _note_closure(sql, currency, fix_time, follows)


def _note_closure(sql: Sql, currency: str, fix_time: int, follows: int) -> None:
    """Starts a span, or joins the window to the spans on either side of it."""
    before, last = _span_from(sql, currency, fix_time), fix_time
    if before and before[0].last >= fix_time:
        return
    for after in _span_after(sql, currency, fix_time):
        if after.follows == fix_time:
            last = after.last
            sql.run("DELETE FROM closed_spans WHERE currency = ? AND first_time = ?", currency, after.first)
    if before and before[0].last == follows:
        update = "UPDATE closed_spans SET last_time = ? WHERE currency = ? AND first_time = ?"
        sql.run(update, last, currency, before[0].first)
    else:
        _SPANS.insert(sql, [(currency, fix_time, last, follows)])


def _note_reopening(sql: Sql, event: WindowReopened) -> None:
    """Cuts the window out of its span."""
    currency, fix_time = event.currency, event.fix_time
    for span in _span_from(sql, currency, fix_time):
        if span.last >= fix_time:
            sql.run("DELETE FROM closed_spans WHERE currency = ? AND first_time = ?", currency, span.first)
            before = currency, span.first, max(event.follows, span.first), span.follows
            after = currency, min(event.precedes, span.last), span.last, fix_time
            _SPANS.insert(sql, [before] * (span.first < fix_time) + [after] * (span.last > fix_time))


def _note_windows(sql: Sql, entries: Sequence[Recorded[Event]]) -> None:
    for _, run in groupby(entries, lambda entry: isinstance(entry.event, WindowClosed)):
        own = list(run)
        _note_closures(sql, of_kinds(own, WindowClosed))
        for entry in of_kinds(own, WindowReopened):
            _note_reopening(sql, entry.event)


def _widen(column: str, comparison: str) -> str:
    new, old = f"excluded.{column}", f"tick_spans.{column}"
    return f"{column} = CASE WHEN {new} {comparison} {old} THEN {new} ELSE {old} END"


_WIDEN_SPAN: Final = (
    "INSERT INTO tick_spans VALUES (?, ?, ?, ?, ?) ON CONFLICT (pair) DO UPDATE SET "
    + ", ".join(
        [_widen("first_ns", "<"), _widen("last_ns", ">"), _widen("digits", ">"), _widen("places", ">")]
    )
)


def _note_ticks(sql: Sql, entries: Sequence[Recorded[TicksRecorded]]) -> None:
    spans = [(str(e.event.batches[0].pair), e.position, TickSpan.of(e.event.batches)) for e in entries]
    _BATCHES.insert(sql, [(pair, s.last_ns, position, s.last_ns - s.first_ns) for pair, position, s in spans])
    sql.run_many(_WIDEN_SPAN, [(pair, *span) for pair, _, span in spans])


def _forget_ticks(sql: Sql, event: TicksVoided) -> None:
    """The pair's span shrinks to what is left. Its digits may stay wide: they only prompt a closer check."""
    pair, edges = str(event.pair), [half_hour_start_ns(event.fix_time + step) for step in (0, HALF_HOUR)]
    of_half_hour = "FROM tick_batches WHERE pair = ? AND last_ns >= ? AND last_ns < ?"
    gone = set(event.positions)
    rows = [(pair, *row) for row in sql.rows(f"SELECT last_ns, position {of_half_hour}", pair, *edges)]
    statement = "DELETE FROM tick_batches WHERE pair = ? AND last_ns = ? AND position = ?"
    sql.run_many(statement, [row for row in rows if row[-1] in gone])
    earliest_ns, last_ns = (
        sql.rows(f"SELECT {end}(last_ns) FROM tick_batches WHERE pair = ?", pair)[0][0]
        for end in ("MIN", "MAX")
    )
    if last_ns is None:
        sql.run("DELETE FROM tick_spans WHERE pair = ?", pair)
        return
    within = earliest_ns, half_hour_start_ns(half_hour_of(earliest_ns) + HALF_HOUR)
    ((first_ns,),) = sql.rows(f"SELECT MIN(last_ns - length_ns) {of_half_hour}", pair, *within)
    sql.run("UPDATE tick_spans SET first_ns = ?, last_ns = ? WHERE pair = ?", first_ns, last_ns, pair)


def _note_ticks_and_voids(sql: Sql, entries: Sequence[Recorded[Event]]) -> None:
    for are_ticks, run in groupby(entries, lambda entry: isinstance(entry.event, TicksRecorded)):
        own = list(run)
        if are_ticks:
            _note_ticks(sql, of_kinds(own, TicksRecorded))
        for entry in of_kinds(own, TicksVoided):
            _forget_ticks(sql, entry.event)


CLOSED_WINDOWS: Final = Projection(
    "closed-windows", 1, (_SPANS,), (WindowClosed, WindowReopened), _note_windows
)
RECORDED_TICKS: Final = Projection(
    "recorded-ticks", 1, (_BATCHES, _PAIRS), (TicksRecorded, TicksVoided), _note_ticks_and_voids
)


@frozen
class ProjectedIndex:
    """The domain's `WindowIndex`."""

    _sql: Sql

    def last_own_fixing(self, currency: str, before: int, *, pegs: bool = False) -> FixingReference | None:
        rows = self._sql.rows(
            "SELECT fix_time, version FROM fixings WHERE currency = ? AND fix_time < ? AND own >= ? "
            "ORDER BY fix_time DESC, version DESC LIMIT 1",
            currency,
            before,
            int(not pegs),
        )
        return FixingReference(*rows[0]) if rows else None

    def closed_spans(self, currency: str, first: int, last: int) -> list[ClosedSpan]:
        sql = self._sql
        before = sql.rows(_SPAN + "first_time <= ? ORDER BY first_time DESC LIMIT 2", currency, first)
        within = sql.rows(_SPAN + "first_time > ? AND first_time <= ? ORDER BY 2", currency, first, last)
        spans = [ClosedSpan(*row) for row in (*reversed(before), *within)]
        return [*spans, *_span_after(sql, currency, max(first, last))]

    def is_closed(self, currency: str, fix_time: int) -> bool:
        return any(span.last >= fix_time for span in _span_from(self._sql, currency, fix_time))

    def closed_extent(self) -> tuple[int, int] | None:
        ((first, last),) = self._sql.rows("SELECT MIN(first_time), MAX(last_time) FROM closed_spans")
        return None if first is None else (first, last)

    def has_published(self, currency: str) -> bool:
        return bool(self._sql.rows("SELECT 1 FROM fixings WHERE currency = ? LIMIT 1", currency))

    def closed_through(self) -> dict[str, int]:
        return dict(self._sql.rows("SELECT currency, MAX(last_time) FROM closed_spans GROUP BY currency"))

    def tick_spans(self) -> dict[Pair, TickSpan]:
        rows = self._sql.rows("SELECT pair, first_ns, last_ns, digits, places FROM tick_spans ORDER BY pair")
        return {Pair(pair): TickSpan(*span) for pair, *span in rows}

    def feeds(self) -> list[FeedProgress]:
        return feed_progress(self._sql)

    def served(self) -> dict[str, Served]:
        return served_currencies(self._sql)

    def first_tick(self, pair: Pair, since_ns: int) -> int | None:
        first = (
            "SELECT last_ns - length_ns FROM tick_batches WHERE pair = ? AND last_ns >= ? ORDER BY last_ns"
        )
        return next((ns for (ns,) in self._sql.rows(f"{first} LIMIT 1", str(pair), since_ns)), None)

    def late_tick_positions(self, after: int) -> list[int]:
        late = "SELECT position FROM audit_trail WHERE position > ? AND kind = 'late-ticks' ORDER BY 1"
        return [position for (position,) in self._sql.rows(late, after)]

    def tick_positions(self, pair: Pair, first_ns: int, last_ns: int) -> list[int]:
        rows = self._sql.rows(
            "SELECT position FROM tick_batches WHERE pair = ? AND last_ns >= ? AND last_ns < ? "
            "AND last_ns - length_ns <= ?",
            str(pair),
            first_ns,
            half_hour_start_ns(half_hour_of(last_ns) + HALF_HOUR),
            last_ns,
        )
        return sorted(position for (position,) in rows)
