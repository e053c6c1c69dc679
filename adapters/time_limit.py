"""Gives up on a plug-in that does not answer, so that it costs only the currencies that use it.

Each call runs in a thread of its own. One that is given up raises an error, as a broken plug-in would.
"""

import ctypes
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from threading import Thread
from types import CodeType
from typing import Final, TypeVar

from fxfix.rules.engine.registry import TIME_LIMIT, plug_in_named
from fxfix.rules.errors import InputError

T = TypeVar("T")

PLUG_IN_SECONDS: Final = 3
_HANGS_A_MINUTE: Final = 20
"""After one hang, this many more share one limit's time. So many currencies wait little longer than one."""
_MOST_STUCK: Final = 200
"""A thread that is blocked cannot be ended, so a plug-in that has left this many is not called."""
_given_up = defaultdict[CodeType, list[tuple[float, Thread]]](list)


@contextmanager
def plug_in_time_limit() -> Iterator[None]:
    """Limits each call of a plug-in that this thread makes within the block."""
    before = TIME_LIMIT.set(_call_in_time)
    try:
        yield
    finally:
        TIME_LIMIT.reset(before)


def _call_in_time(plug_in: CodeType, call: Callable[[], T]) -> T:
    since, hangs, answer = time.monotonic() - 60, _given_up[plug_in], Future[T]()
    hangs[:] = [(moment, thread) for moment, thread in hangs if moment > since or thread.is_alive()]
    recent = sum(moment > since for moment, _ in hangs)

    def run() -> None:
        try:
            answer.set_result(call())
        except BaseException as error:
            answer.set_exception(error)

    if recent <= _HANGS_A_MINUTE and len(hangs) < _MOST_STUCK:
        (thread := Thread(target=run, name="fxfix-plug-in", daemon=True)).start()
        thread.join(PLUG_IN_SECONDS / (_HANGS_A_MINUTE if recent else 1))
        if answer.done():
            return answer.result()
        hangs.append((time.monotonic(), thread))
        # This ends a loop, which would otherwise slow the process for good.
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit)
        )
    raise InputError(f"{plug_in_named([plug_in]) or 'a plug-in'} did not answer in time")
