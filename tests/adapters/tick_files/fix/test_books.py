"""What each kind of market data message does to the best bid and offer."""

import pytest

from support.fix import log_of, message, shown, ticks_of
from support.tick_files import read

E = "55=EUR/USD"
BY_ID = f"W|{E}|268=3|269=0|278=a|270=1.2|269=0|278=b|270=1.1|269=1|278=c|270=1.3"
BY_LEVEL = f"W|{E}|268=3|269=0|270=1.2|1023=1|269=0|270=1.1|1023=2|269=1|270=1.3|1023=1"
FIRST = "1 EURUSD 1.2 1.3"

# Each case is some messages, and the ticks that follow the first.
CASES = {
    "a deleted best entry uncovers the next": ([BY_ID, "X|268=1|279=2|278=a"], ["2 EURUSD 1.1 -"]),
    "an entry stands until it is deleted": (
        [BY_ID, f"X|268=1|279=0|269=0|278=d|{E}|270=1.15", "X|268=1|279=2|278=a"],
        ["3 EURUSD 1.15 -"],
    ),
    "a change of size keeps the price": (
        [BY_ID, "X|268=1|279=1|278=b|271=5", "X|268=1|279=2|278=a"],
        ["3 EURUSD 1.1 -"],
    ),
    "a size that falls to nothing withdraws the entry": (
        [BY_ID, "X|268=1|279=1|278=a|271=5", "X|268=1|279=1|278=a|271=0"],
        ["3 EURUSD 1.1 -"],
    ),
    "a best price that is stated again is a tick": (
        [BY_ID, "X|268=1|279=1|278=c|270=1.30"],
        ["2 EURUSD - 1.3"],
    ),
    "a reference id renames the entry": (
        [BY_ID, "X|268=1|279=1|278=z|280=a|270=1.15", "X|268=1|279=2|278=z"],
        ["2 EURUSD 1.15 -", "3 EURUSD 1.1 -"],
    ),
    "a new entry takes its instrument from its reference id": (
        [BY_ID, "X|268=1|279=0|269=1|278=z|280=a|270=1.25", "X|268=1|279=2|278=a"],
        ["2 EURUSD - 1.25", "3 EURUSD 1.1 -"],
    ),
    "the same id in two books or on two sides is two entries": (
        [
            BY_ID,
            "X|268=2|279=0|269=0|278=a|55=USD/JPY|270=157|279=0|269=1|278=a|270=158",
            f"X|268=2|279=2|269=0|278=a|{E}|279=1|269=1|278=a|55=USD/JPY|270=159",
        ],
        ["2 USDJPY 157 158", "3 EURUSD 1.1 -", "3 USDJPY - 159"],
    ),
    "a closed quote is out until it opens": (
        [BY_ID, "X|268=1|279=1|278=a|276=I B", "X|268=1|279=1|278=a|270=1.21", "X|268=1|279=1|278=a|276=A"],
        ["2 EURUSD 1.1 -", "4 EURUSD 1.21 -"],
    ),
    "an expired entry is out": (
        [BY_ID, "X|268=1|279=1|278=a|126=20240604-14:55:02", "X|268=1|279=1|278=b|270=1.12"],
        ["3 EURUSD 1.12 -"],
    ),
    "a snapshot with no entries empties the book": (
        [BY_ID, f"W|{E}|268=0|813=0", f"X|268=1|279=0|269=0|278=z|{E}|270=1"],
        ["3 EURUSD 1 -"],
    ),
    "so does an entry of type J": (
        [BY_ID, f"X|268=2|279=2|269=J|{E}|279=0|269=0|278=z|270=1"],
        ["2 EURUSD 1 -"],
    ),
    "so does a logon": ([BY_ID, "A|98=0", f"X|268=1|279=0|269=0|278=z|{E}|270=1"], ["3 EURUSD 1 -"]),
    "a snapshot of trades leaves the quotes": (
        [BY_ID, f"W|{E}|268=1|269=2|270=1.25", "X|268=1|279=2|278=a"],
        ["3 EURUSD 1.1 -"],
    ),
    "a new level pushes the others down": (
        [
            BY_LEVEL,
            f"X|268=1|279=0|269=0|{E}|270=1.22|1023=1",
            f"X|268=1|279=1|269=0|{E}|270=1.19|1023=2",
            f"X|268=1|279=2|269=0|{E}|1023=1",
        ],
        ["2 EURUSD 1.22 -", "4 EURUSD 1.19 -"],
    ),
    "a level pushed beyond the depth is gone": (
        [
            BY_LEVEL.replace("268", "264=2|268"),
            f"X|268=1|279=0|269=0|{E}|270=1.22|1023=1",
            f"X|268=2|279=2|269=0|{E}|1023=1|279=2|269=0|1023=1",
        ],
        ["2 EURUSD 1.22 -"],
    ),
    "an overlay replaces its level": (
        [BY_LEVEL, f"X|268=1|279=5|269=0|{E}|270=1.15|1023=1"],
        ["2 EURUSD 1.15 -"],
    ),
    "a deep level is no best price while the top is unknown": (
        [BY_LEVEL, "X|268=2|279=0|269=0|55=USD/JPY|270=156|290=2|279=0|269=1|270=158|290=1"],
        ["2 USDJPY - 158"],
    ),
    "each market maker replaces its own quote": (
        [
            f"W|{E}|268=3|269=0|270=1.2|282=A|269=0|270=1.1|282=B|269=1|270=1.3|282=A",
            f"X|268=1|279=0|269=0|{E}|270=1.05|282=A",
            f"X|268=1|279=2|269=0|{E}|282=B",
        ],
        ["2 EURUSD 1.1 -", "3 EURUSD 1.05 -"],
    ),
    "a feed with no ids or makers replaces its quote": (
        [f"W|{E}|268=2|269=0|270=1.2|269=1|270=1.3", f"X|268=2|279=0|269=0|{E}|270=1.1|279=2|269=0|270=1.2"],
        ["2 EURUSD 1.1 -"],
    ),
    "a ladder with no ids is kept by price": (
        [
            f"W|{E}|268=3|269=0|270=1.1|269=0|270=1.2|269=1|270=1.3",
            f"X|268=1|279=0|269=0|{E}|270=1.15",
            f"X|268=1|279=2|269=0|{E}|270=1.20",
        ],
        ["3 EURUSD 1.15 -"],
    ),
    "the top of the book replaces the one before, whatever its id": (
        [
            f"W|{E}|268=2|269=0|278=a|270=1.2|269=1|278=c|270=1.3|1021=1",
            f"X|268=1|279=0|269=0|278=z|{E}|270=1.1",
        ],
        ["2 EURUSD 1.1 -"],
    ),
    "a snapshot may list several instruments": (
        [BY_ID, f"W|268=3|269=0|{E}|270=1.1|269=1|270=1.4|269=0|55=USD/JPY|270=157"],
        ["2 EURUSD 1.1 1.4", "2 USDJPY 157 -"],
    ),
    "an unknown id is not given to the instrument before it": (
        [BY_ID, f"X|268=2|279=1|278=a|{E}|270=1.21|279=1|269=0|278=z|270=157"],
        ["2 EURUSD 1.21 -"],
    ),
    "a crossed book gives both sides": ([BY_ID, "X|268=1|279=1|278=b|270=1.31"], ["2 EURUSD 1.31 1.3"]),
    "a mass quote updates the entries whose ids it repeats": (
        [
            f"i|296=1|302=s|295=2|299=0|{E}|132=1.2|133=1.3|299=1|132=1.1|133=1.4",
            "i|296=1|302=s|295=1|299=1|132=1.15",
            "i|296=1|302=s|295=1|299=0|132=0|134=0",
            "Z|117=1|298=5",
            "i|296=1|302=s|295=1|299=0|132=1.12",
        ],
        ["3 EURUSD 1.15 -", "5 EURUSD 1.12 -"],
    ),
    "a mass quote with fresh ids replaces the last": (
        [f"i|296=1|302=s|295=1|299=a|{E}|132=1.2|133=1.3", f"i|296=1|302=s|295=1|299=b|{E}|188=1.1|190=1.4"],
        ["2 EURUSD 1.1 1.4"],
    ),
    "a quote is a tick by itself": (
        [f"S|117=a|{E}|132=1.2|133=1.3", f"S|117=b|{E}|132=1.1|133=0|60=20240604-14:55:07"],
        ["7 EURUSD 1.1 -"],
    ),
    "an entry's time counts, with or without its date": (
        [BY_ID, "X|268=1|279=1|278=a|270=1.21|272=20240604|273=14:55:08", "X|268=1|279=2|278=a|273=14:55:09"],
        ["8 EURUSD 1.21 -", "9 EURUSD 1.1 -"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_book(case):
    bodies, later = CASES[case]
    assert ticks_of(*bodies) == [FIRST, *later]


def test_an_unknown_id_is_reported_and_leaves_no_stale_snapshot_entry_on_top():
    found = read(log_of(f"W|{E}|268=2|269=0|270=1.2|269=1|270=1.3", f"X|268=1|279=1|269=0|278=a|{E}|270=1.1"))
    assert shown(found) == [FIRST, "2 EURUSD 1.1 -"]
    assert "Line 2: A change or delete names an entry that the log has not shown" in found.said


def test_a_delete_of_a_range_drops_the_side_and_says_so():
    found = read(log_of(BY_LEVEL, f"X|268=1|279=4|269=0|{E}|1023=1", f"X|268=1|279=0|269=0|{E}|270=1|1023=1"))
    assert (shown(found), "Delete From" in found.said) == ([FIRST, "3 EURUSD 1 -"], True)


def test_a_book_that_is_never_deleted_from_is_reported():
    news = (f"X|268=2|279=0|269=0|278=b{n}|{E}|270=1.{n}|279=0|269=1|278=a{n}|270=1.{n}1" for n in (3, 2, 1))
    assert "2 times from line 2: The book of EURUSD is crossed" in read(log_of(*news)).said


def test_each_sender_has_its_own_book_and_can_be_a_contributor():
    log = message(1, BY_ID) + message(1, BY_ID.replace("1.1", "1"), second=2, sender="B")
    log += message(2, "X|268=1|279=2|278=a", second=3)
    assert '`columns="contributor=SenderCompID"`' in read(log).said
    found = read(log, columns="contributor=SenderCompID")
    assert (shown(found), found.said) == ([f"{FIRST} LP", "2 EURUSD 1.2 1.3 B", "3 EURUSD 1.1 - LP"], "")
