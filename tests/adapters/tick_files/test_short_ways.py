"""Each short way of reading agrees with the general one, on regular input and on input that is odd."""

import random

import numpy as np
import pytest

from fxfix.adapters.tick_files.formats import delimited
from fxfix.adapters.tick_files.formats.lines import Block
from fxfix.adapters.tick_files.formats.regular_rows import cut_regular
from fxfix.adapters.tick_files.values import numbers
from fxfix.adapters.tick_files.values.numbers import Notation, read_prices
from fxfix.adapters.tick_files.values.stamps import read_stamps
from fxfix.adapters.tick_files.values.text import gather, text_column

ODD = b"\0 +-.,/:09eEZ\xb1\xff"


def marred(draw, text, odd=ODD):
    """With one byte changed, added or dropped."""
    at, byte = draw.randrange(len(text)), bytes([draw.choice(odd)])
    return text[:at] + draw.choice([byte, byte + text[at : at + 1], b""]) + text[at + 1 :]


def price(draw, longest):
    digits = "".join(draw.choices("0123456789", k=draw.randint(1, longest)))
    point = draw.randint(0, len(digits))
    return (
        draw.choice(["", "", "-"]) + digits[:point] + "." * (draw.random() < 0.9) + digits[point:]
    ).encode()


def described(faults):
    return [(one.rows.tolist(), one.cause, one.skippable) for one in faults]


def test_plain_prices_are_read_as_their_shapes_would_be(monkeypatch):
    draw, short_way, taken = random.Random(1), numbers._all_plain, []
    notations = [Notation(), Notation(None, ";"), Notation(","), Notation(".")]
    notations += [Notation(seen=frozenset(marks)) for marks in (".", ".", ",", ".,")]

    def outcome(way, *arguments):
        monkeypatch.setattr(numbers, "_all_plain", way)
        read, notation = read_prices(*arguments)
        bid = read["bid"]
        return bid.units.tolist(), bid.places.tolist(), bid.absent.tolist(), described(bid.faults), notation

    for _ in range(900):
        longest = draw.choice([4, 6, 7, 14, 15])
        cells = [price(draw, longest) for _ in range(4)]
        cells[0] = marred(draw, cells[0]) if draw.random() < 0.5 else cells[0]
        arguments = {"bid": text_column(cells)}, draw.choice(notations), draw.choice([0, 5])
        found = outcome(lambda *given: taken.append(short_way(*given)) or taken[-1], *arguments)
        assert found == outcome(lambda *_: None, *arguments), cells
    assert 200 < sum(map(bool, taken)) < 700


@pytest.mark.parametrize(
    "form", ["2024-06-0{}T1{}:5{}:5{}.00{}Z", "2024060{} 1{}0{}0{}00{}", "171750{}{}{}{}{}00"]
)
def test_a_column_of_stamps_is_read_as_each_would_be_alone(form):
    draw = random.Random(form)

    def outcome(cells, rows):
        stamps = read_stamps(text_column(cells), True)
        causes = [[one.cause for one in stamps.faults if row in one.rows] for row in rows]
        return [
            cause or (stamps.wall_ns[row], stamps.offset[row])
            for row, cause in zip(rows, causes, strict=True)
        ]

    for _ in range(40):
        cells = [form.format(*draw.choices("123456789", k=5)).encode() for _ in range(draw.choice([2, 600]))]
        odd = draw.randrange(len(cells))
        cells[odd] = marred(draw, cells[odd])
        assert outcome(cells, [0, odd]) == [*outcome(cells[:1], [0]), *outcome([cells[odd]], [0])]


def test_a_block_is_cut_as_arrays_just_as_it_is_line_by_line():
    draw, regular = random.Random(2), 0
    for _ in range(400):
        width, sizes = draw.randint(2, 6), draw.choice([[1, 2], [8, 9], [1, 7, 20, 33], [5, 63, 64, 140]])
        wrap, steady = draw.choice([b"", b"", b'"']), draw.choices(sizes, k=draw.randint(0, width))
        lengths = [steady + draw.choices(sizes, k=width - len(steady)) for _ in range(draw.randint(1, 12))]
        rows = [b",".join(wrap + bytes(draw.choices(b"abc12", k=k)) + wrap for k in row) for row in lengths]
        data = b"\n".join(rows)
        for _ in range(draw.randrange(3)):
            data = marred(draw, data, b',,\n"')
        block, dialect = Block.of(data + b"\n", 7), delimited._Dialect(",", width)
        if quick := cut_regular(block, ",", width):
            careful, regular = delimited._cut_carefully(block, dialect), regular + 1
            assert (quick.numbers.tolist(), []) == (careful.numbers.tolist(), careful.broken), data
            assert all(quick.column(at).tolist() == careful.column(at).tolist() for at in range(width)), data
    assert 150 < regular < 350


def test_cells_are_gathered_from_any_offset():
    data = bytes(range(1, 101))
    for length in range(18):
        starts = np.arange(len(data) - length + 1)
        assert gather(data, starts, length).tolist() == [data[at : at + length] for at in starts]
