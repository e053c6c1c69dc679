"""The commands of `fxfix rules` that change rules by two people."""

import sys
from collections.abc import Iterable
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Final, Literal

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, argument, command_group, option
from fxfix.adapters.cli.output import print_records, print_rows, rule_text, say, warn
from fxfix.adapters.presentation.cells import printable, text_of
from fxfix.rules.engine.description import RuleChange

if TYPE_CHECKING:
    from fxfix.rule_proposals import RuleProposal

app = command_group()

ProposalArgument = Annotated[int, argument("ID", "The proposal's number.")]

_BRIEF_COLUMNS: Final = (
    "id",
    "status",
    "change",
    "effective",
    "proposed_by",
    "decided_by",
    "loosens",
    "reason",
)
_COLUMNS: Final = (
    *_BRIEF_COLUMNS,
    *("proposed_at", "deadline", "notice", "impact", "decided_at", "decision_note", "override", "adoptions"),
)
_PAIRS_SHOWN: Final = 10


@app.command()
def propose(
    by: options.By,
    reason: options.Reason,
    files: Annotated[list[Path] | None, argument("[FILE]...", "Rule overlays.")] = None,
    effective: options.Effective = None,
    notice: Annotated[str, option("--notice TEXT", "What clients are told once it is approved.")] = "",
    upgrade: options.Upgrade = False,
    revert: Annotated[int | None, option("--revert N", "Take back the overlay of this adoption.")] = None,
    start: options.From = None,
    end: options.To = None,
    dry_run: Annotated[bool, option("--dry-run", "Show the proposal, and record nothing.")] = False,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Propose a change of rules, for someone else to approve.

    It is tried on the last 24 hours of fix times, or on the period of --from and --to.
    """
    made = ledger.rule_proposals.propose(
        files or (),
        by=by,
        reason=reason,
        effective=effective,
        notice=notice,
        upgrade=upgrade,
        revert=revert,
        start=start,
        end=end,
        dry_run=dry_run,
    )
    with redirect_stdout(sys.stderr):
        _describe(made)
    if dry_run:
        say("A dry run: nothing was recorded.")
        return
    _print([made], form)
    if obstacle := ledger.rule_proposals.override_needed(made.id):
        warn(f"Approval will need --override, because {obstacle}.")
    say(f"No rule has changed. To adopt it: `fxfix rules approve {made.id} --by NAME`.")


@app.command()
def comment(
    proposal: ProposalArgument,
    text: Annotated[str, argument("TEXT", "The comment.")],
    by: options.By,
    reply_to: Annotated[int | None, option("--reply-to N", "The comment that this one answers.")] = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Record a comment on a proposal, or a reply to one."""
    made = ledger.rule_proposals.comment(proposal, text, by=by, reply_to=reply_to).comments[-1]
    print_records([made], type(made), form)


@app.command()
def approve(
    proposal: ProposalArgument,
    by: options.By,
    reason: options.Reason = "",
    override: Annotated[str | None, option("--override REASON", "Why clients get short notice.")] = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Adopt someone else's proposal. Exits 1 if the notice is too short, or the proposal is stale."""
    _print([ledger.rule_proposals.approve(proposal, by=by, reason=reason, override=override)], form)


@app.command()
def reject(
    proposal: ProposalArgument,
    by: options.By,
    reason: options.Reason = "",
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Decide against a proposal, or take back your own."""
    _print([ledger.rule_proposals.reject(proposal, by=by, reason=reason)], form)


@app.command()
def proposals(
    proposal: Annotated[int | None, argument("[ID]", "By default, a row for each.")] = None,
    status: Annotated[
        Literal["proposed", "approved", "rejected"] | None, option("--status", "Only those with this status.")
    ] = None,
    after: options.After = None,
    newest_first: options.NewestFirst = False,
    limit: options.Limit = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """The proposals; or one in full, with its text, changes, impact and comments."""
    desk = ledger.rule_proposals
    if proposal is None:
        _print(desk.list(status=status, after=after, newest_first=newest_first, limit=limit), form)
    elif form is Format.TABLE:
        _describe(found := desk.get(proposal))
        print(rule_text(found.files))
    else:
        _print([desk.get(proposal)], form)


def _print(found: Iterable["RuleProposal"], form: Format) -> None:
    rows = ({name: getattr(one, name) for name in _COLUMNS} for one in found)
    print_rows(rows, _BRIEF_COLUMNS if form is Format.TABLE else _COLUMNS, form, "No proposal matches.")


def _describe(proposal: "RuleProposal") -> None:
    lines = {
        "Change": proposal.change,
        "Proposed": f"by {proposal.proposed_by} at {text_of(proposal.proposed_at)}: {proposal.reason}",
        "Effective": text_of(proposal.effective) or "on approval, for every open window",
        "Notice": proposal.notice,
        "LOOSENS": text_of(proposal.loosens),
        "Impact": proposal.impact,
        "Decided": proposal.decided_by and f"by {proposal.decided_by} at {text_of(proposal.decided_at)}",
        "Note": proposal.decision_note,
        "Override": proposal.override,
    }
    for one in proposal.comments:
        reply = "" if one.reply_to is None else f", in reply to {one.reply_to}"
        lines[f"Comment {one.id}"] = f"by {one.by} at {text_of(one.made_at)}{reply}: {one.text}"
    print(f"Rule proposal {proposal.id}: {proposal.status}")
    print(*(printable(f"  {key:<12}{text}") for key, text in lines.items() if text), "", sep="\n")
    print_records(proposal.changes, RuleChange, Format.TABLE, "No rule would change in effect.")
    print()
    if pairs := proposal.pairs:
        print_records(pairs[:_PAIRS_SHOWN], type(pairs[0]), Format.TABLE)
        print(f"... and {len(pairs) - _PAIRS_SHOWN:,} more pairs.\n" if pairs[_PAIRS_SHOWN:] else "")
