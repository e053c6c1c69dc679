"""Each fault gives a clear message and loses nothing."""

import os
import random
import resource
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from fxfix import Ledger
from fxfix.adapters.store import sqlite
from support.killing import JOBS, STORES, Job
from support.ticks import at, steady, write_csv

pytestmark = pytest.mark.slow

FIX = "2024-06-04T15:00"
FXFIX = [sys.executable, "-c", "import sys; from fxfix.adapters.cli.main import main; sys.exit(main())"]


@pytest.fixture
def recorded(cli, tmp_path):
    """A ledger with one fix time, its fixings, and a file that would add many more."""
    cli("run", write_csv(tmp_path / "first.csv", steady(FIX, "EURUSD", "1.08", "1.09")))
    write_csv(tmp_path / "more.csv", [(at(FIX, 900 + n * 800), "EURUSD", "1.08", "1.09") for n in range(40)])
    return cli("fixings", "--format", "json").rows


def is_unharmed(cli, recorded):
    return cli("verify").status == 0 and cli("fixings", "--format", "json").rows == recorded


@pytest.mark.parametrize("store", STORES)
@pytest.mark.parametrize("name", JOBS)
def test_a_killed_command_leaves_a_whole_ledger_and_can_be_run_again(name, store, tmp_path):
    job, chance = Job(name, store, tmp_path), random.Random(name)
    statuses = [job.interrupt(share)[0] for share in (chance.uniform(0.05, 0.3), chance.uniform(0.3, 1))]
    assert set(statuses) <= {0, -signal.SIGKILL}


def test_ctrl_c_is_a_clean_stop(tmp_path):
    assert Job("run", "sqlite", tmp_path).interrupt(0.1, signal.SIGINT) == (130, False)


def test_a_full_disk(cli, recorded, monkeypatch):
    prepare = sqlite._prepare_to_write

    def with_no_room(connection):
        prepare(connection)
        connection.rows("PRAGMA max_page_count = 1")  # SQLite then fails as it does on a full disk.

    with monkeypatch.context() as full:
        full.setattr(sqlite, "_prepare_to_write", with_no_room)
        result = cli("run", "more.csv")
    assert (result.status, "the disk is full" in result.err) == (2, True)
    assert is_unharmed(cli, recorded)
    assert cli("run", "more.csv").status == 0


@pytest.mark.parametrize(("room", "message"), [(100, "temporary"), (60_000, "the disk refused")])
def test_a_write_that_the_system_refuses(cli, recorded, room, message):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    done = subprocess.run([*FXFIX, "run", "more.csv"], preexec_fn=limit, capture_output=True, text=True)
    assert (done.returncode, message in done.stderr, "Traceback" in done.stderr) == (2, True, False), (
        done.stderr
    )
    assert is_unharmed(cli, recorded)


@pytest.mark.parametrize("folder_mode", [0o555, 0o777])
def test_a_read_only_ledger_is_read_and_not_written(cli, recorded, tmp_path, folder_mode):
    # Root ignores file modes unless it gives up the capability to.
    plain = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    (tmp_path / "fxfix.db").chmod(0o444)
    tmp_path.chmod(folder_mode)
    try:
        writing, *reading = (
            subprocess.run([*plain, *FXFIX, *command], capture_output=True, text=True)
            for command in (["run", "more.csv"], ["fixings"], ["verify"])
        )
    finally:
        tmp_path.chmod(0o755)
    assert (writing.returncode, "read-only" in writing.stderr) == (2, True), writing.stderr
    assert [done.returncode for done in reading] == [0, 0]
    assert is_unharmed(cli, recorded)


def test_two_writers_at_once_take_turns(location, tmp_path):
    files = [
        write_csv(tmp_path / f"{pair}.csv", steady(FIX, pair, "1.2", "1.3")) for pair in ("EURUSD", "GBPUSD")
    ]
    writers = [
        subprocess.Popen([*FXFIX, "run", file, "--ledger", location], stdout=subprocess.DEVNULL)
        for file in (*files, files[0])
    ]
    assert [writer.wait() for writer in writers] == [0, 0, 0]
    with Ledger(location) as ledger:
        assert [(one.pair, one.revision) for one in ledger.fixings("EURUSD", "EURGBP")] == [
            ("EURUSD", 1),
            ("EURGBP", 1),
        ]
        assert (ledger.verify().ok, ledger.replay().windows) == (True, 2)


def test_a_writer_that_waits_too_long_is_told_why_and_readers_go_on(cli, recorded, monkeypatch):
    monkeypatch.setattr(sqlite, "LOCK_WAIT_SECONDS", 0.05)
    with closing(sqlite3.connect("fxfix.db", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        result = cli("run", "more.csv")
        assert (result.status, "another writer has the ledger" in result.err) == (2, True)
        assert is_unharmed(cli, recorded)


@pytest.mark.parametrize("command", [["run", "more.csv"], ["fixings"], ["verify"], ["rebuild"]])
@pytest.mark.parametrize(
    ("name", "message"),
    [("first.csv", "not a ledger"), ("other.db", "not a ledger"), ("fxfix.db", "Install a newer fxfix")],
)
def test_a_file_that_is_no_ledger_of_this_format_is_left_untouched(
    cli, recorded, tmp_path, command, name, message
):
    for file, statement in (
        ("other.db", "CREATE TABLE mine (a)"),
        ("fxfix.db", "UPDATE ledger_format SET version = 99"),
    ):
        with closing(sqlite3.connect(file, isolation_level=None)) as database:
            database.execute(statement)
    before = (tmp_path / name).read_bytes()
    result = cli(*command, "--ledger", name)
    assert (result.status, message in result.err) == (2, True)
    assert (tmp_path / name).read_bytes() == before


def test_a_file_cut_short_is_called_damaged(cli, recorded, tmp_path):
    os.truncate("fxfix.db", (tmp_path / "fxfix.db").stat().st_size // 2)
    result = cli("fixings")
    assert (result.status, "damaged" in result.err) == (2, True)
