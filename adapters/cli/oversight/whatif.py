from collections import deque
from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, command_group, option
from fxfix.adapters.cli.output import print_records, say
from fxfix.adapters.presentation.cells import text_of
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted
from fxfix.whatif import PairEffect, TrialLevel, TrialMove, WhatIfQuery

app = command_group()


@app.command()
def whatif(
    pairs: options.Pairs = None,
    rules: options.Rules = None,
    edition: options.Edition = None,
    upgrade: Annotated[
        bool, option("--upgrade", "Try this release's bundled rule book and holidays.")
    ] = False,
    start: options.From = None,
    end: options.To = None,
    summary: Annotated[
        bool, option("--summary", "One row for each pair that is affected, not for each rate.")
    ] = False,
    levels: Annotated[
        bool, option("--levels", "Print the index levels that would differ, and no rates.")
    ] = False,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Print the rates that would move, appear or vanish under other rules. Records nothing."""
    if levels and (pairs or summary):
        raise InputError("--levels goes with neither pairs nor --summary", "Leave one of them out.")
    query = WhatIfQuery(
        pairs=pairs or (),
        rules=rules or (),
        edition=edition,
        upgrade=upgrade,
        start=start,
        end=end,
        workers=workers,
        cluster=cluster,
    )
    trial = ledger.iter_whatif(query)
    if summary:
        deque(trial, maxlen=0)
        print_records((p for p in trial.pairs if p.moves or p.appears or p.vanishes), PairEffect, form)
    elif levels:
        deque(trial, maxlen=0)
        print_records(trial.levels, TrialLevel, form)
    else:
        print_records(trial, TrialMove, form)
    say(_verdict(trial.pairs))
    if differing := {(level.index, level.date) for level in trial.levels}:
        hint = "" if levels else " --levels prints them."
        say(f"{counted(len(differing), 'index level')} would differ.{hint}")
    elif levels:
        say("No index level would differ.")


def _verdict(pairs: tuple[PairEffect, ...]) -> str:
    if not pairs:
        return "No published rate matches, so nothing was compared."
    compared = f"Compared {counted(sum(pair.rates for pair in pairs), 'rate')}"
    totals = {
        "move": sum(pair.moves for pair in pairs),
        "appear": sum(pair.appears for pair in pairs),
        "vanish": sum(pair.vanishes for pair in pairs),
    }
    changes = ", ".join(f"{number:,} would {verb}" for verb, number in totals.items() if number)
    top = pairs[0]
    largest = (
        f" Largest move: {top.pair} at {text_of(top.largest_at)}, {top.largest_pips} pips "
        f"({top.largest_basis_points} basis points)."
    )
    return f"{compared}: {changes or 'none would move'}.{largest if top.largest_basis_points else ''}"
