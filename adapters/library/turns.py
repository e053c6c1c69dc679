"""How long work shares the writers' turn with a live service, so that it makes no fix late.

With no service at work, nothing here has any effect.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from functools import partial, wraps
from typing import Concatenate, Final, ParamSpec, TypeVar

from attrs import AttrsInstance, astuple

from fxfix.adapters.application import Application
from fxfix.adapters.store.formats import FORMAT
from fxfix.adapters.time_limit import plug_in_time_limit
from fxfix.domain.live.timetable import Slot, timetable
from fxfix.domain.unit_of_work import Progress
from fxfix.rules.errors import LedgerError, RefusedError
from fxfix.rules.schedule import DAY, US_PER_SECOND, iso

P = ParamSpec("P")
S = TypeVar("S", bound=AttrsInstance)
T = TypeVar("T")

LONG_SECONDS: Final = 1.0
"""Work that holds the turn for less than this is never disturbed."""
PART_SECONDS: Final = 0.5
PAUSE_SECONDS: Final = 0.2
"""The pause between parts. A writer that waits for an SQLite file tries it every tenth of a second."""
CLEAR_SECONDS: Final = 5
"""No part starts this near the end of a window."""
_ATTEMPTS: Final = 2


class TookTooLong(Exception):  # noqa: N818
    """Takes a transaction back, for its work to be done later or in parts."""


class Turns:
    def __init__(self, application: Application) -> None:
        self._application = application

    def next_closing(self) -> Slot | None:
        """The next fix time that a service has to publish on time. None if the ledger is not live."""
        now = int(exactly := self._now())
        try:
            with self._application.reading() as transaction:
                is_in_use = transaction.log.head.recorded_at_us > (now - 4 * DAY) * US_PER_SECOND
                if not is_in_use or transaction.log.format != FORMAT or not transaction.rules.adoptions:
                    return None
                slots = timetable(transaction, now, now - DAY, look_ahead=DAY).slots
        except LedgerError:
            return None  # There is no ledger yet, or the work itself will say what is wrong with it.
        return next((slot for slot in slots if exactly <= slot.deadline), None)

    @contextmanager
    def until_long(self, *, whole: bool = False) -> Iterator[Progress]:
        """Tries work in one transaction. Beside a service the block is left once it is long, to go in parts.

        The work must report to the `Progress` that this gives. Work that is to stay `whole` is never left.
        """
        if whole or not self.next_closing():
            yield self._application.progress
        else:
            with suppress(TookTooLong), plug_in_time_limit():
                yield self._progress_until(lambda _: True)

    def _progress_until(self, must_stop: Callable[[float], bool]) -> Progress:
        began = list[float]()

        def progress(work: str, done: int, total: int) -> None:
            began[:] = began or [self._now()]
            if (held := self._now() - began[0]) >= LONG_SECONDS and must_stop(held):
                raise TookTooLong
            self._application.progress(work, done, total)

        return progress

    def whole(self, work: Callable[[Application], T]) -> T:
        """Does one transaction between two closings. If one comes near, it is begun again after that."""
        for _ in range(_ATTEMPTS):
            if (closing := self.next_closing()) is None:
                return work(self._application)
            watched = copy(self._application)
            watched.progress = self._progress_until(partial(self._is_near, closing))
            try:
                with plug_in_time_limit():
                    return work(watched)
            except TookTooLong:
                self._wait_for(closing)
        raise RefusedError(
            "this would keep the live service's ticks waiting too long, and so was taken back",
            "It may take half the time between two fixes. Do it in smaller steps, or when none are made.",
        )

    def parts(self, items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
        """Slices of some work, each for a short transaction. Ticks and closings get in between them."""
        start, closing = 0, self.next_closing()
        while start < len(items):
            time.sleep(PAUSE_SECONDS)
            if closing and self._now() >= closing.ends - CLEAR_SECONDS:
                self._wait_for(closing)
                closing = self.next_closing()
            began = self._now()
            yield items[start : (start := start + size)]
            size = max(1, int(size * PART_SECONDS / max(self._now() - began, PART_SECONDS / 2)))

    def _is_near(self, closing: Slot, held: float) -> bool:
        """Whether the feeds have only as long to catch up, before the window ends, as they were held up."""
        return closing.ends - self._now() <= held

    def _wait_for(self, closing: Slot) -> None:
        """Sleeps until a fix time is published, or is overdue: the service may be down."""
        while (now := self._now()) <= closing.deadline:
            self._application.progress(f"Waiting for the fix of {iso(closing.fix_time)}", 0, 1)
            time.sleep(min(max(closing.closes - now, 2 * PAUSE_SECONDS), CLEAR_SECONDS))
            if self._now() == now:
                return  # A clock that stands still would never get there.
            coming = self.next_closing() if self._now() >= closing.closes else closing
            if coming is None or coming.fix_time > closing.fix_time:
                return

    def _now(self) -> float:
        return self._application.clock() / US_PER_SECOND


def between_closings(method: Callable[Concatenate[S, P], T]) -> Callable[Concatenate[S, P], T]:
    """Runs a method through `Turns.whole`. Its class must be made from an `Application` alone."""

    @wraps(method)
    def call(self: S, /, *args: P.args, **kwargs: P.kwargs) -> T:
        (application,) = astuple(self, recurse=False)
        again: Callable[[Application], S] = type(self)
        return Turns(application).whole(lambda watched: method(again(watched), *args, **kwargs))

    return call
