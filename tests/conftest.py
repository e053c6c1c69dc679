import os
from pathlib import Path

import pendulum  # noqa: F401  It must be imported before freezegun replaces datetime.
import pytest
from hypothesis import settings

from support.cli import Result
from support.clock import Clock
from support.postgres import temporary_schema

os.environ.pop("FXFIX_STAMP_AUTHORITY", None)  # No test may reach a real one.

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of third-party ticks and published values, which is not part of the repository."""
    folder = os.environ.get("FXFIX_TEST_DATA")
    if not folder:
        pytest.skip("FXFIX_TEST_DATA does not name the folder of real ticks")
    return Path(folder).resolve()


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs `fxfix` in this process, in an empty folder."""
    from fxfix.adapters.cli.main import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FXFIX_LEDGER", raising=False)

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Result(status, *capsys.readouterr())

    return run


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def ledger(tmp_path, clock):
    """Not yet created. It lies where the `cli` fixture looks by default."""
    from fxfix import Ledger

    with Ledger(tmp_path / "fxfix.db", clock=clock) as opened:
        yield opened


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has the real data, the database and the browser, so there a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("FXFIX_TEST_ALL"):
        report.outcome, report.longrepr = "failed", f"Skipped under FXFIX_TEST_ALL: {report.longrepr}"
    return report


@pytest.fixture
def postgres():
    """The URL of a PostgreSQL ledger that is not yet created."""
    with temporary_schema() as url:
        yield url


@pytest.fixture(params=["sqlite", "postgres"])
def location(request, tmp_path):
    """Where a ledger can be made. The test runs once on each store."""
    return str(tmp_path / "fxfix.db") if request.param == "sqlite" else request.getfixturevalue("postgres")
