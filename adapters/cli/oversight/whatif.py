from collections import deque
from typing import Annotated, Final

from attrs import asdict, fields_dict

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, command_group, option
from fxfix.adapters.cli.output import print_records, print_rows, say, warn
from fxfix.adapters.presentation.cells import text_of
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted, some
from fxfix.whatif import (
    MethodMeasures,
    PairEffect,
    Trial,
    TrialLevel,
    TrialMove,
    UnsharedFixTime,
    WhatIfQuery,
)

_NOT_MEASURED: Final = (
    "Nothing was measured: no spot that is fixed from ticks has another edition or schedule."
)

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
        bool, option("--summary", "One row for each pair that is affected, and the methods' measures.")
    ] = False,
    levels: Annotated[
        bool, option("--levels", "Print the index levels that would differ, and no rates.")
    ] = False,
    measures: Annotated[
        bool, option("--measures", "Print only how each method behaves on the same ticks.")
    ] = False,
    fix_times: Annotated[
        bool, option("--fix-times", "Print the fix times that only one schedule has, and no rates.")
    ] = False,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Print the rates that would move, appear or vanish under other rules. Records nothing."""
    if levels and (pairs or summary):
        raise InputError("--levels goes with neither pairs nor --summary", "Leave one of them out.")
    if summary + levels + measures + fix_times > 1:
        raise InputError("--summary, --levels, --measures and --fix-times each print a table", "Choose one.")
    query = WhatIfQuery(
        pairs=pairs or (),
        rules=rules or (),
        edition=edition,
        upgrade=upgrade,
        start=start,
        end=end,
        workers=workers,
        cluster=cluster,
        # A file of rows holds one table, so there the summary has no room for a second.
        measures=measures or (summary and form is Format.TABLE),
    )
    trial = ledger.iter_whatif(query)
    if summary or levels or measures or fix_times:
        deque(trial, maxlen=0)
    else:
        print_records(trial, TrialMove, form)
    if summary:
        print_records((p for p in trial.pairs if p.moves or p.appears or p.vanishes), PairEffect, form)
        if trial.measures:
            print()
    if measures or trial.measures:
        print_records(trial.measures, MethodMeasures, form, _NOT_MEASURED)
    if levels:
        print_records(trial.levels, TrialLevel, form)
    if fix_times:
        rows = ({**asdict(one), "rates_of": some(one.rates_of)} for one in trial.unshared)
        print_rows(
            rows, list(fields_dict(UnsharedFixTime)), form, "The two schedules have the same fix times."
        )
    say(trial.summary)
    warn(*trial.warnings)
    if trial.unshared:
        say(_fix_times(trial) + ("" if fix_times else " --fix-times lists them."))
    if differing := {(level.index, level.date) for level in trial.levels}:
        hint = "" if levels else " --levels prints them."
        say(f"{counted(len(differing), 'index level')} would differ.{hint}")
    elif levels:
        say("No index level would differ.")


def _fix_times(trial: Trial) -> str:
    sentences = [f"The schedules share {counted(trial.shared_fix_times, 'fix time')}."]
    for side, whose in (("published", "the ledger"), ("trial", "the trial")):
        if times := [text_of(one.fix_time) for one in trial.unshared if one.only == side]:
            span = f"at {times[0]}" if len(times) == 1 else f"from {times[0]} to {times[-1]}"
            sentences.append(f"Only {whose} has {len(times):,}, {span}.")
    return " ".join(sentences)
