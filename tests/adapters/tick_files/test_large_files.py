"""A file read in parts by several processes gives what it gives when read in order."""

from datetime import timedelta

import pytest

from fxfix import InputError, Ledger, ReadOptions
from fxfix.adapters import processes
from fxfix.adapters.tick_files import early_start, large_files
from fxfix.adapters.tick_files.sources import find_sources
from support.ticks import at

START = at("2024-06-04T09:50")


def lines(count=90, stamp="%Y-%m-%dT%H:%M:%SZ", start=START, seconds=40):
    times = (start + timedelta(seconds=seconds * n) for n in range(count))
    return [
        f"{time:{stamp}},{('EURUSD', 'GBPUSD')[n % 2]},1.{1000 + n},1.{1002 + n}"
        for n, time in enumerate(times)
    ]


def changed(rows, number, old, new):
    return [row.replace(old, new) if n == number else row for n, row in enumerate(rows)]


@pytest.fixture
def both_ways(tmp_path, monkeypatch):
    """Whether the parts were kept, and the outcome, which must equal that of reading in order."""
    kept, in_parts = [], large_files._read_in_parts

    def outcome(name, path, options):
        with Ledger(tmp_path / name) as ledger:
            try:
                report = ledger.run(path, options)
            except InputError as error:
                return str(error)
            return report, report.fixings, ledger.explain("EURUSD", report.fixings[-1].fix_time).ticks_used

    def run(rows, head="time,pair,bid,ask", end="\n", before=lambda _: None, **options):
        path = tmp_path / "ticks.csv"
        path.write_bytes(end.join([head, *rows, ""]).encode())
        in_order = outcome("in-order.db", path, ReadOptions(**options))
        monkeypatch.setattr(early_start, "BYTES_A_READER", 500)
        monkeypatch.setattr(large_files, "PART_BYTES", 700)
        monkeypatch.setattr(early_start, "usable_cores", lambda: 3)
        monkeypatch.setattr(large_files, "_read_in_parts", lambda *a: kept.append(in_parts(*a)) or kept[-1])
        before(path)
        assert outcome("in-parts.db", path, ReadOptions(**options)) == in_order
        return kept == [True], in_order

    return run


def test_every_row_and_every_count_is_kept(both_ways):
    rows = changed(changed(lines(), 80, ",1.1080,", ",1.2,"), 50, "EURUSD", "US30")
    kept, (report, fixings, _) = both_ways([*rows, *rows[:3]], "\ufeffMy ticks\r\ntime,pair,bid,ask", "\r\n")
    assert kept
    assert (report.ticks, report.repeated, report.disregarded, report.skipped, len(fixings)) == (
        92,
        0,
        1,
        1,
        4,
    )


@pytest.mark.parametrize("killed", [False, True])
def test_readers_that_were_started_early_are_used_and_one_that_died_loses_nothing(both_ways, killed):
    started = []

    def start(path):
        early_start.start_readers(["--ledger", "x.db", str(path)])
        started.extend(processes._waiting)
        if killed:
            started[-1].kill()

    kept, (report, _, _) = both_ways(lines(), before=start)
    assert (kept, report.ticks) == (True, 90)
    assert [child.returncode is not None for child in started] == [True, True]


def test_no_reader_is_started_for_a_small_file_or_a_missing_one(tmp_path):
    (tmp_path / "small.csv").write_text("\n".join(lines()))
    early_start.start_readers([str(tmp_path / "small.csv"), str(tmp_path / "missing.csv")])
    assert not processes._waiting


@pytest.mark.parametrize("number", [5, 85])
def test_a_bad_row_is_named_by_its_true_line(both_ways, number):
    _, refusal = both_ways(changed(lines(), number, ",1.", ",x."))
    assert f"line {number + 2}:" in refusal


def with_forwards(rows):
    """Each row as spot, and again as 1M points."""
    return [each for row in rows for each in (f"{row},", f"{row.rsplit(',', 2)[0]},14.10,14.35,1M")]


def test_a_file_with_tenors_is_read_in_parts(both_ways):
    kept, (report, fixings, _) = both_ways(with_forwards(lines()), "time,pair,bid,ask,tenor")
    assert (kept, report.ticks, {one.tenor for one in fixings}) == (True, 180, {"SPOT", "1M"})


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_an_outright_among_the_points_of_a_later_part_is_named_by_its_true_line(both_ways, end):
    rows = changed(with_forwards(lines()), 161, "14.10,14.35", "1.10950,1.10970")
    kept, refusal = both_ways(rows, "time,pair,bid,ask,tenor", end)
    assert kept
    assert "line 163: EURUSD 1M 1.1095/1.1097 looks like an outright" in refusal


def test_the_order_of_day_and_month_is_learnt_from_any_part(both_ways):
    kept, (_, fixings, _) = both_ways(lines(stamp="%d/%m/%Y %H:%M:%S", start=at("2024-06-12T23:10")))
    assert (kept, fixings[0].fix_time) == (True, at("2024-06-12T23:30"))


def test_parts_that_disagree_on_that_order_are_refused(both_ways):
    _, refusal = both_ways(
        changed(changed(lines(stamp="%d/%m/%Y %H:%M:%S"), 0, "04/06", "14/06"), 89, "04/06", "06/14")
    )
    assert "order of day and month" in refusal


def test_a_repeated_hour_is_resolved_from_the_whole_file(both_ways):
    first = lines(45, "%Y-%m-%d %H:%M:%S", at("2023-10-26T23:00"), 80)
    kept, (_, fixings, _) = both_ways([*first, *first], tz="Africa/Cairo")
    assert (kept, fixings[0].fix_time, fixings[-1].fix_time) == (
        False,
        at("2023-10-26T20:30"),
        at("2023-10-26T21:30"),
    )


def test_no_cut_is_made_inside_a_quoted_cell(both_ways):
    note = '"' + "\n".join(lines(60)) + '"'
    rows = [f"{row},{note if n == 20 else ''}" for n, row in enumerate(lines(40))]
    kept, (report, _, _) = both_ways(rows, "time,pair,bid,ask,note")
    assert (kept, report.ticks) == (False, 40)


def test_progress_goes_on_through_the_parts_that_this_process_reads(tmp_path):
    (path := tmp_path / "ticks.csv").write_text("\n".join(["time,pair,bid,ask", *lines(9000, seconds=1), ""]))
    told, size = [], path.stat().st_size
    source = next(
        find_sources([path], ReadOptions(), notify=print, progress=lambda done, _: told.append(done))
    )
    assert max(told) < size
    last_row = size - len(lines(9000, seconds=1)[-1]) - 1
    assert [len(rows.ticks) for rows in source.part(last_row, None, source.found.conventions).rows()] == [1]
    assert told[-1] == size


def test_a_part_that_could_not_see_the_decimal_mark_is_read_with_the_first_parts(both_ways):
    stamps = [row.partition(",")[0] for row in lines()]
    rows = [f"{stamp};EURUSD;{'1,1000;1,1002' if n < 5 else '1.100;1.102'}" for n, stamp in enumerate(stamps)]
    kept, refusal = both_ways(rows, "time;pair;bid;ask")
    assert not kept
    assert 'line 7: "1.100" could hold a decimal mark or a thousands separator' in refusal
