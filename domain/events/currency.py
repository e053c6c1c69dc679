"""The events of a currency's aggregate."""

from attrs import field, frozen

from fxfix.domain.half_hours import currency_stream
from fxfix.domain.log import AuditNote, Event, topic
from fxfix.domain.prices import Quote
from fxfix.domain.rates import RateSheet
from fxfix.domain.ticks.batch import TickBatch
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import iso


@frozen
class CurrencyEvent(Event):
    currency: str
    fix_time: int

    @property
    def stream(self) -> str:
        return currency_stream(self.currency, self.fix_time)


@topic("ticks-recorded.1")
@frozen
class TicksRecorded(CurrencyEvent):
    source: str
    batches: tuple[TickBatch, ...]
    late: int = 0
    """How many lie in a window that had already closed."""
    feed: str = ""
    """A token's name, or the `by` of an `ingest`. A `run` closes its own windows, and is no feed."""
    late_for: tuple[int, ...] = ()
    """The fix times of the closed windows, unless there is only that of this half hour."""
    restores: int = 0
    """For ticks put back when a load was voided: the log position of the `TicksRepeated` that names them."""

    @property
    def pair(self) -> Pair:
        return self.batches[0].pair

    @property
    def first_ns(self) -> int:
        return min(batch.first_ns for batch in self.batches)

    @property
    def last_ns(self) -> int:
        return max(batch.last_ns for batch in self.batches)

    def audit_note(self) -> AuditNote | None:
        if not self.late:
            return None
        text = f"{self.late:,} ticks from {self.source} came after the window had closed"
        if len(self.late_for) > 1:
            text += f", for {len(self.late_for)} fix times up to {iso(self.late_for[-1])}"
        return AuditNote("late-ticks", text, "", self.currency, min(self.late_for, default=self.fix_time))


@topic("ticks-repeated.1")
@frozen
class TicksRepeated(CurrencyEvent):
    """Some of a load's ticks were there already. They stay if the earlier load is voided."""

    source: str
    pair: Pair
    first_ns: int
    last_ns: int
    batches: tuple[TickBatch, ...] = ()
    """All the load's ticks of this half hour. Empty if they are just what the ledger now has in the span."""


@topic("ticks-voided.1")
@frozen
class TicksVoided(CurrencyEvent):
    """An approved case takes back a load's ticks of this half hour. They stay in the log."""

    pair: Pair
    positions: tuple[int, ...]
    """Where the log holds the load's `TicksRecorded` and `TicksRepeated`."""
    case: int


@frozen
class FixingReference:
    """A currency's rates as they stood at one version of one window."""

    fix_time: int
    version: int


@frozen
class Exclusion:
    """Ticks from `first_ns` to `last_ns` inclusive, of one tenor or contributor if it is named."""

    first_ns: int
    last_ns: int
    tenor: str | None = None
    contributor: str | None = None


@frozen
class Judgement:
    """A value that a person set: the spot, or a forward's quoted side."""

    tenor: str
    quote: Quote


@frozen
class WindowInputs:
    """All that decides a window. The same inputs give the same rates for ever."""

    adoption: int
    """The rule book, by its version in the stream of adoptions."""
    ticks_through: int
    """Ticks count if they were recorded at or before this version of the window."""
    earlier: FixingReference | None = None
    """What a carry-forward would copy."""
    edition: str | None = None
    """Set when the user forced one."""
    suspended: tuple[str, ...] = ()
    exclusions: tuple[Exclusion, ...] = ()
    judgements: tuple[Judgement, ...] = ()
    failure: str = ""
    """Why the window could not be calculated, such as a plug-in's error. It then has no rates."""
    voided: frozenset[int] = frozenset()
    """The log positions of ticks that do not count, because their load was taken back."""
    restored: frozenset[int] = frozenset()
    """The positions of ticks that count although recorded later: another load had brought them in time."""
    other_ticks_through: int = 0
    """Ticks kept in the streams of other half hours count if they lie at or before this log position."""

    def counts(self, position: int, *, in_time: bool) -> bool:
        """Whether the ticks at a log position count. `in_time` says that they came before the cut."""
        return (in_time or position in self.restored) and position not in self.voided


@frozen
class NoFixing:
    tenor: str
    rule: str
    nothing_to_carry: bool = False


@frozen
class Tally:
    used: int = 0
    disregarded: dict[str, int] = field(factory=dict)
    unfixed: tuple[NoFixing, ...] = ()


@frozen
class WindowDecided(CurrencyEvent):
    inputs: WindowInputs
    tally: Tally
    book_digest: bytes


@topic("window-closed.1")
@frozen
class WindowClosed(WindowDecided):
    follows: int
    """The scheduled fix time before this one."""
    behind_schedule: bool = False
    """A live service closed it while catching up."""

    def audit_note(self) -> AuditNote | None:
        if self.behind_schedule:
            return AuditNote("late-publication", "Closed behind schedule", "", self.currency, self.fix_time)
        if self.tally.unfixed:
            causes = (
                f"{gap.tenor}: {gap.rule}{', with nothing to carry' * gap.nothing_to_carry}"
                + f" ({self.inputs.failure})" * bool(self.inputs.failure)
                for gap in self.tally.unfixed
            )
            is_routine = all(gap.rule == "no-tn-when-tomorrow-is-spot" for gap in self.tally.unfixed)
            kind = "no-tom-next" if is_routine else "no-fixing"
            return AuditNote(kind, "; ".join(causes), "", self.currency, self.fix_time)
        return None


@topic("window-corrected.1")
@frozen
class WindowCorrected(WindowDecided):
    """A closed window takes new inputs, through an approved case."""

    case: int


@topic("window-reopened.1")
@frozen
class WindowReopened(WindowDecided):
    """A window that only a voided load had closed is open again. `inputs` are those that it had.

    Its rates are withdrawn in the same commit.
    """

    case: int
    approved_by: str
    follows: int
    precedes: int
    """The currency's scheduled fix times on either side."""
    was_last: bool = False
    """No window of this fix time stays closed, so the dollar pegs are withdrawn too."""


@frozen
class Publication(CurrencyEvent):
    rates: RateSheet


@topic("fixing-published.1")
@frozen
class FixingPublished(Publication):
    """The currency's spot, curve and value-tomorrow rate."""


@topic("fixing-carried-forward.1")
@frozen
class FixingCarriedForward(Publication):
    """The currency's rates, when its spot is a copy of an earlier fixing."""

    reason: str
    """The id of the transition that fired."""
    copies: FixingReference


@topic("fixing-derived.1")
@frozen
class FixingDerived(Publication):
    """The currency's peg, and the crosses that are quoted in it."""


@topic("fixing-restated.1")
@frozen
class FixingRestated(Publication):
    """`rates` replace `before`. One that is only in `before` is withdrawn."""

    before: RateSheet
    case: int
    approved_by: str

    def audit_note(self) -> AuditNote:
        old, new = ({rate.key: rate for rate in sheet} for sheet in (self.before, self.rates))
        changes = "; ".join(f"{old.get(key, 'nothing')} -> {new.get(key, 'withdrawn')}" for key in old | new)
        text = f"Case {self.case}, {iso(self.fix_time)}: {changes}"
        return AuditNote("restatement", text, self.approved_by, self.currency, self.fix_time)
