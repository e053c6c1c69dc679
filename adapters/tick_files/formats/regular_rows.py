"""Cuts a block of lines as arrays, if every line has the same cells and quotes only wrap whole ones."""

from functools import cached_property
from itertools import pairwise
from typing import Final

import numpy as np

from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.formats.grid import Batch
from fxfix.adapters.tick_files.formats.lines import Block, count_of
from fxfix.adapters.tick_files.values.bitmaps import Bitmap, bitmap, bits_from, bits_set, offsets_of
from fxfix.adapters.tick_files.values.text import Text, gather, within
from fxfix.domain.ticks.columns import Integers

_QUOTE: Final = ord('"')


def cut_regular(block: Block, delimiter: str, width: int) -> Batch | None:
    """A line may have more than `width` cells, if the others are empty."""
    data, raw = block.data, np.frombuffer(block.data, np.uint8)
    delimiters = bitmap(ord(delimiter), data)
    each, uneven = divmod(bits_set(delimiters), block.lines)
    if uneven or not width <= each + 1 <= limits.COLUMNS:
        return None
    rows = _Rows(block)
    if not rows.find_cells(delimiters, each):
        return None
    if each >= width and np.any(rows.edges[-1] - rows.edges[width] != each + 1 - width):
        return None
    if b"#" in data and (raw.take(rows.starts) == ord("#")).any():
        return None
    numbers = np.arange(block.first_line, block.first_line + block.lines)
    if b'"' not in data:
        return Batch(numbers, rows.column)
    spans = [(rows.starts + start, rows.starts + (after - 1)) for start, after in pairwise(rows.edges)]
    wrapped = [(raw[start] == _QUOTE) & (raw[end - 1] == _QUOTE) & (end - start > 1) for start, end in spans]
    if 2 * sum(map(np.count_nonzero, wrapped)) != count_of(_QUOTE, data):
        return None
    inside = [(start + own, end - start - 2 * own) for (start, end), own in zip(spans, wrapped, strict=True)]
    return Batch(numbers, lambda index: gather(data, *inside[index]))


class _Rows:
    def __init__(self, block: Block) -> None:
        self._data, after = block.data, offsets_of(block.line_feeds, block.lines)
        after += 1
        self.starts: Integers = np.concatenate(([0], after[:-1]))
        self._lengths = after - self.starts
        self.edges: list[Integers | int] = [0]
        """Where in its line each cell starts, then the line's length. One number if all lines agree."""

    def find_cells(self, delimiters: Bitmap, each: int) -> bool:
        """Whether each line has as many delimiters as is its share."""
        ahead = bits_from(delimiters, self.starts)
        everywhere, anywhere = (int(both.reduce(ahead)) for both in (np.bitwise_and, np.bitwise_or))
        while len(self.edges) <= each and (first := anywhere & -anywhere) & everywhere:
            self.edges.append(first.bit_length())
            anywhere ^= first
        edge = self.edges[-1]
        ahead >>= np.uint64(edge)
        while len(self.edges) <= each:
            if not ahead.min() and not (ahead := bits_from(delimiters, self.starts + edge)).min():
                found = offsets_of(delimiters, each * len(self.starts)).reshape(-1, each).T
                self.edges[1:] = list(found + 1 - self.starts)  # Some cell is too long for a word of bits.
                break
            step = np.bitwise_count(ahead ^ (ahead - 1)).astype(np.int64)
            if len(self.edges) < each:
                ahead >>= step.view(np.uint64)
            self.edges.append(edge := step + edge)
        self.edges.append(self._lengths)
        return not each or bool(np.min(self.edges[1]) > 0 and (self.edges[-2] < self._lengths).all())

    def column(self, index: int) -> Text:
        start, after = self.edges[index : index + 2]
        lengths = after - (start + 1)
        cells = within(self._heads, start, lengths) if isinstance(start, int) else None
        return gather(self._data, self.starts + start, lengths) if cells is None else cells

    @cached_property
    def _heads(self) -> Text:
        """The start of each line. Fetching these costs no more than fetching one of their cells."""
        last = max(edge for edge in self.edges if isinstance(edge, int))
        return gather(self._data, self.starts, last // 8 * 8 + 16)
