"""Runs a decoder in a process of its own. A damaged Parquet file can make polars abort the one it is in."""

import atexit
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from threading import Lock
from typing import Final, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_TURN: Final = Lock()
_started: dict[int, "subprocess.Popen[bytes]"] = {}
"""By the id of the process that started it, so that a fork does not share its parent's."""


class DecoderError(Exception):
    pass


def isolated(
    function: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> Result:
    with _TURN:
        if os.getpid() not in _started:
            _started[os.getpid()] = _start()
        child = _started[os.getpid()]
        assert child.stdin
        assert child.stdout
        result: Result
        try:
            pickle.dump((function, args, kwargs), child.stdin)
            child.stdin.flush()
            failure, result = pickle.load(child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            _stop()
            raise DecoderError("its decoder gave up") from None
        except BaseException:
            _stop()  # Or the answer to this call would be taken for the next one's.
            raise
    if failure:
        raise DecoderError(failure)
    return result


def _start() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "RUST_BACKTRACE": "0"},
    )


@atexit.register
def _stop() -> None:
    if child := _started.pop(os.getpid(), None):
        with suppress(BrokenPipeError), child:
            child.kill()


def _serve() -> None:
    """Ends when its parent does, for then the pipe closes."""
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        function, args, kwargs = pickle.load(sys.stdin.buffer)
        try:
            answer = "", function(*args, **kwargs)
        except BaseException as error:  # A panic in a Rust library is no Exception.
            answer = str(error) or type(error).__name__, None
        pickle.dump(answer, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
