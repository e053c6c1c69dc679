"""Adopting rules. It decides windows that close from then on, and alters no published fixing."""

from collections.abc import Sequence

from fxfix.domain.people import require_name_and_reason
from fxfix.domain.rule_history import RuleHistory
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import RuleDocument, bundled_documents


def adopt_rules(
    history: RuleHistory,
    overlays: Sequence[RuleDocument],
    *,
    by: str,
    reason: str,
    effective: int | None = None,
    notice: str = "",
    upgrade: bool = False,
) -> list[int]:
    """Lays overlays on the ledger's rules, or with `upgrade` puts today's bundled book under its overlays.

    Returns the numbers of the new adoptions: none if nothing changes, and more than one
    when a change already adopted for a later time has to take this one in too.
    """
    require_name_and_reason("adopting rules", by, reason)
    adopted = []
    if not history.adoptions:
        adopted.append(
            history.adopt(RuleBook.bundled(), "the bundled rule book", by, "a new ledger").adoption
        )
        upgrade = False
    starts = [entry.event.effective for entry in history.regimes()]
    later = [start for start in starts if start is not None and (effective is None or start > effective)]
    books = [(start, history.at(-(2**62) if start is None else start).book) for start in (effective, *later)]
    revised = [(start, book, revise(book, overlays, upgrade=upgrade)) for start, book in books]
    if upgrade or any(new.digest != old.digest for _, old, new in revised):
        change = ", ".join([*(["the bundled rule book"] * upgrade), *(overlay.name for overlay in overlays)])
        adopted += [
            history.adopt(new, change, by, reason, start, notice).adoption for start, _, new in revised
        ]
    return adopted


def revise(book: RuleBook, overlays: Sequence[RuleDocument], *, upgrade: bool = False) -> RuleBook:
    if upgrade:
        book = RuleBook(
            [*bundled_documents(), *(document for document in book.documents if document.layer)]
        ).checked()
    return book.overlaid(overlays)
