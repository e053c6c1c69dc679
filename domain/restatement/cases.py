"""Proposing, deciding and reviewing a case."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from datetime import date
from typing import Final

from attrs import frozen

from fxfix.domain.events.cases import (
    CaseApproved,
    CaseProposed,
    CaseRejected,
    CaseReviewed,
    Correction,
    Impact,
)
from fxfix.domain.people import is_among, person, words
from fxfix.domain.restatement import notices
from fxfix.domain.restatement.assessment import FACTORS, assess, terms_now
from fxfix.domain.restatement.cascade import Cascade
from fxfix.domain.restatement.moves import moves_of
from fxfix.domain.restatement.register import CaseFile, CaseIndex
from fxfix.domain.restatement.scope import check_exclusions, check_scope, why_nothing_changes
from fxfix.domain.unit_of_work import Progress, UnitOfWork, no_progress
from fxfix.rules.errors import InputError, RefusedError
from fxfix.rules.schedule import iso

Trial = Callable[[], AbstractContextManager[UnitOfWork]]
"""Records to which anything may be appended, and from which all of it is then taken back."""

_OVERRIDE: Final = 'To restate all the same, add `override="the reason"`.'


@frozen
class CaseDesk:
    _work: UnitOfWork
    _index: CaseIndex
    _trial: Trial
    _progress: Progress = no_progress

    def draft(self, correction: Correction, by: str, reason: str, factors: Mapping[str, str]) -> CaseProposed:
        """The impact is found by applying the correction, so it is exactly what an approval publishes."""
        by, reason, case = person(by), words(reason, "`reason=`"), self._index.next_case()
        said = {_letter(letter): words(text, f"factor {letter}") for letter, text in factors.items()}
        check_scope(self._work, correction)
        check_exclusions(self._work, correction)
        with self._trial() as work:
            cascade = Cascade(work, self._index, correction, case, by)
            impact = cascade.apply(self._progress)
        if not impact.windows:
            raise why_nothing_changes(self._work, correction)
        assessment = assess(self._work, impact, cascade.decided)
        return CaseProposed(case, by, reason, correction, impact, assessment, said)

    def propose(self, proposal: CaseProposed, expected: date | None) -> None:
        told = [notices.error_found(proposal, expected)] if proposal.assessment.material else []
        self._work.log.append([proposal, *told])

    def approve(self, case: int, by: str, note: str, override: str | None) -> None:
        by, note, proposal = person(by), words(note, "`reason=`", required=False), self._undecided(case)
        override = None if override is None else words(override, "`override=`")
        if terms_now(self._work).second_person and is_among(by, [proposal.by]):
            raise RefusedError(
                f"{proposal.by} proposed case {case}, and so cannot approve it", "Someone else must approve."
            )
        bars = self.bars(proposal)
        impact = Cascade(self._work, self._index, proposal.correction, case, by).apply(self._progress)
        if not _same(impact, proposal.impact):
            raise RefusedError(
                f"case {case} is stale: its ticks, rules or rates have changed since it was proposed",
                "Reject it, and propose it again to see today's impact.",
            )
        if bars and override is None:
            raise RefusedError("; and ".join(bars.values()), _OVERRIDE)
        subject = proposal.correction.currencies, proposal.correction.first
        approval = CaseApproved(case, by, *subject, note, tuple(bars), override if bars and override else "")
        told = [notices.restated(proposal)] if impact.rates or impact.levels else []
        self._work.log.append([approval, *told])

    def bars(self, proposal: CaseProposed) -> dict[str, str]:
        """The rules that only an override can lift, each with how it applies."""
        bars = {}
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
        """The proposer may do this, to take a case back."""
        by, note, proposal = person(by), words(note, "`reason=`", required=False), self._undecided(case)
        subject = proposal.correction.currencies, proposal.correction.first
        told = [notices.not_restated(proposal)] if proposal.assessment.material else []
        self._work.log.append([CaseRejected(case, by, *subject, note, proposal.assessment.largest), *told])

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

    def _undecided(self, case: int) -> CaseProposed:
        file = CaseFile.load(self._work.log, case)
        if file.decision:
            raise RefusedError(
                f"case {case} has been {file.status} by {file.decision.event.by}",
                "A decision stands; propose a new case to change its result.",
            )
        return file.proposal.event


def _letter(text: str) -> str:
    if (letter := text.strip().upper()) not in FACTORS:
        raise InputError(f'"{text}" is not a factor', 'Use a letter from A to G, such as D for "two funds".')
    return letter


def _same(found: Impact, proposed: Impact) -> bool:
    # Rate by rate, because another release of the compressor may pack the same rates differently.
    if (found.basis, found.levels) != (proposed.basis, proposed.levels):
        return False
    return found.rates == proposed.rates or list(moves_of(found)) == list(moves_of(proposed))
