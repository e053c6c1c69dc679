"""How far each feed has come. A feed is whoever records ticks: a token's name, or the `by` of an `ingest`."""

from collections.abc import Sequence
from typing import Final

from fxfix.domain.events.currency import TicksRecorded
from fxfix.domain.log import Recorded
from fxfix.domain.unit_of_work import FeedProgress
from fxfix.projections.projection import Projection, Sql, Table
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import NS_PER_SECOND

_LONGEST_LEAD_NS: Final = 60 * NS_PER_SECOND
"""A tick dated further ahead of its recording is no progress. It would hide a silent feed until its date."""

# A name is a user's text, and PostgreSQL's text cannot hold every character.
_FEEDS: Final = Table(
    "feeds",
    {"feed": "bytes", "pair": "text", "last_ns": "integer", "received_us": "integer"},
    key=("feed", "pair"),
)
_IF_NEWER: Final = (
    "last_ns = excluded.last_ns, received_us = excluded.received_us WHERE excluded.last_ns > feeds.last_ns"
)


def _note(sql: Sql, entries: Sequence[Recorded[TicksRecorded]]) -> None:
    newest: dict[tuple[str, Pair], tuple[int, int]] = {}
    for entry in entries:
        if feed := entry.event.feed:
            for batch in entry.event.batches:
                known_ns, _ = newest.get((feed, batch.pair), (-1, 0))
                if known_ns < batch.last_ns <= entry.recorded_at_us * 1000 + _LONGEST_LEAD_NS:
                    newest[feed, batch.pair] = batch.last_ns, entry.recorded_at_us
    rows = [(feed.encode(errors="replace"), str(pair), *times) for (feed, pair), times in newest.items()]
    _FEEDS.upsert(sql, rows, _IF_NEWER)


FEEDS: Final = Projection("feeds", 1, (_FEEDS,), (TicksRecorded,), _note)


def feed_progress(sql: Sql) -> list[FeedProgress]:
    rows = sql.rows("SELECT feed, pair, last_ns, received_us FROM feeds")
    return sorted(FeedProgress(bytes(feed).decode(), Pair(pair), *times) for feed, pair, *times in rows)
