"""How a table will be read: its layout, columns, pair, clock and scale, decided from its first rows."""

from collections.abc import Mapping, Sequence
from datetime import UTC, tzinfo
from typing import Self

from attrs import evolve, frozen

from fxfix.adapters.calendars.zones import zone_of
from fxfix.adapters.tick_files.faults import quoted
from fxfix.adapters.tick_files.files import File
from fxfix.adapters.tick_files.formats.grid import Grid
from fxfix.adapters.tick_files.headings import (
    heading_zone,
    is_local_clock,
    is_part_of_second,
    title_zone,
    usual_role,
)
from fxfix.adapters.tick_files.layouts.catalogue import Layout
from fxfix.adapters.tick_files.layouts.columns import PRICES, ColumnChoice, Positions, holds_only_trades
from fxfix.adapters.tick_files.layouts.matching import Matcher
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.reading.quotes_or_trades import (
    check_sides_are_quotes,
    check_trades,
    with_sides_decided,
)
from fxfix.adapters.tick_files.values.clocks import BROKERS_CLOCK, zone_of_label
from fxfix.adapters.tick_files.values.numbers import shift_of
from fxfix.adapters.tick_files.values.stamps import read_day
from fxfix.adapters.tick_files.values.symbols import (
    Symbol,
    pair_in_path,
    pair_in_titles,
    read_symbol,
    stated_symbol,
    stated_symbols,
)
from fxfix.rules.errors import InputError


@frozen
class Clock:
    """How to read stamps that state no offset."""

    zone: tzinfo | None
    """None if a heading or a title names a zone that is not certain."""
    overrides_labels: bool = False
    is_assumed: bool = False
    stated_by: str = ""


@frozen(eq=False)
class Plan:
    grid: Grid
    layout: Layout
    choice: ColumnChoice
    headings: tuple[str, ...]
    positions: Positions
    symbol: Symbol | None
    """The instrument of rows that name none."""
    symbols: Mapping[str, Symbol]
    """The instruments that the user says a vendor's ids stand for."""
    clock: Clock
    day_ns: int | None
    """The midnight of the day of rows that hold only a time of day."""
    shift: int | None
    """Prices are divided by ten to this power. None if nobody has said."""
    notices: tuple[str, ...]

    @property
    def column_names(self) -> Sequence[str]:
        return self.headings or [f"column {number}" for number in range(1, self.grid.width + 1)]

    @property
    def columns_read(self) -> str:
        """Such as "time=Stamp, bid=Bid, ask=Offer"."""
        return ", ".join(f"{role}={self.column_names[index]}" for role, index in self.positions.items())

    def with_headings(self, new: Sequence[str]) -> Self:
        """The plan with more columns, for JSON records that have keys which the first ones lacked."""
        if not new or self.choice.in_order:
            return self
        headings = (*self.headings, *new)
        return evolve(self, headings=headings, positions=_positions(self.choice, headings, self.grid))


def plan_for(grid: Grid, file: File, matcher: Matcher, options: ReadOptions) -> Plan:
    layout = matcher.layout_of(grid)
    choice = matcher.choice if matcher.choice != ColumnChoice() else ColumnChoice.parse(layout.columns)
    choice, doubts = with_sides_decided(choice, grid)
    positions = _positions(choice, grid.headings, grid)
    if grid.width and not grid.headings and "time" not in positions:
        raise InputError(
            f"it has no headings, which the layout {layout.name} needs",
            'Drop `layout=`, or name the columns in their order, as in `columns="time,bid,ask"`.',
            grid.name,
        )
    if holds_only_trades(positions):
        check_trades(choice, grid.headings, grid.name, file.names[-1])
    symbol, notices = _symbol(grid, file, options, positions)
    notices += _other_columns("time", grid, layout, choice, positions)
    if holds_only_trades(positions):
        notices += _other_columns("size", grid, layout, choice, positions)
    notices += [
        f"The column {quoted(heading)} is not added to the times. Join the two if it holds their fractions."
        for index, heading in enumerate(grid.headings)
        if is_part_of_second(heading) and index not in positions.values()
    ]
    if layout.has_brokers_clock and not (options.tz or layout.zone):
        notices.append(f'The broker\'s clock is read as UTC. Most brokers need `tz="{BROKERS_CLOCK}"`.')
    in_path = layout.in_path(matcher.path)
    day = options.date or (in_path.groupdict().get("date") if in_path else None)
    scale = options.scale or layout.scale or grid.scale
    return Plan(
        grid,
        layout,
        choice,
        grid.headings,
        positions,
        symbol,
        {} if grid.format == "fix" else stated_symbols(options.symbols),  # The FIX reader has applied them.
        _clock(grid, layout, options, positions),
        read_day(day, options.day_first) if day else None,
        shift_of(scale) if scale else None,
        (*grid.notices, *doubts, *notices),
    )


def _positions(choice: ColumnChoice, headings: Sequence[str], grid: Grid) -> Positions:
    positions = choice.positions(headings)
    if rivals := choice.rivals(headings):
        role, firsts = next(iter(rivals)), {role: positions[role] for role in rivals}
        raise InputError(
            f"both {quoted(headings[firsts[role]])} and {quoted(headings[rivals[role]])} could be the {role}",
            f"Add {choice.argument(firsts, headings)} or {choice.argument(rivals, headings)}.",
            grid.name,
        )
    if len(choice.in_order) > (width := len(headings) or grid.width):
        raise InputError(f"it has only {width} columns", "Check `columns=` or `layout=`.", grid.name)
    if "side" in positions and not choice.names("side", "value"):
        check_sides_are_quotes(choice, headings, grid.name)
    if "zone" in positions and not choice.names("zone") and heading_zone(headings[positions["time"]]):
        del positions["zone"]  # Beside "GMT time", "GMT offset" is where the quote came from.
    return positions


def _symbol(
    grid: Grid, file: File, options: ReadOptions, positions: Positions
) -> tuple[Symbol | None, list[str]]:
    stated = stated_symbol(options.pair) if options.pair else None
    if "pair" in positions:
        return stated, []
    named = read_symbol(grid.sheet) if pair_in_path((), [grid.sheet]) else None
    if named is None and (pair := pair_in_path(file.folders, file.names)):
        named = Symbol(pair)
    above_prices = [grid.headings[positions[role]] for role in PRICES if grid.headings and role in positions]
    if not stated and (titled := pair_in_titles([*grid.titles, *above_prices])):
        if named is None:
            return Symbol(titled), [
                f"The ticks are read as {titled}, after the title. Add `pair=` if they are not."
            ]
        if titled != named.pair:
            cause = f"its name says {named.pair}, and its title says {titled}"
            raise InputError(cause, "Add `pair=` to say which it holds.", grid.name)
    if stated and named and stated.pair != named.pair:
        return stated, [
            f"The name says {named.pair}, but the ticks are read as {stated.pair}, as `pair=` says."
        ]
    if not (stated or named):
        raise InputError(
            "neither a column nor the file's name says which pair it holds",
            'Add `pair=`, such as `pair="EURUSD"`.',
            grid.name,
        )
    if (
        named
        and not stated
        and grid.format != "dukascopy-bi5"
        and not pair_in_path((), (*file.names, grid.sheet))
    ):
        return named, [
            f"The ticks are read as {named.pair}, after a folder's name. Add `pair=` if they are not."
        ]
    return stated or named, []


def _other_columns(
    role: str, grid: Grid, layout: Layout, choice: ColumnChoice, positions: Positions
) -> list[str]:
    if layout.name or choice.names(role):
        return []
    used = quoted(grid.headings[positions[role]])
    return [
        f"The {role}s are taken from {used} and not from {quoted(heading)}. "
        f"For those, add {choice.argument({role: index}, grid.headings)}."
        for index, heading in enumerate(grid.headings)
        if usual_role(heading) == role and index not in positions.values()
    ]


def _clock(grid: Grid, layout: Layout, options: ReadOptions, positions: Positions) -> Clock:
    headings = [
        grid.headings[positions[role]] for role in ("time", "date") if grid.headings and role in positions
    ]
    if options.tz:
        return Clock(zone_of(options.tz), overrides_labels=True)
    if headings and headings[0] in grid.zones:
        return Clock(UTC)
    for heading in headings:
        label = heading_zone(heading)
        if label and (
            heading == headings[0] or label.isupper() or "/" in label
        ):  # "Date (trade)" names none.
            return Clock(zone_of_label(label), stated_by=f"the heading {quoted(heading)}")
    if label := title_zone(grid.titles):
        return Clock(zone_of_label(label), stated_by=f"a title that says {quoted(label)}")
    if layout.zone:
        return Clock(zone_of(layout.zone))
    for heading in filter(is_local_clock, headings):
        return Clock(None, stated_by=f"the heading {quoted(heading)}")
    return Clock(UTC, is_assumed=not layout.has_brokers_clock)
