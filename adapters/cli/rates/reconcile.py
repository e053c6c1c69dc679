from collections import Counter
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, argument, command_group, option
from fxfix.adapters.cli.output import print_records, say, warn
from fxfix.adapters.cli.reading_options import DayFirstOption, ZoneOption
from fxfix.reconciliation import Comparison

app = command_group()


@app.command()
def reconcile(
    file: Annotated[Path, argument("FILE", "Rows of fix_time, pair, mid and perhaps tenor.")],
    tolerance: Annotated[str, option("--tolerance PIPS", "Accept differences up to this size.")] = "0",
    tz: ZoneOption = None,
    day_first: DayFirstOption = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Compare the ledger with someone else's fixings. Exits 1 if any differs or is missing."""
    result = ledger.reconcile(file, tolerance_pips=tolerance, tz=tz, day_first=day_first)
    print_records(result.comparisons, Comparison, form)
    warn(*result.notices)
    counts = Counter(comparison.result for comparison in result.comparisons)
    words = {"within": "within the tolerance", "differs": "different", "missing": "missing from the ledger"}
    others = "".join(f", {counts[name]:,} {text}" for name, text in words.items() if counts[name])  # type: ignore[index]
    largest = max(abs(comparison.pips or Decimal(0)) for comparison in result.comparisons)
    say(
        f"{counts['equal']:,} of {counts.total():,} equal{others}."
        + f" Largest difference: {largest} pips." * bool(largest)
    )
    raise typer.Exit(0 if result.ok else 1)
