import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from fxfix.adapters.cli import options
from fxfix.adapters.cli.ledgers import opened
from fxfix.adapters.cli.options import Format, argument, command_group, option
from fxfix.adapters.cli.output import print_records, print_text, rule_text, say, warn
from fxfix.adapters.cli.oversight import rule_proposals
from fxfix.adapters.presentation.cells import text_of
from fxfix.rule_books import Adoption, CurrencyInForce, RuleBooks, RuleFile, TransitionInForce
from fxfix.rules.engine.description import RuleChange, RuleInForce
from fxfix.rules.engine.meanings import RuleExplained
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted

app = command_group("The rules of the ledger, or the bundled ones where there is no ledger.")
app.add_typer(rule_proposals.app)

Overlays = Annotated[list[Path] | None, argument("[FILE]...", "Rule overlays.")]
DateOption = Annotated[str | None, option("--date DATE", "A trade date; by default today.")]
AtOption = Annotated[str | None, option("--at TIME", "A fix time: the rules that decided it, or that will.")]
AdoptionArgument = Annotated[int, argument("N", "An adoption's number, from `fxfix rules history`.")]
Told = Annotated[str, option("--notice TEXT", "What clients were told, or where.")]


@contextmanager
def _rules(location: str) -> Iterator[RuleBooks]:
    with opened(location) as ledger:
        if location not in (options.DEFAULT_LEDGER, os.environ.get("FXFIX_LEDGER")):
            ledger.rules.history()  # A ledger named on the line must exist: a slip would show other rules.
        yield ledger.rules


@app.command()
def show(
    currency: Annotated[str | None, argument("[CURRENCY]", "By default, a line for each.")] = None,
    day: Annotated[str | None, argument("[DATE]", "The same as --date.")] = None,
    date: DateOption = None,
    at: AtOption = None,
    rules: options.Rules = None,
    location: options.Location = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Every parameter in force for a currency, with its source; or a line for each currency."""
    with _rules(location) as rule_books:
        if currency is None:
            print_records(rule_books.currencies(date, at=at, overlays=rules or ()), CurrencyInForce, form)
        else:
            print_records(
                rule_books.show(currency, date or day, at=at, overlays=rules or ()), RuleInForce, form
            )


@app.command()
def explain(
    currency: Annotated[str | None, argument("[CURRENCY]", "By default, what holds for any.")] = None,
    date: DateOption = None,
    at: AtOption = None,
    location: options.Location = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """What each parameter means, by subject, with its value and source."""
    with _rules(location) as rule_books:
        rules = rule_books.explain(currency, date, at=at)
    if form != Format.TABLE:
        print_records(rules, RuleExplained, form)
        return
    for subject, own in groupby(rules, lambda rule: rule.subject):
        print(subject)
        for rule in own:
            source = f"{'assumed; ' * rule.assumed}{rule.source}"
            print_text([f"  {rule.parameter} = {rule.value}  ({source})"], hanging=8)
            print_text([f"      {rule.meaning}"])


@app.command()
def transitions(
    date: DateOption = None,
    at: AtOption = None,
    rules: options.Rules = None,
    location: options.Location = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """The table that decides what a window becomes. The first match wins."""
    with _rules(location) as rule_books:
        print_records(rule_books.transitions(date, at=at, overlays=rules or ()), TransitionInForce, form)


@app.command()
def check(
    files: Overlays = None, rules: options.Rules = None, location: options.Location = options.DEFAULT_LEDGER
) -> None:
    """Check overlays together with the book that they would go on."""
    overlays = [*(rules or ()), *(files or ())]
    with _rules(location) as rule_books:
        digest = rule_books.check(overlays)
        warn(*rule_books.cautions(overlays))
    say(f"The rules are sound (book {digest[:12]}).")


@app.command("test")
def run_tests(
    files: Annotated[list[Path] | None, argument("[FILE]...", "Files of rule tests.")] = None,
    rules: options.Rules = None,
    location: options.Location = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Run rule tests, by default those of the bundled book. Exits 1 if any fails."""
    from fxfix.adapters.user_files.rule_tests import RuleTestResult

    with _rules(location) as rule_books:
        results = rule_books.test(files or (), overlays=rules or ())
    print_records(results, RuleTestResult, form)
    failed = sum(not result.passed for result in results)
    say(f"{counted(len(results), 'rule test')}: {failed or 'none'} failed.")
    raise typer.Exit(1 if failed else 0)


@app.command()
def diff(
    files: Overlays = None,
    rules: options.Rules = None,
    upgrade: options.Upgrade = False,
    location: options.Location = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """What adopting overlays would change. With none, what --upgrade would."""
    overlays = [*(rules or ()), *(files or ())]
    with _rules(location) as rule_books:
        print_records(
            rule_books.diff(overlays, upgrade=upgrade or not overlays),
            RuleChange,
            form,
            "No rule would change.",
        )


@app.command()
def adopt(
    by: options.By,
    reason: options.Reason,
    files: Overlays = None,
    effective: options.Effective = None,
    notice: Told = "",
    upgrade: options.Upgrade = False,
    location: options.Location = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Record a change of rules. It alters no published fixing."""
    if not files and not upgrade:
        raise InputError("there is nothing to adopt", "Name an overlay file, or add --upgrade.")
    with opened(location) as ledger:
        adopted = ledger.rules.adopt(
            files or (), by=by, reason=reason, effective=effective, notice=notice, upgrade=upgrade
        )
    _print_adopted(adopted, form)


@app.command()
def revert(
    adoption: AdoptionArgument,
    by: options.By,
    reason: options.Reason,
    effective: options.Effective = None,
    notice: Told = "",
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Take back the overlay of an adoption, and keep later ones. It alters no published fixing."""
    _print_adopted(
        ledger.rules.revert(adoption, by=by, reason=reason, effective=effective, notice=notice), form
    )


def _print_adopted(adopted: list[Adoption], form: Format) -> None:
    print_records(adopted, Adoption, form, "The ledger already has these rules.")
    changes = [adoption for adoption in adopted if adoption.number > 1]  # The first is the bundled book.
    for later in changes[1:]:
        say(
            f"Adoption {later.number} makes the same change in the rules that were already adopted to start "
            f"at {text_of(later.effective)}, which would otherwise undo it."
        )
    if loosens := dict.fromkeys(control for adoption in adopted for control in adoption.loosens):
        warn(f"This loosens a control, and awaits a second person's review: {'; '.join(loosens)}.")


@app.command()
def review(
    adoption: AdoptionArgument,
    by: options.By,
    note: Annotated[str, option("--note TEXT", "What you found.")],
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Record that a second person has seen a change that one person made."""
    print_records([ledger.rules.review(adoption, by=by, note=note)], Adoption, form)


@app.command()
def book(
    adoption: AdoptionArgument,
    name: Annotated[str | None, argument("[FILE]", "One file of that book, such as pegs.toml.")] = None,
    whole: Annotated[bool, option("--all", "The bundled files too, and not only the overlays.")] = False,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Print the text of a book that the ledger has adopted."""
    files = ledger.rules.files(adoption)
    overlays = [file for file in files if file.layer]
    chosen = [file for file in files if file.name == name] if name else files if whole else overlays or files
    if not chosen:
        names = ", ".join(dict.fromkeys(file.name for file in files))
        raise InputError(f'adoption {adoption} has no file "{name}"', f"Use one of {names}.")
    if form is Format.TABLE:
        print(rule_text(chosen))
    else:
        print_records(chosen, RuleFile, form)


@app.command()
def compare(
    old: AdoptionArgument,
    new: Annotated[int, argument("M", "Another adoption's number.")],
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """What differs between the books of two adoptions."""
    print_records(ledger.rules.compare(old, new), RuleChange, form, "No rule differs.")


@app.command()
def history(ledger: options.Ledger = options.DEFAULT_LEDGER, form: options.Form = Format.TABLE) -> None:
    """Every adoption: who, when, why, and from which fix time."""
    print_records(ledger.rules.history(), Adoption, form)
