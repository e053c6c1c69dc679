"""A rule book: a base and its overlays, asked what holds for a currency on a trade date."""

import hashlib
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from functools import cache, cached_property, lru_cache
from typing import Any, Final, TypeVar

import attrs

from fxfix.rules.engine.documents import (
    Placed,
    RuleDocument,
    Setting,
    bundled_documents,
    section_of,
    settings_of,
)
from fxfix.rules.engine.vocabulary import Currency, vocabulary
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import VEHICLE, Pair

T = TypeVar("T")

PEG_CLASS: Final = "peg"
"""A currency belongs to this class on the days when it has a peg."""


class RuleBook:
    """Rule files in layers. `book.terms(SpotTerms, day, "EUR").places` is the euro's places on that day."""

    def __init__(self, documents: Sequence[RuleDocument]) -> None:
        """Reads without checking, so that a stricter release still opens a recorded book."""
        self.documents = tuple(documents)
        self.settings: dict[str, list[Setting]] = defaultdict(list)
        self._sections: dict[type, list[Placed[Any]]] = {}
        self._named: dict[type, Mapping[str, Any]] = {}
        for document in self.documents:
            for setting in settings_of(document):
                self.settings[setting.name].append(setting)
        for settings in self.settings.values():
            settings.sort(key=lambda setting: (setting.scope.narrowness, setting.layer), reverse=True)
        self.currencies = self.named(Currency)
        self._terms: dict[tuple[object, ...], Any] = {}
        self._is_checked = False
        self._classes: dict[tuple[str, int], tuple[str, ...]] = {}

    @staticmethod
    @lru_cache(32)
    def of(documents: tuple[RuleDocument, ...]) -> "RuleBook":
        """The same files give the same book, with all that it has worked out so far."""
        return RuleBook(documents)

    @staticmethod
    @cache
    def bundled() -> "RuleBook":
        """The book that ships with this release. The test suite checks it, so each start need not."""
        return RuleBook.of(tuple(bundled_documents()))

    def overlaid(self, overlays: Iterable[RuleDocument]) -> "RuleBook":
        """A new, checked book with these overlays on top. If they are on top already, this book itself."""
        documents = list(self.documents)
        added = list(overlays)
        on_top = [document.text for document in documents if document.layer][-len(added) :]
        if not added or on_top == [document.text for document in added]:
            return self
        for overlay in added:
            documents.append(attrs.evolve(overlay, layer=documents[-1].layer + 1))
        return RuleBook.of(tuple(documents)).checked()

    def checked(self) -> "RuleBook":
        if not self._is_checked:
            for section in vocabulary().sections.values():
                self.placed(section)
            for check in vocabulary().checks:
                check(self)
            self._is_checked = True
        return self

    @cached_property
    def digest(self) -> bytes:
        parts = (f"{document.layer}\0{document.text}".encode() for document in self.documents)
        return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).digest()

    def placed(self, section: type[T]) -> list[Placed[T]]:
        """A section's tables, base book first. They are read on first use, as most commands need few."""
        if section not in self._sections:
            key = next(key for key, kind in vocabulary().sections.items() if kind is section)
            self._sections[section] = [one for file in self.documents for one in section_of(file, key)]
        return self._sections[section]

    def named(self, section: type[T]) -> Mapping[str, T]:
        if section not in self._named:
            self._named[section] = {entry.name: entry.value for entry in self.placed(section)}
        return self._named[section]

    def listed(self, section: type[T]) -> list[T]:
        return [entry.value for entry in self.placed(section)]

    @cached_property
    def change_dates(self) -> list[date]:
        """Every trade date on which some parameter may differ from the day before."""
        scopes = [setting.scope for settings in self.settings.values() for setting in settings]
        ends = {scope.until + timedelta(1) for scope in scopes if scope.until < date.max}
        return sorted({date.min, *(scope.start for scope in scopes), *ends})

    def terms(self, group: type[T], day: date, currency: str | None = None) -> T:
        """A group of parameters as it stands on a trade date."""
        key = (group, currency, bisect_right(self.change_dates, day))
        if (terms := self._terms.get(key)) is None:
            found = [self.setting(one.name, day, currency) for one in attrs.fields(group)]  # type: ignore[arg-type]
            alike = (group, *map(id, found))  # Most currencies have the same settings, and share one object.
            if alike not in self._terms:
                self._terms[alike] = group(**{one.name: one.value for one in found if one})
            terms = self._terms[key] = self._terms[alike]
        return terms  # type: ignore[no-any-return]

    def setting(self, name: str, day: date, currency: str | None = None) -> Setting | None:
        """The entry that decides a parameter: a currency's beats a class's, then the latest overlay wins."""
        for setting in self.settings.get(name, ()):
            scope = setting.scope
            if (scope.currency and currency not in scope.currency) or not scope.start <= day <= scope.until:
                continue
            if not scope.classes or any(self._in_class(currency, one, day) for one in scope.classes):
                return setting
        return None

    def _in_class(self, currency: str | None, name: str, day: date) -> bool:
        if currency is None or currency not in self.currencies:
            return False
        if name == PEG_CLASS:
            peg = self.setting("peg", day, currency)
            return peg is not None and peg.value is not None
        return name in self.currencies[currency].classes

    def classes_of(self, currency: str, day: date) -> tuple[str, ...]:
        key = currency, bisect_right(self.change_dates, day)
        if key not in self._classes:
            pegged = (PEG_CLASS,) if self._in_class(currency, PEG_CLASS, day) else ()
            self._classes[key] = (*self.currencies[currency].classes, *pegged)
        return self._classes[key]

    @cached_property
    def class_names(self) -> frozenset[str]:
        return frozenset(
            {PEG_CLASS, *(name for currency in self.currencies.values() for name in currency.classes)}
        )

    def require(self, currency: str, place: str = "") -> Currency:
        if currency not in self.currencies:
            raise InputError(
                f'"{currency}" is not a currency of the rule book',
                f"Write it in capitals: {currency.upper()}."
                if currency.upper() in self.currencies
                else "Check the code, or declare it under [currency] in an overlay.",
                place,
            )
        return self.currencies[currency]

    def require_pair(self, pair: Pair, place: str = "") -> None:
        self.require(pair.base, place)
        self.require(pair.quote, place)

    def require_class(self, name: str, place: str) -> None:
        if name not in self.class_names:
            raise InputError(
                f'no currency has the class "{name}"',
                f"Use one of {', '.join(sorted(self.class_names))}.",
                place,
            )

    def pair(self, one: str, other: str) -> Pair:
        """The two currencies in the market's order: USD and EUR give EURUSD."""
        return Pair.of(*sorted((one, other), key=lambda code: (self.require(code).rank, code)))

    @cached_property
    def dollar_pairs(self) -> dict[str, Pair]:
        """Maps each currency to its pair against the dollar: EUR to EURUSD, JPY to USDJPY."""
        return {code: self.pair(code, VEHICLE) for code in self.currencies if code != VEHICLE}
