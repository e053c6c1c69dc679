"""Rule files: their text, and the entries that it holds."""

import tomllib
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import Any, Generic, TypeVar

from attrs import field, frozen

from fxfix.rules.engine.strict import structure, unknown_key
from fxfix.rules.engine.vocabulary import Dated, vocabulary
from fxfix.rules.errors import InputError

T_co = TypeVar("T_co", covariant=True)

_SCOPE_KEYS = ("currency", "class", "from", "until", "source", "assumed")


@frozen
class RuleDocument:
    """The text of one rule file. Layer 0 is the base book; each overlay is one layer above the last."""

    name: str
    text: str
    layer: int = 0


@frozen
class Placed(Generic[T_co]):
    """One table of a rule file, with its place for error messages: "pegs.toml, currency.DEM"."""

    value: T_co
    place: str
    layer: int
    name: str = ""


@frozen(kw_only=True)
class Scope(Dated):
    """The currencies and dates that an entry covers. With no currency or class, it covers every currency."""

    currency: tuple[str, ...] = ()
    classes: tuple[str, ...] = field(default=(), metadata={"key": "class"})

    def __attrs_post_init__(self) -> None:
        Dated.__attrs_post_init__(self)
        if self.currency and self.classes:
            raise ValueError("an entry takes a currency or a class, not both")

    @property
    def narrowness(self) -> int:
        return 2 if self.currency else 1 if self.classes else 0


@frozen
class Setting:
    """One parameter's value in one scope."""

    name: str
    value: Any
    scope: Scope
    place: str
    layer: int


@cache
def bundled_documents() -> tuple[RuleDocument, ...]:
    return _documents_in("books")


@cache
def bundled_methods() -> dict[str, RuleDocument]:
    """The overlays of other methodologies, by names such as "snapshot-median"."""
    return {document.name.removesuffix(".toml"): document for document in _documents_in("methods")}


def _documents_in(folder: str) -> tuple[RuleDocument, ...]:
    books = sorted(files("fxfix.rules").joinpath(folder).iterdir(), key=lambda book: book.name)
    return tuple(
        RuleDocument(book.name, book.read_text("utf-8")) for book in books if book.name.endswith(".toml")
    )


def parse_toml(name: str, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise InputError(f"this is not valid TOML: {error}", "Correct the syntax.", name) from None


@cache
def _top_level(document: RuleDocument) -> dict[str, Any]:
    known, content = ["parameter", *vocabulary().sections], parse_toml(document.name, document.text)
    for key in content:
        if key not in known:
            raise unknown_key(key, known, f"{document.name}, {key}")
    return content


@cache
def settings_of(document: RuleDocument) -> list[Setting]:
    """The values that a file's `[[parameter]]` tables set."""
    return [one for key, table in _tables(document, "parameter") for one in _settings(table, document, key)]


@cache
def section_of(document: RuleDocument, key: str) -> list[Placed[object]]:
    """A file's `[[key]]` or `[key.NAME]` tables, as instances of the class that declares the key."""
    if kind := vocabulary().listed_sections.get(key):
        return [_placed(table, kind, document, place) for place, table in _tables(document, key)]
    kind = vocabulary().named_sections[key]
    tables = structure(_top_level(document).get(key, {}), dict[str, object], document.name, key)
    return [_placed(table, kind, document, f"{key}.{name}", name) for name, table in tables.items()]


def _placed(table: object, kind: type, document: RuleDocument, key: str, name: str = "") -> Placed[object]:
    return Placed(structure(table, kind, document.name, key), f"{document.name}, {key}", document.layer, name)


def _tables(document: RuleDocument, key: str) -> list[tuple[str, dict[str, object]]]:
    content = _top_level(document).get(key, [])
    if not isinstance(content, list) or not all(isinstance(table, dict) for table in content):
        raise InputError(
            "expected a list of tables", f"Head each one with [[{key}]].", f"{document.name}, {key}"
        )
    return [(f"{key}[{number}]", table) for number, table in enumerate(content, 1)]


def _settings(table: dict[str, object], document: RuleDocument, key: str) -> Iterator[Setting]:
    parameters = vocabulary().parameters
    scope = structure({name: table[name] for name in _SCOPE_KEYS if name in table}, Scope, document.name, key)
    names = [name for name in table if name not in _SCOPE_KEYS]
    if not names:
        raise InputError("this entry sets no parameter", "Set one, or remove it.", f"{document.name}, {key}")
    if [] in (table.get("currency"), table.get("class")):
        raise InputError(
            "the scope is an empty list", "Leave it out to mean everything.", f"{document.name}, {key}"
        )
    for name in names:
        place = f"{document.name}, {key}.{name}"
        if name not in parameters:
            raise unknown_key(name, [*parameters, *_SCOPE_KEYS], place)
        if scope.narrowness and not parameters[name].scoped:
            raise InputError(
                "this parameter holds for all currencies alike", "Remove currency and class.", place
            )
        value = structure(table[name], parameters[name].type, document.name, f"{key}.{name}")
        try:
            parameters[name].validate(value)
        except ValueError as error:
            raise InputError(str(error.args[0]), "Correct the value.", place) from None
        yield Setting(name, value, scope, place, document.layer)
