import sys
from pathlib import Path
from typing import Annotated

import typer

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, argument, command_group, option
from fxfix.adapters.cli.output import print_records, say
from fxfix.adapters.integrity.faults import Fault
from fxfix.proofs import check_consistency
from fxfix.rules.wording import counted

app = command_group("Prove that the log only grew between two checkpoints, or check such a proof.")


@app.command()
def prove(
    old: Annotated[str, argument("OLD", "A checkpoint's file, or the number of events that it covers.")],
    new: Annotated[str | None, argument("[NEW]", "A later one. By default, the last.")] = None,
    output: Annotated[Path | None, option("--output -o FILE", "A new file to write it to.")] = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
) -> None:
    """Print the proof, followed by the later checkpoint. It shows no event."""
    proof = ledger.proofs.consistency(_file_or_size(old), None if new is None else _file_or_size(new))
    if output:
        proof.save(output)
    else:
        sys.stdout.buffer.write(proof.text.encode())  # A signed note is UTF-8 on any terminal.
    say(f"It shows that the log only grew from {proof.old_size:,} to {proof.checkpoint.size:,} events.")


@app.command()
def check(
    old: Annotated[Path, argument("OLD", "The checkpoint that you kept.")],
    proof: Annotated[Path, argument("PROOF", "The file from `consistency prove`.")],
    keys: options.Key = None,
    witnesses: options.Witness = None,
    output: Annotated[
        Path | None, option("--output -o FILE", "A new file for the later checkpoint, if the proof holds.")
    ] = None,
    form: options.Form = Format.TABLE,
) -> None:
    """Check a proof with no ledger. Prints each fault, and then exits 1."""
    result = check_consistency(old, proof, keys=keys or (), witnesses=witnesses or ())
    print_records(result.faults, Fault, form)
    if not result.ok:
        say(f"The proof does not hold: {counted(len(result.faults), 'fault')}.")
        raise typer.Exit(1)
    say(
        f"The proof holds: the log only grew from {result.old.size:,} to {counted(result.new.size, 'event')}."
    )
    for line in (*result.witnessed, *result.cautions):
        say(str(line))
    if output:
        result.new.save(output)


def _file_or_size(word: str) -> str | int:
    return int(word) if word.isdecimal() and len(word) < 19 and not Path(word).exists() else word
