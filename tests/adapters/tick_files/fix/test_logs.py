"""How a log is written: separators, damage, resends, and the account of its messages."""

import random
from pathlib import Path

import pytest

from fxfix import InputError
from fxfix.adapters.tick_files.formats.fix import sequence
from support.fix import log_of, message, resend, shown
from support.tick_files import read, read_paths, refusal

ENGINE_LOGS = Path(__file__).parent / "quickfix"


def top(bid):
    return f"W|55=EUR/USD|268=1|269=0|278=a|270={bid}"


@pytest.mark.parametrize("version", ["4.2", "4.4", "5.0sp2"])
def test_a_log_that_quickfix_wrote(version):
    found = read_paths(ENGINE_LOGS / f"{version}.txt")
    assert [tick.split(" ", 1)[1] for tick in sorted(found.ticks)] == [
        "EURUSD 1.087 1.0873",
        "EURUSD traded 1.0871 x500000",
        "EURUSD 1.0871 -",
        "EURUSD 1.0872 -",
        "EURUSD 1.0869 -",
        "USDJPY 157.21 157.24",
        "USDJPY 157.2 -",
        "USDCHF 0.8901 0.8903",
        "AUDUSD 0.665 0.6652",
        "GBPUSD 1.2702 1.2705",
        *(["EURUSD SN 0.5 0.6"] if version == "5.0sp2" else []),
    ]
    assert "1 repeated an earlier one" in found.said
    assert "wrong" not in found.said


@pytest.mark.parametrize("separator", ["\x01", "|", " | ", "^A", " ", "\t", ";", "\\x01", "<SOH>", "\u2401"])
def test_any_stand_in_for_soh_will_do(separator):
    free_text = "W|55=EUR/USD|268=2|269=0|270=1.1|276=A I|58=two words|269=1|270=1.2"
    found = read(log_of(free_text).replace("\x01", separator))
    assert (shown(found), found.said) == (["1 EURUSD 1.1 1.2"], "")


def test_a_data_field_may_hold_anything():
    assert shown(read(log_of(top(1.1) + "|354=7|355=x|270=9"))) == ["1 EURUSD 1.1 -"]


def test_every_message_and_line_is_accounted_for():
    trade = "X|268=1|279=0|269=2|278=t|55=EUR/USD|270=1.1|271=5"
    bodies = (
        "A|98=0",
        top(1.1),
        "0",
        trade,
        "X|268=1|279=2|278=t",
        "X|268=1|279=1|278=a|271=1",
        "8|17=1",
        top("x"),
    )
    assert read("Session opened\n" + log_of(*bodies), skip_bad_rows=True).notices[:2] == [
        "Of 8 FIX messages, 2 kept up the session, 1 gave quotes, 1 gave trades, 1 held no bid or offer, "
        "1 gave no new best price, 1 held no market data, 1 could not be read.",
        "Passed over 1 line with no FIX message.",
    ]


@pytest.mark.parametrize(
    ("damaged", "cause"),
    [
        (message(4, top(1.123))[:-11] + "\n", "cut short"),
        (message(4, top(1.1)).replace("\x01", ""), "no separator"),
        (message(4, top(1.1)).replace("1.1", "1.7"), "checksum"),
        (message(4, top(1.1).replace("268=1", "268=2")), "as many entries"),
        (message(4, top(1.1).replace("268=1", "268=0")), "as many entries"),
        (message(4, top("1e3")), "not a number"),
        (message(4, "W|55=EUR/USD|268=1|269=0|271=5"), "no price"),
        (message(4, "X|268=1|279=9|278=a"), "action"),
    ],
)
def test_a_damaged_message_is_a_bad_row(damaged, cause):
    log = log_of(*[top(1.1)] * 3) + damaged + message(5, top(1.2))
    assert refusal(log).startswith("ticks.csv, line 4: ")
    assert cause in refusal(log)
    assert shown(read(log, skip_bad_rows=True))[3:] == ["5 EURUSD 1.2 -"]


def test_a_log_whose_checksums_are_all_wrong_is_read_with_a_notice():
    found = read(log_of(*[top(1.1)] * 5).replace("49=LP", "49=anonymous"))
    assert (len(found.ticks), "5 times from line 1: The checksum" in found.said) == (5, True)


def test_a_message_that_comes_again_is_read_once():
    log = log_of(top(1.1), top(1.2)) + message(2, top(1.2)) + resend(1, top(1.1), second=9)
    log += message(3, top(1.1), header="97=Y|") + message(4, top(1.3), header="97=Y|")
    assert shown(read(log)) == ["1 EURUSD 1.1 -", "2 EURUSD 1.2 -", "4 EURUSD 1.3 -"]


def test_numbers_may_start_again():
    assert len(read(log_of(top(1.1), top(1.2)) + message(1, top(1.3), second=9)).ticks) == 3


@pytest.mark.parametrize("gap_fill", ["", resend(2, "4|123=Y|36=4", second=5)])
def test_a_gap_that_is_never_filled_is_reported(gap_fill):
    found = read(message(1, top(1.1)) + message(4, "X|268=1|279=1|278=a|270=1.2") + gap_fill)
    assert shown(found) == ["1 EURUSD 1.1 -", "4 EURUSD 1.2 -"]
    assert "Line 2: Messages before this refresh are missing" in found.said


def test_a_very_late_resend_is_a_tick_of_its_time_and_leaves_the_book_alone(monkeypatch):
    monkeypatch.setattr(sequence, "MOST_HELD", 0)
    log = message(1, top(1.1)) + message(4, top(1.4)) + resend(2, top(1.2), second=5)
    log += resend(3, "X|268=1|279=2|278=a", second=5) + message(
        5, "X|268=1|279=0|269=0|278=b|55=EURUSD|270=1.3"
    )
    found = read(log)
    assert shown(found) == ["1 EURUSD 1.1 -", "2 EURUSD 1.2 -", "4 EURUSD 1.4 -"]
    assert "1 came as a resend too late" in found.said


def test_a_mangled_log_is_read_or_refused():
    fields = (ENGINE_LOGS / "5.0sp2.txt").read_text().split("\x01")
    chance, outcomes = random.Random(1), set()
    for _ in range(60):
        mangled = list(fields)
        for at in chance.sample(range(len(fields)), 8):
            value = chance.choice(["", "0", "1", "2", "-1", "x", "9" * 25, "M1", "20240606"])
            mangled[at] = chance.choice(
                [chance.choice(fields), f"{chance.choice(fields).split('=')[0]}={value}"]
            )
        try:
            outcomes.add(bool(read("\x01".join(mangled).replace("VENUE", "V"), skip_bad_rows=True).ticks))
        except InputError:
            outcomes.add(False)
    assert outcomes == {True, False}
