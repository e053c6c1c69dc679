"""A rule book as a reader sees it: what is in force, and what differs from another book."""

from collections.abc import Iterator, Mapping
from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import Any

import attrs
from attrs import frozen

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import Setting
from fxfix.rules.engine.strict import key_of
from fxfix.rules.engine.vocabulary import vocabulary

EVERYTHING = "everything"


@frozen
class RuleInForce:
    parameter: str
    value: str
    scope: str
    since: date | None
    until: date | None
    assumed: bool
    source: str
    place: str


@frozen
class RuleChange:
    subject: str
    key: str
    since: date | None
    until: date | None
    before: str
    after: str


def written(value: Any) -> str:
    """A rule's value as text, close to its TOML: `{ anchor = EUR, rate = 1.95583 }`."""
    match value:
        case None | bool():
            return "true" if value else "false"
        case time():
            return value.strftime("%H:%M")
        case Fraction():
            return _ratio(value)
        case tuple() | list():
            return written(value[0]) if len(value) == 1 else f"[{', '.join(map(written, value))}]"
        case Mapping():
            return "{ " + ", ".join(f"{key} = {written(item)}" for key, item in value.items()) + " }"
        case _ if attrs.has(type(value)):
            own = ((a, getattr(value, a.name)) for a in attrs.fields(type(value)))
            return written({key_of(attribute): item for attribute, item in own if item != attribute.default})
    return str(value)


def _ratio(value: Fraction) -> str:
    for places in range(21):
        if (scaled := value * 10**places).denominator == 1:
            return f"{Decimal(f'{scaled}E-{places}'):f}"
    return str(value)


def _bounded(day: date) -> date | None:
    return None if day in (date.min, date.max) else day


def in_force(book: RuleBook, currency: str, day: date) -> list[RuleInForce]:
    book.require(currency)
    found = (book.setting(name, day, currency) for name in sorted(book.settings))
    return [described(setting, currency) for setting in found if setting]


def described(setting: Setting, currency: str) -> RuleInForce:
    scope = setting.scope
    reach = (
        currency if scope.currency else f"class {', '.join(scope.classes)}" if scope.classes else EVERYTHING
    )
    dates = _bounded(scope.start), _bounded(scope.until)
    return RuleInForce(
        setting.name, written(setting.value), reach, *dates, scope.assumed, scope.source, setting.place
    )


def changes(old: RuleBook, new: RuleBook) -> list[RuleChange]:
    """The differences in effect between two books. An entry that is overridden everywhere is not one."""
    return [*_section_changes(old, new), *_parameter_changes(old, new)]


def _section_changes(old: RuleBook, new: RuleBook) -> Iterator[RuleChange]:
    for key, section in vocabulary().sections.items():
        if old.placed(section) == new.placed(section):
            continue
        before, after = (_entries(book, section) for book in (old, new))
        for name in before | after:
            if before.get(name) != after.get(name):
                subject = "" if name in (before.get(name), after.get(name)) else name
                yield RuleChange(subject, key, None, None, before.get(name, ""), after.get(name, ""))


def _entries(book: RuleBook, section: type[Any]) -> dict[str, str]:
    texts = ((entry, written(entry.value)) for entry in book.placed(section))
    return {entry.name or getattr(entry.value, "id", text): text for entry, text in texts}


def _parameter_changes(old: RuleBook, new: RuleBook) -> Iterator[RuleChange]:
    shared = sorted(old.currencies.keys() & new.currencies.keys())
    days = sorted({*old.change_dates, *new.change_dates})
    # A change of class or peg can move a currency under entries that are themselves unchanged.
    moved = [c for c in shared if any(old.classes_of(c, day) != new.classes_of(c, day) for day in days)]
    added = sorted(new.currencies.keys() - old.currencies.keys())
    for name in sorted({*old.settings, *new.settings}):
        edited = old.settings.get(name) != new.settings.get(name)
        reached = {*moved, *(currencies_reached(old, new, name) if edited else ())}
        general = list(_runs(old, new, name, None, days)) if edited else []
        own = {code: list(_runs(old, new, name, code, days)) for code in shared if code in reached}
        yield from general
        for code, runs in own.items():
            if runs != [attrs.evolve(change, subject=code) for change in general]:
                yield from runs or [RuleChange(code, name, None, None, "", "keeps its own value")]
        for code in added:
            if any(code in setting.scope.currency for setting in new.settings.get(name, ())):
                yield from _runs(None, new, name, code, days)


def currencies_reached(old: RuleBook, new: RuleBook, name: str) -> set[str]:
    """The currencies that the entries of a parameter may cover, among those that only one book has."""
    before, after = old.settings.get(name, []), new.settings.get(name, [])
    scopes = [one.scope for one in (*before, *after) if one not in before or one not in after]
    return {code for scope in scopes for code in scope.currency or new.currencies}


def _runs(
    old: RuleBook | None, new: RuleBook, name: str, code: str | None, days: list[date]
) -> Iterator[RuleChange]:
    def values(day: date) -> tuple[str, ...]:
        found = (book.setting(name, day, code) if book else None for book in (old, new))
        return tuple(written(setting.value) if setting else "" for setting in found)

    runs = [(next(group), pair) for pair, group in groupby(days, values)]
    ends = [*(start - timedelta(1) for start, _ in runs[1:]), date.max]
    for (start, (before, after)), end in zip(runs, ends, strict=True):
        if before != after:
            yield RuleChange(code or EVERYTHING, name, _bounded(start), _bounded(end), before, after)
