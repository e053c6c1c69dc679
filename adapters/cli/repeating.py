"""The command line that prints all of a result that was cut on a terminal."""

import re
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Final

_REPEATABLE: Final = {
    "alerts list", "audit", "complaint list", "contributors list", "contributors scores", "derive", "fixings",
    "index backtest", "index intraday", "index levels", "loads", "notices", "reconcile", "replay",
    "restate list", "restate show", "restatements", "rules compare", "rules diff", "rules history",
    "rules proposals", "whatif", "work",
}  # fmt: skip
"""The commands that record nothing and can print many rows. No other is ever offered for running again."""
_PASSWORD: Final = re.compile(r"(://[^:/@]*):.*(?=@)|(?<=[?&])\w*password=[^&]*&?")

_invocation: Final[ContextVar[tuple[str, Sequence[str]]]] = ContextVar("invocation", default=("", ()))


@contextmanager
def invoked_as(command: str, words: Sequence[str]) -> Iterator[None]:
    token = _invocation.set((command, words))
    try:
        yield
    finally:
        _invocation.reset(token)


def same_command() -> str | None:
    """The running command, if it is safe to run again."""
    command, words = _invocation.get()
    records_nothing = command in _REPEATABLE or "--dry-run" in words
    return _piped(words) if records_nothing and "-" not in words else None


def on_same_ledger(*words: str) -> str:
    """Another command, with the running one's --ledger."""
    typed, ledger = _invocation.get()[1], list[str]()
    for number, word in enumerate(typed):
        if word == "--ledger" or word.startswith("--ledger="):
            ledger = list(typed[number : number + 1 + (word == "--ledger")])
    return _piped([*words, *ledger])


def _piped(words: Sequence[str]) -> str:
    return shlex.join(["fxfix", *(_PASSWORD.sub(r"\1", word) for word in words)]) + " | cat"
