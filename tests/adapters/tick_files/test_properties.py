import gzip
import io
import json
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from unittest.mock import patch

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fxfix.rules.errors import InputError
from support.tick_files import CLEAN, HEADER, read

FRAME = pl.read_csv(CLEAN.encode())


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


SEEDS = {
    "csv": CLEAN.encode(),
    "wide csv": b"Date;Time;Zone;Pair;Tenor;Bid;Ask;Bank;Kind\n"
    b'"13/06/24";3:00 PM;+01;EUR=;1M;-1,5;1.001,2;A;firm\n',
    "no headings": b"EUR/USD,20240614 15:00:01.250,1.08712,1.08715\n" * 3,
    "UTF-16": CLEAN.encode("utf-16"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "json lines": FRAME.write_ndjson().encode(),
    "json": json.dumps(
        {"pair": "EURUSD", "ticks": [{"time": 1718377200, "bids": [[1.1, 2]], "x": {}}]}
    ).encode(),
    "fix": b"8=FIX.4.4|35=W|52=20240614-15:00:00|55=EUR/USD|268=2|269=0|270=1.1|269=1|270=1.2|10=0|\n" * 2,
    "parquet": saved(FRAME.write_parquet),
    "xlsx": saved(FRAME.write_excel),
}
PIECES = st.binary(max_size=4) | st.sampled_from(
    [
        b'"',
        b"\n",
        b"\r",
        b",",
        b";",
        b"|",
        b"\0",
        b"[",
        b"{",
        b"]",
        b"}",
        b"-",
        b".",
        b"e999",
        b"9" * 20,
        b"\\ud800",
    ]
)


def ticks_or_a_clear_refusal(content, **options):
    try:
        found = read(content, **options)
    except InputError as error:
        refused = error
    else:
        assert all("1970" <= tick[:4] <= "2101" or tick.startswith("1969-12-31") for tick in found.ticks)
        return
    assert refused.place.startswith("ticks.csv")
    assert refused.cause
    assert refused.remedy
    assert str(refused).isprintable()


@settings(max_examples=200)
@given(
    st.sampled_from([b"", HEADER.encode(), b'{"', b"PK\3\4", b"PAR1", b"\xd0\xcf\x11\xe0"]),
    st.binary(max_size=200),
)
def test_any_bytes_give_ticks_or_a_clear_refusal(start, rest):
    ticks_or_a_clear_refusal(start + rest)


@pytest.mark.parametrize("seed", SEEDS.values(), ids=SEEDS)
@given(
    edits=st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 5), PIECES), max_size=4), skip=st.booleans()
)
def test_any_damage_gives_ticks_or_a_clear_refusal(seed, edits, skip):
    content = bytearray(seed)
    for position, removed, piece in edits:
        start = position % len(seed)
        content[start : start + removed] = piece
    ticks_or_a_clear_refusal(bytes(content), skip_bad_rows=skip)


PRICES = st.builds(
    lambda units, places: Decimal(units).scaleb(-places), st.integers(-(10**9), 10**9), st.integers(0, 8)
)
ROWS = st.lists(
    st.tuples(st.integers(0, 4 * 10**15), st.sampled_from(["EURUSD", "USDJPY"]), PRICES, st.none() | PRICES),
    min_size=1,
    max_size=30,
    unique_by=lambda row: row[0],
)


@given(
    ROWS, st.sampled_from([",", ";", "\t", "json"]), st.sampled_from(["\n", "\r\n"]), st.integers(200, 2000)
)
def test_what_was_written_is_read_back_exactly_wherever_the_batches_end(rows, form, line_end, block):
    names, lines, expected = ["time", "pair", "tenor", "bid", "ask"], [], []
    for microseconds, pair, *prices in sorted(rows):
        moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=microseconds)
        cells = [moment.isoformat(), pair, "1M", *("" if price is None else f"{price:f}" for price in prices)]
        lines.append(json.dumps(dict(zip(names, cells, strict=True))) if form == "json" else form.join(cells))
        bid, ask = ("-" if price is None else f"{price.normalize():f}" for price in prices)
        expected.append(f"{f'{moment:%Y-%m-%dT%H:%M:%S.%f}'.rstrip('0').rstrip('.')} {pair} 1M {bid} {ask}")
    headings = [] if form == "json" else [form.join(names)]
    with patch("fxfix.adapters.tick_files.formats.lines.BLOCK_BYTES", block):
        assert read(line_end.join([*headings, *lines])).ticks == expected
