"""Folders, archives, standard input, bad rows and limits."""

import bz2
import gzip
import io
import lzma
import tarfile
import tracemalloc
import zipfile

import pytest
import zstandard

from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.sources import find_sources
from fxfix.rules.errors import InputError
from support.tick_files import CLEAN, HEADER, TICKS, drained, read, read_paths, refusal

GOOD = CLEAN.splitlines(keepends=True)[1]


def zipped(data, name="inner/ticks.csv"):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)
        archive.writestr("__MACOSX/._ticks.csv", b"\0\5\26\7")
    return file.getvalue()


def tarred(data):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        entry = tarfile.TarInfo("ticks.csv")
        entry.size = len(data)
        archive.addfile(entry, io.BytesIO(data))
    return file.getvalue()


@pytest.mark.parametrize(
    "pack", [gzip.compress, zstandard.compress, bz2.compress, lzma.compress, zipped, tarred]
)
def test_a_packed_file_is_read_whole_or_not_at_all(pack):
    packed = pack(CLEAN.encode())
    assert read(packed).ticks == TICKS
    assert "cut short" in refusal(packed[:-5], skip_bad_rows=True)


def test_other_files_in_a_folder_are_skipped_with_a_notice(tmp_path):
    others = {
        "notes.txt": b"Ticks\n",
        "README.md": CLEAN.encode(),
        "app.js": b"x" * 2_000_000,
        "raw": b"\0\xd8\0\1" * 99,
        "letter.docx": zipped(b"", "[Content_Types].xml"),
        "a.png": bytes(range(256)),
        ".hidden.csv": CLEAN.encode(),
        "z.csv": b"",
    }
    for name, content in others.items():
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match="none of its 8 files"):
        read_paths(tmp_path)
    (tmp_path / "june").mkdir()
    (tmp_path / "june/ticks").write_text(CLEAN)
    found = read_paths(tmp_path)
    assert found.ticks == TICKS
    assert all(name in found.said for name in others)
    with pytest.raises(InputError, match=r"notes\.txt: no column"):
        read_paths(tmp_path / "june", tmp_path / "notes.txt")


def test_a_missing_path_is_refused_before_anything_is_read(tmp_path):
    (tmp_path / "a.csv").write_text(CLEAN)
    with pytest.raises(InputError, match="no such file"):
        next(find_sources([tmp_path / "a.csv", tmp_path / "b.csv"], ReadOptions(), notify=print))


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode()))))
    found = read_paths("-")
    assert (found.ticks, found.places[0]) == (TICKS, "standard input, line 2")


def test_progress_rises_to_the_size_of_all_the_files(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text(CLEAN)
    heard = []
    drained(
        find_sources([tmp_path], ReadOptions(), notify=print, progress=lambda *bytes_: heard.append(bytes_))
    )
    assert heard == sorted(heard)
    assert heard[-1] == (2 * len(CLEAN), 2 * len(CLEAN))


BAD_ROWS = {
    "2024-06-14T15:00Z,EURUSD,1.1x,1.2": "the bid is not a number",
    "2024-06-14T15:00Z,EURUSD,1.1,NaN": "the ask is not a number",
    "2024-06-14T15:00Z,EURUSD,1e40,1.2": "the bid is too large",
    "2024-06-14T15:00Z,EURUSD,,": "the row holds no bid or ask",
    "2024-06-14T15:00Z,,1.1,1.2": "the pair names no instrument",
    "2024-06-14T15:00Z,**EURUSD**,1.1,1.2": "the pair names no instrument",
    "2024-06-31T15:00Z,US30,x,1.2": "the time has a date that does not exist",
    "2024-06-14T15:00Z,EURUSD,1.1": "the row has too few cells",
    "2024-06-14T15:00Z,EURUSD,1,1,1,2": "the row has too many cells",
    '2024-06-14T15:00Z,"EURUSD,1.1,1.2': "a quotation mark is not closed",
}


@pytest.mark.parametrize(("row", "cause"), BAD_ROWS.items())
def test_a_bad_row_is_named_by_its_line_or_counted_by_its_cause(small_batches, row, cause):
    content = f"Title\n\n{HEADER}{GOOD * 20}\n{row}\n{GOOD * 20}".replace("\n", "\r\n")
    assert refusal(content).startswith("ticks.csv, line 25: ")
    found = read(content, skip_bad_rows=True)
    assert (found.ticks, found.reading.skipped) == ([TICKS[0]] * 40, {cause: 1})
    assert found.places[-1] == "ticks.csv, line 45"


def test_the_first_of_several_bad_rows_is_the_one_named():
    assert "line 5: the bid" in refusal(CLEAN + "\n".join(BAD_ROWS))


def test_skipping_every_row_is_a_refusal():
    assert "no row can be read" in refusal(HEADER + "soon,EURUSD,1.1,1.2\n", skip_bad_rows=True)


def test_joined_files_with_their_columns_in_another_order_are_refused():
    assert "another order" in refusal(CLEAN + "time,pair,ask,bid\n" + GOOD, skip_bad_rows=True)


def test_prices_that_cannot_share_a_scale_are_refused():
    rows = "2024-06-14T15:00Z,EURUSD,0.000000000001,1.2\n2024-06-14T15:00Z,EURUSD,1.1,999999999.5\n"
    assert "line 3: this price is out of scale" in refusal(HEADER + rows)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: CLEAN.encode() + b"9" * 30_000_000, "line 5: the line is longer than the limit"),
        (lambda: CLEAN.replace("\n", ",x" * 2000 + "\n").encode(), "more than 1,000 columns"),
        (lambda: zstandard.compress(CLEAN.encode() + b"\n" * 60_000_000), "200 times its size"),
        (lambda: gzip.compress(CLEAN.encode() + b",,,\n" * 6_000_000), "200 times its size"),
        (lambda: zipped(b"\n" * 20_000_000), "200 times its size"),
        (lambda: gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"")))), "3 layers"),
        (lambda: b'{"a":' * 50_000, "nested too deeply"),
    ],
)
def test_past_a_limit_the_refusal_takes_little_memory(make, words):
    content = make()
    tracemalloc.start()
    try:
        assert words in refusal(content)
        assert tracemalloc.get_traced_memory()[1] < 100_000_000
    finally:
        tracemalloc.stop()
