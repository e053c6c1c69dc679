"""Proposing, deciding and reviewing a case."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from datetime import date
from typing import Final

from attrs import evolve, frozen

from fxfix.domain.events.cases import (
    Assessment,
    CaseApproved,
    CaseProposed,
    CaseRefreshed,
    CaseRejected,
    CaseReviewed,
    Correction,
    Impact,
)
from fxfix.domain.log import Event
from fxfix.domain.people import is_among, person, words
from fxfix.domain.restatement import notices
from fxfix.domain.restatement.assessment import FACTORS, assess, terms_now
from fxfix.domain.restatement.cascade import Cascade
from fxfix.domain.restatement.loads import LoadIndex
from fxfix.domain.restatement.register import CaseFile, CaseIndex
from fxfix.domain.restatement.scope import check_exclusions, check_scope, why_nothing_changes
from fxfix.domain.restatement.staleness import is_same, is_stale
from fxfix.domain.unit_of_work import Progress, UnitOfWork, no_progress
from fxfix.rules.errors import InputError, RefusedError
from fxfix.rules.schedule import iso

DryRun = Callable[[], AbstractContextManager[UnitOfWork]]
"""Opens a unit of work whose events are all taken back when it ends."""

_OVERRIDE: Final = 'To restate all the same, add `override="the reason"`.'


@frozen
class CaseDesk:
    _work: UnitOfWork
    _index: CaseIndex
    _loads: LoadIndex
    _dry_run: DryRun
    _progress: Progress = no_progress

    def draft(self, correction: Correction, by: str, reason: str, factors: Mapping[str, str]) -> CaseProposed:
        """A proposal, not yet recorded. Its impact comes from a dry run of what an approval would do."""
        by, reason, case = person(by), words(reason, "`reason=`"), self._index.next_case()
        said = {_letter(letter): words(text, f"factor {letter}") for letter, text in factors.items()}
        check_scope(self._work, correction)
        check_exclusions(self._work, correction)
        return CaseProposed(case, by, reason, correction, *self._tried(correction, case, by), said)

    def propose(self, proposal: CaseProposed, expected: date | None) -> None:
        told = [notices.error_found(proposal, expected)] if proposal.assessment.material else []
        self._work.log.append([proposal, *told])

    def as_of_now(self, file: CaseFile) -> CaseProposed:
        """An undecided case with the impact that approving it now would have. Refuses a stale one."""
        proposal = file.proposed
        try:
            impact, assessment = self._tried(proposal.correction, proposal.case, proposal.by)
        except InputError:
            raise _stale(proposal.case) from None
        if is_stale(proposal.impact, impact, proposal.assessment.deadlines):
            raise _stale(proposal.case)
        return evolve(proposal, impact=impact, assessment=assessment)

    def refresh(self, case: int, by: str, note: str) -> None:
        """Works the impact out anew. Clients hear only if the error has become material."""
        by, note, file = person(by), words(note, "`reason=`", required=False), self._undecided(case)
        correction = file.proposed.correction
        try:
            impact, assessment = self._tried(correction, case, by)
        except InputError as error:
            raise RefusedError(f"case {case} cannot be refreshed: {error.cause}", "Reject it.") from None
        events: list[Event] = [CaseRefreshed(case, by, *_subject(correction), note, impact, assessment)]
        if assessment.material and not file.was_announced:
            events.append(
                notices.error_found(evolve(file.proposed, impact=impact, assessment=assessment), None)
            )
        self._work.log.append(events)

    def approve(self, case: int, by: str, note: str, override: str | None) -> None:
        by, note, file = person(by), words(note, "`reason=`", required=False), self._undecided(case)
        override, proposal = None if override is None else words(override, "`override=`"), file.proposed
        if terms_now(self._work).second_person and is_among(by, file.proposers):
            did = f"{proposal.by} proposed" if is_among(by, [proposal.by]) else f"{by} refreshed"
            raise RefusedError(f"{did} case {case}, and so cannot approve it", "Someone else must approve.")
        bars = self.bars(proposal)
        cascade = Cascade(self._work, self._index, self._loads, proposal.correction, case, by)
        impact = cascade.apply(self._progress)
        if is_stale(proposal.impact, impact, proposal.assessment.deadlines):
            raise _stale(case)
        if bars and override is None:
            raise RefusedError("; and ".join(bars.values()), _OVERRIDE)
        overriding = tuple(bars), override if bars and override else ""
        approval = CaseApproved(case, by, *_subject(proposal.correction), note, *overriding)
        if not is_same(impact, proposal.impact):
            assessment = assess(self._work, impact, cascade.subjects)
            approval = evolve(approval, impact=impact, assessment=assessment)
            proposal = evolve(proposal, impact=impact, assessment=assessment)
        told = [notices.restated(proposal)] if impact.rates or impact.levels else []
        self._work.log.append([approval, *told])

    def bars(self, proposal: CaseProposed) -> dict[str, str]:
        """The rules that only an override can lift, each with how it applies."""
        bars = {}
        if not (proposal.impact.windows or proposal.impact.levels):
            return {}  # It voids ticks that no fixing has used.
        for currency, deadline in sorted(proposal.assessment.deadlines.items()):
            if (self._index.last_publication(currency) or 0) >= deadline:
                bars["the deadline"] = (
                    f"the time for restating has passed: {currency} has been published at or after "
                    f"{iso(deadline)}, its deadline on a later US business day"
                )
                break
        if not proposal.assessment.material and not terms_now(self._work).restate_immaterial:
            bars["the materiality threshold"] = "the error is below the materiality threshold"
        return bars

    def reject(self, case: int, by: str, note: str) -> None:
        """Decides not to restate. The proposer may do so too, to take a case back."""
        by, note, file = person(by), words(note, "`reason=`", required=False), self._undecided(case)
        proposal = file.proposed
        rejection = CaseRejected(case, by, *_subject(proposal.correction), note, proposal.assessment.largest)
        voiders = self._voiders(proposal.correction)
        notice = notices.superseded(proposal, voiders) if voiders else notices.not_restated(proposal)
        self._work.log.append([rejection, *([notice] if file.was_announced else [])])

    def review(self, case: int, by: str, note: str) -> None:
        by, note, file = person(by), words(note, "`note=`"), CaseFile.load(self._work.log, case)
        if file.decision is None:
            raise RefusedError(f"case {case} is not decided yet", "The committee reviews a case afterwards.")
        if file.review:
            raise RefusedError(
                f"case {case} has been reviewed by {file.review.event.by}", "That review stands."
            )
        if terms_now(self._work).second_person and is_among(by, file.people):
            raise RefusedError(
                f"{by} took part in case {case}, and so cannot review it", "Someone else must."
            )
        correction = file.proposal.event.correction
        self._work.log.append([CaseReviewed(case, by, correction.currencies, correction.first, note)])

    def _tried(self, correction: Correction, case: int, by: str) -> tuple[Impact, Assessment]:
        with self._dry_run() as work:
            cascade = Cascade(work, self._index, self._loads, correction, case, by)
            impact = cascade.apply(self._progress)
        if not (impact.windows or impact.levels or correction.void_loads):
            raise why_nothing_changes(self._work, correction)
        return impact, assess(self._work, impact, cascade.subjects)

    def _voiders(self, correction: Correction) -> list[int]:
        """The cases that have voided a correction's loads. Empty while any of those still counts."""
        loads = self._loads.numbered(sorted(correction.void_loads)) if correction.void_loads else []
        cases = [load.voided_by for load in loads if load.voided_by]
        return sorted(set(cases)) if len(cases) == len(loads) else []

    def _undecided(self, case: int) -> CaseFile:
        file = CaseFile.load(self._work.log, case)
        if file.decision:
            raise RefusedError(
                f"case {case} has been {file.status} by {file.decision.event.by}",
                "A decision stands; propose a new case to change its result.",
            )
        return file


def _letter(text: str) -> str:
    if (letter := text.strip().upper()) not in FACTORS:
        raise InputError(f'"{text}" is not a factor', 'Use a letter from A to G, such as D for "two funds".')
    return letter


def _stale(case: int) -> RefusedError:
    return RefusedError(
        f"case {case} is stale: its ticks, rules or rates have changed since it was proposed",
        f"`fxfix restate refresh {case}` with `by=` gives today's impact, for someone else to approve.",
    )


def _subject(correction: Correction) -> tuple[tuple[str, ...], int]:
    return correction.currencies, correction.first
