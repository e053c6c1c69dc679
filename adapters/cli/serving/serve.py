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
    read_only: Annotated[
        bool, typer.Option("--read-only", help="Take no ticks, close nothing, write nothing.")
    ] = False,
    location: options.Location = options.DEFAULT_LEDGER,
) -> None:
    """Take ticks over HTTP, close windows by the clock, and serve the API and the console.

    Creates the ledger if there is none, unless it is served read-only. Stops cleanly on SIGTERM or Ctrl-C.
    """
    with needing_extra("the live service", "server"):
        from fxfix.adapters.console.mounting import with_console
        from fxfix.adapters.service.app import create_app
        from fxfix.adapters.service.server import listen, run

    with listen(host, port) as listener, Ledger(location, read_only=read_only) as ledger:
        run(with_console(create_app(ledger, catch_up_days=catch_up_days)), listener)
