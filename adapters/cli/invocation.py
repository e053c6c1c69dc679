"""Runs one Typer command and reports how it ended."""

from collections.abc import Sequence
from typing import Any

import typer

from fxfix.adapters.cli.examples import examples_of
from fxfix.adapters.cli.repeating import invoked_as
from fxfix.rules.errors import InputError


def command_of(app: typer.Typer, name: str) -> Any:
    """A module's command or group, with examples at the end of each help page."""
    command = typer.main.get_command(app)
    members = getattr(command, "commands", {})
    command.epilog = _examples(examples_of(name)[:1] if members else examples_of(name))
    for member, one in members.items():
        one.epilog = _examples(examples_of(f"{name} {member}"))
        one.short_help = one.short_help or (one.help or "").split("\n")[0]  # Typer would cut it short.
    return command


def _examples(lines: Sequence[str]) -> str:
    # Typer leaves a paragraph that starts with \b as it is.
    return "\n".join(
        ["\b", "Examples:" if lines[1:] else "Example:", *(f"  {_folded(one)}" for one in lines)]
    )


def _folded(line: str, width: int = 72) -> str:
    """A long example goes on in a second line, as a shell would take it."""
    if len(line) <= width + 2:
        return line
    cut = line.rindex(" --", 0, width)
    return f"{line[:cut]} \\\n     {line[cut:]}"


def invoke(app: typer.Typer, name: str, arguments: Sequence[str]) -> int:
    # Typer's own entry point turns a closed pipe into exit 1, which here means "a difference was found".
    command = command_of(app, name)
    members = getattr(command, "commands", {})
    if members and not arguments:
        arguments = ["--help"]
    path = f"{name} {arguments[0]}" if members and arguments[0] in members else name
    try:
        with (
            invoked_as(path, [name, *arguments]),
            command.make_context(
                f"fxfix {name}", list(arguments), help_option_names=["--help", "-h"]
            ) as context,
        ):
            command.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    except typer.TyperException as error:
        words = " ".join(getattr(error, "format_message", error.__str__)().split())
        cause, _, guess = words.partition(" Did you mean")
        if flags := getattr(error, "possibilities", None):
            cause, guess = words.partition(" (")[0], f" {flags[0]}?"
        remedy = f"Did you mean{guess}" if guess else f"See `fxfix {path} --help`."
        raise InputError(cause[:1].lower() + cause[1:], remedy) from None
    return 0
