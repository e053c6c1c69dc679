"""Readings that depend on the rows before: autumn's repeated hour, and an empty side that is unchanged."""

from typing import Final

import numpy as np
from attrs import evolve

from fxfix.adapters.tick_files.formats.grid import Grid
from fxfix.adapters.tick_files.reading.quotes import Quotes
from fxfix.adapters.tick_files.values.clocks import NS_PER_MINUTE
from fxfix.adapters.tick_files.values.numbers import Prices
from fxfix.adapters.tick_files.values.text import each_group
from fxfix.domain.ticks.columns import Integers
from fxfix.rules.errors import InputError

_JITTER_NS: Final = NS_PER_MINUTE
"""A smaller step back between rows is only a feed's disorder."""


class RepeatedHours:
    """Tells the first 01:30 from the second when the clocks go back: the rows must step back just once."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._passes: list[set[object]] = []
        """The instruments met in each pass of the run that is under way."""
        self._first_number = 0
        self._last: tuple[int, object] = (0, None)

    def resolved(self, quotes: Quotes) -> Quotes:
        if not len(quotes.numbers):
            return quotes
        time_ns = quotes.time_ns
        if quotes.repeat_ns is None:
            self._leave(self._row(quotes, 0))
        else:
            time_ns, repeated = time_ns.copy(), quotes.repeat_ns > 0
            near = repeated | np.roll(repeated, 1) | np.roll(repeated, -1)
            near[0] = True
            for row in np.flatnonzero(near).tolist():
                if not repeated[row]:
                    self._leave(self._row(quotes, row))
                elif self._is_second_pass(self._row(quotes, row), int(quotes.numbers[row])):
                    time_ns[row] += quotes.repeat_ns[row]
                self._last = self._row(quotes, row)
        self._last = self._row(quotes, -1)
        return evolve(quotes, time_ns=time_ns, repeat_ns=None)

    def finish(self) -> None:
        # A step back from one pair to another shows only that the file is sorted by pair.
        if self._passes and (len(self._passes) != 2 or self._passes[0].isdisjoint(self._passes[1])):
            raise self._ambiguity()
        self._passes = []

    def _row(self, quotes: Quotes, row: int) -> tuple[int, object]:
        return int(quotes.time_ns[row]), quotes.instruments[quotes.instrument[row]]

    def _steps_back(self, row: tuple[int, object]) -> bool:
        return row[0] < self._last[0] - _JITTER_NS

    def _is_second_pass(self, row: tuple[int, object], number: int) -> bool:
        if not self._passes:
            self._first_number = number
            if self._steps_back(row) and row[1] == self._last[1]:  # The newest rows come first.
                raise self._ambiguity()
        if not self._passes or self._steps_back(row):
            self._passes.append(set())
        if len(self._passes) > 2:
            raise self._ambiguity()
        self._passes[-1].add(row[1])
        return len(self._passes) == 2

    def _leave(self, row: tuple[int, object]) -> None:
        if self._passes and self._steps_back(row) and row[1] == self._last[1]:
            raise self._ambiguity()
        self.finish()

    def _ambiguity(self) -> InputError:
        return InputError(
            "this time comes twice when the clocks go back, and the rows' order does not show which is meant",
            'Add a fixed offset such as `tz="+01:00"`, or write the offset in each stamp.',
            self._grid.place(self._first_number),
        )


class StandingSides:
    """Fills an empty side with the instrument's last price on that side."""

    def __init__(self) -> None:
        self._last: dict[object, Prices] = {}

    def filled(self, quotes: Quotes) -> Quotes:
        for code, group in each_group(quotes.instrument, len(quotes.instruments)):
            if len(rows := np.arange(len(quotes.numbers))[group]):
                self._fill(quotes.bid, rows, (quotes.instruments[code], "bid"))
                self._fill(quotes.ask, rows, (quotes.instruments[code], "ask"))
        return quotes

    def _fill(self, side: Prices, rows: Integers, key: object) -> None:
        if side.absent[rows[0]] and key in self._last:
            side.put(rows[:1], self._last[key])
        latest = np.maximum.accumulate(np.where(side.absent[rows], rows[0], rows))
        side.put(rows, side.take(latest))
        self._last[key] = side.take(rows[-1:])
