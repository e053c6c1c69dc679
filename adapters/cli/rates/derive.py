from pathlib import Path
from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, argument, command_group, option
from fxfix.adapters.cli.output import print_records, warn
from fxfix.adapters.cli.reading_options import DayFirstOption
from fxfix.derived import DerivedRate
from fxfix.rules.errors import InputError

app = command_group()


@app.command()
def derive(
    pair: Annotated[str, argument("PAIR", "Any two currencies, in either order.")],
    at: options.At = None,
    start: options.From = None,
    end: options.To = None,
    tenors: Annotated[list[str] | None, option("--tenor TENOR", "SPOT by default. May be repeated.")] = None,
    value_date: Annotated[
        str | None, option("--value-date DATE", "A broken date, between two tenors.")
    ] = None,
    convention: Annotated[
        str, option("--convention derived|fixing", "`fixing` aligns the legs' dates, as fixings do.")
    ] = "derived",
    fix: Annotated[
        str | None, option("--fix london|new-york", "A long history of that city's 16:00 fix.")
    ] = None,
    daily: Annotated[
        Path | None, option("--daily FILE", "The history's rates before its switch date.")
    ] = None,
    switch: Annotated[
        str | None, option("--switch DATE", "The history's first day from the ledger, for both legs.")
    ] = None,
    day_first: DayFirstOption = None,
    known_at: options.KnownAt = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Work out any pair, tenor or broken date from the dollar legs. With no time, at the latest fix."""
    if fix is None and (daily or switch):
        raise InputError(
            "--daily and --switch belong to a long history", "Add --fix london or --fix new-york."
        )
    if fix is not None and (at or value_date or convention != "derived"):
        raise InputError(
            "a long history has its own time of day, standard tenors and the derived convention",
            "Leave out --at, --value-date and --convention, or else --fix.",
        )
    if fix is None:
        found = ledger.derive(
            pair,
            at=at,
            start=start,
            end=end,
            tenors=tenors or (),
            value_date=value_date,
            convention=convention,
            known_at=known_at,
        )
    else:
        found = ledger.daily_history(
            pair,
            fix,
            daily=daily,
            start=start,
            end=end,
            tenors=tenors or (),
            switch=switch,
            day_first=day_first,
            known_at=known_at,
        )
    print_records(found.rates, DerivedRate, form)
    warn(*found.warnings)
