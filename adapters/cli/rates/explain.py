from typing import Annotated

import typer

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, command_group
from fxfix.adapters.cli.output import print_rows
from fxfix.adapters.presentation.cells import printable
from fxfix.adapters.presentation.explanation_text import explanation_lines, explanation_rows

app = command_group()


@app.command()
def explain(
    pair: Annotated[str, typer.Argument(metavar="PAIR", help="Such as EURUSD or EURJPY.")],
    time: Annotated[
        list[str], typer.Argument(metavar="TIME", help="Such as 2024-06-04 16:00 Europe/London.")
    ],
    tenor: options.Tenor = None,
    known_at: options.KnownAt = None,
    contributors: Annotated[
        bool, typer.Option("--contributors", help="Name the contributors whose quotes were used.")
    ] = False,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Show how one rate came about, and then each rate that it rests on."""
    explanation = ledger.explain(
        pair, " ".join(time), tenor=tenor, known_at=known_at, contributors=contributors
    )
    if form is Format.TABLE:
        print("\n".join(map(printable, explanation_lines(explanation))))
    else:
        rows = explanation_rows(explanation)
        print_rows(rows, list(rows[0]), form)
