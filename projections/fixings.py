"""Published fixings. The table says when each currency published; the rates stay in the events.

That keeps a rate to a few bytes, and leaves no second copy of a price that could disagree with the log.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Final, Literal, NamedTuple, TypeAlias

from fxfix.domain.events.currency import (
    FixingCarriedForward,
    FixingDerived,
    FixingPublished,
    FixingRestated,
    Publication,
)
from fxfix.domain.log import Recorded
from fxfix.domain.rates import Rate, RateKey
from fxfix.projections.projection import Projection, Sql, Table

Revisions: TypeAlias = Literal["latest", "first", "all"]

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


class Revision(NamedTuple):
    rate: Rate
    number: int
    recorded_at_us: int
    case: int | None = None
    withdrawn: bool = False
    """The case took `rate` back, and put nothing in its place."""


def _holds_own_rates(publication: Publication) -> bool:
    if isinstance(publication, FixingRestated):
        return any(rate.is_own for rate in (*publication.before, *publication.rates))
    return not isinstance(publication, FixingDerived)


def _note(sql: Sql, entries: Sequence[Recorded[Publication]]) -> None:
    events = ((entry.event, entry.version) for entry in entries)
    rows = [
        (e.currency, e.fix_time, version, KINDS[type(e)], int(_holds_own_rates(e))) for e, version in events
    ]
    _FIXINGS.insert(sql, rows)


PROJECTION: Final = Projection("fixings", 1, (_FIXINGS,), (Publication,), _note)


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


def revisions_of(
    publications: Iterable[Recorded[Publication]],
    pairs: Collection[str] | None = None,
    tenor: str | None = None,
) -> dict[RateKey, list[Revision]]:
    """Each rate's history, from one fix time's publications in the order they were made."""
    histories: dict[RateKey, list[Revision]] = {}
    for entry in publications:
        event = entry.event
        changes = {rate.key: (rate, False) for rate in event.rates.select(pairs, tenor)}
        case = None
        if isinstance(event, FixingRestated):
            case = event.case
            changes = {rate.key: (rate, True) for rate in event.before.select(pairs, tenor)} | changes
        for key, (rate, withdrawn) in changes.items():
            history = histories.setdefault(key, [])
            history.append(Revision(rate, len(history) + 1, entry.recorded_at_us, case, withdrawn))
    return histories


def chosen(history: list[Revision], which: Revisions) -> list[Revision]:
    if which == "latest":
        return [] if history[-1].withdrawn else history[-1:]
    return history[:1] if which == "first" else history


def first_publications(sql: Sql, currency: str, first: int, last: int) -> list[int]:
    """The fix times at which a currency's own window published, whether fixed or carried."""
    statement = (
        "SELECT fix_time FROM fixings WHERE currency = ? AND fix_time BETWEEN ? AND ? AND kind IN (?, ?)"
    )
    kinds = KINDS[FixingPublished], KINDS[FixingCarriedForward]
    return [fix_time for (fix_time,) in sql.rows(statement, currency, first, last, *kinds)]
