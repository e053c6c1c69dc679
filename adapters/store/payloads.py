"""An event's bytes: canonical CBOR of its fields, leaving out those at their default."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, Final

import cbor2
from cattrs import Converter
from eventsourcing.persistence import Transcoder

from fxfix.adapters.packing.compression import (
    CompressedTicks,
    book_from_bytes,
    book_to_bytes,
    sheet_from_bytes,
    sheet_to_bytes,
    ticks_to_bytes,
)
from fxfix.domain.events.catalogue import topics
from fxfix.domain.events.rule_books import RuleBookText
from fxfix.domain.log import Event
from fxfix.domain.prices import Quote
from fxfix.domain.rates import RateSheet
from fxfix.domain.ticks.batch import PackedColumns
from fxfix.rules.engine.strict import is_date
from fxfix.rules.instruments import Pair


def exactly(kind: type) -> Callable[..., Any]:
    def check(value: object, _: object = None) -> object:
        if type(value) is not kind:
            raise TypeError(f"expected {kind.__name__}, found {type(value).__name__}")
        return value

    return check


def _storable(text: str) -> str:
    # A file's name can hold bytes that are no Unicode.
    return str.encode(text, "utf-8", "backslashreplace").decode()


def _read_with(read: Callable[[Any], object], value: object, _kind: object) -> object:
    return read(value)


def _strict_converter() -> Converter:
    converter = Converter(omit_if_default=True, forbid_extra_keys=True, detailed_validation=False)
    for plain in (int, bool, bytes):
        converter.register_structure_hook(plain, exactly(plain))
        converter.register_unstructure_hook(plain, exactly(plain))
    text, whole, raw = exactly(str), exactly(int), exactly(bytes)
    forms: dict[type, tuple[Callable[[Any], object], Callable[[Any], object]]] = {
        str: (_storable, text),
        Pair: (str, lambda value: Pair(text(value))),
        Decimal: (Decimal.__str__, lambda value: Decimal(text(value))),
        Fraction: (Fraction.as_integer_ratio, lambda value: Fraction(*map(whole, value))),
        Quote: (lambda quote: [whole(part) for part in quote], lambda value: Quote(*map(whole, value))),
        RateSheet: (sheet_to_bytes, lambda value: sheet_from_bytes(raw(value))),
        RuleBookText: (book_to_bytes, lambda value: book_from_bytes(raw(value))),
        PackedColumns: (ticks_to_bytes, lambda value: CompressedTicks(raw(value))),
    }
    for kind, (write, read) in forms.items():
        converter.register_unstructure_hook(kind, write)
        converter.register_structure_hook(kind, partial(_read_with, read))
    converter.register_unstructure_hook_func(is_date, lambda day: date.isoformat(day))
    converter.register_structure_hook_func(is_date, lambda value, _: date.fromisoformat(value))
    return converter


class CborTranscoder(Transcoder):
    def encode(self, obj: Any) -> bytes:
        return cbor2.dumps(obj, canonical=True)

    def decode(self, data: bytes) -> Any:
        return cbor2.loads(data)


_CONVERTER: Final = _strict_converter()
_TRANSCODER: Final = CborTranscoder()


def payload_of(event: Event) -> bytes:
    return _TRANSCODER.encode(_CONVERTER.unstructure(event))


def event_of(topic: str, payload: bytes) -> Event:
    """Raises ValueError for bytes that are no such event."""
    if (kind := topics().get(topic)) is None:
        raise ValueError(f'the topic "{topic}" is unknown')
    try:
        return _CONVERTER.structure(_TRANSCODER.decode(payload), kind)
    except Exception as error:  # Damaged bytes can fail in the decoder, in a hook or in a constructor.
        raise ValueError(f"it does not decode as {topic} ({type(error).__name__}: {error})") from None
