"""An event's bytes: canonical CBOR of its fields, leaving out those at their default."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, Final, get_args, get_origin

import cbor2
from attrs import NOTHING, fields_dict, has, resolve_types
from cattrs import Converter
from cattrs.cols import is_mapping, mapping_unstructure_factory
from cattrs.gen import make_dict_unstructure_fn_from_attrs
from eventsourcing.persistence import Transcoder

from fxfix.adapters.packing.compression import (
    CompressedTicks,
    book_from_bytes,
    book_to_bytes,
    sheet_from_bytes,
    sheet_to_bytes,
    ticks_to_bytes,
)
from fxfix.domain.events.catalogue import kind_of
from fxfix.domain.events.currency import NoFixing
from fxfix.domain.events.rule_books import RuleBookText
from fxfix.domain.log import Event
from fxfix.domain.prices import Quote
from fxfix.domain.rates import RateSheet
from fxfix.domain.ticks.batch import PackedColumns, Series
from fxfix.rules.engine.strict import is_date
from fxfix.rules.instruments import Pair

_REPEATED: Final = (Series, NoFixing)
"""Thousands of events repeat these small values, so each is read and written once."""


def exactly(kind: type) -> Callable[..., Any]:
    """A hook that refuses any other type. Left alone, cattrs would turn 1.9 into 1 and None into "None"."""

    def check(value: object, _: object = None) -> object:
        if type(value) is not kind:
            raise TypeError(f"expected {kind.__name__}, found {type(value).__name__}")
        return value

    return check


def _storable(text: str) -> str:
    # A file's name can hold bytes that are no Unicode.
    return str.encode(text, "utf-8", "backslashreplace").decode()


def _is_sequence(kind: Any) -> bool:
    return get_origin(kind) is tuple and get_args(kind)[1:] == (...,)


def _is_columns(kind: Any) -> bool:
    return kind is PackedColumns


def _is_positions(kind: Any) -> bool:
    return bool(kind == frozenset[int])


def _sequence_reader(kind: Any, converter: Converter) -> Callable[..., Any]:
    """For `tuple[X, ...]`. The stock hook looks up that of X anew for every tuple."""
    item = get_args(kind)[0]
    read = converter.get_structure_hook(item)
    if item in _REPEATED:
        build = lru_cache(4096, typed=True)(lambda **fields: read(fields, item))
        return lambda values, _: tuple([build(**fields) for fields in values])
    return lambda values, _: tuple([read(value, item) for value in values])


def _key_order(key: object) -> tuple[int, bytes]:
    """Canonical CBOR puts a map's shorter keys first."""
    return len(encoded := cbor2.dumps(key)), encoded


def _fields_writer(kind: type, converter: Converter) -> Callable[[Any], dict[str, Any]]:
    """Gives the fields in canonical order. Left to sort each map itself, cbor2 takes four times as long."""
    declared = fields_dict(resolve_types(kind))
    names = sorted(declared, key=_key_order)
    write: Callable[[object], dict[str, Any]] = make_dict_unstructure_fn_from_attrs(
        [declared[name] for name in names], kind, converter, _cattrs_omit_if_default=True
    )

    def in_order(value: object) -> dict[str, Any]:
        fields = write(value)
        return {name: fields[name] for name in names if name in fields}

    # cattrs puts the fields that have defaults last.
    ordered = write if all(one.default is NOTHING for one in declared.values()) else in_order
    return lru_cache(4096)(ordered) if kind in _REPEATED else ordered


def _map_writer(kind: Any, converter: Converter) -> Callable[[Any], dict[Any, Any]]:
    write = mapping_unstructure_factory(kind, converter)
    return lambda value: dict(sorted(write(value).items(), key=lambda item: _key_order(item[0])))


def _strict_converter() -> Converter:
    converter = Converter(omit_if_default=True, forbid_extra_keys=True, detailed_validation=False)
    converter.register_unstructure_hook_factory(has, _fields_writer)
    converter.register_unstructure_hook_factory(is_mapping, _map_writer)
    for plain in (int, bool, bytes):
        converter.register_structure_hook(plain, exactly(plain))
        converter.register_unstructure_hook(plain, exactly(plain))
    text, whole, raw = exactly(str), exactly(int), exactly(bytes)
    forms: dict[type, tuple[Callable[[Any], object], Callable[[Any, Any], object]]] = {
        Pair: (str, lambda value, _: Pair(text(value))),
        Decimal: (Decimal.__str__, lambda value, _: Decimal(text(value))),
        Fraction: (Fraction.as_integer_ratio, lambda value, _: Fraction(*map(whole, value))),
        Quote: (lambda quote: [whole(part) for part in quote], lambda value, _: Quote(*map(whole, value))),
        RateSheet: (sheet_to_bytes, lambda value, _: sheet_from_bytes(raw(value))),
        RuleBookText: (book_to_bytes, lambda value, _: book_from_bytes(raw(value))),
    }
    converter.register_unstructure_hook(str, _storable)
    converter.register_structure_hook(str, text)
    for kind, (write, read) in forms.items():
        converter.register_unstructure_hook(kind, write)
        converter.register_structure_hook(kind, read)
    # Registered as a class, a protocol would on Python 3.15 catch every class that has its methods' names.
    converter.register_unstructure_hook_func(_is_columns, ticks_to_bytes)
    converter.register_structure_hook_func(_is_columns, lambda value, _: CompressedTicks(raw(value)))
    converter.register_unstructure_hook_func(is_date, lambda day: date.isoformat(day))
    converter.register_structure_hook_func(is_date, lambda value, _: date.fromisoformat(value))
    converter.register_unstructure_hook_func(_is_positions, sorted)
    converter.register_structure_hook_func(_is_positions, lambda value, _: frozenset(map(whole, value)))
    converter.register_structure_hook_factory(_is_sequence, _sequence_reader)
    return converter


class CborTranscoder(Transcoder):
    def encode(self, obj: Any) -> bytes:
        return cbor2.dumps(obj)

    def decode(self, data: bytes) -> Any:
        return cbor2.loads(data)


_CONVERTER: Final = _strict_converter()
TRANSCODER: Final = CborTranscoder()


def payload_of(event: Event) -> bytes:
    return TRANSCODER.encode(_CONVERTER.unstructure(event))


@cache
def _reader_of(topic: str) -> Callable[[Any], Event]:
    if (kind := kind_of(topic)) is None:
        raise ValueError(f'the topic "{topic}" is unknown')
    return _CONVERTER.get_structure_hook(kind)  # type: ignore[return-value]


def event_of(topic: str, payload: bytes) -> Event:
    """Raises ValueError for bytes that are no such event."""
    read = _reader_of(topic)
    try:
        return read(TRANSCODER.decode(payload))
    except Exception as error:  # Damaged bytes can fail in the decoder, in a hook or in a constructor.
        raise ValueError(f"it does not decode as {topic} ({type(error).__name__}: {error})") from None
