"""Columns of text, held as fixed-width bytes so that no cell becomes a Python object.

Prices and stamps are read by shape: a cell with every digit made 0. A column has few shapes, so each
is understood once, in Python, and the digits of all its cells are then combined as arrays.
"""

import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any, Final, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fxfix.adapters.tick_files import limits
from fxfix.domain.ticks.columns import Integers

Text: TypeAlias = NDArray[np.bytes_]
"""A column of cells as fixed-width bytes. The width is a multiple of eight."""
Column: TypeAlias = NDArray[Any]
"""Text, or the integers, floats or datetimes of a typed format."""
Rows: TypeAlias = Integers | slice

CUT_MARK: Final = "\u2026"
_KEPT_BYTES: Final = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_SCRAMBLE: Final = np.uint64(0x9E3779B97F4A7C15)
_SIDE_BY_SIDE: Final = 256
_ZEROED: Final = bytes.maketrans(b"123456789", b"0" * 9)
_FULL_WIDTH: Final = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_WESTERN: Final = {0xDC00 + code: bytes([code]).decode("cp1252", "replace") for code in range(128, 256)}
_INVISIBLE: Final = dict.fromkeys(map(ord, "\0\ufeff\u200b\u200e\u200f"))


def _width(longest: int) -> int:
    return max(8, -(-min(longest, limits.CELL_BYTES + 1) // 8) * 8)


def _fitted(cell: bytes) -> bytes:
    return cell if len(cell) <= limits.CELL_BYTES else cell[: limits.CELL_BYTES] + CUT_MARK.encode()


def words_of(cells: Text) -> NDArray[np.uint64]:
    return cells.view("<u8").reshape(len(cells), cells.itemsize // 8)


def text_column(cells: Sequence[bytes]) -> Text:
    longest = max(map(len, cells), default=0)
    return np.array(
        cells if longest <= limits.CELL_BYTES else list(map(_fitted, cells)), f"S{_width(longest)}"
    )


def encoded(cells: Sequence[str]) -> Text:
    if (longest := max(map(len, cells), default=0)) <= limits.CELL_BYTES and "".join(cells).isascii():
        return np.array(cells, f"S{_width(longest)}")
    try:  # Escaped bytes are those of an unstated code page.
        return text_column([cell.encode("utf-8", "surrogateescape") for cell in cells])
    except UnicodeEncodeError:
        return text_column([cell.encode(errors="backslashreplace") for cell in cells])


def as_text(column: Column) -> Text:
    if column.dtype.kind == "S" and column.itemsize % 8 == 0:
        return column
    text = column.astype("S")
    if column.dtype.kind in "fM":
        text[np.isnan(column)] = b""
    return text.astype(f"S{_width(int(np.strings.str_len(text).max(initial=0)))}")


def gather(data: bytes, starts: Integers, lengths: Integers | int) -> Text:
    """The cells of these lengths that start at these offsets, which ascend."""
    width = _width(longest := int(np.max(lengths, initial=0)))
    last = len(data) - width
    if inside := int(starts.searchsorted(last, "right")):
        windows = _windows(data, 0, last + 1, 1, width)
        cells: Text = windows[starts if inside == len(starts) else np.minimum(starts, last)].view(f"S{width}")
        _trim(cells, lengths)
    else:
        cells = np.zeros(len(starts), f"S{width}")
    each = np.broadcast_to(lengths, len(starts))
    too_long = np.flatnonzero(each > limits.CELL_BYTES) if longest > limits.CELL_BYTES else ()
    for row in (*range(inside, len(cells)), *too_long):
        cells[row] = _fitted(data[starts[row] : starts[row] + each[row]])
    return cells


def within(lines: Text, start: int, lengths: Integers | int) -> Text | None:
    """The cells that start at the same byte of each line. None if the lines are cut too short for that."""
    if start + (width := _width(int(np.max(lengths)))) > lines.itemsize:
        return None
    cells: Text = _windows(lines, start, len(lines), lines.itemsize, width).copy().view(f"S{width}")
    _trim(cells, lengths)
    return cells


def _windows(data: bytes | Text, start: int, count: int, step: int, width: int) -> Column:
    return np.ndarray(count, "<u8" if width == 8 else f"V{width}", data, start, (step,))


def _trim(cells: Text, lengths: Integers | int) -> None:
    words = words_of(cells)
    for word in range(int(np.min(lengths)) // 8, words.shape[1]):
        words[:, word] &= _KEPT_BYTES.take(lengths - 8 * word if word else lengths, mode="clip")


def shape_of(cell: bytes) -> bytes:
    return cell.translate(_ZEROED)


def is_unicode(cell: bytes) -> bool:
    return cell.decode(errors="ignore").encode() == cell


def decoded(cell: bytes) -> str:
    """A cell as a person would read it. What is not UTF-8 is taken as Windows' Western code page."""
    text = cell.decode(errors="surrogateescape").translate(_WESTERN)
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def narrow(text: str) -> str:
    """Letters and digits typed at full width, as on a Chinese or Japanese keyboard, become plain ones."""
    return text.translate(_FULL_WIDTH)


def cell_at(column: Column, row: int) -> str:
    return decoded(as_text(column[row : row + 1])[0])


def distinct(cells: Text) -> tuple[Integers, list[bytes]]:
    """The different cells, and for each row which of them it holds."""
    words, count = words_of(cells), len(cells)
    flat, width = words.ravel(), words.shape[1]
    if (words[-3:] == words[:1]).all() and np.array_equal(flat[width:], flat[:-width]):
        return np.zeros(count, np.int64), cells[:1].tolist()
    # A hash table made of arrays, several times faster than sorting. Only what collides is sorted.
    key = words[:, 0] * _SCRAMBLE
    for word in words.T[1:]:
        key += word
        key *= _SCRAMBLE
    bits = min(count.bit_length() + 2, 14)
    key >>= np.uint64(64 - bits)
    slots, table = key.view(np.int64), np.full(1 << bits, -1)
    table[slots] = np.arange(count)
    used = np.flatnonzero(table >= 0)
    holders = table[used]
    table[used] = np.arange(len(used))
    codes, values = table.take(slots), cells[holders].tolist()
    collided = np.zeros(count, bool)
    for word in words.T:
        collided |= word[holders].take(codes) != word
    if collided.any():
        others, their_codes = np.unique(cells[collided], return_inverse=True)
        codes[collided] = their_codes + len(values)
        values += others.tolist()
    return codes, values


def grouped(codes: Integers, count: int) -> tuple[Integers, Integers]:
    """The rows in order of their code, and where each code's rows start, with the end added."""
    small = codes.astype(np.min_scalar_type(count))  # Narrow integers are sorted by radix.
    order = np.argsort(small, kind="stable")
    return order, small.take(order).searchsorted(np.arange(count + 1, dtype=small.dtype))


def each_group(codes: Integers, count: int) -> Iterator[tuple[int, Rows]]:
    if count == 1:
        yield 0, slice(None)
    elif count:
        order, starts = grouped(codes, count)
        yield from ((code, order[starts[code] : starts[code + 1]]) for code in range(count))


def bytes_of(cells: Text) -> NDArray[np.uint8]:
    return cells.view(np.uint8).reshape(len(cells), cells.itemsize)


def byte_ranges(cells: Text) -> tuple[bytes, bytes]:
    """For each place in a cell, the lowest byte that any cell has there, and the highest."""
    raw, whole = bytes_of(cells), len(cells) // _SIDE_BY_SIDE * _SIDE_BY_SIDE
    if whole:  # numpy is quick only along long rows.
        wide = raw[:whole].reshape(-1, _SIDE_BY_SIDE * cells.itemsize)
        raw = np.concatenate([raw[whole:].ravel(), wide.min(axis=0), wide.max(axis=0)])
    places = np.ascontiguousarray(raw.reshape(-1, cells.itemsize).T)
    return places.min(axis=1).tobytes(), places.max(axis=1).tobytes()


@frozen(eq=False)
class CellShapes:
    shapes: list[bytes]
    codes: Integers
    digits: NDArray[np.uint8]
    """One row a cell: the value of each digit, and 0 for any other byte."""
    is_digit: NDArray[np.uint8]

    @classmethod
    def of(cls, cells: Text) -> "CellShapes":
        raw = bytes_of(cells)
        digits = raw - np.uint8(ord("0"))
        is_digit = (digits < 10).view(np.uint8)
        digits *= is_digit
        codes, shapes = distinct((raw - digits).view(cells.dtype).ravel())
        return cls(shapes, codes, digits, is_digit)

    def all_digits(self) -> Integers:
        """Each cell's digits as one number. Meaningless where there are more than 18."""
        value: Column = self.digits
        weight: Column = self.is_digit * np.uint8(9)
        weight += 1
        # Neighbours are joined into twos, fours and eights. A byte that is no digit has the weight 1.
        for lane, bits in (("<u2", 8), ("<u4", 16), ("<u8", 32)):
            value, weight = value.view(lane), weight.view(lane)
            right_weight, joined = weight >> bits, value & (1 << bits) - 1
            joined *= right_weight
            joined += value >> bits
            weight &= (1 << bits) - 1
            weight *= right_weight
            value = joined
        total = value[:, 0]
        for word in range(1, value.shape[1]):
            total = total * weight[:, word] + value[:, word]
        return total.view(np.int64)
