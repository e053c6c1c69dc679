"""Runs one Typer command and reports how it ended."""

from collections.abc import Sequence

import typer


def invoke(app: typer.Typer, name: str, arguments: Sequence[str]) -> int:
    # Typer's own entry point turns a closed pipe into exit 1, which here means "a difference was found".
    command = typer.main.get_command(app)
    try:
        with command.make_context(
            f"fxfix {name}", list(arguments), help_option_names=["--help", "-h"]
        ) as context:
            command.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    except typer.TyperException as error:
        if hasattr(error, "show"):
            error.show()
        else:
            typer.echo(f"error: {error}", err=True)
        return 2
    return 0
