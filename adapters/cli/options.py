"""Options that several commands share."""

from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Final, Literal

import typer

if TYPE_CHECKING:
    from fxfix.ledger import Ledger as OpenLedger
else:
    OpenLedger = object  # A command that needs no ledger starts faster without that import.


DEFAULT_LEDGER: Final[Any] = "fxfix.db"


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def command_group(summary: str | None = None) -> typer.Typer:
    """A module's `app`: one command, or a group of them under a summary."""
    return typer.Typer(
        help=summary, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
    )


def option(usage: str, meaning: str) -> Any:
    """An option as its help shows it: "--dry-run", "--at TIME" or "--output -o FILE"."""
    *flags, last = words = usage.split()
    if last.startswith("-"):
        return typer.Option(*words, help=meaning)
    return typer.Option(*flags, metavar=last, help=meaning)


def argument(name: str, meaning: str) -> Any:
    return typer.Argument(metavar=name, help=meaning)


def _open(context: typer.Context, location: str) -> object:
    from fxfix.adapters.cli.ledgers import opened

    return context.with_resource(opened(location))


_ledger_flag = partial(
    typer.Option,
    "--ledger",
    envvar="FXFIX_LEDGER",
    metavar="PATH|URL",
    help="An SQLite file or a PostgreSQL URL.",
)
Ledger = Annotated[OpenLedger, _ledger_flag(parser=str, callback=_open)]
"""The ledger that --ledger names, which stays open until the command ends."""
Location = Annotated[str, _ledger_flag()]
"""The same flag as text, for a command that opens the ledger itself, or may not need it."""
Form = Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print the rows.")]
From = Annotated[str | None, option("--from TIME", "The first time or date, inclusive.")]
To = Annotated[str | None, option("--to TIME", "The last time or date, inclusive.")]
KnownAt = Annotated[str | None, option("--known-at TIME", "Answer as the ledger stood at this moment.")]
Waive = Annotated[
    list[str] | None,
    option("--waive CHECK", "Let in ticks that fail future, stray-time or level. May be repeated."),
]
Rules = Annotated[
    list[Path] | None,
    option(
        "--rules FILE", "A rule overlay, or a bundled methodology such as snapshot-median. May be repeated."
    ),
]
Edition = Annotated[
    str | None, option("--edition NAME", "Use this edition whatever the date, such as 2024-03.")
]
By = Annotated[str, option("--by NAME", "Who does this. Declared, not authenticated.")]
DoneBy = Annotated[str | None, option("--by NAME", "Who does this. By default, your login name.")]
Reason = Annotated[str, option("--reason TEXT", "Why. It goes into the audit trail.")]
Effective = Annotated[
    str | None, option("--effective TIME", "The first fix time governed; by default every open window.")
]
Upgrade = Annotated[bool, option("--upgrade", "Put this release's bundled book under the ledger's overlays.")]
After = Annotated[int | None, option("--after ID", "Go on from the row with this id.")]
Limit = Annotated[int | None, option("--limit N", "The most rows to print.")]
NewestFirst = Annotated[bool, option("--newest-first", "Reverse the order.")]
Pairs = Annotated[
    list[str] | None, argument("[PAIR]...", "Pairs, currencies, or tickers such as 'EUR L160'.")
]
At = Annotated[str | None, option("--at TIME", "One fix time, one day, or a daily '16:00 Europe/London'.")]
Key = Annotated[
    list[str] | None, option("--key FILE|HEX", "A public key that must have signed. May be repeated.")
]
Witness = Annotated[
    list[str] | None, option("--witness KEY|FILE", "A witness that must have cosigned. May be repeated.")
]
Certificate = Annotated[
    list[Path] | None,
    option("--certificate FILE", "The root certificate of an authority that must have stamped."),
]
Tenor = Annotated[str | None, option("--tenor TENOR", "Such as SPOT, TOM or 1M.")]
Revisions = Annotated[
    Literal["latest", "first", "all"],
    option("--revisions", "Each rate as it stands, as first published, or with its whole history."),
]
Workers = Annotated[
    int | None, option("--workers N", "Local processes. By default, every core if the work is long.")
]
Cluster = Annotated[str | None, option("--cluster ADDRESS", "Split the work over this Dask scheduler.")]
