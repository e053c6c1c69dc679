from decimal import Decimal
from itertools import pairwise

import pytest

from fxfix import ReadOptions
from fxfix.adapters.feeding import batches
from fxfix.adapters.feeding.batches import bodies
from fxfix.adapters.tick_files.sources import bytes_source
from fxfix.domain.ticks.columns import ABSENT
from support.ticks import Rows, at

T = "2024-06-04T15:00"


def read(body):
    return bytes_source(body, "batch", ReadOptions())


def ticks_in(*sources):
    def rows(ticks):
        for n, time_ns in enumerate(ticks.time_ns.tolist()):
            sides = [
                str(Decimal(int(side[n])).scaleb(-ticks.places).normalize())
                for side in (ticks.bid, ticks.ask)
                if side[n] != ABSENT
            ]
            who = "" if ticks.contributor is None else ticks.contributors[ticks.contributor[n]]
            yield (
                time_ns,
                ticks.pair,
                ticks.tenor,
                sides,
                bool(ticks.bid[n] == ABSENT),
                who,
                0 if ticks.kind is None else int(ticks.kind[n]),
            )

    return sorted(row for source in sources for piece in source.rows() for row in rows(piece.ticks))


def test_every_digit_and_label_arrives():
    source = read(
        b"time,pair,tenor,bid,ask,contributor,kind\n"
        b'2024-06-04T14:59:00.123456789Z,EURUSD,SPOT,1.087612345678,,"Bank, ""A""",executable\n'
        b"2024-06-04T14:59:01Z,EURUSD,1M,-0.005,0,,\n"
        b"2024-06-04T14:59:02Z,USDIDR,SPOT,,16250,B,indicative\n"
    )
    assert ticks_in(*map(read, bodies(source))) == ticks_in(source)
    assert len(ticks_in(source)) == 3


@pytest.mark.parametrize("held", [10**6, 5])
def test_batches_go_in_order_of_time_and_never_part_equal_rows(monkeypatch, held):
    monkeypatch.setattr(batches, "_TICKS_HELD", held)
    source = Rows([(at(T, -n // 3), "EURUSD", "1.1", "1.2") for n in range(20)])
    sent = [[row[0] for row in ticks_in(read(body))] for body in bodies(source, size=4)]
    assert sum(map(len, sent)) == 20
    assert all(max(earlier) < min(later) for earlier, later in pairwise(sent))


def test_a_sparse_file_is_cut_by_its_half_hours():
    source = Rows([(at(T, -1800 * n), "EURUSD", "1.1", "1.2") for n in range(2500)])
    assert [body.count(b"\n") - 1 for body in bodies(source)] == [1000, 1000, 500]
