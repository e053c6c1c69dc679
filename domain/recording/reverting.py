"""Taking an adopted overlay back out of a rule book."""

from collections import Counter
from collections.abc import Sequence

from attrs import evolve

from fxfix.domain.indices.history import started_indices
from fxfix.domain.rule_history import RuleHistory
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.errors import InputError, RefusedError
from fxfix.rules.terms.indices import IndexDefinition
from fxfix.rules.wording import some


def overlay_of(history: RuleHistory, number: int) -> tuple[RuleDocument, ...]:
    """The files that an adoption laid on the rules. Refuses one that has none to take back."""
    event, replaced = history.numbered(number).event, history.replaced_by(number)
    if event.case is not None:
        raise RefusedError(
            f"adoption {number} holds the corrected rules of case {event.case}, and governs no open window",
            "To undo it, propose another case.",
        )
    if event.reverts is not None:
        raise RefusedError(
            f"adoption {number} only took back adoption {event.reverts}",
            f"Adopt that overlay again; `fxfix rules book {event.reverts}` prints it.",
        )
    if replaced is None or not (added := _overlays(event.book)[len(_overlays(replaced.event.book)) :]):
        raise RefusedError(
            f"adoption {number} is the bundled rule book, and has no overlay to take back",
            "To change one of its rules, adopt an overlay.",
        )
    return tuple(added)


def without_overlay(
    documents: Sequence[RuleDocument], history: RuleHistory, number: int
) -> tuple[RuleDocument, ...]:
    """A book's files without the overlay of one adoption. Those that do not hold it come back as they are.

    Later overlays stay, and so does a copy of the same file that another adoption brought.
    """
    kept = _overlays(documents)
    for document in reversed(overlay_of(history, number)):
        copies = [place for place, one in enumerate(kept) if _same(one, document)]
        if copies and (earlier := _earlier_copies(history, number, document)) < len(copies):
            del kept[copies[earlier]]
    layered = (evolve(document, layer=layer) for layer, document in enumerate(kept, 1))
    return (*(document for document in documents if not document.layer), *layered)


def book_without(book: RuleBook, history: RuleHistory, number: int) -> RuleBook:
    """`without_overlay`, checked: a later overlay may rest on what is taken out."""
    if (documents := without_overlay(book.documents, history, number)) == book.documents:
        return book
    try:
        return RuleBook.of(documents).checked()
    except InputError as error:
        raise RefusedError(
            f"the rules would not be sound without adoption {number}: {error.cause}",
            "First revert the later adoption that rests on it.",
            error.place,
        ) from None


def reverted_by(history: RuleHistory, number: int) -> int | None:
    """The last adoption that took this one back."""
    own = {entry.version for entry in history.same_change(number)}
    return next((e.version for e in reversed(history.adoptions) if e.event.reverts in own), None)


def require_unused(work: UnitOfWork, old: RuleBook, new: RuleBook, number: int) -> None:
    """Refuses to drop a currency or an index that has records, as they could no longer be read."""
    if dropped := old.currencies.keys() - new.currencies.keys():
        quoted = (code for pair in work.index.tick_spans() for code in (pair.base, pair.quote))
        if used := dropped & {
            *work.index.closed_through(),
            *quoted,
            *filter(work.index.has_published, dropped),
        }:
            raise RefusedError(
                f"adoption {number} declares {some(used)}, for which the ledger has ticks or rates",
                "A currency with records stays in the rules. To end its fixings, use `fxfix cease`.",
            )
    indices = old.named(IndexDefinition).keys() - new.named(IndexDefinition).keys()
    if started := indices & {*started_indices(work.log)}:
        raise RefusedError(
            f"adoption {number} defines the index {some(started)}, which has levels",
            "An index with levels stays in the rules. To change it, adopt an overlay.",
        )


def _earlier_copies(history: RuleHistory, number: int, document: RuleDocument) -> int:
    """How many copies of a file lay under the one that an adoption brought, and are still there."""
    below = [one for one in _overlays(history.numbered(number).event.book) if one.layer < document.layer]
    since = {entry.event.reverts for entry in history.adoptions[number:]}
    gone = Counter(one.text for n in since if n is not None and n < number for one in overlay_of(history, n))
    return max(sum(_same(one, document) for one in below) - gone[document.text], 0)


def _overlays(documents: Sequence[RuleDocument]) -> list[RuleDocument]:
    return [document for document in documents if document.layer]


def _same(one: RuleDocument, other: RuleDocument) -> bool:
    return (one.name, one.text) == (other.name, other.text)
