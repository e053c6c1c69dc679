"""Sizes stay exact from a column to the log and back."""

from decimal import Decimal

import numpy as np
import pytest

from fxfix.adapters.packing.tick_columns import compress_ticks, decompress_batches
from fxfix.domain.ticks.columns import Ticks, batch_of, join, unpack
from fxfix.domain.ticks.repeats import unseen
from fxfix.domain.ticks.sizes import Sizes
from fxfix.rules.instruments import SPOT, Pair


def ticks(*sizes, trades=True):
    same = np.full(len(sizes), 11)
    return Ticks(Pair("EURUSD"), SPOT, same, same, same, 1, size=Sizes.of(sizes), trades=trades)


def test_sizes_too_far_apart_for_64_bits_still_add_up_exactly():
    assert Sizes.of(["1.5", 2]).at_one_scale()[0].tolist() == [15, 20]
    sizes = Sizes.of(["0.000000000000000001", 10**18 - 1, 10**18 - 1])
    assert sizes.total() == Decimal("1999999999999999998.000000000000000001")


def test_sizes_come_back_from_their_stored_bytes():
    amounts = [Decimal("0.00000001"), Decimal(10**18 - 1), Decimal("2.5")]
    stored = compress_ticks(batch_of([ticks(*amounts)]).unpack())
    assert decompress_batches([stored], [3]).size.amounts() == amounts


def test_trades_and_quotes_cannot_be_joined():
    with pytest.raises(TypeError):
        join([ticks(1), ticks(1, trades=False)])


def test_a_trade_repeats_only_a_trade_of_its_size_and_a_quote_repeats_a_quote_of_any():
    recorded = [batch_of([ticks(1, 2)]), batch_of([ticks(3, trades=False)])]
    new = unseen([batch_of([ticks("1.0", 1, 3)]), batch_of([ticks(4, trades=False)])], recorded)
    assert unpack(new)[SPOT].size.amounts() == [1, 3]
