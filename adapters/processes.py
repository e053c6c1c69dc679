"""Local workers.

They are fresh interpreters that import only fxfix. `multiprocessing` would run the user's script again in
each, or fork a process that holds threads and database connections.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any, Final

from fxfix.adapters.garbage import collect_rarely

_START: Final = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as worker; worker.serve"

_waiting: list["subprocess.Popen[bytes]"] = []
"""Workers that were started ahead, and that nothing has taken yet."""


def start_ahead(function: str, *arguments: str | int) -> None:
    """Starts a worker that calls a function, named like "module:name", and then waits to be taken.

    It ends with this process.
    """
    if not getattr(sys, "frozen", False):
        _waiting.append(_spawn(function, *arguments))


def _spawn(*first_call: str | int) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-c", f"{_START}(*{first_call!a})", *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
    )


class LocalProcesses:
    """A call that fails in a worker, for whatever cause, fails its future. The caller then does it itself."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._children: list[subprocess.Popen[bytes]] = []
        self._feeders = ThreadPoolExecutor(count, "fxfix-worker")
        self._own = threading.local()
        self._starting = threading.Lock()
        self._closed = False

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._feeders.submit(self._call, function, arguments)

    def close(self) -> None:
        with self._starting:
            self._closed = True
        for child in self._children:
            child.kill()
        self._feeders.shutdown(cancel_futures=True)
        for child in self._children:
            with suppress(BrokenPipeError):
                child.__exit__(None, None, None)
            child.wait()

    def _call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        if not hasattr(self._own, "child"):
            self._own.child = self._start()
        child = self._own.child
        child.stdin.write(pickle.dumps((function, arguments)))
        child.stdin.flush()
        return pickle.load(child.stdout)

    def _start(self) -> "subprocess.Popen[bytes]":
        with self._starting:
            if self._closed or getattr(sys, "frozen", False):
                raise ChildProcessError
            child = _waiting.pop(0) if _waiting else _spawn()
            self._children.append(child)
            return child


def serve(first_function: str = "", *first_arguments: str | int) -> None:
    """Ends on the first failure, or when the caller has gone."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # What a plug-in prints must not pass for an answer.
    collect_rarely()
    if first_function:
        resolve_name(first_function)(*first_arguments)
    while True:
        function, arguments = pickle.load(sys.stdin.buffer)
        answers.write(pickle.dumps(function(*arguments)))
        answers.flush()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
