from pathlib import Path
from typing import Annotated, Final

import attrs

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, argument, command_group, option
from fxfix.adapters.cli.output import print_rows, warn
from fxfix.adapters.cli.reading_options import DayFirstOption
from fxfix.adapters.presentation.cells import printable
from fxfix.rules.instruments import SPOT
from fxfix.rules.terms.settlement import WEEKDAYS
from fxfix.value_dates import ValueDates

app = command_group()

_COLUMNS: Final = ("pair", "trade_date", "tenor", "convention", "spot_date", "start_date", "value_date")


@app.command()
def value_date(
    pair: Annotated[str, argument("PAIR", "Any two currencies, such as EURJPY.")],
    trade_date: Annotated[str, argument("DATE", "The trade date, such as 2024-06-04.")],
    tenors: Annotated[list[str] | None, option("--tenor TENOR", "SPOT by default. May be repeated.")] = None,
    convention: Annotated[
        str, option("--convention fixing|derived", "Published fixings use `fixing`.")
    ] = "fixing",
    holidays: Annotated[
        Path | None, option("--holidays FILE", "A table of currency,date that replaces all holidays.")
    ] = None,
    day_first: DayFirstOption = None,
    rules: options.Rules = None,
    form: options.Form = Format.TABLE,
) -> None:
    """Work out a settlement date, and show which days were skipped and why. Needs no ledger."""
    dates = ValueDates(rules=rules or (), holidays=holidays, day_first=day_first)
    found = [dates.of(pair, trade_date, tenor, convention) for tenor in tenors or [SPOT]]
    rows = (
        attrs.asdict(one, recurse=False) | {"skipped": [f"{day} {reason}" for day, reason in one.skipped]}
        for one in found
    )
    print_rows(rows, _COLUMNS if form is Format.TABLE else (*_COLUMNS, "skipped"), form)
    if form is Format.TABLE and (skipped := sorted({day for one in found for day in one.skipped})):
        print("\nSkipped:")
        for day, reason in skipped:
            print(f"  {day} {WEEKDAYS[day.weekday()]:<9}  {printable(reason)}")
    warn(*dict.fromkeys(notice for one in found for notice in one.notices))
