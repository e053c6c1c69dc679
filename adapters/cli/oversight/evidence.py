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
from fxfix.evidence import EvidenceCheck, check_evidence
from fxfix.fixings import HISTORY_COLUMNS
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted

app = command_group()


@app.command()
def evidence(
    words: Annotated[
        list[str], argument("PAIR TIME | pack [PAIR]... | check FILE", "What to prove, or the file to check.")
    ],
    tenor: options.Tenor = None,
    case: Annotated[int | None, option("--case ID", "For a pack: the rates that this case moves.")] = None,
    start: options.From = None,
    end: options.To = None,
    at: options.At = None,
    restated: Annotated[bool, option("--restated", "For a period's pack: only restated rates.")] = False,
    output: Annotated[
        Path | None, option("--output -o FILE", "By default it is named after what it proves.")
    ] = None,
    keys: options.Key = None,
    certificates: options.Certificate = None,
    location: options.Location = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Write one rate's ticks, rules, revisions, legs and proofs to a file, and print its name.

    `pack --case ID` or `pack --from TIME --to TIME` writes a zip of many, with the report and the checkpoint.

    `check FILE` proves either and recomputes its rates, with no ledger. It exits 1 on a fault.
    """
    first, *rest = words
    is_for_pack = case is not None or start or end or at or restated
    if first == "check":
        if len(rest) != 1 or tenor or output or is_for_pack:
            raise InputError("a check takes one file", "Write `fxfix evidence check FILE [--key FILE]`.")
        _report(check_evidence(rest[0], keys=keys or (), certificates=certificates or ()), form)
        return
    if keys or certificates or (first != "pack" and (is_for_pack or not rest)):
        raise InputError(
            "evidence is of a pair and a time, or a pack",
            "Write `fxfix evidence EURUSD 2024-06-04T15:00Z` or `fxfix evidence pack --case 1`.",
        )
    with opened(location) as ledger:
        if first == "pack":
            pack = ledger.proofs.pack(
                *rest, case=case, start=start, end=end, at=at, tenor=tenor, restated=restated
            )
            _announce(pack.save(output), pack.check, f"a report and {counted(pack.rates, 'rate')}", form)
        else:
            made = ledger.evidence(first, " ".join(rest), tenor=tenor)
            held = f"{counted(len(made.check.revisions), 'revision')} and {counted(made.check.ticks, 'tick')}"
            _announce(made.save(output), made.check, held, form)


def _announce(name: str, check: EvidenceCheck, held: str, form: Format) -> None:
    if form is Format.TABLE:
        print(printable(name))
    else:
        print_rows([{"file": name}], ["file"], form)
    say(f"It holds {held}. Give it only to those who may see raw quotes.")
    if check.checkpoint and check.checkpoint.signed and not check.sealed:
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
    if check.pack:
        say(f"This is the pack of {printable(check.pack)}. Its files are those that its manifest lists.")
    say(f"The evidence holds. Recomputed {revisions} from {ticks}: identical.")
    say(f"Proved against ledger {checkpoint.ledger} as of {text_of(checkpoint.made_at)}{signer}.")
    for line in (*check.stamps, *check.cautions):
        say(str(line))
