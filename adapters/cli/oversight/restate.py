import sys
from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.case_output import (
    describe,
    print_cases,
    print_changes,
    say_added_changes,
    say_first_changes,
)
from fxfix.adapters.cli.options import Format, argument, command_group, option
from fxfix.adapters.cli.output import rule_text, say, warn
from fxfix.cases import CaseStatus
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted

app = command_group("Correct published rates. One person proposes, another approves, and nothing is erased.")

CaseArgument = Annotated[int, argument("ID", "The case's number.")]


@app.command()
def propose(
    reason: options.Reason,
    by: options.By,
    pair: Annotated[str | None, argument("[PAIR]", "A dollar pair, several with commas, or '*'.")] = None,
    time: Annotated[str | None, argument("[TIME]", "The fix time, or the first of several.")] = None,
    through: Annotated[str | None, option("--to --through TIME", "The last fix time, inclusive.")] = None,
    exclude: Annotated[
        list[str] | None,
        option("--exclude FROM..TO", "Disregard the ticks of this period, inclusive. May be repeated."),
    ] = None,
    exclude_contributor: Annotated[
        list[str] | None,
        option("--exclude-contributor NAME", "Disregard this source's quotes, within --exclude if given."),
    ] = None,
    admit_late: Annotated[
        bool, option("--admit-late", "Count ticks that came after the window closed.")
    ] = False,
    price: Annotated[str | None, option("--set BID/ASK", "Set the rate by expert judgement.")] = None,
    tenor: Annotated[str | None, option("--tenor TENOR", "The one tenor to set, or to exclude from.")] = None,
    rules: options.Rules = None,
    publish_failed: Annotated[
        bool, option("--publish-failed", "Publish a fixing that is missing, from recorded ticks.")
    ] = False,
    redo_carry: Annotated[
        bool,
        option(
            "--redo-carry",
            "After loading an earlier day: windows that carried an older rate carry the new one.",
        ),
    ] = False,
    reinstate: Annotated[
        bool, option("--reinstate", "Lift the exclusions and judgements of earlier cases.")
    ] = False,
    void_load: Annotated[
        list[str] | None,
        option("--void-load ID", "Take back a load, or a range such as 7..12. May be repeated."),
    ] = None,
    void_feed: Annotated[
        str | None, option("--void-feed NAME", "Take back all that this feed sent in the --received period.")
    ] = None,
    received: Annotated[
        str | None, option("--received FROM..TO", "When the ledger recorded the feed's batches, inclusive.")
    ] = None,
    revert_rules: Annotated[
        int | None, option("--revert-rules N", "Calculate windows again without the overlay of adoption N.")
    ] = None,
    redo_interest: Annotated[
        bool, option("--redo-interest", "Restate index levels with the interest rates imported since.")
    ] = False,
    factor: Annotated[
        list[str] | None, option("--factor A=TEXT", "Your words on a factor, A to G. May be repeated.")
    ] = None,
    expected: Annotated[
        str | None, option("--expected DATE", "When clients should expect a revision.")
    ] = None,
    dry_run: Annotated[bool, option("--dry-run", "Print every change instead, and record nothing.")] = False,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Open a case and show all that it would move. No rate changes until it is approved.

    --void-load, --void-feed, --revert-rules and --redo-interest need no PAIR or TIME.
    """
    case = ledger.cases.propose(
        pair,
        time,
        by=by,
        reason=reason,
        through=through,
        tenor=tenor,
        exclude=exclude or (),
        exclude_contributors=exclude_contributor or (),
        admit_late=admit_late,
        price=price,
        rules=rules or (),
        publish_failed=publish_failed,
        redo_carry=redo_carry,
        reinstate=reinstate,
        factors=_factors(factor or []),
        expected=expected,
        dry_run=dry_run,
        void_loads=void_load or (),
        void_feed=void_feed,
        received=received,
        revert_rules=revert_rules,
        redo_interest=redo_interest,
    )
    if dry_run:
        print_changes(case, form)
        say(f"A dry run: {counted(case.rates, 'rate')} would move, and nothing was recorded.")
        return
    say(describe(case))
    say_first_changes(case)
    print_cases([case], form)
    for obstacle in ledger.cases.overrides_needed(case.id):
        warn(f"Approval will need --override, because {obstacle}.")
    if rules:
        warn("The corrected rules hold for this case alone. For open windows, use `fxfix rules adopt`.")
    if revert_rules is not None and all(one.reverts != revert_rules for one in ledger.rules.history()):
        warn(f"This case mends closed windows only. For open ones, use `fxfix rules revert {revert_rules}`.")
    say(f"No rate has changed. To publish: `fxfix restate approve {case.id} --by NAME`.")


@app.command()
def refresh(
    case: CaseArgument,
    by: options.By,
    reason: options.Reason = "",
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Work out a stale case's impact anew. It keeps its number, and someone else then approves it."""
    refreshed = ledger.cases.refresh(case, by=by, reason=reason)
    say(describe(refreshed))
    say_first_changes(refreshed)
    print_cases([refreshed], form)
    say(f"No rate has changed. To publish: `fxfix restate approve {case} --by NAME`.")


def _factors(given: list[str]) -> dict[str, str]:
    factors: dict[str, str] = {}
    for letter, equals, text in (one.partition("=") for one in given):
        if not equals:
            raise InputError(f'"{letter}" names no factor', 'Write it like --factor "D=two funds track it".')
        key = letter.strip().upper()
        factors[key] = f"{factors[key]}; {text}" if key in factors else text
    return factors


@app.command()
def approve(
    case: CaseArgument,
    by: options.By,
    reason: options.Reason = "",
    override: Annotated[str | None, option("--override REASON", "Why to restate after the deadline.")] = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Publish a case's whole impact as new revisions. Exits 1 if a rule bars it, or the case is stale."""
    approved = ledger.cases.approve(case, by=by, reason=reason, override=override)
    print_cases([approved], form)
    say_added_changes(approved)
    levels = f" and {counted(approved.index_levels, 'index level')}" if approved.index_levels else ""
    say(f"Restated {counted(approved.rates, 'rate')}{levels}. The case now awaits the committee's review.")
    if approved.reopened_windows:
        windows = counted(approved.reopened_windows, "window")
        say(
            f"Open again: {windows}. To close them, run the right file, even if it has been run before, "
            "or use `fxfix close`."
        )
    for load in approved.run_again:
        warn(f"Load {load} may have shared ticks with a voided load. Run its file again.")


@app.command()
def reject(
    case: CaseArgument,
    by: options.By,
    reason: options.Reason = "",
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Decide not to restate. The case keeps the figures that would have been."""
    print_cases([ledger.cases.reject(case, by=by, reason=reason)], form)


@app.command()
def review(
    case: CaseArgument,
    by: options.By,
    note: Annotated[str, option("--note TEXT", "What the committee found.")],
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Record the committee's review of a decided case."""
    print_cases([ledger.cases.review(case, by=by, note=note)], form)


@app.command()
def show(
    case: CaseArgument,
    now: Annotated[bool, option("--now", "Show what approving it now would publish.")] = False,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """A case's history and factors, and a row for each rate and index level that it moves."""
    found = ledger.cases.preview(case) if now else ledger.cases.get(case)
    say(describe(found))
    if files := ledger.rules.of_case(case):
        print(rule_text(files), file=sys.stderr)
    print_changes(found, form)


@app.command("list")
def list_cases(
    pair: Annotated[str | None, argument("[PAIR]", "By default, all.")] = None,
    start: options.From = None,
    end: options.To = None,
    status: Annotated[CaseStatus | None, option("--status", "Only cases with this status.")] = None,
    awaiting_review: Annotated[
        bool, option("--awaiting-review", "Only restatements that the committee has yet to review.")
    ] = False,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """The cases, oldest first. A pair and a period select by the fixings that a case reaches."""
    cases = ledger.cases.list(pair, start=start, end=end, status=status, awaiting_review=awaiting_review)
    print_cases(cases, form)
