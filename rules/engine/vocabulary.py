"""The keys that a rule file may use. The engine declares only `currency`; plug-in modules add the rest."""

import pkgutil
from collections.abc import Callable
from datetime import date
from functools import cache
from importlib import import_module
from typing import Any, Final, NewType, TypeVar

import attrs
from attrs import Factory, define, field, frozen

TERMS_PACKAGE: Final = "fxfix.rules.terms"
"""Every module of this package is loaded on first use, and declares its keys with the decorators below."""

T = TypeVar("T")
Check = Callable[[Any], None]

ZoneName = NewType("ZoneName", str)
"""A name in the time zone database."""


@frozen(kw_only=True)
class Sourced:
    source: str = ""
    assumed: bool = False


@frozen(kw_only=True)
class Dated(Sourced):
    """A rule that is in force from one trade date until another, both inclusive."""

    start: date = field(default=date.min, metadata={"key": "from"})
    until: date = date.max

    def __attrs_post_init__(self) -> None:
        if self.until < self.start:
            raise ValueError(f"until ({self.until}) is before from ({self.start})")

    def in_force(self, day: date) -> bool:
        return self.start <= day <= self.until


@frozen
class Parameter:
    name: str
    type: Any
    scoped: bool
    required: bool
    validate: Callable[[object], None]
    default: Any


@define
class Vocabulary:
    parameters: dict[str, Parameter] = Factory(dict)
    named_sections: dict[str, type] = Factory(dict)
    listed_sections: dict[str, type] = Factory(dict)
    checks: list[Check] = Factory(list)

    @property
    def sections(self) -> dict[str, type]:
        return self.named_sections | self.listed_sections


_VOCABULARY = Vocabulary()


def parameter_group(*, scoped: bool) -> Callable[[type[T]], type[T]]:
    """Makes each field of an attrs class a key of `[[parameter]]`.

    A field added after a release needs a default: the books in older ledgers do not set it.
    An unscoped parameter holds for every currency alike.
    """

    def declare(group: type[T]) -> type[T]:
        for attribute in attrs.fields(group):  # type: ignore[arg-type]
            if attribute.name in _VOCABULARY.parameters:
                raise ValueError(f"the parameter {attribute.name} is declared twice")
            _VOCABULARY.parameters[attribute.name] = Parameter(
                attribute.name,
                attribute.type,
                scoped,
                attribute.default is attrs.NOTHING,
                _validator(attribute),
                attribute.default,
            )
        return group

    return declare


def _validator(attribute: "attrs.Attribute[Any]") -> Callable[[object], None]:
    def validate(value: object) -> None:
        if attribute.validator is not None:
            attribute.validator(None, attribute, value)

    return validate


def named_section(key: str) -> Callable[[type[T]], type[T]]:
    """Makes `[key.NAME]` tables instances of a class. An overlay replaces one by using its name."""

    def declare(section: type[T]) -> type[T]:
        _VOCABULARY.named_sections[key] = section
        return section

    return declare


def listed_section(key: str) -> Callable[[type[T]], type[T]]:
    """Makes `[[key]]` tables instances of a class. An overlay's come after those of the book."""

    def declare(section: type[T]) -> type[T]:
        _VOCABULARY.listed_sections[key] = section
        return section

    return declare


def book_check(check: Check) -> Check:
    """Declares a function that is given each new RuleBook, and raises InputError at an entry at fault."""
    _VOCABULARY.checks.append(check)
    return check


@cache
def vocabulary() -> Vocabulary:
    for module in pkgutil.iter_modules(import_module(TERMS_PACKAGE).__path__):
        import_module(f"{TERMS_PACKAGE}.{module.name}")
    return _VOCABULARY


@named_section("currency")
@frozen(kw_only=True)
class Currency:
    name: str
    classes: tuple[str, ...] = field(default=(), metadata={"key": "class"})
    rank: int = 100
    """Of two currencies, the lower rank is the base of their pair."""
