"""One fix time's published rates as columns, for printing or exporting many without building each."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache, reduce
from operator import iadd, itemgetter
from typing import NamedTuple

from fxfix.domain.events.currency import FixingRestated, Publication
from fxfix.domain.log import Recorded
from fxfix.domain.rates import PageReader, columns_of
from fxfix.projections.fixings.published import Revision
from fxfix.rules.instruments import tenor_order

Wholes = Sequence[int | None]
Readers = defaultdict[tuple[str, type, int], PageReader]
"""A reader for each currency, kind of publication and page, kept for the length of one query."""


class FixingColumns(NamedTuple):
    """A price is its bid and spread in units of 10**-places. Times and dates are as events hold them."""

    fix_time: Sequence[int]
    pair: Sequence[str]
    tenor: Sequence[str]
    status: Sequence[str]
    rule: Sequence[str]
    half_digit: Sequence[bool]
    carried_from: Wholes
    value_date: Sequence[int]
    bid: Wholes
    spread: Wholes
    places: Wholes
    points_bid: Wholes
    points_spread: Wholes
    points_places: Wholes
    revision: Sequence[int]
    published_at: Sequence[int]
    case: Wholes

    @classmethod
    def of_revisions(cls, fix_time: int, revisions: Sequence[Revision]) -> "FixingColumns":
        """The columns of one or more revisions."""
        rates = (
            one.rate._replace(price=None, points=None) if one.withdrawn else one.rate for one in revisions
        )
        pair, tenor, _, *others, _ = columns_of(rates)
        status = ["withdrawn" if one.withdrawn else one.rate.status for one in revisions]
        history = zip(*((one.number, one.recorded_at_us, one.case) for one in revisions), strict=True)
        return cls._make([[fix_time] * len(pair), pair, tenor, status, *others, *history])

    @classmethod
    def of_first_publications(
        cls,
        fix_time: int,
        publications: Sequence[Recorded[Publication]],
        readers: Readers,
        pairs: Collection[str] | None = None,
        tenor: str | None = None,
    ) -> "FixingColumns | None":
        """The rates by pair and tenor. None if there is none, or if any may have several revisions."""
        if any(isinstance(entry.event, FixingRestated) for entry in publications):
            return None
        pages = [(e, *page) for e in publications for page in enumerate(e.event.rates.pages(pairs))]
        sheets = [
            readers[e.event.currency, type(e.event), n].columns(page, pairs, tenor) for e, n, page in pages
        ]
        moments = [[e.recorded_at_us] * len(sheet[0]) for (e, _, _), sheet in zip(pages, sheets, strict=True)]
        if not (published_at := _joined(moments)):
            return None
        columns = [*map(_joined, zip(*sheets, strict=True)), published_at]
        if (order := _order(tuple(columns[0]), tuple(columns[1]))) is None:
            return None
        count = len(order)
        *rates, published = map(itemgetter(*order), columns) if count > 1 else columns
        return cls._make([[fix_time] * count, *rates, [1] * count, published, [None] * count])


def _joined(parts: Iterable[Sequence[object]]) -> list[object]:
    return reduce(iadd, parts, [])


@lru_cache(4)  # One fix time mostly has the rates of the one before.
def _order(pairs: tuple[str, ...], tenors: tuple[str, ...]) -> list[int] | None:
    """The rows by pair and tenor. None if a rate is there twice."""
    if len(set(zip(pairs, tenors, strict=True))) < len(pairs):
        return None
    keys = list(zip(pairs, map(tenor_order, tenors), strict=True))
    return sorted(range(len(keys)), key=keys.__getitem__)
