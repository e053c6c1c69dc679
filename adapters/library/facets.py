"""The parts of a ledger that have calls of their own, such as `ledger.cases` and `ledger.rules`."""

from pkgutil import resolve_name
from threading import Lock
from typing import TYPE_CHECKING, Final, Generic, TypeVar, cast

from attrs import frozen

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.numbers import whole_number
from fxfix.adapters.arguments.times import When, known_at_us, period_of, span_us
from fxfix.tabular import Records

if TYPE_CHECKING:
    from fxfix.adapters.store.notifications import LedgerNotificationLog
    from fxfix.alerts import Alerts
    from fxfix.archives import Archives
    from fxfix.audit import Audit
    from fxfix.cases import Cases
    from fxfix.complaints import Complaints
    from fxfix.contributors import Contributors
    from fxfix.jobs import Jobs
    from fxfix.ledger_indices import Indices
    from fxfix.live import Live
    from fxfix.projections.loads import Load
    from fxfix.proofs import Proofs
    from fxfix.restatements import Restatements
    from fxfix.rule_books import RuleBooks
    from fxfix.rule_proposals import RuleProposals
    from fxfix.status import FeedWatch
    from fxfix.timeline import Timeline
    from fxfix.tokens import Tokens
    from fxfix.work import Work

T = TypeVar("T")
_MAKING_JOBS: Final = Lock()


@frozen
class _Part(Generic[T]):
    """A property that imports a class, such as "fxfix.cases:Cases", and makes one for the ledger."""

    _kind: str

    def __get__(self, ledger: "Facets | None", _owner: type) -> T:
        return cast(T, self if ledger is None else resolve_name(self._kind)(ledger._application))  # noqa: SLF001


class Facets:
    """The base of `Ledger`. Each part is imported when first needed, so that a look-up starts fast."""

    _application: Application
    _jobs: "Jobs | None" = None

    alerts: "_Part[Alerts]" = _Part("fxfix.alerts:Alerts")
    archives: "_Part[Archives]" = _Part("fxfix.archives:Archives")
    audit: "_Part[Audit]" = _Part("fxfix.audit:Audit")
    cases: "_Part[Cases]" = _Part("fxfix.cases:Cases")
    complaints: "_Part[Complaints]" = _Part("fxfix.complaints:Complaints")
    contributors: "_Part[Contributors]" = _Part("fxfix.contributors:Contributors")
    feeds: "_Part[FeedWatch]" = _Part("fxfix.status:FeedWatch")
    indices: "_Part[Indices]" = _Part("fxfix.ledger_indices:Indices")
    live: "_Part[Live]" = _Part("fxfix.live:Live")
    proofs: "_Part[Proofs]" = _Part("fxfix.proofs:Proofs")
    restatements: "_Part[Restatements]" = _Part("fxfix.restatements:Restatements")
    rule_proposals: "_Part[RuleProposals]" = _Part("fxfix.rule_proposals:RuleProposals")
    rules: "_Part[RuleBooks]" = _Part("fxfix.rule_books:RuleBooks")
    timeline: "_Part[Timeline]" = _Part("fxfix.timeline:Timeline")
    tokens: "_Part[Tokens]" = _Part("fxfix.tokens:Tokens")
    work: "_Part[Work]" = _Part("fxfix.work:Work")

    @property
    def jobs(self) -> "Jobs":
        from fxfix.jobs import Jobs

        with _MAKING_JOBS:
            self._jobs = self._jobs or Jobs(self._application)
        return self._jobs

    @property
    def notification_log(self) -> "LedgerNotificationLog":
        """Every event in order, as eventsourcing's `NotificationLog`, for a follower of your own."""
        from fxfix.adapters.store.notifications import LedgerNotificationLog

        return LedgerNotificationLog(self._application.store)

    def loads(
        self,
        *,
        start: When | None = None,
        end: When | None = None,
        feed: str | None = None,
        after: int | None = None,
        newest_first: bool = False,
        limit: int | None = None,
    ) -> "Records[Load]":
        """Each file or batch that brought new ticks. The period is that in which they were recorded.

        `feed` is a person or a token's name. To go on from an earlier answer, pass its last id as `after`.
        """
        from fxfix.projections.loads import Load, LoadFilter, Loads

        period_of(start, end)  # Refuses ends that are the wrong way round.
        first_us = None if start is None else span_us(start)[0]
        after, limit = whole_number("after", after), whole_number("limit", limit)
        wanted = LoadFilter(first_us, known_at_us(end), feed, after, newest_first, limit)
        with self._application.reading() as transaction:
            return Records(Loads(transaction).listed(wanted), Load)
