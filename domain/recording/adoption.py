"""Adopting rules. It decides windows that close from then on, and alters no published fixing."""

from collections.abc import Sequence
from itertools import dropwhile
from typing import NamedTuple

from attrs import frozen

from fxfix.domain.events.rule_books import BUNDLED, NEW_LEDGER, RuleBookText, RulesAdopted
from fxfix.domain.people import require_name_and_reason
from fxfix.domain.recording.reverting import book_without, overlay_of, require_unused, reverted_by
from fxfix.domain.recording.rule_controls import loosened
from fxfix.domain.rule_history import FOREVER, RuleHistory
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import RuleDocument, bundled_documents
from fxfix.rules.errors import RefusedError
from fxfix.rules.schedule import DAY, iso
from fxfix.rules.terms.governance import GovernanceTerms
from fxfix.rules.wording import counted


class Regime(NamedTuple):
    """The rules from one fix time on, before and after a change. With no start, for every open window."""

    start: int | None
    old: RuleBook
    new: RuleBook


@frozen
class RulePlan:
    """A change of rules, worked out but not yet adopted."""

    change: str
    regimes: tuple[Regime, ...]
    """Empty if no rule changes. Several if a change adopted for a later time has to take this one in."""
    reverts: int | None = None

    def adopt(
        self,
        history: RuleHistory,
        by: str,
        reason: str,
        notice: str,
        proposal: int | None = None,
        approved_by: str = "",
    ) -> list[int]:
        """Returns the numbers of the new adoptions. The caller has checked who may make them."""
        events = [
            RulesAdopted(
                RuleBookText(new.documents),
                new.digest,
                self.change,
                by,
                reason,
                start,
                notice,
                reverts=self.reverts,
                proposal=proposal,
                approved_by=approved_by,
                loosens=tuple(loosened(old, new)),
            )
            for start, old, new in self.regimes
        ]
        return [history.record(event).adoption for event in events]


def adopt_rules(
    history: RuleHistory,
    overlays: Sequence[RuleDocument],
    *,
    by: str,
    reason: str,
    effective: int | None = None,
    notice: str = "",
    upgrade: bool = False,
    has_own_notice: bool = False,
) -> list[int]:
    """One person lays overlays on the rules, or with `upgrade` puts today's bundled book under them.

    Returns the numbers of the new adoptions. A cessation `has_own_notice`, under a rule of its own.
    """
    require_name_and_reason("adopting rules", by, reason)
    first = [] if history.adoptions else [history.adopt(RuleBook.bundled(), BUNDLED, by, NEW_LEDGER).adoption]
    plan = plan_overlays(history, overlays, effective, upgrade=upgrade and not first)
    if plan.regimes:
        _require_one_person_may(history, None if has_own_notice else plan)
    return first + plan.adopt(history, by, reason, notice)


def revert_rules(
    work: UnitOfWork, number: int, *, by: str, reason: str, effective: int | None = None, notice: str = ""
) -> list[int]:
    """One person takes back the overlay of an adoption. Returns the numbers of the new adoptions."""
    require_name_and_reason("reverting rules", by, reason)
    plan = plan_revert(work, number, effective)
    _require_one_person_may(work.rules, plan)
    return plan.adopt(work.rules, by, reason, notice)


def plan_overlays(
    history: RuleHistory, overlays: Sequence[RuleDocument], effective: int | None, *, upgrade: bool
) -> RulePlan:
    regimes = [
        Regime(at, book, revise(book, overlays, upgrade=upgrade)) for at, book in _from(history, effective)
    ]
    change = ", ".join([*([BUNDLED] * upgrade), *(overlay.name for overlay in overlays)])
    return RulePlan(change, tuple(regimes) if upgrade or not all(map(_is_unchanged, regimes)) else ())


def plan_revert(work: UnitOfWork, number: int, effective: int | None) -> RulePlan:
    history = work.rules
    names = ", ".join(document.name for document in overlay_of(history, number))
    # Before the adoption's start, and after an earlier revert's, any copy of the file is another adoption's.
    first, done = history.start_of(number), reverted_by(history, number)
    held = range(first, FOREVER if done is None else history.start_of(done))
    every = (
        Regime(at, old, book_without(old, history, number) if (at or -FOREVER) in held else old)
        for at, old in _from(history, effective)
    )
    if not (regimes := tuple(dropwhile(_is_unchanged, every))):
        cause = "is no part of the rules" if done is None else f"was taken back by adoption {done}"
        raise RefusedError(f"adoption {number} {cause}", "See `fxfix rules history`.")
    for regime in regimes:
        require_unused(work, regime.old, regime.new, number)
    return RulePlan(f"the rules without {names} of adoption {number}", regimes, number)


def revise(book: RuleBook, overlays: Sequence[RuleDocument], *, upgrade: bool = False) -> RuleBook:
    if upgrade:
        book = RuleBook(
            [*bundled_documents(), *(document for document in book.documents if document.layer)]
        ).checked()
    return book.overlaid(overlays)


def short_notice(history: RuleHistory, effective: int | None) -> str | None:
    """Why a change from this fix time, if adopted now, would give clients too little notice."""
    days = history.terms_now(GovernanceTerms).rule_change_notice_days
    earliest = history.now + days * DAY
    if not days or (effective is not None and effective >= earliest):
        return None
    return f"the rules ask for {counted(days, 'day')} of notice, which would end at {iso(earliest)}"


def _require_one_person_may(history: RuleHistory, needs_notice: RulePlan | None) -> None:
    if history.terms_now(GovernanceTerms).rule_change_needs_approval:
        raise RefusedError(
            "this ledger's rules change only with a second person's approval",
            "Propose the change with `fxfix rules propose`.",
        )
    if needs_notice and (cause := short_notice(history, needs_notice.regimes[0].start)):
        raise RefusedError(
            cause,
            "Adopt it with a later `effective=`, or propose it: an approver can override.",
        )


def _from(history: RuleHistory, effective: int | None) -> list[tuple[int | None, RuleBook]]:
    """The book that governs at a fix time, and each that is adopted for a later one, with their starts."""
    starts = [entry.event.effective for entry in history.regimes()]
    later = [start for start in starts if start is not None and (effective is None or start > effective)]
    return [(start, history.at(-FOREVER if start is None else start).book) for start in (effective, *later)]


def _is_unchanged(regime: Regime) -> bool:
    return regime.old.digest == regime.new.digest
