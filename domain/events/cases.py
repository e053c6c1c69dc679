"""The events of a restatement case."""

from datetime import date
from decimal import Decimal

from attrs import field, frozen

from fxfix.domain.events.currency import Exclusion, Judgement
from fxfix.domain.events.sources import loads_in_words
from fxfix.domain.log import AuditNote, Event, sole, topic
from fxfix.domain.rates import RateSheet
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.schedule import iso, moment_us


def case_stream(case: int) -> str:
    return f"case/{case}"


@frozen
class Correction:
    """What a case does to the windows of a period. Both ends are inclusive."""

    currencies: tuple[str, ...]
    """Empty for a case that covers every currency."""
    first: int
    last: int
    exclusions: tuple[Exclusion, ...] = ()
    judgement: Judgement | None = None
    overlays: tuple[RuleDocument, ...] = ()
    admit_late: bool = False
    redo_carry: bool = False
    publish_failed: bool = False
    reinstate: bool = False
    """Lifts the exclusions and judgements of earlier cases."""
    void_loads: tuple[int, ...] = ()
    reverts: int | None = None
    """The adoption whose overlay is taken out of the windows' rules."""
    redo_interest: bool = False
    """Works index levels out again from the interest rates imported since."""
    names_windows: bool = True
    """False if only the voided loads say which windows are meant. The period is then that of their ticks."""

    @property
    def changes_rules(self) -> bool:
        return bool(self.overlays) or self.reverts is not None

    @property
    def period(self) -> str:
        return iso(self.first) if self.first == self.last else f"{iso(self.first)} to {iso(self.last)}"

    @property
    def contributors(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(one.contributor for one in self.exclusions if one.contributor is not None))

    def __str__(self) -> str:
        """The correction in words, such as "void load 3, admit late ticks". It names no contributor."""
        steps = ["lift earlier exclusions and judgements"] * self.reinstate
        steps += [f"void {loads_in_words(self.void_loads)}"] if self.void_loads else []
        steps += ["admit late ticks"] * self.admit_late
        steps += map(_excluding, self.exclusions)
        steps += [f"take back the rules of adoption {self.reverts}"] * (self.reverts is not None)
        steps += (f"apply {overlay.name}" for overlay in self.overlays)
        steps += ["publish what failed"] * self.publish_failed
        steps += ["redo the carry-forward"] * self.redo_carry
        steps += ["use the corrected interest rates"] * self.redo_interest
        if judgement := self.judgement:
            steps.append(f"set {judgement.tenor} to {judgement.quote.bid:f}/{judgement.quote.ask:f}")
        return ", ".join(dict.fromkeys(steps))


def _excluding(exclusion: Exclusion) -> str:
    whose = "" if exclusion.contributor is None else "a contributor's "
    tenor = f"{exclusion.tenor} " if exclusion.tenor else ""
    return f"exclude {whose}{tenor}ticks {exclusion_period(exclusion)}"


def exclusion_period(exclusion: Exclusion) -> str:
    first, last = _stamp(exclusion.first_ns), _stamp(exclusion.last_ns)
    return f"at {first}" if first == last else f"from {first} to {last}"


def _stamp(time_ns: int) -> str:
    return moment_us(time_ns // 1000).isoformat().replace("+00:00", "Z")


@frozen
class RevisedRates:
    """What moves at one fix time. A rate only in `before` is withdrawn, and one only in `after` is new."""

    fix_time: int
    before: RateSheet
    after: RateSheet
    pip_places: dict[str, int]
    """For each pair, the decimal place that counts as a pip."""


@frozen
class RevisedLevel:
    """One published figure of an index that a restatement changes."""

    index: str
    day: date
    fix_time: int
    series: str
    """price, total or inverse."""
    before: Decimal | None
    after: Decimal | None


@frozen
class Impact:
    rates: tuple[RevisedRates, ...]
    levels: tuple[RevisedLevel, ...]
    windows: int
    """How many are decided again."""
    basis: bytes
    """Set only in cases of stored format 1, and no longer read."""
    inputs: bytes = b""
    """A digest of the named windows' ticks and decisions. With another, the case is stale."""
    reopened: int = 0
    """How many of the windows are open again."""
    run_again: tuple[int, ...] = ()
    """Loads of format 1 that may have shared ticks with a voided one."""


@frozen
class Assessment:
    """What can be computed of the grounds for restating."""

    kinds: dict[str, int]
    """How many rates move, by kind."""
    largest: str
    """The largest move in words, with its figures."""
    material: bool
    deadlines: dict[str, int]
    """For each currency, the fix time whose publication ends the time for restating."""
    basis_points: Decimal | None = None
    """The move of the bid or ask that moves most."""


@frozen
class CaseEvent(Event):
    case: int
    by: str

    @property
    def stream(self) -> str:
        return case_stream(self.case)


@topic("case-proposed.1")
@frozen
class CaseProposed(CaseEvent):
    reason: str
    correction: Correction
    impact: Impact
    assessment: Assessment
    factors: dict[str, str] = field(factory=dict)
    """The proposer's words, by letter."""

    def audit_note(self) -> AuditNote:
        correction = self.correction
        named = f" ({', '.join(correction.contributors)})" if correction.contributors else ""
        subject = f"{', '.join(correction.currencies) or 'every currency'} at {correction.period}"
        text = f"Case {self.case} proposed for {subject}: {correction}{named}. Reason: {self.reason}"
        kind = "judgement" if correction.judgement else "case"
        return AuditNote(kind, text, self.by, sole(correction.currencies), correction.first)


@frozen
class CaseStep(CaseEvent):
    currencies: tuple[str, ...]
    fix_time: int
    note: str

    def _audit(self, kind: str, text: str) -> AuditNote:
        text = f"Case {self.case} {text}" + (f" Note: {self.note}" if self.note else "")
        return AuditNote(kind, text, self.by, sole(self.currencies), self.fix_time)


@topic("case-refreshed.1")
@frozen
class CaseRefreshed(CaseStep):
    """A case's impact is worked out anew. Its correction and its number stay the same."""

    impact: Impact
    assessment: Assessment

    def audit_note(self) -> AuditNote:
        return self._audit("case", f"refreshed. The largest move is now: {self.assessment.largest}.")


@topic("case-approved.1")
@frozen
class CaseApproved(CaseStep):
    """The case's whole impact is published in the same commit."""

    overridden: tuple[str, ...] = ()
    """The rules that would have barred it."""
    override: str = ""
    impact: Impact | None = None
    assessment: Assessment | None = None
    """What was published, if copies, crosses or levels had come or changed since the proposal."""

    def audit_note(self) -> AuditNote:
        how = f", overriding {' and '.join(self.overridden)}: {self.override}" if self.overridden else ""
        grown = " It also covers what was published after the proposal." if self.impact else ""
        return self._audit("case", f"approved{how}.{grown}")


@topic("case-rejected.1")
@frozen
class CaseRejected(CaseStep):
    """A decision not to restate. The proposal holds every figure that would have been published."""

    largest: str

    def audit_note(self) -> AuditNote:
        return self._audit("case", f"rejected. The largest move would have been: {self.largest}.")


@topic("case-reviewed.1")
@frozen
class CaseReviewed(CaseStep):
    def audit_note(self) -> AuditNote:
        return self._audit("review", "reviewed for the committee.")
