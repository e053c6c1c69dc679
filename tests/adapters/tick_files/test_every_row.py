"""Each row of a file is a tick, a recognised heading, or counted and reported."""

import json

import pytest

from support.tick_files import CLEAN, HEADER, TICKS, read, refusal

LINES = CLEAN.splitlines()[1:]
ARRAYS = [line.split(",") for line in LINES]
RECORDS = [json.dumps(dict(zip(HEADER.strip().split(","), row, strict=True))) for row in ARRAYS]
IN_ORDER = "time,pair,bid,ask"


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(ARRAYS),
        json.dumps(ARRAYS, indent=1),
        "\n".join(map(json.dumps, ARRAYS)),
        json.dumps({"status": "ok", "data": ARRAYS}),
        json.dumps([IN_ORDER.split(","), *ARRAYS]),
    ],
)
def test_json_arrays_are_rows_and_the_first_is_not_lost(content):
    found = read(content, columns=IN_ORDER)
    assert (found.ticks, found.said) == (TICKS, "")


def test_a_json_array_of_another_length_is_a_bad_row():
    assert "record 2: the row has too few" in refusal(
        json.dumps([ARRAYS[0], ARRAYS[1][:3]]), columns=IN_ORDER
    )


def test_a_json_record_with_two_quotes_is_refused():
    record = {"time": 1718377200, "lp1": {"bid": 1.1, "ask": 1.2}, "lp2": {"bid": 1.15, "ask": 1.25}}
    assert 'the same key twice ("bid")' in refusal(json.dumps(record), "EURUSD.json")


@pytest.mark.parametrize("note", ["x" * 140_000, '"' + "x," * 70_000 + '"', '5" nail'], ids=len)
@pytest.mark.parametrize("headings", ["", HEADER.strip() + ",note\n"])
@pytest.mark.parametrize("rows", [(0,), (1,), (0, 1)])
def test_a_note_in_a_column_that_is_not_read_costs_no_tick(note, headings, rows):
    body = "".join(f"{line},{note if index in rows else ''}\n" for index, line in enumerate(LINES))
    assert read(headings + body, columns=None if headings else IN_ORDER + ",-").ticks == TICKS


@pytest.mark.parametrize(
    "row",
    ["Total,,2489.57,2489.93,", "Total,3", "Total rows: 3", ",,2489.57,2489.93,TOTAL:", ",EURUSD Total,1,1,",
     "Grand total,,2,489.57,2,489.93,", "Gesamtergebnis,,1,1,"],
)  # fmt: skip
def test_a_row_of_totals_is_passed_over(row):
    found = read(CLEAN.replace("\n", ",note\n") + row)
    assert (found.ticks, found.said) == (TICKS, "Passed over 1 row of totals.")


@pytest.mark.parametrize(
    ("content", "passed_over"),
    [
        (f"Ticks\n\n,,\nJune,2024\n{CLEAN}", "2 rows above the table"),
        (f"{CLEAN}# {LINES[0]}\n(3 rows)\n", "2 remarks"),
        (
            CLEAN.replace("\n", ",note\n") + ",,,,sold out\n,,,,\n",
            "1 row with text only in columns that are not read",
        ),
        ("\n".join([*RECORDS, '{"type": "HEARTBEAT"}', f"// {RECORDS[0]}"]), "1 heartbeat and 1 remark"),
        ("\n".join([*RECORDS, '{"time": "Total", "bid": 9}', '{"count": 3}']), "2 rows of totals"),
        (
            json.dumps([["June"], IN_ORDER.split(","), *ARRAYS, ["Total", 3]]),
            "1 row above the table and 1 row of totals",
        ),
    ],
)
def test_what_is_passed_over_is_counted(small_batches, content, passed_over):
    found = read(content)
    assert (found.ticks, found.said) == (TICKS, f"Passed over {passed_over}.")


def test_a_dealer_named_total_does_not_hide_a_bad_row():
    assert "line 2: the bid" in refusal("dealer,time,bid,ask\nTotal,2024-06-14T15:00Z,x,1.2", "EURUSD")


def test_headings_that_come_again_with_a_column_moved_are_refused():
    content = "time,bid,ask,size\n1718377200,1.1,1.2,5\ntime,size,bid,ask\n1718377201,5,1.1,1.2"
    assert "another order" in refusal(content, "EURUSD", skip_bad_rows=True)


@pytest.mark.parametrize(
    ("content", "held"),
    [
        (HEADER, "ticks.csv holds no ticks: its table has no rows of data."),
        ("[]", "no rows of data"),
        (
            HEADER + "1718377200,US30,1,2\n1718377200,DE40,1,2",
            "only 2 rows of DE40, US30, with no currency pair",
        ),
        ("time,pair,type,value\n1718377200,EURUSD,TRADE,1.1", "only 1 row where the row holds no bid or ask"),
    ],
)
def test_a_file_that_gives_no_ticks_says_what_it_held(content, held):
    assert held in read(content).said


@pytest.mark.parametrize(
    ("content", "held"),
    [
        ("time,open,high,low,close\n1718377200,1.1,1.3,1.0,1.2", "it holds bars and no ticks"),
        ("2024.06.14 15:00:00.000,1.0871,1.0875,1.0869,1.0872", "it holds bars and no ticks"),
        ("time,mid\n1718377200,1.0871", "mids or trades"),
        ("time,side,price\n1718377200,buy,1.1\n1718377200,sell,1.1", "trades or orders"),
        ("time,side,price\n1718377200,B,1.1\n1718377200,S,1.1", "trades or orders"),
        ("time bid ask\n1718377200 1.1 1.2", "only spaces separate its columns"),
        ("2024.06.14 15:00:01.250,1,17015,1,17012,0,9,1,8", "commas seem to be decimal marks"),
    ],
)
def test_other_content_is_named_and_is_not_read_by_skipping(content, held):
    assert held in refusal(content, "EURUSD.csv", skip_bad_rows=True)


def test_a_list_with_a_hole_is_not_taken_for_metadata():
    assert "not a JSON object" in refusal(f'{{"ticks": [{RECORDS[0]}], "more": [{RECORDS[1]}, null]}}')
