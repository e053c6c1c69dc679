"""A restatement case as programs receive it, with every rate and index level that it moves."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from hashlib import sha256

from attrs import field, frozen

from fxfix.domain.events.cases import CaseApproved, CaseProposed, Correction, Impact
from fxfix.domain.prices import basis_points
from fxfix.domain.rates import Rate
from fxfix.domain.restatement.assessment import FACTORS, computed_factors
from fxfix.domain.restatement.moves import Move, moves_of
from fxfix.domain.restatement.register import CaseFile, CaseStatus
from fxfix.projections.fixings.records import sides
from fxfix.projections.restatements.history import RestatementHistory
from fxfix.projections.snapshot import Snapshot
from fxfix.rules.schedule import US_PER_SECOND, iso, moment, moment_us
from fxfix.rules.wording import counted


@frozen
class RateChange:
    """One rate before and after a case. With no `old_status` it is new; with no `new_status`, withdrawn."""

    fix_time: datetime
    pair: str
    tenor: str
    kind: str
    """spot, carried spot, forward, value-tomorrow, peg or cross."""
    old_bid: Decimal | None
    old_ask: Decimal | None
    old_mid: Decimal | None
    old_points_bid: Decimal | None
    old_points_ask: Decimal | None
    old_status: str | None
    old_value_date: date | None
    new_bid: Decimal | None
    new_ask: Decimal | None
    new_mid: Decimal | None
    new_points_bid: Decimal | None
    new_points_ask: Decimal | None
    new_status: str | None
    new_value_date: date | None
    pips: Decimal | None
    """The move of the mid, in units of the last published place of the spot bid."""
    basis_points: Decimal | None


@frozen
class LevelChange:
    index: str
    series: str
    day: date
    fix_time: datetime
    old: Decimal | None
    new: Decimal | None
    basis_points: Decimal | None


@frozen
class Factor:
    letter: str
    question: str
    computed: str
    stated: str
    """The proposer's words."""


@frozen(slots=False, kw_only=True)
class Case:
    """A proposed correction and what became of it. Its names and reasons are not for the public."""

    id: int
    status: CaseStatus
    currencies: tuple[str, ...]
    """The currencies whose windows the case corrects. For rules corrected for all, those whose rates move."""
    first: datetime
    last: datetime
    correction: str
    contributors: tuple[str, ...]
    reason: str
    proposed_by: str
    proposed_at: datetime
    rates: int
    """How many rates move."""
    index_levels: int
    basis_points: Decimal | None
    """The largest move of any bid or ask."""
    material: bool
    deadline: datetime
    """Once the currency is published at or after this fix time, approval needs an override."""
    factors: tuple[Factor, ...]
    decided_by: str | None
    decided_at: datetime | None
    decision_note: str
    override: str
    reviewed_by: str | None
    reviewed_at: datetime | None
    review_note: str
    complaints: tuple[int, ...]
    voids: tuple[int, ...] = ()
    """The ids of the loads that it takes back."""
    reopened_windows: int = 0
    run_again: tuple[int, ...] = ()
    """Loads of the first release that may have shared ticks with a voided one. Run their files again."""
    refreshed_by: str | None = None
    refreshed_at: datetime | None = None
    added: int = 0
    """How many of the rates have come, or changed, since the impact was last put to an approver."""
    _impact: Impact = field(repr=False, eq=False)
    _steps: Correction = field(repr=False, eq=False)
    _added: Sequence[Move] = field(default=(), repr=False, eq=False, alias="added_moves")

    def __str__(self) -> str:
        first, last = (iso(int(time.timestamp())) for time in (self.first, self.last))
        period = first if first == last else f"{first} to {last}"
        size = f", by up to {self.basis_points} basis points" if self.basis_points else ""
        return (
            f"Case {self.id}: {self.status}\n"
            f"  Fixings     {', '.join(self.currencies)} at {period}\n"
            f"  Correction  {self.correction}\n"
            f"  Proposed    by {self.proposed_by}: {self.reason!r}\n"
            f"  Moves       {counted(self.rates, 'rate')}{size}; {counted(self.index_levels, 'index level')}"
        )

    @property
    def awaits_review(self) -> bool:
        return self.status == "approved" and self.reviewed_by is None

    @cached_property
    def changes(self) -> tuple[RateChange, ...]:
        """Every rate that the case moves, or would move if approved, in order of fix time."""
        return tuple(self.iter_changes())

    def iter_changes(self) -> Iterator[RateChange]:
        return map(_change_of, moves_of(self._impact))

    @cached_property
    def added_changes(self) -> tuple[RateChange, ...]:
        """The `changes` that the proposal did not show, such as later carried copies of the error."""
        return tuple(map(_change_of, self._added))

    @cached_property
    def fingerprint(self) -> str:
        """Stands for the whole impact. Pass a dry run's as `previewed`, to record exactly what was seen."""
        digest = sha256(f"{self.currencies} {self.correction} {self._impact.levels}".encode())
        for move in moves_of(self._impact):
            digest.update(f"{move}\n".encode())
        return digest.hexdigest()

    @cached_property
    def level_changes(self) -> tuple[LevelChange, ...]:
        return tuple(
            LevelChange(
                level.index,
                level.series,
                level.day,
                moment(level.fix_time),
                level.before,
                level.after,
                basis_points(level.before, level.after),
            )
            for level in self._impact.levels
        )


def correction_of(case: Case) -> Correction:
    """What `case.correction` says in words."""
    return case._steps  # noqa: SLF001 (a public field would promise the event's form to programs)


def case_numbered(snapshot: Snapshot, number: int) -> Case:
    file = CaseFile.load(snapshot.log, number)
    return case_of(file, RestatementHistory(snapshot.sql).complaints_about(file.proposal.event.case))


def case_of(file: CaseFile, complaints: Sequence[int] = (), now: CaseProposed | None = None) -> Case:
    """A case as programs receive it. For an undecided one, `now` has the impact that it would have today."""
    proposal, decision, review = now or file.outcome, file.decision, file.review
    refresh, added = next(reversed(file.refreshes), None), _added(file.proposed.impact, proposal.impact)
    correction, assessment = proposal.correction, proposal.assessment
    computed = computed_factors(proposal, file.proposal.recorded_at_us // US_PER_SECOND)
    return Case(
        id=proposal.case,
        status=file.status,
        currencies=tuple(sorted(assessment.deadlines)),
        first=moment(correction.first),
        last=moment(correction.last),
        correction=str(correction),
        contributors=correction.contributors,
        reason=proposal.reason,
        proposed_by=proposal.by,
        proposed_at=moment_us(file.proposal.recorded_at_us),
        rates=sum(assessment.kinds.values()),
        index_levels=len(proposal.impact.levels),
        basis_points=assessment.basis_points,
        material=assessment.material,
        deadline=moment(min(assessment.deadlines.values())),
        factors=_factors(computed, proposal.factors),
        decided_by=decision.event.by if decision else None,
        decided_at=moment_us(decision.recorded_at_us) if decision else None,
        decision_note=decision.event.note if decision else "",
        override=decision.event.override if decision and isinstance(decision.event, CaseApproved) else "",
        reviewed_by=review.event.by if review else None,
        reviewed_at=moment_us(review.recorded_at_us) if review else None,
        review_note=review.event.note if review else "",
        complaints=tuple(complaints),
        voids=correction.void_loads,
        reopened_windows=proposal.impact.reopened,
        run_again=proposal.impact.run_again,
        refreshed_by=refresh.event.by if refresh else None,
        refreshed_at=moment_us(refresh.recorded_at_us) if refresh else None,
        added=len(added),
        impact=proposal.impact,
        steps=correction,
        added_moves=added,
    )


def _added(proposed: Impact, published: Impact) -> list[Move]:
    if published is proposed:
        return []
    shown = set(moves_of(proposed))
    return [move for move in moves_of(published) if move not in shown]


def _factors(computed: Mapping[str, str], stated: Mapping[str, str]) -> tuple[Factor, ...]:
    return tuple(
        Factor(key, text, computed.get(key, ""), stated.get(key, "")) for key, text in FACTORS.items()
    )


def _change_of(move: Move) -> RateChange:
    return RateChange(
        moment(move.fix_time),
        str(move.rate.pair),
        move.rate.tenor,
        move.kind,
        *_figures(move.before),
        *_figures(move.after),
        move.pips,
        basis_points(*move.mids) if move.mids else None,
    )


_Figure = Decimal | None


def _figures(
    rate: Rate | None,
) -> tuple[_Figure, _Figure, _Figure, _Figure, _Figure, str | None, date | None]:
    if rate is None:
        return None, None, None, None, None, None, None
    return *sides(rate.price), rate.mid, *sides(rate.points), rate.status, rate.value_date
