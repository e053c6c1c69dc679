"""Ledgers on the PostgreSQL server that FXFIX_TEST_POSTGRES names, each in a schema that is dropped after."""

import os
from contextlib import contextmanager
from uuid import uuid4

import pytest


def server_url():
    url = os.environ.get("FXFIX_TEST_POSTGRES")
    if not url:
        pytest.skip("FXFIX_TEST_POSTGRES does not name a PostgreSQL database")
    return url


def with_query(url, **settings):
    return url + "?&"["?" in url] + "&".join(f"{key}={value}" for key, value in settings.items())


def schema_of(location):
    return location.partition("schema=")[2].partition("&")[0]


def sql(statement, *values):
    import psycopg

    with psycopg.connect(server_url(), autocommit=True) as connection:
        cursor = connection.execute(statement, values or None)
        return cursor.fetchall() if cursor.description else []


@contextmanager
def temporary_schema():
    """A ledger's URL. Its sessions carry the schema's name as their application name."""
    schema = f"fxfix_test_{uuid4().hex[:12]}"
    url = with_query(server_url(), schema=schema, application_name=schema)
    try:
        yield url
    finally:
        cut_connections(url)
        sql(f"DROP SCHEMA IF EXISTS {schema} CASCADE")


def cut_connections(location):
    """Ends the sessions of one test's ledger, and no others. Returns how many there were."""
    statement = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = %s"
    return len(sql(statement, schema_of(location)))
