"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Final, Literal

import typer

DEFAULT_LEDGER: Final = "fxfix.db"


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def command_group(summary: str | None = None) -> typer.Typer:
    """A module's `app`: one command, or a group of them under a summary."""
    return typer.Typer(
        help=summary, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
    )


LedgerOption = Annotated[
    str,
    typer.Option(
        "--ledger", envvar="FXFIX_LEDGER", metavar="PATH|URL", help="An SQLite file or a PostgreSQL URL."
    ),
]
FormatOption = Annotated[
    Format, typer.Option("--format", case_sensitive=False, help="How to print the rows.")
]
FromOption = Annotated[
    str | None, typer.Option("--from", metavar="TIME", help="The first time or date, inclusive.")
]
ToOption = Annotated[
    str | None, typer.Option("--to", metavar="TIME", help="The last time or date, inclusive.")
]
KnownAtOption = Annotated[
    str | None, typer.Option("--known-at", metavar="TIME", help="Answer as the ledger stood at this moment.")
]
RulesOption = Annotated[
    list[Path] | None, typer.Option("--rules", metavar="FILE", help="A rule overlay. May be repeated.")
]
EditionOption = Annotated[
    str | None,
    typer.Option("--edition", metavar="NAME", help="Use this edition whatever the date, such as 2024-03."),
]
ByOption = Annotated[
    str, typer.Option("--by", metavar="NAME", help="Who does this. Declared, not authenticated.")
]
DoneByOption = Annotated[
    str | None, typer.Option("--by", metavar="NAME", help="Who does this. By default, your login name.")
]
ReasonOption = Annotated[
    str, typer.Option("--reason", metavar="TEXT", help="Why. It goes into the audit trail.")
]
PairsArgument = Annotated[
    list[str] | None,
    typer.Argument(metavar="[PAIR]...", help="Pairs, currencies, or tickers such as 'EUR L160'."),
]
AtOption = Annotated[
    str | None,
    typer.Option("--at", metavar="TIME", help="One fix time, one day, or a daily '16:00 Europe/London'."),
]
KeyOption = Annotated[
    list[str] | None,
    typer.Option("--key", metavar="FILE|HEX", help="A public key that must have signed. May be repeated."),
]
TenorOption = Annotated[str | None, typer.Option("--tenor", metavar="TENOR", help="Such as SPOT, TOM or 1M.")]
RevisionsOption = Annotated[
    Literal["latest", "first", "all"],
    typer.Option(
        "--revisions", help="Each rate as it stands, as first published, or with its whole history."
    ),
]
WorkersOption = Annotated[
    int | None,
    typer.Option(
        "--workers", metavar="N", help="Local processes. By default, every core if the work is long."
    ),
]
ClusterOption = Annotated[
    str | None, typer.Option("--cluster", metavar="ADDRESS", help="Split the work over this Dask scheduler.")
]
