import io
import json
import os
import subprocess
import sys
from datetime import datetime

import openpyxl
import pandas as pd
import polars as pl
import pytest

from fxfix.adapters.tick_files.formats import workbooks
from fxfix.adapters.tick_files.formats.isolation import DecoderError, isolated
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.sources import frame_source
from fxfix.rules.errors import InputError
from support.tick_files import CLEAN, TICKS, drained, read, refusal

POLARS = pl.read_csv(CLEAN.encode(), try_parse_dates=True)
PANDAS = pd.read_csv(io.StringIO(CLEAN), parse_dates=["time"])
RECORDS = pl.read_csv(CLEAN.encode()).to_dicts()
LINES = [json.dumps(record) for record in RECORDS]


def priced(record):
    ladders = {
        "bids": [[0.5, 9], [record["bid"], 1]],
        "asks": [{"price": str(record["ask"])}, {"price": "9999"}],
    }
    return {"type": "PRICE", "instrument": record["pair"], "time": record["time"], **ladders}


JSON = {
    "lines": "\n".join(LINES),
    "lines in UTF-16": "\r\n\r\n".join(LINES).encode("utf-16"),
    "array": json.dumps(RECORDS),
    "indented array": json.dumps(RECORDS, indent=2),
    "indented objects": "".join(json.dumps(record, indent=2) for record in RECORDS),
    "envelope": json.dumps({"timestamp": "2020-01-01T00:00Z", "result": {"ticks": RECORDS}}, indent=1),
    "each wrapped": "\n".join(json.dumps({"tick": record}) for record in RECORDS),
    "with metadata": "\n".join(
        json.dumps({**record, "meta": {"timestamp": 1}, "tags": [{"a": 1}]}) for record in RECORDS
    ),
    "ladders": "\n".join(map(json.dumps, [*map(priced, RECORDS), {"type": "HEARTBEAT", "time": "0"}])),
    "mixed case and order": "\n".join(
        [json.dumps({k.upper(): v for k, v in reversed(RECORDS[0].items())}), *LINES[1:]]
    ),
    "columns": json.dumps({key: [record[key] for record in RECORDS] for key in RECORDS[0]}),
    "rows": json.dumps([list(RECORDS[0]), *(list(record.values()) for record in RECORDS)]),
    "keyed by pair": json.dumps({each["pair"]: [{**each, "pair": None}] for each in RECORDS}).replace(
        '"pair": null, ', ""
    ),
    "one for each pair": json.dumps({"quotes": {each["pair"]: each for each in RECORDS}}),
    "lists at two depths": json.dumps({"ticks": RECORDS[:1], "later": {"ticks": RECORDS[1:]}}),
    "a quote beside a list": json.dumps({"latest": RECORDS[2], "earlier": RECORDS[:2]}),
    **{
        f"times for {orient}": PANDAS.set_index("time").to_json(orient=orient, date_format="iso")
        for orient in ("index", "columns")
    },
    "pages": json.dumps([RECORDS[:1], RECORDS[1:]]),
    "levels": "\n".join(
        json.dumps(
            {
                "hd": {"ts_event": time},
                "side": "B",
                "price": 9,
                "symbol": pair,
                "levels": [{"bid_px": bid, "ask_px": ask}, {"bid_px": 1, "ask_px": 9999}],
            }
        )
        for time, pair, bid, ask in map(dict.values, RECORDS)
    ),
    **{
        f"pandas {orient}": PANDAS.to_json(orient=orient, date_format="iso")
        for orient in ("columns", "index", "split", "table")
    },
}


@pytest.mark.parametrize("content", JSON.values(), ids=JSON)
def test_json(content):
    assert read(content, "ticks").ticks == TICKS


@pytest.fixture
def small_json_batches(monkeypatch):
    monkeypatch.setattr("fxfix.adapters.tick_files.formats.json_records._BATCH_RECORDS", 50)
    monkeypatch.setattr("fxfix.adapters.tick_files.formats.json_values._CHUNK_BYTES", 999)


@pytest.mark.parametrize("joined", ["\n".join, lambda lines: f"[{','.join(lines)}]"])
def test_a_key_that_first_comes_late_in_a_file_is_read(small_json_batches, joined):
    forward = json.dumps({**RECORDS[2], "tenor": "1M"})
    found = read(joined([LINES[0]] * 300 + [forward]))
    assert found.ticks == [TICKS[0]] * 300 + ["2024-06-14T15:00:00 XAUUSD 1M 2331.25 2331.6"]
    assert found.places[-1].endswith(" 301")


@pytest.mark.parametrize(
    "bad", ['{"time": oops}', LINES[0][:-1], LINES[0][:30], "17", LINES[0][:-1] + ', "bid": 2}']
)
@pytest.mark.parametrize("above", [0, 200])
def test_a_bad_json_line_is_named_or_skipped(small_json_batches, bad, above):
    content = "\n".join([LINES[0]] * (above + 1) + ["", bad, *LINES[1:]])
    assert refusal(content).startswith(f"ticks.csv, line {above + 3}: ")
    found = read(content, skip_bad_rows=True)
    assert (found.ticks[above:], sum(found.reading.skipped.values())) == (TICKS, 1)


@pytest.mark.parametrize("end", [-1, -20])
def test_a_json_array_that_is_cut_short_is_refused(end):
    assert "JSON" in refusal(json.dumps(RECORDS)[:end]).replace("array", "JSON")


def test_a_json_envelope_may_name_the_pair_and_a_tick_may_have_one_side():
    content = json.dumps({"symbol": "EURUSD", "ticks": [{"time": 1718377200, "bid": 1.1}]})
    assert read(content).ticks == ["2024-06-14T15:00:00 EURUSD 1.1 -"]
    assert read("[]").ticks == []


FRAMES = {
    "polars": POLARS,
    "lazy": POLARS.lazy(),
    "zoned": POLARS.with_columns(pl.col("time").dt.convert_time_zone("Asia/Tokyo")),
    "text": pl.read_csv(CLEAN.encode(), infer_schema=False),
    "narrow": POLARS.cast({"bid": pl.Float32, "ask": pl.Decimal(12, 6), "pair": pl.Categorical}),
    "epoch": POLARS.with_columns(pl.col("time").dt.epoch("ns")),
    "date and time": POLARS.with_columns(date=pl.col("time").dt.date(), time=pl.col("time").dt.time()),
    "pandas": PANDAS,
    "pandas indexed": PANDAS.set_index(["time", "pair"]),
    "pandas unnamed index": PANDAS.set_index("time").rename_axis(None).tz_convert("America/New_York"),
    "pandas objects": PANDAS.astype(object),
    "pandas narrow": PANDAS.astype({"bid": "float32", "ask": "Float64", "pair": "category"}),
    "pandas on arrow": POLARS.to_pandas(use_pyarrow_extension_array=True),
}


def read_frame(frame, **options):
    return drained([frame_source(frame, ReadOptions(**options))])


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_frames(frame):
    assert read_frame(frame).ticks == TICKS


@pytest.mark.parametrize("name", ["polars", "zoned", "narrow", "epoch"])
def test_parquet(name):
    FRAMES[name].write_parquet(file := io.BytesIO())
    assert read(file.getvalue()).ticks == TICKS
    assert "damaged" in refusal(file.getvalue()[:-9])


@pytest.mark.parametrize("name", ["zoned", "pandas unnamed index"])
def test_the_flag_overrides_a_typed_zone(name):
    tz = "+10:00" if name == "zoned" else "-03:00"
    assert read_frame(FRAMES[name], tz=tz).ticks[-1].startswith("2024-06-14T14:00:00 ")


def test_a_frames_row_of_totals_is_passed_over():
    frame = PANDAS.copy()
    frame.loc["Total"] = frame[["bid", "ask"]].sum()
    found = read_frame(frame)
    assert (found.ticks, found.said) == (TICKS, "Passed over 1 row of totals.")


@pytest.mark.parametrize("kind", [pl.Int64, pl.Float64, pl.String])
def test_a_scale_divides_large_whole_prices_but_makes_no_price_of_a_feeds_mark_for_none(kind):
    frame = pl.DataFrame({"time": 1718377200, "pair": "XAUUSD", "bid": [2331_250_000_000, 2**63 - 1]})
    found = read_frame(frame.cast({"bid": kind}), columns="bid=bid", scale=10**9, skip_bad_rows=True)
    assert found.ticks == ["2024-06-14T15:00:00 XAUUSD 2331.25 -"]
    assert found.reading.skipped == {"the bid is too large": 1}


def test_a_frames_gaps():
    assert read_frame(PANDAS.assign(bid=[None, 1, 1])).ticks[0].endswith("EURUSD - 1.08715")
    with pytest.raises(InputError, match='data frame, row 2: the time "" is empty'):
        read_frame(PANDAS.assign(time=PANDAS.time.where(PANDAS.pair != "USDJPY")))


def test_pandas_needs_no_pyarrow():
    script = (
        "import sys; sys.modules['pyarrow'] = None; import pandas\n"
        "from fxfix.adapters.tick_files.sources import ReadOptions, frame_source\n"
        f"frame = pandas.DataFrame({RECORDS}); frame['time'] = pandas.to_datetime(frame['time'])\n"
        "print(*(rows.ticks.bid[0] for rows in frame_source(frame, ReadOptions()).rows()))"
    )
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert set(printed.split()) == {"108712", "157234", "233125"}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


SHEET = [POLARS.columns, *POLARS.with_columns(pl.col("time").dt.replace_time_zone(None)).rows()]


def test_a_workbook_with_notes_titles_and_a_margin():
    found = read(
        workbook(Notes=[["Read me"]], Ticks=[[], [None, "June"], [], *([None, *row] for row in SHEET)])
    )
    assert found.ticks == TICKS
    assert found.places[0] == "ticks.csv, sheet Ticks, row 5"


def test_a_sheet_may_name_the_pair_and_hold_midnight():
    rows = [
        ["time", "bid", "ask"],
        *([datetime.fromisoformat(f"2024-06-14 00:0{n}"), 1.1, 1.2] for n in (0, 1)),
    ]
    content = workbook(EURUSD=rows, GBPUSD=rows)
    assert read(content, sheet="gbpusd").ticks[0] == "2024-06-14T00:00:00 GBPUSD 1.1 1.2"
    assert "Its sheets are" in refusal(content, sheet="June")


def test_error_cells_are_mentioned():
    assert "#N/A" in read(workbook(Ticks=[*SHEET, [*SHEET[1][:3], "#N/A"]])).said


def test_a_sparse_workbook_is_read_without_its_empty_rows_and_columns(monkeypatch):
    book = openpyxl.Workbook()
    for number, row in zip((3, 4, 900, 70_000), SHEET, strict=True):
        for column, value in zip((2, 3, 28, 30), row, strict=True):
            book.active.cell(number, column, value)
    book.active["AX300000"] = "checked"
    book.save(file := io.BytesIO())
    held = []
    monkeypatch.setattr(workbooks, "_filled_rows", spy(workbooks._filled_rows, held))
    found = read(file.getvalue())
    assert (found.ticks, [place.split()[-1] for place in found.places]) == (TICKS, ["4", "900", "70000"])
    assert {(sheet.height, sheet.width) for sheet in held} == {(5, 5)}
    assert "1 row with text only in columns that are not read" in found.said


def spy(function, first_arguments):
    return lambda first, *rest: first_arguments.append(first) or function(first, *rest)


def test_a_stray_cell_far_away_is_refused_before_it_takes_the_memory():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ1000000"] = "time", 1
    book.save(file := io.BytesIO())
    assert "limit of 20,000,000 cells" in refusal(file.getvalue())


def test_a_decoder_that_dies_takes_nothing_with_it():
    with pytest.raises(DecoderError):
        isolated(os._exit, 134)
    assert isolated(abs, -1) == 1
