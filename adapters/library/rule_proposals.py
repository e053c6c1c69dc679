"""Changes of rules that take two people."""

from collections.abc import Sequence
from typing import Final

from attrs import evolve, frozen

from fxfix.adapters.application import Application, Transaction
from fxfix.adapters.arguments.times import When, period_of
from fxfix.adapters.user_files.rule_files import Rules, read_rules
from fxfix.domain.events.rule_proposals import RULE_PROPOSALS, Amendment, PairImpact, TrialImpact
from fxfix.domain.governance.rule_desk import ProposalFile, ProposalStatus, RuleDesk
from fxfix.domain.log import Recorded
from fxfix.domain.recording.adoption import adopt_rules
from fxfix.domain.whatif.proposal import Proposal
from fxfix.projections.casework.register import find
from fxfix.projections.casework.rule_proposals import Comment, RuleProposal, proposal_of
from fxfix.rule_books import RuleBooks
from fxfix.rules.errors import InputError, RefusedError
from fxfix.rules.schedule import DAY, HALF_HOUR, Period, iso, moment
from fxfix.rules.wording import counted
from fxfix.searching import search_for
from fxfix.whatif import Trial, WhatIfQuery

__all__ = ["Comment", "PairImpact", "ProposalStatus", "RuleProposal", "RuleProposals"]

RECENT_SECONDS: Final = DAY
"""Unless a period is named, a change is tried on this much of the latest fix times."""


@frozen
class RuleProposals:
    """One person proposes a change of rules, and someone else decides. `by` is not authenticated."""

    _application: Application

    def propose(
        self,
        overlays: Rules = (),
        *,
        by: str,
        reason: str,
        effective: When | None = None,
        notice: str = "",
        upgrade: bool = False,
        revert: int | None = None,
        start: When | None = None,
        end: When | None = None,
        dry_run: bool = False,
    ) -> RuleProposal:
        """Records a change with its impact on a period, by default the last 24 hours of fix times.

        `overlays` is files, or a mapping of names to TOML. `revert` names an adoption to take back instead.
        `notice` is published to clients on approval. A `dry_run` returns the proposal and records nothing.
        """
        documents = read_rules(overlays)
        if (revert is None) != bool(documents or upgrade):
            raise InputError(
                "a proposal either adds rules or takes an adoption back",
                "Give overlays or `upgrade=True`, or else `revert=`.",
            )
        first = None if effective is None else period_of(effective, None).first
        amendment, period = Amendment(tuple(documents), upgrade, revert, first), period_of(start, end)
        if revert is None:
            RuleBooks(self._application).check([{one.name: one.text} for one in documents], upgrade=upgrade)
        if documents and not dry_run and not self._application.store.exists():
            with self._application.writing(create=True) as transaction:
                adopt_rules(transaction.rules, (), by=by, reason=reason)
        with self._application.reading() as transaction:
            draft = RuleDesk(transaction).draft(amendment, by, reason, notice)
            adoptions = len(transaction.rules.adoptions)
            tried, now_us = _tried(transaction, period, has_start=start is not None), transaction.log.now_us
        draft = evolve(draft, impact=self._impact(amendment, tried))
        if dry_run:
            return proposal_of(ProposalFile(Recorded(draft, draft.proposal, 0, now_us)))
        with self._application.writing() as transaction:
            if len(transaction.rules.adoptions) != adoptions:
                raise RefusedError(
                    "the rules changed while the proposal was being tried", "Propose it again."
                )
            made = evolve(draft, proposal=transaction.log.version(RULE_PROPOSALS) + 1)
            transaction.log.append([made])
            return _numbered(transaction, made.proposal)

    def comment(self, proposal: int, text: str, *, by: str, reply_to: int | None = None) -> RuleProposal:
        with self._application.writing() as transaction:
            RuleDesk(transaction).comment(proposal, by, text, reply_to)
            return _numbered(transaction, proposal)

    def approve(
        self, proposal: int, *, by: str, reason: str = "", override: str | None = None
    ) -> RuleProposal:
        """Adopts the change and tells clients. `override` says why they get less notice than is due."""
        with self._application.writing() as transaction:
            RuleDesk(transaction).approve(proposal, by, reason, override)
            return _numbered(transaction, proposal)

    def reject(self, proposal: int, *, by: str, reason: str = "") -> RuleProposal:
        with self._application.writing() as transaction:
            RuleDesk(transaction).reject(proposal, by, reason)
            return _numbered(transaction, proposal)

    def get(self, proposal: int) -> RuleProposal:
        with self._application.reading() as transaction:
            return _numbered(transaction, proposal)

    def override_needed(self, proposal: int) -> str | None:
        """Why approving a proposal now would need an override, if it would."""
        with self._application.reading() as transaction:
            file = ProposalFile.load(transaction.log, proposal)
            return None if file.decision else RuleDesk(transaction).bar(file)

    def _impact(self, amendment: Amendment, period: Period | None) -> TrialImpact:
        if period is None:
            return TrialImpact("Not tried: the ledger has no closed window in that period.")
        change = Proposal(amendment.overlays, upgrade=amendment.upgrade, reverts=amendment.reverts)
        trial = Trial(
            self._application, WhatIfQuery(start=moment(period.first), end=moment(period.last)), change
        )
        try:
            differing = sum(1 for _ in trial)
        except (InputError, RefusedError) as error:  # The change may rest on rules newer than those windows.
            return TrialImpact(f"Not tried on past windows: {error.cause}.")
        pairs = tuple(
            PairImpact(one.pair, one.rates, one.moves, one.appears, one.vanishes, one.largest_basis_points)
            for one in trial.pairs
            if one.moves or one.appears or one.vanishes
        )
        rates = counted(sum(one.rates for one in trial.pairs), "rate")
        summary = f"Of {rates} from {iso(period.first)} to {iso(period.last)}, {differing:,} would differ"
        if pairs and (largest := pairs[0].largest_basis_points):
            summary += f", by up to {abs(largest)} basis points ({pairs[0].pair})"
        levels = f" So would {counted(len(trial.levels), 'index level')}." if trial.levels else ""
        return TrialImpact(f"{summary}.{levels}", *period, pairs)

    def list(
        self,
        *,
        status: ProposalStatus | None = None,
        after: int | None = None,
        newest_first: bool = False,
        limit: int | None = None,
    ) -> Sequence[RuleProposal]:
        """To go on from an earlier answer, pass the id of its last proposal as `after`."""
        search = search_for("rule proposal", status, ProposalStatus, (None, None), after, newest_first, limit)
        with self._application.reading() as transaction:
            return [_numbered(transaction, number) for number in find(transaction.sql, search)]


def _numbered(transaction: Transaction, number: int) -> RuleProposal:
    return proposal_of(ProposalFile.load(transaction.log, number))


def _tried(transaction: Transaction, asked: Period, *, has_start: bool) -> Period | None:
    """The part of a period in which the ledger has closed windows."""
    if (closed := transaction.index.closed_extent()) is None:
        return None
    last = min(asked.last, closed[1])
    first = max(asked.first if has_start else last - RECENT_SECONDS + HALF_HOUR, closed[0])
    return Period(first, last) if first <= last else None
