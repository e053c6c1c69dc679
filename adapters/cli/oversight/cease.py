from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, argument, command_group, option
from fxfix.adapters.cli.output import print_records
from fxfix.cases import Notice

app = command_group()


@app.command()
def cease(
    currency: Annotated[str, argument("CURRENCY", "Its code, such as HRK.")],
    start: Annotated[str, option("--from DATE", "The first trade date without fixings.")],
    reason: options.Reason,
    by: options.By,
    notice: Annotated[
        str, option("--notice TEXT", "Public words to add to the notice, such as a replacement.")
    ] = "",
    override: Annotated[
        str | None, option("--override REASON", "Why the notice is shorter than the rules ask.")
    ] = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """End a currency's fixings, crosses and pegs from a date, and print the notice. Its history stays."""
    issued = ledger.cases.cease(currency, start, by=by, reason=reason, notice=notice, override=override)
    print_records([issued], Notice, form)
