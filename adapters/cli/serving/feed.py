import os
import sys
from contextlib import closing
from functools import cache, partial
from typing import Annotated

import typer

from fxfix.adapters.cli.options import command_group
from fxfix.adapters.cli.output import say, warn
from fxfix.adapters.cli.reading_options import with_read_options
from fxfix.adapters.feeding.sender import Sender
from fxfix.adapters.service.limits import DEFAULT_PORT, LOOPBACK
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted

app = command_group()


@app.command()
@with_read_options
def feed(
    reading: ReadOptions,
    paths: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PATH]...", help="Tick files, archives or folders. By default, standard input."
        ),
    ] = None,
    url: Annotated[
        str, typer.Option("--url", envvar="FXFIX_URL", metavar="URL", help="Where the service is.")
    ] = f"http://{LOOPBACK}:{DEFAULT_PORT}",
    token: Annotated[
        str,
        typer.Option(
            "--token", envvar="FXFIX_TOKEN", metavar="TOKEN", help="A feeder's; better in FXFIX_TOKEN."
        ),
    ] = "",
    follow: Annotated[
        bool, typer.Option("--follow", help="Send the lines of standard input as they come, not at its end.")
    ] = False,
) -> None:
    """Send ticks to a running service, in any format that `fxfix run` reads. It is safe to run again."""
    from fxfix.adapters.feeding.batches import bodies
    from fxfix.adapters.feeding.following import followed
    from fxfix.adapters.tick_files.sources import find_sources

    paths, notify = paths or ["-"], cache(warn)
    if follow and paths != ["-"]:
        raise InputError("--follow reads standard input", "Write `tail -n +1 -f FILE | fxfix feed --follow`.")
    with closing(Sender(url, token, notify, skip_bad_rows=reading.skip_bad_rows)) as sender:
        if "-" in paths and not follow and not sys.stdin.seekable():
            say("Reading standard input to its end. --follow sends lines as they come.")
        sources = (
            followed(partial(os.read, sys.stdin.fileno()), reading)
            if follow
            else find_sources(paths, reading, notify=notify)
        )
        try:
            for source in sources:
                for body in bodies(source):
                    sender.send(body)
                read = source.reading()
                skipped = {
                    **read.skipped,
                    **{f"{s} is no currency pair": n for s, n in read.other_symbols.items()},
                }
                for warning in (
                    *read.notices,
                    *(f"Skipped {counted(n, 'row')}: {why}." for why, n in skipped.items()),
                ):
                    notify(warning)
        finally:
            known = sender.counts["repeated"]
            say(
                f"Sent {counted(sender.counts['ticks'], 'tick')} to {sender.place}."
                + f" {known:,} were already in the ledger." * bool(known)
            )
