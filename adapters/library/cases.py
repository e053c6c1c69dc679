"""Restatement cases, and the notices that go to clients."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from attrs import evolve, frozen

from fxfix.adapters.application import Application, Transaction
from fxfix.adapters.arguments.corrections import Price, TickRange, quote_of, subject_of
from fxfix.adapters.arguments.loads import LoadIds
from fxfix.adapters.arguments.numbers import whole_number
from fxfix.adapters.arguments.times import When, day_of, fix_time_of, known_at_us
from fxfix.adapters.user_files.rule_files import Rules, read_rules
from fxfix.case_scope import NamedWindows, aimed, loads_to_void
from fxfix.domain.events.cases import Correction
from fxfix.domain.events.currency import Judgement
from fxfix.domain.governance.alert_desk import AlertDesk
from fxfix.domain.log import Recorded
from fxfix.domain.restatement.cases import CaseDesk
from fxfix.domain.restatement.cessation import cease
from fxfix.domain.restatement.register import CaseFile, CaseStatus
from fxfix.projections.casework.register import Search, find, label
from fxfix.projections.loads import Loads
from fxfix.projections.restatements.cases import Case, case_numbered, case_of, correction_of
from fxfix.projections.restatements.history import RestatementHistory
from fxfix.projections.restatements.notices import Notice, notices_after
from fxfix.rules.errors import RefusedError
from fxfix.rules.instruments import SPOT, Pair, parse_tenor
from fxfix.searching import search_for
from fxfix.tabular import Records
from fxfix.turns import between_closings

if TYPE_CHECKING:
    from fxfix.projections.explanations.window_ticks import WindowTicks

__all__ = ["CaseStatus", "Cases", "Notice"]


@frozen
class Cases:
    """A ledger's restatement cases. `by` is not authenticated. A step that a rule forbids is refused."""

    _application: Application

    @between_closings
    def propose(
        self,
        pair: str | Iterable[str] | None = None,
        at: When | None = None,
        *,
        by: str,
        reason: str,
        through: When | None = None,
        tenor: str | None = None,
        exclude: str | Sequence[TickRange] = (),
        exclude_contributors: str | Sequence[str] = (),
        admit_late: bool = False,
        price: Price | None = None,
        rules: Rules = (),
        publish_failed: bool = False,
        redo_carry: bool = False,
        reinstate: bool = False,
        factors: Mapping[str, str] | None = None,
        expected: When | None = None,
        dry_run: bool = False,
        void_loads: LoadIds = (),
        void_feed: str | None = None,
        received: TickRange | None = None,
        revert_rules: int | None = None,
        redo_interest: bool = False,
        previewed: str | None = None,
    ) -> Case:
        """Opens a case for the fixing `at`, or all up to `through`. It changes no rate.

        `exclude` is ranges of tick stamps, narrowed to `exclude_contributors` and `tenor` if given.
        `price` is an expert judgement. A material case sends clients a notice, which names the
        `expected` date of a revision. A `dry_run` returns the case and records nothing;
        with its `fingerprint` as `previewed`, a proposal is refused if its impact has changed since.

        These need no pair or time: `void_loads`, or a `void_feed`'s batches `received` in a period;
        `revert_rules`, an adoption whose overlay was wrong; and `redo_interest`, for index levels.
        """
        overlays, due = tuple(read_rules(rules)), None if expected is None else day_of(expected)
        with self._application.writing() as transaction:
            correction = Correction(
                (),
                0,
                0,
                judgement=None if price is None else Judgement(SPOT, quote_of(price)),
                overlays=overlays,
                admit_late=admit_late,
                redo_carry=redo_carry,
                publish_failed=publish_failed,
                reinstate=reinstate,
                void_loads=loads_to_void(transaction, void_loads, void_feed, received),
                reverts=whole_number("revert_rules", revert_rules),
                redo_interest=redo_interest,
            )
            named = NamedWindows(pair, at, through, tenor, exclude, exclude_contributors)
            desk = self._desk(transaction)
            proposal = desk.draft(aimed(transaction, correction, named), by, reason, factors or {})
            drafted = case_of(CaseFile(Recorded(proposal, 1, 0, transaction.log.now_us)))
            if dry_run:
                return drafted
            _as_previewed(drafted, previewed, "propose")
            desk.propose(proposal, due)
            return case_numbered(transaction, proposal.case)

    @between_closings
    def preview(self, case: int) -> Case:
        """A case with the impact that approving it now would publish. It records nothing.

        `added_changes` are the rates that have come since the proposal. A stale case is refused.
        """
        with self._application.writing() as transaction:
            file, recorded = CaseFile.load(transaction.log, case), case_numbered(transaction, case)
            if file.decision:
                return recorded
            return case_of(file, recorded.complaints, self._desk(transaction).as_of_now(file))

    @between_closings
    def refresh(self, case: int, *, by: str, reason: str = "") -> Case:
        """Works out a stale case's impact anew. Whoever does so cannot approve it."""
        with self._application.writing() as transaction:
            self._desk(transaction).refresh(case, by, reason)
            return case_numbered(transaction, case)

    @between_closings
    def approve(
        self,
        case: int,
        *,
        by: str,
        reason: str = "",
        override: str | None = None,
        previewed: str | None = None,
    ) -> Case:
        """Publishes the whole impact in one transaction. `override` says why a deadline is set aside.

        With the `fingerprint` of a `preview` as `previewed`, it publishes that impact or nothing.
        """
        with self._application.writing() as transaction:
            self._desk(transaction).approve(case, by, reason, override)
            return _as_previewed(case_numbered(transaction, case), previewed, "approve")

    def reject(self, case: int, *, by: str, reason: str = "") -> Case:
        """Decides not to restate. The case keeps the figures that would have been.

        Alerts that were turned into the case are open again, since nothing has answered them.
        """
        with self._application.writing() as transaction:
            self._desk(transaction).reject(case, by, reason)
            for alert in find(transaction.sql, Search("alert", [[label("case", case)]])):
                AlertDesk(transaction.log).reopen(alert, by, f"case {case} was rejected")
            return case_numbered(transaction, case)

    def review(self, case: int, *, by: str, note: str) -> Case:
        """Records the committee's review of a decided case."""
        with self._application.writing() as transaction:
            self._desk(transaction).review(case, by, note)
            return case_numbered(transaction, case)

    def get(self, case: int) -> Case:
        with self._application.reading() as transaction:
            return case_numbered(transaction, case)

    def window(self, case: Case, pair: str, at: When, *, tenor: str = SPOT) -> "WindowTicks | None":
        """A window that a case or a dry run corrects, as it stood before the case was decided.

        The ticks that the case excludes, admits or voids are in `marked["in question"]`.
        """
        from fxfix.projections.explanations.ticks_in_question import window_in_question

        decided_us, rate = (
            known_at_us(case.decided_at),
            (Pair.parse(pair), parse_tenor(tenor), fix_time_of(at)),
        )
        with self._application.reading() as transaction:
            return window_in_question(transaction, correction_of(case), *rate, decided_us and decided_us - 1)

    def overrides_needed(self, case: int) -> list[str]:
        """Why approving a case now would need an override. Empty if it would not."""
        with self._application.reading() as transaction:
            file = CaseFile.load(transaction.log, case)
            return [] if file.decision else list(self._desk(transaction).bars(file.proposed).values())

    def notices(self, *, after: int = 0, limit: int | None = None) -> Records[Notice]:
        """The notices to clients, oldest first. `after` is the position of the last one already seen."""
        with self._application.reading() as transaction:
            return Records(notices_after(transaction, after, limit), Notice)

    def cease(
        self,
        currency: str,
        start: When,
        *,
        by: str,
        reason: str,
        notice: str = "",
        override: str | None = None,
    ) -> Notice:
        """Ends a currency's fixings from a trade date. `notice` is added to what clients are told."""
        with self._application.writing() as transaction:
            history, code = RestatementHistory(transaction.sql), currency.strip().upper()
            position = cease(
                transaction,
                history,
                code,
                day_of(start),
                by=by,
                reason=reason,
                advice=notice,
                override=override,
            )
            return notices_after(transaction, position - 1, 1)[0]

    def _desk(self, transaction: Transaction) -> CaseDesk:
        history = RestatementHistory(transaction.sql)
        return CaseDesk(
            transaction,
            history,
            Loads(transaction),
            partial(_rolled_back, transaction),
            self._application.progress,
        )

    def list(
        self,
        pair: str | None = None,
        *,
        start: When | None = None,
        end: When | None = None,
        status: CaseStatus | None = None,
        awaiting_review: bool = False,
        after: int | None = None,
        newest_first: bool = False,
        limit: int | None = None,
    ) -> Records[Case]:
        """A pair and a period select by the fixings that a case changes.

        To go on from an earlier answer, pass the id of its last case as `after`.
        """
        search = search_for("case", status, CaseStatus, (start, end), after, newest_first, limit)
        with self._application.reading() as transaction:
            codes = subject_of(pair, None, transaction.rules.latest().book, crosses=True)[0] if pair else ()
            found = RestatementHistory(transaction.sql).cases(
                codes,
                search.period,
                status,
                awaiting_review,
                after=search.after,
                newest_first=newest_first,
                limit=search.limit,
            )
            return Records((case_numbered(transaction, case) for case in found), Case)


def _as_previewed(case: Case, fingerprint: str | None, step: str) -> Case:
    if fingerprint is not None and fingerprint != case.fingerprint:
        raise RefusedError(
            "the impact is no longer the one that was previewed", f"Preview it again, and then {step}."
        )
    return case


@contextmanager
def _rolled_back(transaction: Transaction) -> Iterator[Transaction]:
    """Undoes all that the block records. It has its own rules, so adopted books are forgotten too."""
    with transaction.log.savepoint():
        yield evolve(transaction, rules=transaction.rules.afresh())
