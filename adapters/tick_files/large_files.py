"""Stages a large file in parts, one process for each core. Threads spend too long waiting for each other.

Each part is read as if it stood alone. If anything at all suggests that this could differ from reading the
file in order, a bad row included, the parts are thrown away and the file is read in order.
"""

from concurrent.futures import Future
from contextlib import ExitStack, closing
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Final

from fxfix.adapters.processes import LocalProcesses, any_started_ahead
from fxfix.adapters.spool import SpoolFile
from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.early_start import parts_for
from fxfix.adapters.tick_files.formats.grid import Divisible
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.reading.findings import Findings
from fxfix.adapters.tick_files.reading.source import TableSource
from fxfix.adapters.tick_files.sources import find_sources
from fxfix.domain.checks.faults import CheckFailedError
from fxfix.domain.recording.staging import Glance, Stage, StagedSource
from fxfix.domain.ticks.sources import TickSource
from fxfix.rules.errors import InputError

HEAD_START: Final = 48 * limits.MIB
"""Extra bytes for the first part: about what this process reads while a worker starts."""

_Part = tuple[StagedSource, Findings]


def read_into(stage: Stage, source: TickSource, options: ReadOptions, glance: Glance | None = None) -> None:
    if not (isinstance(source, TableSource) and _read_in_parts(stage, source, options, glance)):
        stage.read(source, glance)


def _read_in_parts(stage: Stage, source: TableSource, options: ReadOptions, glance: Glance | None) -> bool:
    if not (divisible := source.divisible) or not (cuts := _cuts(divisible)):
        return False
    with TemporaryDirectory(prefix="fxfix-") as folder, closing(LocalProcesses(len(cuts))) as workers:
        spools = [Path(folder, str(cut)) for cut in cuts]
        futures = [
            workers.submit(_stage_part, divisible.path.absolute(), options, start, end, spool)
            for start, end, spool in zip(cuts, [*cuts[1:], None], spools, strict=True)
        ]
        first = source.part(divisible, 0, cuts[0])
        try:
            stage.read(first, glance)
        except CheckFailedError:
            raise
        except InputError:
            return False
        staged, parts = stage.sources.pop(), _results(futures)
        if parts is None or not all(first.found.can_absorb(found) for _, found in parts):
            return False
        with ExitStack() as files:
            for (later, found), spool in zip(parts, spools, strict=True):
                stage.read_on(staged, later, SpoolFile(files.enter_context(spool.open("rb")).fileno()))
                first.found.absorb(found)
    source.found = first.found
    staged.reading = source.reading()
    stage.sources.append(staged)
    return True


def _cuts(divisible: Divisible) -> list[int]:
    """Offsets at which rows start. There are none near a quote, which may wrap a line end."""
    head_start = 0 if any_started_ahead() else HEAD_START
    count = parts_for(shared := divisible.path.stat().st_size - head_start)
    cuts = []
    with divisible.path.open("rb") as file:
        for number in range(1, count):
            start = file.seek(max(head_start + shared * number // count - limits.LINE_BYTES, 0))
            before = file.read(head_start + shared * number // count - start)
            if b'"' in before or b"\n" not in before:
                return []
            cuts.append(start + before.rindex(b"\n") + 1)
    return cuts if all(one < other for one, other in pairwise(cuts)) else []


def _results(futures: list[Future[_Part]]) -> list[_Part] | None:
    return None if any(future.exception() for future in futures) else [future.result() for future in futures]


def _stage_part(path: Path, options: ReadOptions, start: int, end: int | None, spool: Path) -> _Part:
    """Stages one part of the file into a spool. Runs in a worker process."""
    source = next(find_sources([path], options, notify=lambda _: None))
    if source.divisible is None:
        raise InputError("it changed while it was read", place=str(path))
    part = source.part(source.divisible, start, end)
    with spool.open("wb", buffering=0) as file:
        stage = Stage(SpoolFile(file.fileno()))
        stage.read(part)
    return stage.sources[0], part.found
