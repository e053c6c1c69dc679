"""Puts each source through the checks, and refuses it, waives a check, or takes the failing ticks out."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing
from itertools import groupby
from typing import Final

from attrs import evolve, frozen

from fxfix.domain.checks.faults import CHECKS, FUTURE, LEVEL, STRAY_TIME, FailedCheck, Fault
from fxfix.domain.checks.levels import implausible_prices
from fxfix.domain.checks.reference import Reference
from fxfix.domain.checks.times import future_ticks, stray_ticks
from fxfix.domain.half_hours import half_hour_of
from fxfix.domain.recording.staging import Stage, StagedSource
from fxfix.domain.ticks.batch import TickBatch
from fxfix.domain.ticks.sources import TickSource
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import HALF_HOUR, moment_us
from fxfix.rules.wording import counted

_PAIRS_TOLD: Final = 3


@frozen
class Door:
    """The checks as one command applies them. `reference` looks into the ledger for as long as it is open."""

    reference: Callable[[], AbstractContextManager[Reference]]
    waived: frozenset[str] = frozenset()
    skip_bad_rows: bool = False
    is_live: bool = False
    """For a batch sent to the service: failing ticks are kept as disregarded, and the others count."""

    def glance(self, stage: Stage, source: TickSource, start: StagedSource) -> None:
        """Refuses a long source by its first part, if that has a fault which no later row could excuse."""
        if self.is_live:
            return
        # Only the whole source shows which rows are stray, and so will be skipped.
        checks = (LEVEL,) if self.skip_bad_rows else CHECKS
        with self.reference() as reference:
            for check in (check for check in checks if check not in self.waived):
                if faults := self._faults(check, stage, start, reference, is_whole=False):
                    raise _described(stage, start, source, faults)[0].refusal()

    def admit(self, stage: Stage, source: TickSource) -> list[FailedCheck]:
        """Refuses the source that was staged last if it fails. Of a live one, returns what is disregarded."""
        with closing(self.survey(stage, source)) as failures:
            if not self.is_live and (first := next(failures, None)):
                raise first.refusal()
            return list(failures)

    def survey(self, stage: Stage, source: TickSource) -> Generator[FailedCheck, None, None]:
        """Yields all that the source staged last fails, unless it is waived or skipped."""
        staged = stage.sources[-1]
        # A row of next year is both stray and in the future, and only as a stray can it be skipped.
        skips = self.skip_bad_rows and not self.is_live
        with self.reference() as reference:
            for check in (STRAY_TIME, FUTURE, LEVEL) if skips else CHECKS:
                if not (faults := self._faults(check, stage, staged, reference, is_whole=True)):
                    continue
                found = _described(stage, staged, source, faults)
                if check in self.waived:
                    staged.waived.append(check)
                    _note(staged, _told(found, f"Waived the check {check} for"))
                elif skips and check == STRAY_TIME:
                    _note(staged, _told(found, "Skipped"))
                    taken = sum(batch.count for batch in _take_out(stage, staged, faults))
                    skipped = Counter(staged.reading.skipped) + Counter({"the time is stray": taken})
                    staged.reading = evolve(staged.reading, skipped=dict(skipped))
                else:
                    if self.is_live:
                        _note(staged, _told(found, f"The check {check} disregards", advise=True))
                        staged.disregarded[check] = _take_out(stage, staged, faults)
                    yield from found

    def _faults(
        self, check: str, stage: Stage, staged: StagedSource, reference: Reference, *, is_whole: bool
    ) -> list[Fault]:
        if check == FUTURE:
            return list(future_ticks(staged, reference, is_live=self.is_live))
        if check == STRAY_TIME:
            return list(stray_ticks(staged, reference, is_whole=is_whole, is_live=self.is_live))
        faults, doubts = implausible_prices(stage, staged, reference, is_whole=is_whole, is_live=self.is_live)
        _note(staged, doubts)
        return faults


def _note(staged: StagedSource, notices: Iterable[str]) -> None:
    staged.reading = evolve(staged.reading, notices=(*staged.reading.notices, *notices))


def _told(found: Sequence[FailedCheck], lead: str, *, advise: bool = False) -> Iterator[str]:
    for one in found[:_PAIRS_TOLD]:
        advice = f" {one.refusal().remedy}" * advise
        yield f"{lead} {counted(one.ticks, 'tick')}, first at {one.place}: {one.cause}.{advice}"
    if rest := found[_PAIRS_TOLD:]:
        ticks = sum(one.ticks for one in rest)
        yield f"{lead} {counted(ticks, 'tick')} of {counted(len(rest), 'more pair')}."


def _by_half_hour(staged: StagedSource, faults: Iterable[Fault]) -> Iterator[tuple[int, Fault]]:
    """The staged half hours that each fault touches. One check's faults of a pair never share one."""
    for fault in faults:
        for fix_time in range(half_hour_of(fault.first_ns), half_hour_of(fault.last_ns) + 1, HALF_HOUR):
            if (fix_time, fault.pair) in staged.shelved:
                yield fix_time, fault


def _take_out(stage: Stage, staged: StagedSource, faults: Iterable[Fault]) -> list[TickBatch]:
    touched = list(_by_half_hour(staged, faults))
    return [
        batch for time, fault in touched for batch in stage.take_out(staged, time, fault.pair, fault.among)
    ]


def _described(
    stage: Stage, staged: StagedSource, source: TickSource, faults: list[Fault]
) -> list[FailedCheck]:
    """Describes the faults of each pair, the earliest first."""
    faults = sorted(faults, key=lambda fault: (fault.pair, fault.first_ns))
    by_pair = {pair: list(own) for pair, own in groupby(faults, lambda fault: fault.pair)}
    firsts = _first_rows(source, {pair: own[0] for pair, own in by_pair.items()})
    found = []
    for pair, own in by_pair.items():
        count, ends = 0, []
        for fix_time, fault in _by_half_hour(staged, own):
            for ticks in stage.ticks(staged, fix_time, pair):
                if len(stamps := ticks.time_ns[fault.among(ticks)]):
                    count += len(stamps)
                    ends += [moment_us(int(stamp) // 1000) for stamp in (stamps[0], stamps[-1])]
        place, cause = firsts.get(pair, (source.name, f"its {pair} ticks fail the check {own[0].check}"))
        found.append(
            FailedCheck(
                check=own[0].check,
                pair=pair,
                ticks=count,
                first=min(ends),
                last=max(ends),
                place=place,
                cause=cause,
                remedy=own[0].remedy,
            )
        )
    return sorted(found, key=lambda one: one.first)


def _first_rows(source: TickSource, faults: dict[Pair, Fault]) -> dict[Pair, tuple[str, str]]:
    """The place and cause of each fault's first row. Staging keeps no places, so the source is read again."""
    found: dict[Pair, tuple[str, str]] = {}
    for rows in source.rows():
        pair = rows.ticks.pair
        if pair in faults and pair not in found and (wrong := faults[pair].among(rows.ticks)).any():
            row = int(wrong.argmax())
            found[pair] = rows.place(row), faults[pair].explain(rows.ticks, row)
            if len(found) == len(faults):
                break
    return found
