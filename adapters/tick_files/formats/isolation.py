"""Runs a decoder in a process of its own. A damaged Parquet file can make polars abort the one it is in."""

import atexit
import os
from collections.abc import Callable
from threading import Lock
from typing import Final, TypeVar

from fxfix.adapters.processes import LocalProcesses

Result = TypeVar("Result")

_TURN: Final = Lock()
_workers: dict[int, LocalProcesses] = {}
"""Decoder processes, by the id of their parent, so that a forked process starts one of its own."""


class DecoderError(Exception):
    pass


def isolated(function: Callable[..., Result], *arguments: object) -> Result:
    with _TURN:
        if os.getpid() not in _workers:
            _workers[os.getpid()] = LocalProcesses(1)
        result: Result
        try:
            failure, result = _workers[os.getpid()].submit(_attempt, function, *arguments).result()
        except Exception as error:
            _stop()
            raise DecoderError("its decoder gave up") from error
    if failure:
        raise DecoderError(failure)
    return result


def _attempt(function: Callable[..., Result], *arguments: object) -> tuple[str, Result | None]:
    try:
        return "", function(*arguments)
    except BaseException as error:  # A panic in a Rust library is no Exception.
        return str(error) or type(error).__name__, None


@atexit.register
def _stop() -> None:
    if worker := _workers.pop(os.getpid(), None):
        worker.close()
