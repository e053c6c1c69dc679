import os
import secrets
from typing import Annotated

import typer

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import command_group, option
from fxfix.adapters.extras import needing_extra
from fxfix.adapters.service.limits import CATCH_UP_DAYS, DEFAULT_PORT, LOOPBACK
from fxfix.ledger import Ledger

app = command_group()

PortOption = Annotated[
    int, typer.Option("--port", metavar="N", min=0, max=65535, help="The port; 0 picks a free one.")
]


@app.command()
def serve(
    port: PortOption = DEFAULT_PORT,
    host: Annotated[str, option("--host ADDRESS", "The address to listen on.")] = LOOPBACK,
    catch_up_days: Annotated[
        int,
        typer.Option(
            "--catch-up-days", metavar="N", min=0, max=366, help="After a longer pause, resume from now."
        ),
    ] = CATCH_UP_DAYS,
    read_only: Annotated[bool, option("--read-only", "Take no ticks, close nothing, write nothing.")] = False,
    oidc_issuer: Annotated[
        str, option("--oidc-issuer URL", "Let people sign in through this OpenID provider.")
    ] = "",
    oidc_client_id: Annotated[
        str, option("--oidc-client-id ID", "Its secret goes in FXFIX_OIDC_CLIENT_SECRET.")
    ] = "",
    oidc_roles_claim: Annotated[
        str, option("--oidc-roles-claim NAME", "The claim that holds a person's roles.")
    ] = "roles",
    oidc_role: Annotated[
        list[str] | None, option("--oidc-role VALUE=ROLE", "The role that a value gives. May be repeated.")
    ] = None,
    oidc_scope: Annotated[
        str, option("--oidc-scope TEXT", "What to ask the provider for.")
    ] = "openid profile",
    location: options.Location = options.DEFAULT_LEDGER,
) -> None:
    """Take ticks over HTTP, close windows by the clock, and serve the API and the console.

    Creates the ledger if there is none, unless it is served read-only. Stops cleanly on SIGTERM or Ctrl-C.
    """
    with needing_extra("the live service", "server"):
        from fxfix.adapters.console.mounting import with_console
        from fxfix.adapters.console.openid import OpenIdSettings
        from fxfix.adapters.service.app import create_app
        from fxfix.adapters.service.server import listen, run

    openid = None
    if oidc_issuer or oidc_client_id or oidc_role:
        openid = OpenIdSettings(
            issuer=oidc_issuer,
            client_id=oidc_client_id,
            client_secret=os.environ.get("FXFIX_OIDC_CLIENT_SECRET", ""),
            roles_claim=oidc_roles_claim,
            roles=tuple(text.rpartition("=")[::2] for text in oidc_role or ()),
            scope=oidc_scope,
            session_key=os.environ.get("FXFIX_SESSION_KEY") or secrets.token_hex(),
        )
    with listen(host, port) as listener, Ledger(location, read_only=read_only) as ledger:
        run(with_console(create_app(ledger, catch_up_days=catch_up_days), openid), listener)
