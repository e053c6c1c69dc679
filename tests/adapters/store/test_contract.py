"""What every store must do. Each test runs on SQLite and on PostgreSQL."""

import re
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from importlib import import_module
from inspect import getsource
from shlex import split
from threading import Barrier, Timer

import pytest

from fxfix import Ledger, LedgerError
from fxfix.adapters.application import Application
from fxfix.adapters.cli.main import COMMANDS
from fxfix.adapters.store.locations import database_at
from fxfix.domain.events.tokens import TOKENS, TokenEvent, TokenRevoked
from fxfix.projections.projection import Table
from support.site import dollar_index_ticks
from support.ticks import Rows, steady, write_csv

THINGS = Table("things", {"name": "text", "number": "integer", "blob": "bytes"}, ("name",), (("number",),))
T = "2024-06-04T15:00:00Z"


@pytest.fixture
def application(location):
    with closing(Application(location)) as opened:
        yield opened


def note(application, *numbers):
    with application.writing(create=True) as transaction:
        transaction.log.append(TokenRevoked(number, "name", "reader", "test") for number in numbers)


def numbers_in(transaction):
    return [entry.event.number for entry in transaction.log.read(TOKENS, TokenEvent)]


def test_values_come_back_as_they_went_in_and_text_is_ordered_by_its_bytes(location):
    names = ["a", "B", "_", "~", "é", "20240604T1500/EUR", "20240604T1500/~", "it's 100%?", "tab\t\\N\n", ""]
    rows = [(name, -(2**63) + n, bytes([0, n, 255])) for n, name in enumerate(names)] + [("none", None, None)]
    with closing(database_at(location)) as database, database.transaction(write=True) as sql:
        sql.create_log()
        sql.create_table(THINGS)
        THINGS.insert(sql, rows[:1])
        THINGS.insert(sql, rows[1:])
        assert sql.rows("SELECT * FROM things ORDER BY name") == sorted(rows, key=lambda row: row[0].encode())
        assert sql.rows("SELECT '?%', name FROM things WHERE name = ?", names[7]) == [("?%", names[7])]
        ((total,),) = sql.rows("SELECT SUM(number) FROM things WHERE name = ?", "a")
        assert (type(total), total) == (int, -(2**63))
        assert sql.table_names() == {"stored_events", "things"}


def test_reading_creates_no_ledger(application):
    with pytest.raises(LedgerError, match="there is no ledger here"), application.reading():
        pass
    assert not application.store.exists()


def test_a_failed_transaction_leaves_nothing_and_no_gap(application):
    note(application, 1)

    def fail():
        with application.writing() as transaction:
            transaction.log.append([TokenRevoked(2, "name", "reader", "test")])
            raise KeyError

    with pytest.raises(KeyError):
        fail()
    note(application, 3)
    with application.reading() as transaction:
        assert numbers_in(transaction) == [1, 3]
        positions = [row[0] for page in transaction.log.pages() for row in page]
    assert positions == list(range(1, len(positions) + 1))


def test_a_reader_sees_one_moment_and_holds_up_no_writer(application):
    note(application, 1)
    with application.reading() as transaction:
        note(application, 2)
        assert numbers_in(transaction) == [1]


def test_writers_take_turns_even_to_create_the_ledger(location):
    start = Barrier(4)

    def count(_):
        with closing(Application(location)) as own:
            start.wait()
            for _ in range(5):
                with own.writing(create=True) as transaction:
                    next_one = len(numbers_in(transaction))
                    transaction.log.append([TokenRevoked(next_one, "name", "reader", "test")])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(count, range(4)))
    with closing(Application(location)) as application, application.reading() as transaction:
        assert numbers_in(transaction) == list(range(20))
    with Ledger(location) as ledger:
        assert ledger.verify().ok


@pytest.mark.parametrize("change", ["UPDATE stored_events SET topic = 'x'", "DELETE FROM stored_events"])
def test_events_cannot_be_changed_or_removed(application, change):
    note(application, 1)
    with pytest.raises(LedgerError, match="never changed or removed"), application.writing() as transaction:
        transaction.sql.run(change)


def test_a_version_is_taken_once(application):
    note(application, 1)
    with pytest.raises(LedgerError), application.writing() as transaction:
        transaction.sql.insert_events([(1000, TOKENS, 1, "topic", b"state")])


def test_readers_never_see_a_projection_half_rebuilt(location):
    with Ledger(location) as ledger, ThreadPoolExecutor(1) as pool:
        ledger.run([Rows(steady(T, "EURUSD", "1.0871", "1.0873"))])
        rebuilding = pool.submit(lambda: [ledger.rebuild() for _ in range(4)])
        while not rebuilding.done():
            assert len(ledger.fixings("EURUSD")) == 1
        rebuilding.result()


SESSION = f"""
run monday.csv --by analyst
ingest tuesday.csv --by analyst
close --from {T} --through {T}
index start dollar --date 2024-06-03 --level 1000 --by analyst
index levels dollar
fixings --at {T}
fixings EURJPY --latest
explain EURJPY {T}
derive JPYEUR --at {T}
export --format ore
reconcile theirs.csv
contributors suspend bank --by analyst --reason stale --effective 2024-06-05
contributors list --at 2024-06-06
contributors scores
restate propose EURUSD {T} --set 1.0900/1.0902 --reason misprint --by analyst
restate approve 1 --by analyst
restate approve 1 --by reviewer
restate review 1 --by committee --note agreed
restate list EURUSD --status approved
fixings EURUSD EURJPY --revisions all
notices
complaint record doubtful --complainant client --by analyst --case 1
complaint list --open
cease JPY --from 2100-01-04 --reason illiquid --by analyst
rules adopt overlay.toml --by analyst --reason finer
rules show EUR 2024-06-04
whatif --edition 2017-11
token create analyst --role operator --by analyst
token revoke analyst --by analyst
audit --kind all --by ANALYST
audit --currency EUR --kind all --from 2024-06-04 --to 2024-06-04
evidence EURUSD {T} --output evidence.json
checkpoint
archive list
rebuild
replay
verify
backup backup.db
copy copy.db
key adopt ../signing.key --by analyst --reason policy
"""
TESTED_APART = {"demo", "serve"}
_VARYING = re.compile(
    r"\d{4}-\d\d-\d\dT[\d:]{8}\.\d+Z|\b[0-9a-f]{32}\b|fxfix_\w+|\S{43}=|[\d,]+ (?:kB|bytes)|\s"
)


def test_every_command_answers_on_postgres_as_it_does_on_sqlite(cli, postgres, tmp_path, monkeypatch):
    def session(ledger, folder):
        folder.mkdir()
        monkeypatch.chdir(folder)
        write_csv(folder / "monday.csv", dollar_index_ticks("2024-06-03"))
        spots = [*steady(T, "EURUSD", "1.0871", "1.0873"), *steady(T, "USDJPY", "155.10", "155.12")]
        write_csv(folder / "tuesday.csv", [*spots, *steady(T, "EURUSD", "14.2", "14.3", "1M")])
        (folder / "theirs.csv").write_text(f"fix_time,pair,mid\n{T},EURUSD,1.0872\n")
        (folder / "overlay.toml").write_text('[[parameter]]\ncurrency = "EUR"\nplaces = 5\n')
        lines = SESSION.strip().splitlines()
        return {line: cli(*split(line), "--ledger", ledger) for line in lines}

    cli("key", "create", "signing.key")
    on_sqlite, on_postgres = session("fxfix.db", tmp_path / "one"), session(postgres, tmp_path / "other")
    failed = {line: result.err for line, result in on_postgres.items() if result.status}
    assert list(failed) == ["restate approve 1 --by analyst"], failed
    for line, expected in on_sqlite.items():
        assert _VARYING.sub("", on_postgres[line].out) == _VARYING.sub("", expected.out), line


def test_that_session_leaves_out_no_command_that_opens_a_ledger():
    modules = {
        name: import_module(f"fxfix.adapters.cli.{package}.{name.replace('-', '_')}")
        for (_, package), names in COMMANDS.items()
        for name in names
    }
    opening = {name for name, module in modules.items() if "LedgerOption" in getsource(module)}
    assert opening - TESTED_APART <= {line.split()[0] for line in SESSION.strip().splitlines()}


def test_creating_an_sqlite_ledger_waits_for_whoever_has_the_file(tmp_path):
    with closing(sqlite3.connect(tmp_path / "fxfix.db", check_same_thread=False)) as other:
        other.execute("BEGIN IMMEDIATE")
        (release := Timer(0.2, other.rollback)).start()
        with closing(Application(tmp_path / "fxfix.db")) as application:
            note(application, 1)
        release.join()
        assert other.execute("SELECT COUNT(*) > 0 FROM stored_events").fetchall() == [(1,)]
