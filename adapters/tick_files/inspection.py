"""What a file holds and how it would be read, gathered without recording anything."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Final

import numpy as np
from attrs import Factory, define, frozen

from fxfix.adapters.tick_files.reading.source import TableSource
from fxfix.adapters.tick_files.values.clocks import NS_PER_MINUTE
from fxfix.domain.ticks.columns import ABSENT, Mask
from fxfix.domain.ticks.sources import TickRows
from fxfix.rules.instruments import SPOT

COLUMNS: Final = (
    "file", "layout", "zone", "columns", "pair", "tenor", "ticks", "first", "last", "low", "high",
    "gaps", "longest_gap_minutes", "longest_gap_from",
    "one_sided", "crossed", "not_positive", "jumps", "bad_rows", "trades",
)  # fmt: skip
_GAP_MINUTES: Final = 30
_JUMP_SHARE: Final = 20
"""A spot bid that is more than one part in this many from the one before is suspect."""
_SUSPECTS: Final = {
    "crossed": "a bid above the ask",
    "not_positive": "a price that is not positive",
    "jumps": f"a bid more than {100 // _JUMP_SHARE}% from the one before",
}
_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)


@frozen
class Inspection:
    summary: str
    rows: list[dict[str, object]]
    remarks: list[str]


@define
class _Tally:
    """The counts, span and price range of one instrument in one table."""

    counts: Counter[str] = Factory(Counter)
    first_places: dict[str, str] = Factory(dict)
    minutes: set[int] = Factory(set)
    times_ns: tuple[int, ...] = ()
    prices: tuple[Decimal, ...] = ()

    def add(self, rows: TickRows) -> None:
        ticks = rows.ticks
        self.counts["ticks"] += len(ticks)
        self.counts["trades"] += len(ticks) * ticks.trades
        self.counts["one_sided"] += int(((ticks.bid == ABSENT) | (ticks.ask == ABSENT)).sum())
        self.minutes.update(np.unique(ticks.time_ns // NS_PER_MINUTE).tolist())
        times = (*self.times_ns, int(ticks.time_ns.min()), int(ticks.time_ns.max()))
        self.times_ns = min(times), max(times)
        both = np.concatenate((ticks.bid, ticks.ask))
        both = both[both != ABSENT]
        prices = (
            *self.prices,
            *(Decimal(int(units)).scaleb(-ticks.places) for units in (both.min(), both.max())),
        )
        self.prices = min(prices), max(prices)
        self._suspect("crossed", ticks.crossed(), rows)
        if ticks.tenor == SPOT:
            self._suspect("not_positive", ticks.not_positive(), rows)
            priced, jumps = np.flatnonzero(ticks.bid > 0), np.zeros(len(ticks), bool)
            bids = ticks.bid[priced]
            jumps[priced[1:]] = np.abs(np.diff(bids)) > bids[:-1] // _JUMP_SHARE
            self._suspect("jumps", jumps, rows)

    def _suspect(self, kind: str, mask: Mask, rows: TickRows) -> None:
        if mask.any():
            self.counts[kind] += int(mask.sum())
            self.first_places.setdefault(kind, rows.place(int(mask.argmax())))

    def figures(self) -> dict[str, object]:
        minutes = np.array(sorted(self.minutes))
        empty = np.diff(minutes) - 1
        gaps = int((empty >= _GAP_MINUTES).sum())
        return {
            **{kind: self.counts[kind] for kind in ("ticks", "trades", "one_sided", *_SUSPECTS)},
            **dict(zip(("first", "last"), map(_moment, self.times_ns), strict=True)),
            **dict(zip(("low", "high"), self.prices, strict=True)),
            "gaps": gaps,
            "longest_gap_minutes": int(empty.max()) if gaps else None,
            "longest_gap_from": _moment(int(minutes[empty.argmax()] + 1) * NS_PER_MINUTE) if gaps else None,
        }


def inspect(source: TableSource) -> Inspection:
    tallies: dict[tuple[str, str], _Tally] = defaultdict(_Tally)
    for piece in source.rows():
        tallies[piece.ticks.pair, piece.ticks.tenor].add(piece)
    reading, plan = source.reading(), source.plan
    names, columns = plan.column_names, plan.columns_read
    unused = ", ".join(
        name for index, name in enumerate(names) if name and index not in plan.positions.values()
    )
    shared = {"file": source.name, "layout": reading.layout, "zone": reading.zone, "columns": columns}
    return Inspection(
        f"layout {reading.layout}; zone {reading.zone}; {columns}"
        + (f"; not read: {unused}" if unused else ""),
        [
            {
                **shared,
                "pair": pair,
                "tenor": tenor,
                **tally.figures(),
                "bad_rows": sum(reading.skipped.values()),
            }
            for (pair, tenor), tally in sorted(tallies.items())
        ],
        [
            *reading.notices,
            *(f"{_rows(count)} where {cause}." for cause, count in reading.skipped.items()),
            *(
                f"{_rows(count)} of {name}, which is no currency pair."
                for name, count in reading.other_symbols.items()
            ),
            *_suspects(tallies, source.name),
        ],
    )


def _suspects(tallies: dict[tuple[str, str], _Tally], name: str) -> Iterator[str]:
    for (pair, tenor), tally in sorted(tallies.items()):
        for kind, place in tally.first_places.items():
            first = place.removeprefix(f"{name}, ")
            yield f"{_rows(tally.counts[kind])} of {pair} {tenor} with {_SUSPECTS[kind]}, first at {first}."


def _rows(count: int) -> str:
    return f"{count:,} row{'s' * (count != 1)}"


def _moment(time_ns: int) -> datetime:
    return _EPOCH + timedelta(microseconds=time_ns // 1000)
