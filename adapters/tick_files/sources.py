"""Finds the tables of ticks in paths, in a request's body, or in a data frame."""

import codecs
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Final

from attrs import evolve

from fxfix.adapters.tick_files.archives import unpacked
from fxfix.adapters.tick_files.faults import OtherContentError, quoted
from fxfix.adapters.tick_files.files import STANDARD_INPUT, File, at_path, files_under, in_memory
from fxfix.adapters.tick_files.formats.grid import Grid
from fxfix.adapters.tick_files.formats.recognition import grids_in
from fxfix.adapters.tick_files.layouts.columns import ColumnChoice
from fxfix.adapters.tick_files.layouts.matching import Matcher
from fxfix.adapters.tick_files.layouts.own import layout_named
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.reading.plan import plan_for
from fxfix.adapters.tick_files.reading.source import TableSource
from fxfix.adapters.tick_files.reading.weekends import clock_warnings
from fxfix.adapters.tick_files.values.numbers import shift_of
from fxfix.rules.errors import InputError

# A document may quote a few rows of ticks as an example.
_NEVER_TICKS: Final = re.compile(
    r"^(\.|~\$|readme|licen[cs]e)|\.(md|rst|html?|py|ipynb|toml)$", re.IGNORECASE
)


def find_sources(
    paths: Iterable[str | Path],
    options: ReadOptions,
    *,
    notify: Callable[[str], None],
    progress: Callable[[int, int], None] | None = None,
) -> Iterator[TableSource]:
    """Every table of ticks in these files, folders and archives. `-` is standard input.

    `notify` is called with notices that belong to no one table, such as a skipped file,
    and `progress` with the bytes read and the bytes in all.
    """
    matcher, meter = _matcher(options), _Progress(progress)
    listed = [(str(path), list(_files(path, meter, notify))) for path in paths]
    meter.total = sum(file.size for _, files in listed for file in files)
    minutes: dict[str, set[int]] = defaultdict(set)
    for name, files in listed:
        for source in _at_least_one(name, meter.through(files), matcher, options, notify):
            yield source
            zone = source.reading().zone
            if not clock_warnings(source.minutes, zone):  # Otherwise the file has given its own warning.
                minutes[zone] |= source.minutes
    # Where each file holds a day, the weekend lies between two of them.
    for zone, together in minutes.items():
        for warning in clock_warnings(together, zone):
            notify(warning)


def bytes_source(data: bytes, name: str, options: ReadOptions) -> TableSource:
    """The one table of ticks in a request's body."""
    source, *others = _at_least_one(name, [in_memory(data, name)], _matcher(options), options, lambda _: None)
    if others:
        raise InputError("it holds more than one table of ticks", "Send them one at a time.", name)
    return source


def frame_source(frame: object, options: ReadOptions) -> TableSource:
    """The ticks in a polars or pandas frame."""
    from fxfix.adapters.tick_files.formats.frames import open_frame

    matcher, file = _matcher(options), in_memory(b"", "data frame")
    try:
        grid = open_frame(frame, file.name, options, matcher.find_start)
    except OtherContentError as refusal:
        raise InputError(refusal.cause, refusal.remedy, file.name) from None
    return TableSource(plan_for(grid, file, matcher, options), options)


def grid_source(grid: Grid, options: ReadOptions) -> TableSource:
    """The ticks in rows that are already cut into cells."""
    return TableSource(plan_for(grid, in_memory(b"", grid.name), _matcher(options), options), options)


def _matcher(options: ReadOptions) -> Matcher:
    if options.scale is not None:
        shift_of(options.scale)
    if options.decimal_mark not in (None, ".", ","):
        raise InputError(
            f"{quoted(options.decimal_mark or '')} is not a decimal mark", "Give a point or a comma."
        )
    try:
        b"a".decode(codecs.lookup(options.encoding or "utf-8").name, "ignore")
    except (LookupError, ValueError):
        raise InputError(
            f"{quoted(options.encoding or '')} is not an encoding", "Give one such as cp1252."
        ) from None
    layout = layout_named(options.layout) if options.layout else None
    return Matcher("", layout, ColumnChoice.parse(options.columns or (layout.columns if layout else "")))


class _Progress:
    def __init__(self, progress: Callable[[int, int], None] | None) -> None:
        self.total, self._before, self._done, self._progress = 0, 0, 0, progress

    def on_read(self, position: int) -> None:
        if self._progress and self._before + position > self._done:
            self._done = min(self._before + position, self.total)
            self._progress(self._done, self.total)

    def through(self, files: list[File]) -> Iterator[File]:
        for file in files:
            yield file
            self._before += file.size
            self.on_read(0)


def _files(given: str | Path, meter: _Progress, notify: Callable[[str], None]) -> Iterator[File]:
    if str(given) == STANDARD_INPUT or not Path(given).is_dir():
        yield at_path(given, on_read=meter.on_read)
        return
    for path in files_under(Path(given)):
        if path.is_file():
            yield at_path(path, is_found=True, on_read=meter.on_read)
        else:
            notify(f"Skipped {path}: it is not an ordinary file.")


def _at_least_one(
    name: str, files: Iterable[File], matcher: Matcher, options: ReadOptions, notify: Callable[[str], None]
) -> Iterator[TableSource]:
    refusals: list[InputError] = []
    has_ticks = False
    for member in (member for file in files for member in unpacked(file)):
        for found in _tables(member, evolve(matcher, path=member.full_path), options):
            if isinstance(found, InputError):
                refusals.append(found)
            else:
                has_ticks = True
            while has_ticks and refusals:
                refusal = refusals.pop(0)
                notify(f"Skipped {refusal.place}: {refusal.cause}.")
            if isinstance(found, TableSource):
                yield found
    if len(refusals) == 1:
        raise refusals[0]
    if refusals:
        first = refusals[0]
        cause = f"none of its {len(refusals):,} files or sheets holds ticks; of {first.place}, {first.cause}"
        raise InputError(cause, first.remedy, name)
    if not has_ticks:
        raise InputError("it holds no files", "Check the path.", name)


def _tables(file: File, matcher: Matcher, options: ReadOptions) -> Iterator[TableSource | InputError]:
    """Each table of ticks in a plain file, and for any other table the reason why it is none."""
    refused = partial(InputError, place=file.name)
    if file.is_found and _NEVER_TICKS.search(file.names[-1]):
        yield refused("its name is that of a hidden file or a document", "Name it, if it is to be read.")
        return
    for open_grid in grids_in(file, options, matcher.find_start):
        try:
            grid = open_grid()
        except OtherContentError as refusal:
            yield refused(refusal.cause, refusal.remedy, place=refusal.place or file.name)
        else:
            yield TableSource(plan_for(grid, file, matcher, options), options)
