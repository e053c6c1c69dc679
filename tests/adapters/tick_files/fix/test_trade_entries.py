"""Trade entries (269=2) in snapshots and refreshes."""

import pytest

from support.fix import log_of, message, resend, shown, ticks_of
from support.tick_files import read, refusal

TRADE = "279=0|269=2|55=EUR/USD|270=1.1|271=5"
BOOK_AND_LAST = "W|55=EUR/USD|268=2|269=0|270=1.0|269=2|270=1.1|271={}"


def test_equal_trade_entries_are_two_trades_and_a_resend_is_none():
    body = f"X|268=2|{TRADE}|{TRADE}"
    assert shown(read(message(1, body) + resend(1, body, second=2))) == ["1 EURUSD traded 1.1 x5"] * 2


def test_a_trade_has_its_own_time_and_the_instrument_of_the_entry_before():
    body = "X|268=2|279=0|269=0|55=USD/JPY|270=157.1|279=0|269=2|270=157.2|271=0.25|273=14:55:00"
    assert ticks_of(body) == ["0 USDJPY traded 157.2 x0.25", "1 USDJPY 157.1 -"]


def test_the_last_trade_that_each_snapshot_repeats_counts_once():
    found = read(log_of(f"X|268=1|{TRADE}", *map(BOOK_AND_LAST.format, (5, 6, 6))))
    assert [tick for tick in shown(found) if "traded" in tick] == [
        "1 EURUSD traded 1.1 x5",
        "3 EURUSD traded 1.1 x6",
    ]
    assert "Passed over 2 trades (269=2) that a snapshot listed again." in found.notices


@pytest.mark.parametrize(("size", "cause"), [("", "has no size"), ("|271=0", "is not above zero")])
def test_a_trade_with_no_size_is_a_bad_row_unless_its_sender_has_never_stated_one(size, cause):
    sizeless = f"X|268=1|279=0|269=2|55=EUR/USD|270=1.1{size}"
    assert cause in refusal(log_of(f"X|268=1|{TRADE}", sizeless))
    assert "Passed over 1 trade (269=2) with no size (tag 271)." in read(log_of(sizeless)).notices


def test_a_trade_that_is_taken_back_gives_a_warning():
    assert "A trade is changed or deleted" in read(log_of(f"X|268=1|{TRADE}", "X|268=1|279=2|269=2")).said
