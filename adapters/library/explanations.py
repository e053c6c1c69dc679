"""How one rate came about, and the ticks behind it."""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC
from functools import partial
from typing import Any

from attrs import asdict, evolve

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.times import When, known_at_us, span_us
from fxfix.adapters.exports.frames import Column, Nanoseconds
from fxfix.adapters.presentation import notebook
from fxfix.adapters.presentation.cells import text_of
from fxfix.adapters.presentation.explanation_text import facts_of
from fxfix.fixings import one_rate
from fxfix.projections.explanations import explanation, window_ticks
from fxfix.projections.explanations.blocks import PartExplanation as PartExplanation
from fxfix.projections.explanations.window_ticks import RecordedTick, records_of
from fxfix.projections.explanations.window_ticks import WindowTicks as WindowTicks
from fxfix.rules.errors import NotFoundError
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import moment_us
from fxfix.tabular import Tabular


class TicksInWindow(Tabular, WindowTicks):
    """One window's ticks in order of time. A frame has time, bid, ask, size, contributor and standing."""

    def _records(self) -> tuple[type, Sequence[RecordedTick]]:
        rows = (row for standing, ticks in self.quotes.items() for row in records_of(ticks, standing))
        return RecordedTick, sorted(rows, key=lambda row: row.time_ns)

    def _columns(self) -> dict[str, Column]:
        columns = super()._columns()
        return {"time": Column(Nanoseconds, columns.pop("time_ns").values), **columns}

    def _shown(self, columns: dict[str, Sequence[Any]]) -> dict[str, Sequence[Any]]:
        return {"time": [moment_us(time // 1000) for time in columns.pop("time_ns")], **columns}


class Explanation(explanation.Explanation):
    """How one rate came about. A notebook shows it with a chart of each window that it rests on."""

    _read_ticks: Callable[[], TicksInWindow | None] | None = None
    """It is no field, so a copy or a pickle holds nothing of the ledger."""

    def chart(self) -> str:
        """The text of an SVG file: the window's ticks, their weights and the published rate."""
        if not (drawn := self._chart()):
            raise NotFoundError(
                f"{self.pair} {self.tenor} has no ticks of its own to draw",
                "Try the chart of one of its legs.",
            )
        return drawn

    def _chart(self) -> str:
        from fxfix.adapters.presentation.window_chart import sides_of, window_chart

        ticks = self._read_ticks() if self._read_ticks else None
        if ticks is None or not ticks.count():
            return ""
        return str(window_chart(ticks, sides_of(self.fixing, ticks), UTC))

    def _repr_html_(self) -> str:
        return notebook.block(*self._sections(""))

    def _sections(self, prefix: str) -> Iterator[str]:
        yield notebook.paragraph(f"{prefix}{self.pair} {self.tenor} at {text_of(self.fix_time)}", strong=True)
        yield notebook.facts(facts_of(self))
        yield self._chart()
        for leg in self.legs:
            assert isinstance(leg, Explanation)
            yield from leg._sections("Leg: ")  # noqa: SLF001


def explain(
    application: Application,
    pair: str,
    at: When,
    tenor: str | None,
    known_at: When | None,
    contributors: bool,
) -> Explanation:
    with application.reading() as transaction:
        pair_meant, tenor_meant, fix_time = one_rate(transaction, pair, tenor, at)
        known_us = known_at_us(known_at)
        told = explanation.Explainer(transaction, fix_time, known_us, contributors).explain(
            pair_meant, tenor_meant
        )
        now_us = transaction.log.head.recorded_at_us
    return _with_charts(application, told, now_us if known_us is None else min(known_us, now_us))


def _with_charts(application: Application, told: explanation.Explanation, known_us: int) -> Explanation:
    """A chart is read when it is wanted, from the ledger as it stood when the words were."""
    legs_us = known_us if told.fixing is None else span_us(told.fixing.published_at)[0]
    legs = tuple(_with_charts(application, leg, legs_us) for leg in told.legs)
    made = evolve(Explanation(**asdict(told, recurse=False)), legs=legs)
    read = partial(_ticks, application, Pair(told.pair), told.tenor, int(told.fix_time.timestamp()), known_us)
    object.__setattr__(made, "_read_ticks", read)
    return made


def ticks_in_window(
    application: Application, pair: str, at: When, tenor: str | None, known_at: When | None
) -> TicksInWindow | None:
    with application.reading() as transaction:
        rate = one_rate(transaction, pair, tenor, at)
    return _ticks(application, *rate, known_at_us(known_at))


def _ticks(
    application: Application, pair: Pair, tenor: str, fix_time: int, known_us: int | None
) -> TicksInWindow | None:
    with application.reading() as transaction:
        found = window_ticks.window_ticks(transaction, pair, tenor, fix_time, known_us)
    return None if found is None else TicksInWindow(**asdict(found, recurse=False))
