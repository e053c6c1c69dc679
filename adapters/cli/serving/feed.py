import os
import signal
import sys
from contextlib import closing
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Final

import typer

from fxfix.adapters.cli.options import Waive, argument, command_group, option
from fxfix.adapters.cli.output import say, warn
from fxfix.adapters.cli.reading_options import with_read_options
from fxfix.adapters.feeding.sender import Sender
from fxfix.adapters.service.limits import DEFAULT_PORT, LOOPBACK
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted, some

app = command_group()

_SET_ASIDE: Final = Path("fxfix-set-aside")


@app.command()
@with_read_options
def feed(
    reading: ReadOptions,
    paths: Annotated[
        list[str] | None,
        argument("[PATH]...", "Tick files, archives or folders. By default, standard input."),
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
        bool, option("--follow", "Send the lines of standard input, or of one file, as they come.")
    ] = False,
    set_aside: Annotated[
        Path, option("--set-aside FOLDER", "Where --follow keeps what is refused.")
    ] = _SET_ASIDE,
    waive: Waive = None,
) -> None:
    """Send ticks to a running service, in any format that `fxfix run` reads. It is safe to run again."""
    paths = paths or ["-"]
    if follow and len(paths) > 1:
        raise InputError("--follow reads one file or standard input", "Start a feed for each file.")
    with closing(Sender(url, token, warn, skip_bad_rows=reading.skip_bad_rows, waive=waive or ())) as sender:
        try:
            if follow:
                _follow(paths[0], sender, reading, set_aside)
            else:
                _send_files(paths, sender, reading)
        finally:
            known = sender.counts["repeated"]
            say(
                f"Sent {counted(sender.counts['ticks'], 'tick')} to {sender.place}."
                + f" {known:,} were already in the ledger." * bool(known)
            )
        if failed := +sender.failed:
            raise InputError(
                f"the service disregards {counted(failed.total(), 'tick')} that failed {some(failed)}",
                "Correct them and send them again. If they are right, name the check with `waive=`.",
            )


def _send_files(paths: list[str], sender: Sender, reading: ReadOptions) -> None:
    from fxfix.adapters.feeding.batches import bodies
    from fxfix.adapters.tick_files.sources import find_sources

    notify = cache(warn)
    if "-" in paths and not sys.stdin.seekable():
        say("Reading standard input to its end. --follow sends lines as they come.")
    for source in find_sources(paths, reading, notify=notify):
        for body in bodies(source):
            for warning in sender.send(body):
                notify(warning)
        read = source.reading()
        skipped = {**read.skipped, **{f"{s} is no currency pair": n for s, n in read.other_symbols.items()}}
        for warning in (
            *read.notices,
            *(f"Skipped {counted(n, 'row')}: {why}." for why, n in skipped.items()),
        ):
            notify(warning)


def _follow(path: str, sender: Sender, reading: ReadOptions, folder: Path) -> None:
    from fxfix.adapters.feeding.following import Follower
    from fxfix.adapters.feeding.tails import FileTail, PipeTail, Tail

    tail: Tail
    if path == "-":
        tail = PipeTail(partial(os.read, sys.stdin.fileno()))
    elif Path(path).is_fifo():
        tail = PipeTail(partial(os.read, os.open(path, os.O_RDONLY)), path)
    else:
        tail = FileTail(Path(path))
    follower = Follower(tail, sender, reading, folder, warn)
    # A service manager stops a feed with SIGTERM, and what is unsent must then be set aside too.
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        follower.run()
    finally:
        signal.signal(signal.SIGTERM, usual)
    aside = follower.aside
    if aside.tick_count or aside.line_count:
        cause = f"{counted(aside.tick_count, 'tick')} and {counted(aside.line_count, 'line')} were set aside"
        outcome = InputError(cause, "Correct them, and send them with `fxfix feed FILE`.", str(folder))
        if not reading.skip_bad_rows:
            raise outcome
        warn(str(outcome))
