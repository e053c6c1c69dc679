"""Stages a large file in parts, on a process for each core. Threads spend too long waiting for each other.

Each part is read as if it stood alone, by whichever process is free. If anything suggests that this could
differ from reading the file in order, a bad row included, the parts are thrown away and it is read in order.
"""

import io
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing, suppress
from functools import lru_cache, partial
from itertools import zip_longest
from pathlib import Path
from typing import Final, NamedTuple

from fxfix.adapters.processes import LocalProcesses
from fxfix.adapters.spool import SpoolFile
from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.early_start import readers_for
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.reading.batches import Conventions
from fxfix.adapters.tick_files.reading.findings import Findings
from fxfix.adapters.tick_files.reading.source import TableSource
from fxfix.adapters.tick_files.sources import find_sources
from fxfix.domain.checks.faults import CheckFailedError
from fxfix.domain.recording.staging import Glance, Stage, StagedSource
from fxfix.domain.ticks.sources import TickSource
from fxfix.rules.errors import InputError

PART_BYTES: Final = 32 * limits.MIB

_Span = tuple[int, int | None]
"""The offsets at which a part starts and ends. The last part ends with the file."""


class _Part(NamedTuple):
    staged: StagedSource
    found: Findings
    spooled: bytes = b""
    """The packed ticks, if a worker read them."""


def read_into(stage: Stage, source: TickSource, options: ReadOptions, glance: Glance | None = None) -> None:
    if not (isinstance(source, TableSource) and _read_in_parts(stage, source, options, glance)):
        stage.read(source, glance)


def _read_in_parts(stage: Stage, source: TableSource, options: ReadOptions, glance: Glance | None) -> bool:
    if not (path := source.divisible_file) or (readers := readers_for(path.stat().st_size)) < 2:
        return False
    if not (spans := _spans(path)):
        return False
    whole, found = StagedSource(source.name), source.no_findings()

    def read_here(span: _Span) -> _Part:
        part = source.part(*span, found.conventions)
        return _Part(stage.staged(part, None if span[0] else glance), part.found)

    with closing(LocalProcesses(readers - 1)) as workers:

        def send(span: _Span) -> Future[_Part]:
            return workers.submit(_read_in_worker, path.absolute(), options, span, found.conventions)

        try:
            for span, read in zip(spans, _shared(spans, read_here, send, workers.count), strict=True):
                part = read if found.is_known_to(read.found) else read_here(span)
                if part.found.met_repeated_hour:
                    return False
                stage.read_on(whole, part.staged, part.spooled, partial(_place, source, found.last_line))
                found.absorb(part.found)
        except CheckFailedError:
            raise
        except InputError:
            return False
    source.found = found
    whole.reading = source.reading()
    stage.sources.append(whole)
    return True


def _spans(path: Path) -> list[_Span]:
    """Parts of about equal size that start with a row. There are none if a quote may wrap a cut."""
    size, cuts = path.stat().st_size, [0]
    count = -(-size // PART_BYTES)
    with path.open("rb") as file:
        for aim in (size * number // count for number in range(1, count)):
            start = file.seek(max(aim - limits.LINE_BYTES, 0))
            before = file.read(aim - start)
            if b'"' in before or b"\n" not in before:
                return []
            cuts.append(start + before.rindex(b"\n") + 1)
    starts = sorted(set(cuts))
    return list(zip_longest(starts, starts[1:]))


def _shared(
    spans: list[_Span],
    read_here: Callable[[_Span], _Part],
    send: Callable[[_Span], Future[_Part]],
    workers: int,
) -> Iterator[_Part]:
    """Yields the parts in order. While it would wait for one, this process takes a later one back."""
    unsent, sent, own = iter(spans[1:]), dict[_Span, Future[_Part]](), dict[_Span, _Part]()

    def send_more() -> None:
        while sum(not future.done() for future in sent.values()) <= 2 * workers and (
            span := next(unsent, None)
        ):
            sent[span] = send(span)

    send_more()
    yield read_here(spans[0])
    for span in spans[1:]:
        send_more()
        while span in sent and not sent[span].done():
            if not (later := next((one for one, future in sent.items() if future.cancel()), None)):
                break
            del sent[later]
            own[later] = read_here(later)
            send_more()
        if span in own:
            yield own.pop(span)
        else:
            future = sent.pop(span)
            yield read_here(span) if future.exception() else future.result()


def _place(source: TableSource, lines_before: int, in_part: str) -> str:
    """A place in a part, such as "ticks.csv, line 12", as one in the whole file."""
    return source.plan.grid.place(lines_before + int(in_part.rpartition(" ")[2]))


def read_ahead(name: str, number: int) -> None:
    """Has a worker read a part while the command is still starting, on the guess that no option is given."""
    with suppress(InputError, IndexError):
        path, options = Path(name).absolute(), ReadOptions()
        _read_in_worker(path, options, _spans(path)[number], _opened(path, options).found.conventions)


@lru_cache(1)  # A worker reads many parts of one file.
def _opened(path: Path, options: ReadOptions) -> TableSource:
    source = next(find_sources([path], options, notify=lambda _: None))
    if source.divisible_file is None:
        raise InputError("it changed while it was read", place=str(path))
    return source


@lru_cache(1)  # For the part that was read ahead.
def _read_in_worker(path: Path, options: ReadOptions, span: _Span, conventions: Conventions) -> _Part:
    part, spool = _opened(path, options).part(*span, conventions), io.BytesIO()
    return _Part(Stage(SpoolFile(spool)).staged(part), part.found, spool.getvalue())
