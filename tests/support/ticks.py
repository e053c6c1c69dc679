"""Small sets of ticks for tests. A row is (time, pair, bid, ask), then perhaps a tenor and a contributor."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

import numpy as np

from fxfix.domain.ticks.columns import ABSENT, Ticks
from fxfix.domain.ticks.sources import Reading, TickRows
from fxfix.rules.instruments import Pair

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def at(text, seconds=0):
    """A UTC datetime, moved by some seconds."""
    moment = datetime.fromisoformat(text) if isinstance(text, str) else text
    return moment.replace(tzinfo=moment.tzinfo or UTC) + timedelta(seconds=seconds)


def steady(fix_time, pair, bid, ask, tenor="SPOT", contributor=None):
    """One quote through a window, and once more past its end so that `run` closes it."""
    return [(at(fix_time, second), pair, bid, ask, tenor, contributor) for second in (-200, -100, -1, 10)]


def _full(row):
    time, *rest = (*row, *("SPOT", None)[len(row) - 4 :])
    return (at(time), *rest)


class Rows:
    """A source of ticks that needs no file: `ledger.run([Rows(rows)])`."""

    def __init__(self, rows, name="rows"):
        self.name = name
        self._rows = [_full(row) for row in rows]

    def reading(self):
        return Reading("test", "UTC")

    def rows(self):
        for pair, tenor in dict.fromkeys((row[1], row[4]) for row in self._rows):
            yield TickRows(self.ticks(pair, tenor), lambda index: f"{self.name}, row {index + 1}")

    def ticks(self, pair, tenor="SPOT"):
        rows = [row for row in self._rows if (row[1], row[4]) == (pair, tenor)]
        prices = [Decimal(price) for row in rows for price in row[2:4] if price is not None]
        places = max(0, *(-price.as_tuple().exponent for price in prices))
        bid, ask = (
            np.array([ABSENT if row[n] is None else int(Decimal(row[n]).scaleb(places)) for row in rows])
            for n in (2, 3)
        )
        time_ns = np.array([(row[0] - EPOCH) // timedelta(microseconds=1) * 1000 for row in rows])
        names = tuple(sorted({row[5] or "" for row in rows})) if any(row[5] for row in rows) else ()
        codes = np.array([names.index(row[5] or "") for row in rows]) if names else None
        return Ticks(Pair(pair), tenor, time_ns, bid, ask, places, codes, names)


def write_csv(path, rows):
    rows = [_full(row) for row in rows]
    width = 6 if any(row[5] for row in rows) else 5 if any(row[4] != "SPOT" for row in rows) else 4
    lines = [
        ("time", "pair", "bid", "ask", "tenor", "contributor"),
        *((r[0].isoformat(), *r[1:]) for r in rows),
    ]
    path.write_text("".join(",".join(cell or "" for cell in line[:width]) + "\n" for line in lines))
    return path
