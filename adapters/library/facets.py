"""The parts of a ledger that have calls of their own, such as `ledger.cases` and `ledger.rules`."""

from threading import Lock
from typing import TYPE_CHECKING, Final

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.times import When
from fxfix.timeline import Timeline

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
    from fxfix.loads import Load
    from fxfix.proofs import Proofs
    from fxfix.restatements import Restatements
    from fxfix.rule_books import RuleBooks
    from fxfix.rule_proposals import RuleProposals
    from fxfix.status import FeedWatch
    from fxfix.tabular import Records
    from fxfix.tokens import Tokens
    from fxfix.work import Work

_MAKING_JOBS: Final = Lock()


class Facets:
    """The base of `Ledger`. Each part is imported when first needed, so that a look-up starts fast."""

    _application: Application
    _jobs: "Jobs | None" = None

    @property
    def archives(self) -> "Archives":
        from fxfix.archives import Archives

        return Archives(self._application)

    @property
    def notification_log(self) -> "LedgerNotificationLog":
        """Every event in order, as eventsourcing's `NotificationLog`, for a follower of your own."""
        from fxfix.adapters.store.notifications import LedgerNotificationLog

        return LedgerNotificationLog(self._application.store)

    @property
    def contributors(self) -> "Contributors":
        from fxfix.contributors import Contributors

        return Contributors(self._application)

    @property
    def audit(self) -> "Audit":
        from fxfix.audit import Audit

        return Audit(self._application)

    @property
    def indices(self) -> "Indices":
        from fxfix.ledger_indices import Indices

        return Indices(self._application)

    @property
    def cases(self) -> "Cases":
        from fxfix.cases import Cases

        return Cases(self._application)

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
        from fxfix.loads import list_loads

        return list_loads(self._application, start, end, feed, after, limit, newest_first=newest_first)

    @property
    def complaints(self) -> "Complaints":
        from fxfix.complaints import Complaints

        return Complaints(self._application)

    @property
    def alerts(self) -> "Alerts":
        from fxfix.alerts import Alerts

        return Alerts(self._application)

    @property
    def restatements(self) -> "Restatements":
        from fxfix.restatements import Restatements

        return Restatements(self._application)

    @property
    def rule_proposals(self) -> "RuleProposals":
        from fxfix.rule_proposals import RuleProposals

        return RuleProposals(self._application)

    @property
    def work(self) -> "Work":
        from fxfix.work import Work

        return Work(self._application)

    @property
    def rules(self) -> "RuleBooks":
        from fxfix.rule_books import RuleBooks

        return RuleBooks(self._application)

    @property
    def proofs(self) -> "Proofs":
        from fxfix.proofs import Proofs

        return Proofs(self._application)

    @property
    def tokens(self) -> "Tokens":
        from fxfix.tokens import Tokens

        return Tokens(self._application)

    @property
    def feeds(self) -> "FeedWatch":
        from fxfix.status import FeedWatch

        return FeedWatch(self._application)

    @property
    def jobs(self) -> "Jobs":
        from fxfix.jobs import Jobs

        with _MAKING_JOBS:
            self._jobs = self._jobs or Jobs(self._application)
        return self._jobs

    @property
    def timeline(self) -> Timeline:
        return Timeline(self._application)

    @property
    def live(self) -> "Live":
        from fxfix.live import Live

        return Live(self._application)
