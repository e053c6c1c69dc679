import os
import shutil
import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from tempfile import NamedTemporaryFile
from urllib.parse import quote, urlencode

import pytest
from psycopg.conninfo import conninfo_to_dict

from fxfix import InputError, Ledger, LedgerError
from fxfix.adapters.store.locations import database_at
from support.postgres import cut_connections, schema_of, server_url, sql, with_query
from support.service import until
from support.ticks import Rows, steady

T = "2024-06-04T15:00:00Z"
TICKS = steady(T, "EURUSD", "1.0871", "1.0873")


def over_unix_socket(url):
    folders = sql("SELECT setting FROM pg_settings WHERE name = 'unix_socket_directories'")
    ((port,),) = sql("SHOW port")
    folder = folders[0][0].split(",")[0].strip() if folders else ""
    if not Path(folder, f".s.PGSQL.{port}").exists():
        pytest.skip("the PostgreSQL server has no Unix socket on this machine")
    settings = conninfo_to_dict(server_url()) | {"host": folder, "port": port, "schema": schema_of(url)}
    return f"postgresql://?{urlencode(settings, quote_via=quote)}"


@pytest.mark.parametrize("way", ["tcp", "unix socket"])
def test_a_full_size_save_does_not_hang(postgres, way):
    """Twice the 1,700 events of 3 kB at which eventsourcing's own recorder hangs over TCP."""
    events = [(n, f"stream {n}", 1, "topic", os.urandom(3000)) for n in range(1, 3401)]
    with closing(database_at(postgres if way == "tcp" else over_unix_socket(postgres))) as database:
        with database.transaction(write=True) as connection:
            assert connection.rows("SELECT inet_client_addr() IS NULL") == [(way != "tcp",)]
            connection.create_log()
            connection.insert_events(events)
        with database.transaction(write=False) as connection:
            assert connection.rows("SELECT state FROM stored_events ORDER BY notification_id") == [
                (event[-1],) for event in events
            ]


def test_other_tables_in_the_database_are_left_alone(postgres):
    theirs = f"{schema_of(postgres)}_theirs"
    sql(f"CREATE SCHEMA {theirs}; CREATE TABLE {theirs}.fixings AS SELECT 1 AS kept")
    try:
        with Ledger(with_query(postgres, options=quote(f"-csearch_path={theirs}"))) as ledger:
            ledger.run([Rows(TICKS)])
            ledger.rebuild()
        with (
            Ledger(with_query(server_url(), schema=theirs)) as ledger,
            pytest.raises(LedgerError, match="not a ledger"),
        ):
            ledger.run([Rows(TICKS)])
        assert sql(f"SELECT * FROM {theirs}.fixings") == [(1,)]
    finally:
        sql(f"DROP SCHEMA {theirs} CASCADE")


@pytest.mark.parametrize(
    ("url", "name"),
    [
        ("postgresql://me:hunter2@db:5433/fx", "postgresql://me@db:5433/fx"),
        ("postgres://db/fx?password=hunter2&schema=rates", "postgresql://db/fx?schema=rates"),
        ("postgresql://db/fx?schema=rates&sslmode=require", "postgresql://db/fx?schema=rates"),
        ("postgresql:///fx?options=-csearch_path%3Drates", "postgresql:///fx?schema=rates"),
    ],
)
def test_a_url_is_shown_with_its_schema_and_without_its_password(url, name):
    assert database_at(url).name == name


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://me:hunter2@{}/fx",
        "postgresql://{}/fx?password=hunter2",
        "postgresql://me:p@hunter2@{}/fx",
        "postgresql://me:hunter2/x@{}/fx",
        "postgresql://me:12/hunter2@{}/fx",
        "postgresql://me:hunter2%zz@{}/fx",
        "postgresql://me:hunter2@{}/fx?nonsense=1",
        "postgresql://me:hunter2@{}/fx?schema=a;b",
        "postgresql+psycopg://me:hunter2@{}/fx",
        "postgresql:/me:hunter2@{}/fx",
    ],
)
def test_no_error_shows_the_password(cli, form):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = cli("fixings", "--ledger", form.format("{}:{}".format(*deaf.getsockname())))
    assert (result.status, result.err[:6]) == (2, "error:")
    assert "hunter2" not in result.out + result.err


def test_without_the_extra_the_error_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    monkeypatch.delitem(sys.modules, "fxfix.adapters.store.postgres", raising=False)
    result = cli("fixings", "--ledger", "postgresql:///fx")
    assert result.status == 2
    assert 'pip install ".[postgres]"' in result.err


def test_a_connection_that_died_while_idle_is_replaced(postgres):
    with Ledger(postgres) as ledger:
        ledger.run([Rows(TICKS)])
        assert cut_connections(postgres)
        assert len(ledger.fixings("EURUSD")) == 1


def test_a_connection_cut_during_a_write_records_nothing(postgres):
    def cut(work, *_):
        if work == "Closing windows":
            cut_connections(postgres)

    with Ledger(postgres, progress=cut) as ledger:
        ledger.ingest([Rows(TICKS)])
        with pytest.raises(LedgerError, match="safe to run it again"):
            ledger.close_windows(T)
        assert ledger.fixings() == []


def test_text_that_postgres_cannot_hold_is_bad_input(postgres):
    with (
        closing(database_at(postgres)) as database,
        pytest.raises(InputError, match="NUL"),
        database.transaction(write=False) as connection,
    ):
        connection.rows("SELECT ?", "a\0b")


def test_copy_keeps_every_hash_there_and_back(cli, ledger, postgres):
    ledger.run([Rows(TICKS)])
    assert cli("copy", postgres).status == 0
    assert cli("copy", postgres, "back.db").status == 0
    for place in (postgres, "back.db"):
        with Ledger(place) as copied:
            assert copied.checkpoint() == ledger.checkpoint()
            assert copied.fixings() == ledger.fixings()
            copied.run([Rows(steady("2024-06-04T15:30", "EURUSD", "1.0881", "1.0883"))])
            assert copied.verify(checkpoints=[ledger.checkpoint()]).ok
    assert cli("copy", postgres).status == 2


def test_copy_reports_a_damaged_original(cli, ledger):
    ledger.run([Rows(TICKS)])
    with ledger._application.store.database.transaction(write=True) as connection:
        ((state,),) = connection.rows("SELECT state FROM stored_events WHERE notification_id = 2")
        connection.replace_states([(state[:-1] + b"?", 2)])
    result = cli("copy", "copy.db")
    assert (result.status, "event 2" in result.out) == (1, True)


@pytest.fixture
def bounced(postgres):
    """The ledger's URL through a PgBouncer that gives each transaction the next of its sessions."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if not program:
        pytest.skip("pgbouncer is not installed")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = conninfo_to_dict(server_url())
    target = " ".join(
        f"{k}={v}" for k, v in server.items() if k in ("host", "port", "dbname", "user", "password")
    )
    with NamedTemporaryFile("w", suffix=".ini") as settings:
        os.fchmod(settings.fileno(), 0o644)
        settings.write(
            f"[databases]\nrates = {target}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n"
            "unix_socket_dir =\nauth_type = any\npool_mode = transaction\nserver_round_robin = 1\n"
        )
        settings.flush()
        user = "nobody" if os.getuid() == 0 else None  # It refuses to run as root.
        with subprocess.Popen([program, "--quiet", settings.name], user=user) as bouncer:
            try:
                until(lambda: is_listening(port))
                yield f"postgresql://fxfix@127.0.0.1:{port}/rates?schema={schema_of(postgres)}"
            finally:
                bouncer.terminate()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_it_works_behind_pgbouncer_in_transaction_mode(bounced):
    with Ledger(bounced) as one, Ledger(bounced) as other:
        for day in range(3, 8):
            for ledger, pair in ((one, "EURUSD"), (other, "GBPUSD")):
                ledger.run([Rows(steady(f"2024-06-0{day}T15:00", pair, "1.1871", "1.1873"))])
                assert ledger.fixings(pair, latest=True)[0].fix_time.day == day
        assert (one.verify().faults, other.replay().ok) == ((), True)


def test_a_direct_connection_still_prepares_its_statements(postgres):
    with closing(database_at(postgres)) as database, database.transaction(write=False) as connection:
        counts = [connection.rows("SELECT COUNT(*) FROM pg_prepared_statements") for _ in range(9)]
    assert counts[-1] > counts[0]


def test_a_reader_is_told_which_right_is_missing_and_needs_no_more(postgres):
    schema = reader = schema_of(postgres)
    with Ledger(postgres) as owner:
        owner.run([Rows(TICKS)])
    sql(f"CREATE ROLE {reader}; UPDATE {schema}.projection_tracking SET version = 0")
    try:
        with Ledger(with_query(postgres, options=quote(f"-crole={reader}"))) as ledger:
            with pytest.raises(LedgerError, match=f"{reader} lacks the right USAGE on the schema {schema}"):
                ledger.fixings()
            sql(f"GRANT USAGE ON SCHEMA {schema} TO {reader}")
            with pytest.raises(LedgerError, match=r"permission denied for table.* SELECT on its tables"):
                ledger.fixings()
            sql(f"GRANT SELECT ON ALL TABLES IN SCHEMA {schema} TO {reader}")
            assert (len(ledger.fixings("EURUSD")), ledger.verify().faults) == (1, ())
    finally:
        sql(f"DROP OWNED BY {reader}; DROP ROLE {reader}")
