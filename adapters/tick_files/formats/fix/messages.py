"""Finds the FIX messages on a line of a log, and cuts them into fields and repeating groups."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Final, TypeAlias

from attrs import define

from fxfix.adapters.tick_files.faults import quoted
from fxfix.adapters.tick_files.formats.fix import tags

Field: TypeAlias = tuple[str, str]
Fields: TypeAlias = dict[str, str]

_START: Final = re.compile(r"8=FIX(?<!\d8=FIX)T?\.\d\.\d", re.ASCII)  # It is quickest to seek a literal.
_SEPARATOR: Final = re.compile(
    r"(\^A|\\x01|\\u0001|\\001|[<\[]SOH[>\]]|[^\w=.]{1,3})(?=\d+=)", re.ASCII | re.IGNORECASE
)
_NUMBER: Final = re.compile(r"-?(\d{1,30}\.?\d{0,30}|\.\d{1,30})", re.ASCII)
_DATA_TAGS: Final = {"90": "91", "95": "96", "212": "213", "348": "349", "350": "351", "354": "355"}
"""Maps each length field to the data field that it measures, which may hold separators."""


class BadMessageError(Exception):
    """A message that cannot be read. With a `remedy`, an argument settles it and skipping does not."""

    def __init__(self, cause: str, detail: str = "", remedy: str = "") -> None:
        self.cause, self.detail, self.remedy = cause, detail, remedy


@define(eq=False)
class Message:
    line: int
    fields: list[Field]
    """In order, from BodyLength up to the CheckSum."""
    by_tag: Fields
    """The last value of each tag. Use `group` for tags that repeat."""
    has_right_checksum: bool
    kind: str
    """Its MsgType."""

    @property
    def is_resent(self) -> bool:
        return self.by_tag.get(tags.POSS_DUP_FLAG) == "Y"

    @property
    def first_sent(self) -> str:
        """When the message was first sent. Empty for a resend that does not say."""
        if self.is_resent:
            return self.by_tag.get(tags.ORIG_SENDING_TIME, "")
        return self.by_tag.get(tags.SENDING_TIME, "")


def message_texts(line: str) -> list[str]:
    """Each message of a line, from its `8=FIX` on. Whatever the logger wrote before the first is dropped."""
    starts = [found.start() for found in _START.finditer(line)]
    if len(starts) == 1:
        return [line[starts[0] :]]
    return [line[start:end] for start, end in zip(starts, [*starts[1:], None], strict=False)]


def parse(text: str, line: int) -> Message:
    begin_string = text[: len("8=FIXT.1.1" if text.startswith("8=FIXT") else "8=FIX.4.4")]
    if not (found := _SEPARATOR.match(text, len(begin_string))):
        raise BadMessageError("the message is cut short, or its fields have no separator")
    separator = found[0]
    body, has_end, trailer = text.rpartition(f"{separator}{tags.CHECK_SUM}=")
    if not has_end:
        raise BadMessageError("the message is cut short")
    parts = body.split(separator)[1:]
    fields = [part.partition("=")[::2] for part in parts]
    by_tag = dict(fields)
    as_sent = body.replace(separator, "\x01")
    if not ("".join(by_tag).isdecimal() and all(by_tag.values()) and by_tag.keys().isdisjoint(_DATA_TAGS)):
        fields = list(_rejoined(parts, separator))
        as_sent = "\x01".join([begin_string, *map("=".join, fields)])
        fields = [(tag, value) for tag, value in fields if value]
        by_tag = dict(fields)
    if tags.MSG_TYPE not in by_tag:
        raise BadMessageError("the message has no type (tag 35)")
    checksum = (sum(as_sent.encode("latin-1")) + 1) % 256
    return Message(line, fields, by_tag, trailer[:3] == f"{checksum:03}", by_tag[tags.MSG_TYPE])


def _rejoined(parts: Sequence[str], separator: str) -> Iterator[Field]:
    """Puts back together the values that hold the separator, such as free text in a log with spaces."""
    tag, value, length_of = "", "", dict[str, int]()
    for part in parts:
        next_tag, has_value, next_value = part.partition("=")
        if len(value) < length_of.get(tag, 0) or not (has_value and next_tag.isdecimal()):
            value += separator + part
            continue
        if tag:
            yield tag, value
        tag, value = next_tag, next_value
        if tag in _DATA_TAGS and value.isdecimal() and len(value) < 8:
            length_of[_DATA_TAGS[tag]] = int(value)
    yield tag, value


def group(fields: Sequence[Field], count_tag: str) -> tuple[Fields, list[Sequence[Field]]]:
    """The fields outside a repeating group, and those of each of its entries.

    Only a data dictionary could tell where the last entry ends, so it also holds the rest of the message.
    """
    order = [tag for tag, _ in fields]
    if count_tag not in order:
        raise BadMessageError(f"the message has no count of its entries (tag {count_tag})")
    at = order.index(count_tag)
    count = whole_number(fields[at][1], count_tag)
    leaders = (tags.ENTRY_TYPE, tags.UPDATE_ACTION, tags.QUOTE_ENTRY_ID)
    if count == 0 and not any(tag in order[at:] for tag in leaders):
        return dict(fields), []
    leader = order[at + 1 : at + 2]  # The tag that follows the count starts every entry.
    starts = [index for index in range(at + 1, len(order)) if order[index] == leader[0]]
    if len(starts) != count:
        raise BadMessageError(f"the message does not hold as many entries as its tag {count_tag} says")
    ends = [*starts[1:], None]
    return dict(fields[:at]), [fields[start:end] for start, end in zip(starts, ends, strict=True)]


def whole_number(text: str, tag: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 19):
        raise BadMessageError(f"tag {tag} is not a whole number", f"it is {quoted(text)}")
    return int(text)


def number_in(fields: Fields, tag: str) -> Decimal | None:
    """A price or a size, exactly. None if the tag is absent."""
    return _number(fields[tag]) if tag in fields else None


@lru_cache(maxsize=4096)  # A market keeps returning to the same few prices and sizes.
def _number(text: str) -> Decimal:
    if not _NUMBER.fullmatch(text):
        raise BadMessageError("a price or size is not a number", f"it is {quoted(text)}")
    return Decimal(text)
