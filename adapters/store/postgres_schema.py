"""How a ledger's tables are defined on PostgreSQL, and whether the server still holds them so."""

from collections.abc import Iterator, Sequence
from typing import Any, Final

from fxfix.adapters.store.database import CREATE_LIVE_INDEX, LIVE_INDEX, LOG_TABLE, NO_TICKS, Part, Structure
from fxfix.projections.projection import Sql, Table

# "C" orders text by its bytes, as SQLite does. Ranges of stream names depend on it.
TYPES: Final = {"integer": "bigint", "text": 'text COLLATE "C"', "bytes": "bytea"}

_LOG: Final = Table(
    LOG_TABLE,
    {
        "notification_id": "integer",
        "originator_id": "text",
        "originator_version": "integer",
        "topic": "text",
        "state": "bytes",
    },
    key=("notification_id",),
)
_BY_STREAM: Final = ("originator_id", "originator_version")
_REFUSAL: Final = " BEGIN RAISE EXCEPTION 'events are never changed or removed'; END "
_GUARDS: Final = {
    (name := f"stored_events_no_{change.lower()}"): (
        f"CREATE TRIGGER {name} BEFORE {change} ON stored_events "
        "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
    )
    for change in ("UPDATE", "DELETE", "TRUNCATE")
}
_LONGEST_NAME: Final = 63

# Each row is a part's kind, its name, the table that it belongs to and its definition.
_CATALOGUE: Final = """
WITH here AS (SELECT oid FROM pg_namespace WHERE nspname = current_schema()),
own AS (SELECT oid, relname::text, relkind, relrowsecurity FROM pg_class
    WHERE relnamespace = (SELECT oid FROM here) AND relkind IN ('r', 'p', 'v', 'm', 'f'))
SELECT CASE WHEN relkind IN ('v', 'm') THEN 'view' ELSE 'table' END, relname, relname,
    (SELECT string_agg(concat_ws(' ', attname, format_type(atttypid, atttypmod),
            'COLLATE ' || nullif(attcollation, 0)::regcollation, nullif(attgenerated::text, '')),
        ', ' ORDER BY attnum) FROM pg_attribute WHERE attrelid = own.oid AND attnum > 0 AND NOT attisdropped)
    || CASE WHEN relrowsecurity THEN ' WITH ROW LEVEL SECURITY' ELSE '' END
    || CASE WHEN relkind = 'r' THEN '' ELSE ' OF KIND ' || relkind::text END FROM own
UNION ALL SELECT 'index', i.relname::text, own.relname, CASE WHEN indisunique THEN 'UNIQUE ' ELSE '' END
    || replace(substring(pg_get_indexdef(indexrelid) FROM ' USING (.*)'), '"', '')
    FROM pg_index JOIN own ON own.oid = indrelid JOIN pg_class i ON i.oid = indexrelid
UNION ALL SELECT 'trigger', tgname::text, relname,
    CASE WHEN tgenabled IN ('O', 'A') THEN pg_get_triggerdef(t.oid, true) ELSE 'disabled' END
    FROM pg_trigger t JOIN own ON own.oid = tgrelid WHERE NOT tgisinternal
UNION ALL SELECT 'rule', rulename::text, relname, '' FROM pg_rewrite JOIN own ON own.oid = ev_class
    WHERE relkind = 'r'
UNION ALL SELECT 'policy', polname::text, relname, '' FROM pg_policy JOIN own ON own.oid = polrelid
UNION ALL SELECT 'child table', inhrelid::regclass::text, relname, ''
    FROM pg_inherits JOIN own ON own.oid = inhparent
UNION ALL SELECT 'function', p.oid::regprocedure::text, 'stored_events', prosrc FROM pg_proc p
    WHERE pronamespace = (SELECT oid FROM here) AND (proname = 'refuse_change' OR EXISTS (
        SELECT FROM pg_proc b WHERE b.proname = p.proname AND b.pronamespace = 'pg_catalog'::regnamespace))
    AND NOT EXISTS (
        SELECT FROM pg_depend WHERE classid = 'pg_proc'::regclass AND objid = p.oid AND deptype = 'e')
UNION ALL SELECT 'operator', o.oid::regoperator::text, 'stored_events', '' FROM pg_operator o
    WHERE oprnamespace = (SELECT oid FROM here) AND NOT EXISTS (
        SELECT FROM pg_depend WHERE classid = 'pg_operator'::regclass AND objid = o.oid AND deptype = 'e')
"""
_SCANS: Final = ("seqscan", "sort", "incremental_sort", "indexscan", "indexonlyscan", "bitmapscan")


def create_log(sql: Sql) -> None:
    columns = _LOG.definition({kind: f"{name} NOT NULL" for kind, name in TYPES.items()})
    sql.run(f"CREATE TABLE stored_events ({columns}, UNIQUE ({', '.join(_BY_STREAM)}))")
    sql.run("ALTER TABLE stored_events ALTER state SET STORAGE EXTERNAL")  # Payloads are compressed already.
    _guard(sql)


def restore_log(sql: Sql) -> None:
    sql.run("LOCK TABLE ledger_format")  # Readers take this first, so none is met halfway.
    for name in _GUARDS:
        sql.run(f"DROP TRIGGER IF EXISTS {name} ON stored_events")
    _guard(sql)
    if sql.rows("SELECT 1 WHERE to_regclass(?) IS NOT NULL", LIVE_INDEX):
        sql.run(f"DROP INDEX {LIVE_INDEX}")
        sql.run(CREATE_LIVE_INDEX)
    sql.run("REINDEX TABLE stored_events")


def structure(sql: Sql, tables: Sequence[Table]) -> Structure:
    names = {table.name for table in (_LOG, *tables)}
    found = {Part(kind, name): text for kind, name, table, text in sql.rows(_CATALOGUE) if table in names}
    expected = {Part("trigger", name): statement for name, statement in _GUARDS.items()}
    expected[Part("function", "refuse_change()")] = _REFUSAL
    optional = set()
    for table in (_LOG, *tables):
        expected[Part("table", table.name)] = ", ".join(f"{n} {TYPES[k]}" for n, k in table.columns.items())
        for name, columns, unique in _indexes(table):
            where = f" WHERE ({NO_TICKS}::text)" * (name == LIVE_INDEX)
            expected[Part("index", name)] = f"{'UNIQUE ' * unique}btree ({', '.join(columns)}){where}"
            if not unique:
                optional.add(Part("index", name))
    return Structure(found, expected, optional)


def index_faults(sql: Sql, tables: Sequence[Table]) -> Iterator[str]:
    """Reads each table's keys in order three ways: from the table, through the index, and from the index."""
    found, expected, _ = structure(sql, tables)
    sound = {part.name for part, definition in found.items() if definition == expected.get(part)}
    for table in (table for table in (_LOG, *tables) if table.name in sound):
        for name, columns, _ in (index for index in _indexes(table) if index[0] in sound):
            keys, where = ", ".join(columns), f"WHERE {NO_TICKS}" * (name == LIVE_INDEX)
            # Each row's place in the order is hashed with its key, so a row out of order shows too.
            in_order = _hashed(f"ROW(row_number() OVER (ORDER BY {keys}), {keys})")
            rows = f"(SELECT {in_order} AS k, {_hashed('ctid')} AS r FROM {table.name} {where}) AS t"
            whole = f"SELECT SUM(k), SUM(r) FROM {rows}"
            keys_only = f"SELECT SUM(k) FROM (SELECT {in_order} AS k FROM {table.name} {where}) AS t"
            stored = _scanned(sql, whole, "seqscan", "sort")
            through = _scanned(sql, whole, "indexscan")
            alone = _scanned(sql, keys_only, "indexscan", "indexonlyscan")
            # The streams' whole index gives the same order, but only the partial one can give a bitmap.
            mapped = _scanned(sql, whole, "bitmapscan", "sort") if where else stored
            if stored != through or stored != mapped or stored[:1] != alone:
                yield f"index {name} does not hold the rows of {table.name}"


def _guard(sql: Sql) -> None:
    sql.run(f"CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $${_REFUSAL}$$")
    for statement in _GUARDS.values():
        sql.run(statement)


def _indexes(table: Table) -> Iterator[tuple[str, tuple[str, ...], bool]]:
    """The name and columns of each, and whether it is unique."""
    yield f"{table.name}_pkey", table.key, True
    for columns in table.indexes:
        yield f"{table.name}_by_{'_'.join(columns)}"[:_LONGEST_NAME], columns, False
    if table is _LOG:
        yield "stored_events_originator_id_originator_version_key", _BY_STREAM, True
        yield LIVE_INDEX, ("originator_id",), False


def _hashed(value: str) -> str:
    return f"('x' || encode(sha256(convert_to({value}::text, 'UTF8')), 'hex'))::bit(64)::bigint"


def _scanned(sql: Sql, query: str, *allowed: str) -> tuple[Any, ...]:
    """The query's one row, with the planner held to some ways of reading."""
    sql.run("SAVEPOINT scanning")
    settings = (f"set_config('enable_{way}', '{way in allowed}', true)" for way in _SCANS)
    sql.rows(f"SELECT {', '.join(settings)}")
    # The comment keeps a plan that was prepared for one way from serving another.
    (row,) = sql.rows(f"{query} /* {' '.join(allowed)} */")
    sql.run("ROLLBACK TO SAVEPOINT scanning")
    sql.run("RELEASE SAVEPOINT scanning")
    return row
