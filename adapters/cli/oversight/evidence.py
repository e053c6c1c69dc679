from pathlib import Path
from typing import Annotated

import typer

from fxfix.adapters.cli import options
from fxfix.adapters.cli.ledgers import opened
from fxfix.adapters.cli.options import Format, argument, command_group, option
from fxfix.adapters.cli.output import print_records, print_rows, say, warn
from fxfix.adapters.integrity.faults import Fault
from fxfix.adapters.presentation.cells import printable, text_of
from fxfix.adapters.signing.keys import KEY_VARIABLE
from fxfix.evidence import Evidence, EvidenceCheck, check_evidence
from fxfix.fixings import HISTORY_COLUMNS
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted

app = command_group()


@app.command()
def evidence(
    words: Annotated[
        list[str], argument("PAIR TIME | check FILE", "The rate to prove, or the file to check.")
    ],
    tenor: options.Tenor = None,
    output: Annotated[
        Path | None, option("--output -o FILE", "By default it is named after the rate.")
    ] = None,
    keys: options.Key = None,
    location: options.Location = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Write one rate's ticks, rules, revisions, legs and proofs to a file, and print its name.

    `check FILE` proves such a file and recomputes the rate, with no ledger. It exits 1 on a fault.
    """
    first, *rest = words
    if first == "check":
        if len(rest) != 1 or tenor or output:
            raise InputError("a check takes one file", "Write `fxfix evidence check FILE [--key FILE]`.")
        _report(check_evidence(rest[0], keys=keys or ()), form)
        return
    if not rest or keys:
        raise InputError(
            "evidence is of a pair and a time", "Write `fxfix evidence EURUSD 2024-06-04T15:00Z`."
        )
    with opened(location) as ledger:
        _save(ledger.evidence(first, " ".join(rest), tenor=tenor), output, form)


def _save(made: Evidence, output: Path | None, form: Format) -> None:
    name = made.save(output)
    if form is Format.TABLE:
        print(printable(name))
    else:
        print_rows([{"file": name}], ["file"], form)
    held = f"{counted(len(made.check.revisions), 'revision')} and {counted(made.check.ticks, 'tick')}"
    say(f"It holds {held}. Give it only to those who may see raw quotes.")
    if made.check.checkpoint and made.check.checkpoint.signed and not made.check.sealed:
        warn(f"the file is not sealed, so `check --key` will refuse it. Set {KEY_VARIABLE} to seal it.")


def _report(check: EvidenceCheck, form: Format) -> None:
    if not check.ok or check.checkpoint is None:
        print_records(check.faults, Fault, form)
        say(f"The evidence does not hold: {counted(len(check.faults), 'fault')}.")
        raise typer.Exit(1)
    parts = {"rate": check.revisions, "leg": check.legs, "origin": check.origins}
    rows = ({"part": part} | fixing.row() for part, fixings in parts.items() for fixing in fixings)
    print_rows(rows, ["part", *HISTORY_COLUMNS], form)
    checkpoint = check.checkpoint
    revisions, ticks = counted(len(check.revisions), "revision"), counted(check.ticks, "tick")
    signer = f", signed by {checkpoint.key.hex()}" if checkpoint.signed else ""
    say(f"The evidence holds. Recomputed {revisions} from {ticks}: identical.")
    say(f"Proved against ledger {checkpoint.ledger} as of {text_of(checkpoint.made_at)}{signer}.")
    for caution in check.cautions:
        say(caution)
