import os
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from itertools import count, islice

import pytest

from fxfix import InputError, Ledger, LedgerError
from fxfix.adapters.integrity import ranges
from fxfix.adapters.workers import cluster, pool, whatif
from fxfix.adapters.workers.pool import Split, WorkerPool
from fxfix.domain.replay import Replayer
from support.clock import Clock
from support.oversight import FIX, eventful, market
from support.ticks import Rows, steady
from support.workers import Probe

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def scheduler():
    distributed = pytest.importorskip("distributed")
    local = "127.0.0.1"
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host=local,
        dashboard_address=f"{local}:0",
        scheduler_kwargs={"dashboard": False},
    ) as started:
        yield started.scheduler_address


@pytest.fixture(params=["processes", "cluster"])
def split(request):
    return (
        {"workers": 2} if request.param == "processes" else {"cluster": request.getfixturevalue("scheduler")}
    )


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    folder, clock = tmp_path_factory.mktemp("crew"), Clock()
    with Ledger(folder / "fxfix.db", clock=clock) as ledger:
        ledger.run([market("2024-06-04T09:10", "2024-06-04T12:10", "JPY", "INR", forwards=("JPY",))])
        eventful(ledger, clock, folder)
    return folder / "fxfix.db"


@contextmanager
def pool_for(ledger, **split):
    application = ledger._application
    with (
        application.store.as_found() as (log, _),
        WorkerPool(application, log, Probe, Split(**split)) as working,
    ):
        yield working


def altered_copy(path, copy):
    """One window's ticks are replaced by those of another."""
    with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(copy)) as target:
        source.backup(target)
        for (name,) in target.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            target.execute(f"DROP TRIGGER {name}")
        ticks = "originator_id = '20240604T{}/JPY' AND originator_version = 1"
        other = f"SELECT state FROM stored_events WHERE {ticks.format(1100)}"
        target.execute(f"UPDATE stored_events SET state = ({other}) WHERE {ticks.format(1200)}")
        target.commit()
    return copy


def test_workers_give_the_results_of_one_process(path, split, tmp_path, monkeypatch):
    monkeypatch.setattr(ranges, "RANGE_EVENTS", 100)
    with Ledger(path) as sound, Ledger(altered_copy(path, tmp_path / "altered.db")) as altered:

        def results(**split):
            trial = sound.whatif(edition="2017-11", **split)
            return trial, sound.verify(**split), altered.replay(**split), altered.verify(**split)

        alone = trial, verified, replayed, faulted = results(workers=1)
        assert trial.moves
        assert verified.ok
        assert replayed.mismatches
        assert faulted.faults
        for module, name in (
            (Replayer, "_replay"),
            (ranges, "_Walk"),
            (whatif, "Chain"),
            (whatif, "whatif_rates"),
        ):
            monkeypatch.delattr(module, name)  # So none of the work can be done in this process.
        assert results(**split) == alone


def test_workers_see_the_moment_at_which_the_work_began(location, split):
    with Ledger(location) as ledger:
        ledger.run([Rows(steady(FIX, "EURUSD", "1.0850", "1.0851"))])
        with pool_for(ledger, **split) as working, Ledger(location) as writer:
            writer.run([Rows(steady(FIX, "GBPUSD", "1.2770", "1.2771"))])
            pids, sources = zip(*working.map(Probe.sources, range(4)), strict=True)
    assert os.getpid() not in pids
    assert set(sources) == {1}


def test_a_small_job_starts_no_process(path, monkeypatch):
    monkeypatch.delattr(pool, "LocalProcesses")
    monkeypatch.setattr(pool, "monotonic", count(step=0.01).__next__)
    with Ledger(path) as ledger:
        assert ledger.replay().ok


def test_a_long_job_is_shared_unasked_and_stays_in_order(path, monkeypatch):
    monkeypatch.setattr(pool, "usable_cores", lambda: 2)
    with Ledger(path) as ledger, pool_for(ledger) as working:
        pids, squares = zip(*islice(working.map(Probe.slow_square, range(200)), 60), strict=True)
    assert squares == tuple(number * number for number in range(60))
    (helper,) = set(pids) - {os.getpid()}
    with pytest.raises(ProcessLookupError):
        os.kill(helper, 0)


def test_the_part_of_a_worker_that_dies_is_done_here(path):
    with Ledger(path) as ledger, pool_for(ledger, workers=2) as working:
        assert list(working.map(Probe.dies_unless_in, [os.getpid()] * 5)) == [os.getpid()] * 5


def test_a_script_with_no_main_guard_runs_once(path, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import fxfix, fxfix.replaying\n"
        "open('runs', 'a').write('x')\n"
        "del fxfix.replaying.Replayer._replay\n"
        f"print(fxfix.Ledger({os.path.relpath(path, tmp_path)!r}).replay(workers=2).ok)\n"
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr, (tmp_path / "runs").read_text()) == ("True\n", "", "x")


def test_a_cluster_that_finds_another_ledger_says_so(path, ledger, scheduler):
    ledger.run([Rows(steady(FIX, "EURUSD", "1.0850", "1.0851"))])
    with pool_for(ledger, cluster=scheduler) as working:
        working._location = str(path)
        with pytest.raises(LedgerError, match="on the cluster, a worker found another ledger"):
            list(working.map(Probe.sources, [0]))


def test_a_scheduler_that_does_not_answer_is_an_error_in_words(path, cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        result = cli("replay", "--ledger", path, "--cluster", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert result.status == 2
    assert "no Dask scheduler answers" in result.err


@pytest.mark.parametrize("split", [{"workers": 0}, {"workers": 1000}, {"workers": 2, "cluster": ""}])
def test_a_split_that_cannot_be_is_refused(path, split):
    with Ledger(path) as ledger, pytest.raises(InputError, match="workers"):
        ledger.replay(**split)
