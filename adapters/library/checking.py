"""Gives the checks on ticks their view of a ledger, before anything is written to it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Final
from weakref import WeakKeyDictionary

from fxfix.adapters.application import Application
from fxfix.domain.checks.faults import FailedCheck
from fxfix.domain.checks.reference import KnownFixings, Reference
from fxfix.domain.events.checkpoints import CHECKPOINTS
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import RuleDocument

__all__ = ["FailedCheck", "reference_of"]

_KNOWN: Final[WeakKeyDictionary[Application, tuple[int, KnownFixings]]] = WeakKeyDictionary()
"""The fixings looked up since a checkpoint, so that a feed's every batch need not read them again."""


def reference_of(
    application: Application, overlays: Sequence[RuleDocument]
) -> Callable[[], AbstractContextManager[Reference]]:
    """The rules are the ledger's, or the bundled ones if there is none yet, with these overlays on top."""

    @cache
    def overlaid(documents: tuple[RuleDocument, ...]) -> RuleBook:
        return RuleBook(documents).overlaid(overlays)

    def in_force(book: RuleBook) -> RuleBook:
        return overlaid(book.documents) if overlays else book

    @contextmanager
    def opened() -> Iterator[Reference]:
        now_ns = application.clock() * 1000
        if application.store.exists():
            with application.reading() as work:
                if work.rules.adoptions:
                    known = _known(application, work.log.version(CHECKPOINTS))
                    yield Reference(now_ns, lambda time: in_force(work.rules.at(time).book), work, known)
                    return
        yield Reference(now_ns, lambda _: in_force(RuleBook.bundled()))

    return opened


def _known(application: Application, checkpoints: int) -> KnownFixings:
    """The cache of fixings, emptied at a new checkpoint: each commit that publishes or restates makes one."""
    since, known = _KNOWN.get(application, (None, {}))
    if since != checkpoints:
        _KNOWN[application] = checkpoints, (known := {})
    return known
