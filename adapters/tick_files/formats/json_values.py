"""Cuts JSON text into its top values as it streams by, whether they lie in an array or one on each line."""

import codecs
import json
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, Final, NamedTuple

from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.faults import BrokenRow
from fxfix.adapters.tick_files.files import File
from fxfix.adapters.tick_files.formats.lines import chunks
from fxfix.adapters.tick_files.passed_over import REMARK
from fxfix.rules.errors import InputError

# Numbers keep their digits. An object becomes a tuple of pairs, so a key that comes twice is seen.
_DECODER: Final = json.JSONDecoder(
    parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=tuple
)
_BETWEEN: Final = re.compile(r"(?:[\s,\0\x1a\x1e\ufeff\u200b]+|(?://|#).*\n|```\w*)*+")
_OPENING: Final = re.compile(r"\[\s*[{\[\]]")
_SEVERAL: Final = re.compile(r"\}\s*,?\s*\{")
_SEVERAL_ARRAYS: Final = re.compile(r"\[.*?\]\s*,?\s*\[")
_REMARK: Final = re.compile(r"(?://|#).*")
_MEMBER: Final = re.compile(r'"([^"\\]*)"\s*:\s*(?:"([^"\\]*)"|(-?\d[-+.\deE]*))')
_STRING, _NUMBER = r'[^"\\\x00-\x1f]*+', r"-?(?:0|[1-9][0-9]*+)(?:\.[0-9]++)?+(?:[eE][-+]?[0-9]++)?+"
_AROUND: Final = re.compile(r"\s*,?\s*")
_CHUNK_BYTES: Final = limits.MIB // 4
_AHEAD: Final = 4096


class Records(NamedTuple):
    """Flat objects with the same keys, one after another."""

    line: int
    lines_each: int
    keys: tuple[str, ...]
    values: Sequence[Any]
    """The values of the first object, then of the next, and so on."""

    @property
    def length(self) -> int:
        return len(self.values) // len(self.keys)

    def column(self, at: int | None) -> Sequence[Any]:
        return [None] * self.length if at is None else self.values[at :: len(self.keys)]


class _Text:
    """The part of a file that is in view."""

    def __init__(self, file: File, encoding: str | None) -> None:
        self._name, self._chunks = file.name, chunks(file, encoding, _CHUNK_BYTES)
        self._decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
        self.text, self.at, self.line, self.is_whole = "", 0, 1, False

    def move(self, to: int) -> None:
        self.line += self.text.count("\n", self.at, to)
        self.at = to

    def widen(self) -> None:
        parts = [self.text[self.at :]]
        if (size := len(parts[0])) > limits.JSON_VALUE_BYTES:
            raise InputError(
                f"one JSON value is larger than the limit of {limits.JSON_VALUE_BYTES // limits.MIB} MiB",
                "Write the ticks as a plain array, or one on each line.",
                f"{self._name}, line {self.line}",
            )
        wanted = min(4 * size, limits.JSON_VALUE_BYTES)
        while not self.is_whole and (len(parts) == 1 or size <= wanted):
            chunk = next(self._chunks, None)
            self.is_whole = chunk is None
            parts.append(self._decoder.decode(chunk or b"", self.is_whole))
            size += len(parts[-1])
        self.text, self.at = "".join(parts), 0
        if self.is_whole and not self.text.endswith("\n"):
            self.text += "\n"


def json_values(file: File, encoding: str | None) -> Iterator[tuple[int, object] | Records | BrokenRow | str]:
    """Each value with the line on which it starts, many that are alike at once, or REMARK for a comment."""
    view, in_array = _Text(file, encoding), False
    while True:
        between = _BETWEEN.match(view.text, view.at)
        if between and between[0]:
            yield from [REMARK] * len(_REMARK.findall(between[0]))
            view.move(between.end())
        text, at = view.text, view.at
        if len(text) - at < _AHEAD and not view.is_whole:
            view.widen()
        elif at == len(text):
            break
        elif text[at] != "{" and (text[at] == "]" if in_array else _OPENING.match(text, at)):
            in_array = not in_array
            view.move(at + 1)
        elif found := _next_value(view):
            yield found
            if not isinstance(found, BrokenRow) and (alike := _alike(view, text[at : view.at], found[1])):
                yield alike
    if in_array:
        yield BrokenRow(view.line - 1, "the array is not closed, so the file is cut short")


def _next_value(view: _Text) -> tuple[int, object] | BrokenRow | None:
    """Decodes one value, with its line. Returns None after reading more text, to be called again."""
    text, line = view.text, view.line
    try:
        value, end = _DECODER.raw_decode(text, view.at)
    except json.JSONDecodeError as error:
        failed_at, reason = error.pos, error.msg.removesuffix(" at").removesuffix(" starting")
    except RecursionError:
        failed_at, reason = view.at, "it is nested too deeply"
    else:
        view.move(end)
        return line, value
    if not view.is_whole and text.find("\n", failed_at) < 0:
        view.widen()
        return None
    # Reading goes on at the next line, but only where a line is a record. Otherwise good ones would be lost.
    line_end = end if (end := text.find("\n", view.at)) >= 0 else len(text)
    own_line = text[view.at : line_end]
    holds_several = _SEVERAL.search(own_line) or _SEVERAL_ARRAYS.match(own_line)
    if not (own_line.rstrip().endswith(("{", "[")) or holds_several):
        view.move(line_end)
        return BrokenRow(line, "the record is not valid JSON", reason.lower())
    view.move(failed_at)
    line = view.line
    view.move(len(text))
    return BrokenRow(line, "the text is not valid JSON", reason.lower(), skippable=False)


def _alike(view: _Text, model: str, value: object) -> Records | None:
    """The objects that follow and differ from a flat one only in their values: one search finds them all."""
    if (
        type(value) is not tuple
        or len(value) < 3
        or len(model) > _AHEAD
        or any(type(item) is not str for _, item in value)
    ):
        return None
    members, between = list(_MEMBER.finditer(model)), _AROUND.match(view.text, view.at)
    if not between or value != tuple((member[1], member[member.lastindex or 0]) for member in members):
        return None
    edges = [0, *(edge for member in members for edge in member.span(member.lastindex or 0)), len(model)]
    one, many = _patterns(
        (between[0], *(model[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True)))
    )
    if not (run := many.match(view.text, view.at)):
        return None
    line = view.line + between[0].count("\n")
    values = one.split(run[0])
    del values[:: len(value) + 1]  # What lies between the objects, which is nothing.
    view.move(run.end())
    return Records(line, (between[0] + model).count("\n"), tuple(key for key, _ in value), values)


@lru_cache(maxsize=64)
def _patterns(fixed: tuple[str, ...]) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """One object with its values captured, and a run of them without."""
    between, *before_values, end = fixed
    members = [(re.escape(text), _STRING if text.endswith('"') else _NUMBER) for text in before_values]
    one = re.escape(between) + "".join(f"{text}({value})" for text, value in members) + re.escape(end)
    bare = re.escape(between) + "".join(text + value for text, value in members) + re.escape(end)
    return re.compile(one), re.compile(f"(?:{bare})++")
