"""The `fxfix` command. Only the module of the command asked for is imported, so that it starts quickly."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Final

from fxfix.adapters.cli.spelling import with_flags
from fxfix.adapters.garbage import collect_rarely
from fxfix.rules.errors import FxfixError, InputError, RefusedError

# (heading, package): {command: summary}. The command `a-b` is the Typer `app` of the module `a_b`.
COMMANDS: Final = {
    ("Record ticks and fix them", "recording"): {
        "demo": "Build a ledger from generated ticks and show the main things in it",
        "run": "Record tick files, close the windows they cover and print the fixings",
        "ingest": "Record tick files without closing any window",
        "close": "Close every open window up to a time",
        "loads": "List the files and batches that were recorded",
        "inspect": "Show how a tick file would be read, recording nothing",
    },
    ("Read rates", "rates"): {
        "fixings": "Print published rates",
        "explain": "Show how one rate came about",
        "export": "Write fixings in a form that another system reads",
        "derive": "Work out any pair, tenor or broken date from the dollar legs",
        "value-date": "Work out a settlement date, with no ledger",
        "reconcile": "Compare the ledger with someone else's fixings",
        "index": "Currency indices: levels, backtests and rebalancing",
    },
    ("Oversee", "oversight"): {
        "work": "Print what awaits a person, with deadlines",
        "alerts": "List, assign and close alerts, or turn them into cases",
        "restate": "Correct published rates or take a load back, with a second person's approval",
        "restatements": "Print the register of restatements, or write it as CSV or xlsx",
        "notices": "Print what clients have been told",
        "complaint": "Record, examine and list complaints",
        "cease": "End a currency's fixings from a date, with a notice",
        "audit": "Print the audit trail, or write a period's report for a committee",
        "evidence": "Write the proof of a rate, a case or a period to a file, or check one",
        "replay": "Recompute fixings from recorded ticks and rules, and compare",
        "whatif": "Try other rules on a period, and print what would move",
        "rules": "Show, check, compare, propose, approve, adopt and revert rules",
        "contributors": "Score, suspend and readmit the sources of composite prices",
    },
    ("Run the live service", "serving"): {
        "serve": "Take ticks over HTTP, publish at each fix time, and serve the console",
        "feed": "Send tick files or standard input to a running service",
        "status": "Show how fresh each feed is, and whether the next fix is at risk",
        "token": "Create, list and revoke the tokens that people and feeds sign in with",
    },
    ("Look after the ledger", "upkeep"): {
        "verify": "Check the log's hashes and checkpoints, and the projections against the log",
        "checkpoint": "Print the last checkpoint, for someone else to keep",
        "consistency": "Prove that the log only grew between two checkpoints, or check that",
        "stamp": "Have a time-stamping authority attest the last checkpoint",
        "key": "Make and adopt the key that signs checkpoints",
        "backup": "Copy the ledger as of one moment, while it is in use",
        "archive": "Move ticks past their retention period into a verifiable file",
        "copy": "Move a ledger between SQLite and PostgreSQL, with its hashes intact",
        "rebuild": "Rebuild the projections from the log",
    },
}


def program() -> int:
    """The process's entry point."""
    collect_rarely()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy would start threads that fxfix never uses.
    if sys.argv[1:2] in (["run"], ["ingest"]):
        import_module("fxfix.adapters.tick_files.early_start").start_readers(sys.argv[2:])
    status = main()
    gc.freeze()  # Everything is closed by now, and a last collection would only delay the exit.
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    """Exits 0 when done, 1 for a difference found or an action refused, 2 for bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name may not fit the terminal's encoding.
    try:
        status = _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
    except FxfixError as error:
        _complain(error)
        return 1 if isinstance(error, RefusedError) else 2
    except BrokenPipeError:
        # The reader has what it wanted. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        print("Interrupted. What was committed is whole; run the command again to finish.", file=sys.stderr)
        return 130
    except OSError as error:
        _complain(InputError(str(error.strerror or error), place=str(error.filename or "output")))
        return 2
    return status


def _complain(error: FxfixError) -> None:
    """Every error ends here, so all read alike: "error: place: cause. Remedy."."""
    from fxfix.adapters.presentation.cells import printable

    print("\n".join(map(printable, f"error: {with_flags(str(error))}".split("\n"))), file=sys.stderr)


def _dispatch(arguments: list[str]) -> int:
    if arguments[1:] and arguments[0] == "help":
        arguments = [*arguments[1:], "--help"]
    if not arguments or arguments[0] in ("--help", "-h", "help"):
        print(_overview())
        return 0
    name, *rest = arguments
    if name in ("--version", "version"):
        print(f"fxfix {import_module('fxfix').__version__}")
        return 0
    packages = {command: package for (_, package), commands in COMMANDS.items() for command in commands}
    if name not in packages:
        from difflib import get_close_matches

        close = get_close_matches(name, packages, n=1)
        hint = (
            f"Did you mean `fxfix {close[0]}`?"
            if close
            else "Options follow the command; see `fxfix --help`."
        )
        raise InputError(f'"{name}" is not a command', hint)
    module = import_module(f"fxfix.adapters.cli.{packages[name]}.{name.replace('-', '_')}")
    return int(import_module("fxfix.adapters.cli.invocation").invoke(module.app, name, rest))


def _overview() -> str:
    from shutil import get_terminal_size
    from textwrap import fill

    width = get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    lines = ["Usage: fxfix COMMAND [OPTIONS]", "", "The open book of record for FX benchmark fixings."]
    for (heading, _), commands in COMMANDS.items():
        lines += ["", f"{heading}:"]
        lines += [
            fill(f"  {name:<14}{text}", width, subsequent_indent=" " * 16) for name, text in commands.items()
        ]
    ending = "`fxfix COMMAND --help` shows a command's options and an example. To begin, try `fxfix demo`."
    return "\n".join([*lines, "", fill(ending, width), "`fxfix --version` shows the release."])
