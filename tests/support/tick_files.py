"""Reads tick files into plain rows, for comparing."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pytest

from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.sources import bytes_source, find_sources
from fxfix.domain.ticks.columns import ABSENT, Kind
from fxfix.domain.ticks.sources import Reading
from fxfix.rules.errors import InputError

HEADER = "time,pair,bid,ask\n"
CLEAN = (
    HEADER + "2024-06-14T14:59:58.250Z,EURUSD,1.08712,1.08715\n"
    "2024-06-14T14:59:59.000Z,USDJPY,157.234,157.241\n"
    "2024-06-14T15:00:00.000Z,XAUUSD,2331.25,2331.6\n"
)
TICKS = [
    "2024-06-14T14:59:58.25 EURUSD 1.08712 1.08715",
    "2024-06-14T14:59:59 USDJPY 157.234 157.241",
    "2024-06-14T15:00:00 XAUUSD 2331.25 2331.6",
]


class Read(NamedTuple):
    ticks: list[str]
    """Each as `time pair [tenor] bid ask [xsize] [contributor] [kind]`, in order of time."""
    places: list[str]
    readings: list[Reading]
    notices: list[str]

    @property
    def reading(self):
        (only,) = self.readings
        return only

    @property
    def said(self):
        return " ".join(self.notices)


def drained(sources, notices=()):
    found, readings = [], []
    for source in sources:
        for rows in source.rows():
            found += [(_written(rows.ticks, row), rows.place(row)) for row in range(len(rows.ticks))]
        readings.append(source.reading())
    found.sort(key=lambda each: each[0].split()[0])
    notices = [*notices, *(notice for reading in readings for notice in reading.notices)]
    return Read([tick for tick, _ in found], [place for _, place in found], readings, notices)


def read(content, name="ticks.csv", **options):
    data = content.encode() if isinstance(content, str) else content
    return drained([bytes_source(data, name, ReadOptions(**options))])


def read_paths(*paths, **options):
    notices = []
    return drained(find_sources(paths, ReadOptions(**options), notify=notices.append), notices)


def refusal(content, name="ticks.csv", **options):
    with pytest.raises(InputError) as caught:
        read(content, name, **options)
    return str(caught.value)


def _written(ticks, row):
    time = str(np.datetime64(int(ticks.time_ns[row]), "ns")).rstrip("0").rstrip(".")
    prices = [
        "-" if side[row] == ABSENT else f"{Decimal(int(side[row])).scaleb(-ticks.places).normalize():f}"
        for side in (ticks.bid, ticks.ask)
    ]
    tenor = "" if ticks.tenor == "SPOT" else ticks.tenor
    contributor = "" if ticks.contributor is None else ticks.contributors[ticks.contributor[row]]
    kind = Kind(ticks.kind[row]).name.lower() if ticks.kind is not None and ticks.kind[row] else ""
    sizes = "/".join(f"{each[row : row + 1].amounts()[0]:f}" for each in (ticks.size, ticks.ask_size) if each)
    prices = ["traded", prices[0]] if ticks.trades else prices
    return " ".join(
        filter(None, [time, ticks.pair, tenor, *prices, sizes and f"x{sizes}", contributor, kind])
    )
