"""Reads one batch of rows. Nothing here depends on another batch, so several are read at once."""

from collections import Counter
from collections.abc import Mapping
from typing import Self

import numpy as np
from attrs import Factory, define, frozen

from fxfix.adapters.tick_files.faults import Fault
from fxfix.adapters.tick_files.formats.grid import Batch
from fxfix.adapters.tick_files.layouts.columns import PRICES, SIZES, holds_only_trades
from fxfix.adapters.tick_files.reading import labels
from fxfix.adapters.tick_files.reading.non_ticks import drop_non_ticks
from fxfix.adapters.tick_files.reading.plan import Plan
from fxfix.adapters.tick_files.reading.prices import read_priced
from fxfix.adapters.tick_files.reading.quotes import Quotes
from fxfix.adapters.tick_files.reading.times import read_times
from fxfix.adapters.tick_files.values.numbers import Notation
from fxfix.adapters.tick_files.values.text import Column
from fxfix.domain.ticks.columns import Kind, Mask
from fxfix.rules.errors import InputError


@frozen
class Conventions:
    """How a file writes dates and numbers, as far as is known."""

    day_first: bool | None
    notation: Notation

    def joined(self, later: Self) -> "Conventions":
        day_first = later.day_first if self.day_first is None else self.day_first
        return Conventions(day_first, self.notation.joined(later.notation))


@define(eq=False)
class Outcome:
    quotes: Quotes
    conventions: Conventions
    labels: frozenset[str]
    bad: Counter[str] = Factory(Counter)
    bad_numbers: list[tuple[str, list[int]]] = Factory(list)
    no_quotes: int = 0
    passed_over: Counter[str] = Factory(Counter)
    other_symbols: Counter[str] = Factory(Counter)
    first_bad: InputError | None = None
    ambiguity: InputError | None = None
    """The first fault that `skip_bad_rows` must not pass over, such as an ambiguous date."""
    notices: list[str] = Factory(list)
    last_line: int = 0


def read_batch(batch: Batch, plan: Plan, conventions: Conventions) -> Outcome:
    plan = plan.with_headings(batch.new_headings)
    cells = {role: batch.column(index) for role, index in plan.positions.items()}
    times = read_times(cells, plan, conventions.day_first)
    instruments, name_faults = labels.read_instruments(
        cells, plan.symbol, plan.symbols, default_fills_gaps=plan.grid.is_keyed
    )
    priced = read_priced(cells, plan, conventions.notation)
    faults, no_quote = priced.faults, priced.no_quote
    if not holds_only_trades(plan.positions):  # These have no say in whether a row is one of quotes.
        cells = {role: column for role, column in cells.items() if role not in SIZES}
    contributor = kind = None
    names: tuple[str, ...] = ()
    notices = priced.notices + _cut_short(batch, cells, plan, instruments.codes)
    if "contributor" in cells:
        contributor, names, more, is_guessed = labels.read_contributors(cells["contributor"])
        faults += more
        if is_guessed:
            notices.append(
                "The text is not UTF-8, so names are read as Windows-1252. Add `encoding=` if it is not."
            )
    if "kind" in cells:
        kind, more = labels.read_kinds(cells["kind"])
        faults += more
        if priced.is_trade is not None and len(
            rows := np.flatnonzero(priced.is_trade & (kind > Kind.EXECUTED))
        ):
            faults.append(Fault(rows, "the kind is that of a quote, but the row has no bid or ask"))
    known = {meaning: code for code, meaning in enumerate(dict.fromkeys(filter(None, instruments.meanings)))}
    codes = instruments.codes
    if len(known) != len(instruments.meanings):
        codes = np.array([known[meaning] if meaning else 0 for meaning in instruments.meanings], int).take(
            codes
        )
    quotes = Quotes(
        batch.numbers,
        times.utc_ns,
        times.repeat_ns,
        codes,
        list(known),
        priced.bid,
        priced.ask,
        contributor,
        names,
        kind,
        priced.size,
        priced.ask_size,
        priced.is_trade,
    )
    outcome = Outcome(quotes, Conventions(times.day_first, priced.notation), times.labels, notices=notices)
    outcome.passed_over.update(batch.passed_over)
    outcome.last_line = batch.last_line
    is_clean = not (times.faults or name_faults or faults or batch.broken or no_quote.any())
    if is_clean and None not in instruments.meanings:
        return outcome
    # Another instrument's prices are not ours to judge, but a row with no time is bad whatever it names.
    is_other = instruments.where(lambda meaning: meaning is None)
    faults = [*times.faults, *name_faults, *(fault.among(~is_other & ~no_quote) for fault in faults)]
    is_good = _count_bad_rows(outcome, batch, plan, cells, faults)
    for code, count in enumerate(np.bincount(instruments.codes[is_good & is_other])):
        if count:
            outcome.other_symbols[instruments.texts[code]] += int(count)
    outcome.no_quotes = int((is_good & ~is_other & no_quote).sum())
    outcome.quotes = quotes.take(np.flatnonzero(is_good & ~is_other & ~no_quote))
    return outcome


def _count_bad_rows(
    outcome: Outcome, batch: Batch, plan: Plan, cells: Mapping[str, Column], faults: list[Fault]
) -> Mask:
    """Counts each bad row under its first fault, and returns the rows that have none."""
    is_good = np.ones(len(batch.numbers), bool)
    firsts = {row.skippable: row for row in reversed(batch.broken)}
    found = [(row.number, row.skippable, row.error("")) for row in firsts.values()]
    outcome.bad.update(row.cause for row in batch.broken)
    outcome.bad_numbers += [(row.cause, [row.number]) for row in batch.broken]
    if faults:
        faults = [drop_non_ticks(is_good, outcome.passed_over, batch, plan, cells, faults), *faults]
    for fault in faults:
        if len(rows := fault.among(is_good).rows):
            is_good[rows] = False
            outcome.bad[fault.cause] += len(rows)
            outcome.bad_numbers.append((fault.cause, batch.numbers[rows].tolist()))
            found.append((int(batch.numbers[rows.min()]), fault.skippable, fault.error(int(rows.min()), "")))
    for number, skippable, error in sorted(found, key=lambda each: each[0], reverse=True):
        outcome.first_bad = InputError(error.cause, error.remedy, plan.grid.place(number))
        outcome.ambiguity = outcome.ambiguity if skippable else outcome.first_bad
    return is_good


def _cut_short(batch: Batch, cells: Mapping[str, Column], plan: Plan, instrument: Column) -> list[str]:
    for role in (*PRICES, "size"):
        if role in cells and plan.positions[role] == batch.unfinished_column:
            lengths = np.strings.str_len(cells[role][instrument == instrument[-1]])
            if len(lengths) > 1 and lengths[-1] < lengths[:-1].min():
                return [f"The last {role} is short and has no line end: the file may be cut short."]
    return []
