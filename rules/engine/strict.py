"""Turns TOML values into typed ones, converting nothing silently."""

import re
from collections.abc import Callable
from datetime import date, datetime, time
from decimal import Decimal
from difflib import get_close_matches
from fractions import Fraction
from functools import cache
from importlib.resources import files
from types import NoneType, UnionType
from typing import Any, Literal, NoReturn, TypeVar, Union, get_args, get_origin

import attrs
from cattrs import Converter, override
from cattrs.errors import ClassValidationError, ForbiddenExtraKeysError, IterableValidationError
from cattrs.gen import make_dict_structure_fn

from fxfix.rules.engine.vocabulary import ZoneName
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import Pair

T = TypeVar("T")
Hook = Callable[[Any, Any], Any]

_NUMBER = r"\s*(\d{1,20}(?:\.\d{1,20})?)\s*"


def structure(value: object, kind: type[T], document: str, key: str) -> T:
    """Converts a TOML value to `kind`, or raises InputError with the file and full key of the first fault."""
    try:
        return _converter().structure(value, kind)
    except (ClassValidationError, IterableValidationError, ValueError, TypeError, InputError) as error:
        raise _explained(error, document, key) from None


def unknown_key(name: str, known: list[str], place: str) -> InputError:
    close = get_close_matches(name, known, n=1)
    remedy = f"Did you mean {close[0]}?" if close else f"The keys are {', '.join(sorted(known))}."
    return InputError("unknown key", remedy, place)


def key_of(attribute: "attrs.Attribute[Any]") -> str:
    return str(attribute.metadata.get("key", attribute.name))


def _explained(error: Exception, document: str, key: str) -> InputError:
    if isinstance(error, ClassValidationError):
        noted, plain = error.group_exceptions()
        keys = {attribute.name: key_of(attribute) for attribute in attrs.fields(error.cl)}
        # A misspelt key also makes the right one missing, and the misspelling says more.
        if not plain:
            return _explained(noted[0][0], document, f"{key}.{keys[noted[0][1].name]}".lstrip("."))
        if isinstance(plain[0], ForbiddenExtraKeysError):
            name = min(plain[0].extra_fields)
            return unknown_key(name, list(keys.values()), f"{document}, " + f"{key}.{name}".lstrip("."))
        return _explained(plain[0], document, key)
    if isinstance(error, IterableValidationError):
        inner, note = error.group_exceptions()[0][0]
        return _explained(
            inner,
            document,
            key + (f"[{note.index + 1}]" if isinstance(note.index, int) else f".{note.index}"),
        )
    place = f"{document}, {key}"
    if isinstance(error, InputError):
        return InputError(error.cause, error.remedy, place)
    if isinstance(error, KeyError):
        return InputError("this key is missing", "Add it.", place)
    return InputError(str(error.args[0]), "Correct the value.", place)


def _refuse(value: object, expected: str) -> NoReturn:
    found = {dict: "a table", list: "a list", bool: str(value).lower(), str: f'the text "{value}"'}
    raise ValueError(f"expected {expected}, found {found.get(type(value), value)}")


def _exactly(kind: type, expected: str) -> Hook:
    return lambda value, _: value if type(value) is kind else _refuse(value, expected)


def _decimal(value: object, _: object) -> Decimal:
    if type(value) is int or (type(value) is Decimal and value.is_finite() and abs(value.adjusted()) < 30):
        return Decimal(value)
    _refuse(value, "a number")


def _fraction(value: object, _: object) -> Fraction:
    if not isinstance(value, str):
        return Fraction(_decimal(value, _))
    ratio = re.fullmatch(f"{_NUMBER}/{_NUMBER}", value)
    if not ratio or not Fraction(ratio[2]):
        _refuse(value, 'a number, or a ratio such as "1000/8.38"')
    return Fraction(ratio[1]) / Fraction(ratio[2])


def is_date(kind: object) -> bool:
    """Whether a type is `date`. `is` would not do, because freezegun swaps the class while it is active."""
    return isinstance(kind, type) and issubclass(kind, date) and not issubclass(kind, datetime)


def _date(value: object, _: object) -> object:
    return value if is_date(type(value)) else _refuse(value, "a date such as 2024-07-01, without quotes")


def _time(value: object, _: object) -> time:
    if isinstance(value, str) and (clock := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", value)):
        return time(int(clock[1]), int(clock[2]))
    return value if type(value) is time else _refuse(value, 'a time of day such as "09:30"')


@cache
def _zone_names() -> frozenset[str]:
    return frozenset(files("tzdata").joinpath("zones").read_text().split())


def _zone(value: object, _: object) -> object:
    known = isinstance(value, str) and value in _zone_names()
    if not known and (close := get_close_matches(str(value), _zone_names(), n=1, cutoff=0.8)):
        raise InputError(f'"{value}" is not a time zone', f"Did you mean {close[0]}?")
    return value if known else _refuse(value, 'a time zone such as "Asia/Seoul"')


def _literal(value: object, kind: object) -> object:
    choices = get_args(kind)
    if any(type(value) is type(choice) and value == choice for choice in choices):
        return value
    _refuse(
        value, " or ".join(f'"{choice}"' if isinstance(choice, str) else str(choice) for choice in choices)
    )


def _optional(kind: object) -> Hook:
    (inner,) = (member for member in get_args(kind) if member is not NoneType)
    # TOML has no null, so `false` takes away what a wider entry gave.
    return lambda value, _: (
        None if value is False and inner is not bool else _converter().structure(value, inner)
    )


def _many(kind: object) -> Hook:
    listed = _converter().get_structure_hook(list[get_args(kind)[0]])  # type: ignore[misc]
    # One item may stand without brackets.
    return lambda value, _: tuple(listed(value if isinstance(value, list) else [value], list))


def _table(hook: Hook) -> Hook:
    return lambda value, kind: hook(value, kind) if isinstance(value, dict) else _refuse(value, "a table")


def _instance(kind: type) -> Hook:
    renamed: dict[str, Any] = {
        a.name: override(rename=key_of(a)) for a in attrs.fields(kind) if "key" in a.metadata
    }
    return _table(make_dict_structure_fn(kind, _converter(), _cattrs_forbid_extra_keys=True, **renamed))


def _form(*origins: object) -> Callable[[object], bool]:
    return lambda kind: get_origin(kind) in origins


@cache
def _converter() -> Converter:
    converter = Converter()
    converter.register_structure_hook(str, _exactly(str, "text in quotes"))
    converter.register_structure_hook(int, _exactly(int, "a whole number"))
    converter.register_structure_hook(bool, _exactly(bool, "true or false"))
    converter.register_structure_hook_func(is_date, _date)
    converter.register_structure_hook(Decimal, _decimal)
    converter.register_structure_hook(Fraction, _fraction)
    converter.register_structure_hook(time, _time)
    converter.register_structure_hook(Pair, lambda value, _: Pair.parse(converter.structure(value, str)))
    converter.register_structure_hook_func(lambda kind: kind is object, lambda value, _: value)
    converter.register_structure_hook_func(lambda kind: kind is ZoneName, _zone)
    converter.register_structure_hook_func(_form(Literal), _literal)
    converter.register_structure_hook_factory(_form(Union, UnionType), _optional)
    converter.register_structure_hook_factory(_form(tuple), _many)
    converter.register_structure_hook_factory(
        _form(dict), lambda kind: _table(converter.gen_structure_mapping(kind))
    )
    converter.register_structure_hook_factory(attrs.has, _instance)
    return converter
