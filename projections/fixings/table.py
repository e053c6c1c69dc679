"""Published fixings. The table says when each currency published; the rates stay in the events.

That keeps a rate to a few bytes, and leaves no second copy of a price that could disagree with the log.
"""

from collections.abc import Iterator, Sequence
from typing import Final

from fxfix.domain.events.currency import (
    FixingCarriedForward,
    FixingDerived,
    FixingPublished,
    FixingRestated,
    Publication,
    WindowReopened,
)
from fxfix.domain.log import Event, Recorded, of_kinds
from fxfix.projections.projection import Projection, Sql, Table

KINDS: Final[dict[type[Publication], int]] = {
    FixingPublished: 0,
    FixingCarriedForward: 1,
    FixingDerived: 2,
    FixingRestated: 3,
}
_FIXINGS: Final = Table(
    "fixings",
    {"currency": "text", "fix_time": "integer", "version": "integer", "kind": "integer", "own": "integer"},
    key=("currency", "fix_time", "version"),
)
_PAGE: Final = 2000


def _holds_own_rates(publication: Publication) -> bool:
    if isinstance(publication, FixingRestated):
        return any(rate.is_own for rate in (*publication.before, *publication.rates))
    return not isinstance(publication, FixingDerived)


def _note(sql: Sql, entries: Sequence[Recorded[Event]]) -> None:
    events = ((entry.event, entry.version) for entry in of_kinds(entries, Publication))
    rows = [
        (e.currency, e.fix_time, version, KINDS[type(e)], int(_holds_own_rates(e))) for e, version in events
    ]
    _FIXINGS.insert(sql, rows)
    # A reopened window has nothing to carry, and a look for the last fixing need not stop at it.
    if reopened := [
        (e.event.currency, e.event.fix_time, e.version) for e in of_kinds(entries, WindowReopened)
    ]:
        sql.run_many(
            "UPDATE fixings SET own = 0 WHERE currency = ? AND fix_time = ? AND version < ?", reopened
        )


PUBLICATIONS: Final = Projection("fixings", 1, (_FIXINGS,), (Publication, WindowReopened), _note)


def publication_times(
    sql: Sql, currency: str, first: int, last: int, *, backwards: bool = False
) -> Iterator[int]:
    """The fix times at which a currency published anything. Both ends are inclusive."""
    statement = (
        "SELECT DISTINCT fix_time FROM fixings WHERE currency = ? AND fix_time BETWEEN ? AND ? "
        f"ORDER BY fix_time {'DESC' if backwards else 'ASC'} LIMIT ?"
    )
    size = 4
    while page := [fix_time for (fix_time,) in sql.rows(statement, currency, first, last, size)]:
        yield from page
        first, last = (first, page[-1] - 1) if backwards else (page[-1] + 1, last)
        size = min(8 * size, _PAGE)


def first_publications(sql: Sql, currency: str, first: int, last: int) -> list[int]:
    """The fix times at which a currency's own window published, whether fixed or carried."""
    statement = (
        "SELECT fix_time FROM fixings WHERE currency = ? AND fix_time BETWEEN ? AND ? AND kind IN (?, ?) "
        "AND own = 1"
    )
    kinds = KINDS[FixingPublished], KINDS[FixingCarriedForward]
    return [fix_time for (fix_time,) in sql.rows(statement, currency, first, last, *kinds)]
