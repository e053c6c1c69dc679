from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, argument, command_group, option
from fxfix.adapters.cli.output import print_records, say
from fxfix.tokens import ROLES, Token

app = command_group("Create, list and revoke the tokens of the live service.")


@app.command()
def create(
    name: Annotated[str, argument("NAME", "The person or feed, as the audit trail shows it.")],
    role: Annotated[str, option("--role ROLE", f"One of {', '.join(ROLES)}.")],
    currencies: Annotated[
        list[str] | None, option("--currencies CODES", "A feeder may send only these, such as EUR,JPY.")
    ] = None,
    contributor: Annotated[
        str | None, option("--contributor NAME", "A feeder's ticks must all bear this name.")
    ] = None,
    by: options.DoneBy = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
) -> None:
    """Print a new token. The ledger keeps only its hash."""
    print(ledger.tokens.create(name, role, by=by, currencies=currencies, contributor=contributor))
    say("Keep this token safe: it cannot be shown again.")


@app.command("list")
def list_tokens(ledger: options.Ledger = options.DEFAULT_LEDGER, form: options.Form = Format.TABLE) -> None:
    """List who holds a token, and who once did."""
    print_records(ledger.tokens.list(), Token, form)


@app.command()
def revoke(
    name: Annotated[str | None, argument("[NAME]", "The person or feed; or give --id.")] = None,
    number: Annotated[int | None, option("--id N", "Only the token with this id.")] = None,
    by: options.DoneBy = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Revoke every token of a name. A running service refuses them from the next request on."""
    print_records(ledger.tokens.revoke(name, id=number, by=by), Token, form)
