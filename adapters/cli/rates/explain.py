from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, argument, command_group, option
from fxfix.adapters.cli.output import print_rows, print_text
from fxfix.adapters.presentation.explanation_text import explanation_lines, explanation_rows

app = command_group()


@app.command()
def explain(
    pair: Annotated[str, argument("PAIR", "Such as EURJPY, or 'EUR L160' with a date.")],
    time: Annotated[list[str], argument("TIME", "Such as 2024-06-04 16:00 Europe/London.")],
    tenor: options.Tenor = None,
    known_at: options.KnownAt = None,
    contributors: Annotated[
        bool, option("--contributors", "Name the contributors whose quotes were used.")
    ] = False,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Show how one rate came about, and then each rate that it rests on."""
    explanation = ledger.explain(
        pair, " ".join(time), tenor=tenor, known_at=known_at, contributors=contributors
    )
    if form is Format.TABLE:
        print_text(explanation_lines(explanation), hanging=13)
    else:
        rows = explanation_rows(explanation)
        print_rows(rows, list(rows[0]), form)
