from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, command_group, option
from fxfix.adapters.cli.output import print_records
from fxfix.cases import Notice

app = command_group()


@app.command()
def notices(
    after: Annotated[int, option("--after POSITION", "Only notices newer than this one.")] = 0,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Print the notices to clients: errors found, restatements and cessations."""
    print_records(ledger.cases.notices(after=after), Notice, form, "No notice matches.")
