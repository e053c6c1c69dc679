"""A few rounds of each. tests/benchmarks/service_crashes.py runs many."""

import psycopg
import pytest

from support.crashes import AIMS, FIRST, GRACE, PAST_THE_WINDOW, Trial
from support.postgres import schema_of, server_url, sql
from support.service import SharedClock, serving_by, until

pytestmark = pytest.mark.slow


def test_killed_just_before_and_just_after_commits_it_loses_nothing_and_repeats_nothing(tmp_path):
    with Trial(tmp_path / "fxfix.db", tmp_path, processes=1) as trial:
        for aim in AIMS:
            trial.round(trial.kill, *aim)
        trial.check_all()
        assert trial.seen["batches recorded but not acknowledged"]


def test_two_processes_on_postgres_outlast_cut_connections_and_a_kill(postgres, tmp_path):
    with Trial(postgres, tmp_path, processes=2) as trial:
        trial.round(trial.cut)
        trial.round(trial.kill, "after", "closing")
        trial.check_all()
        assert trial.seen["connections cut"]


def test_when_the_closing_process_is_killed_another_publishes_once(postgres, tmp_path):
    schema = schema_of(postgres)
    waiting = "SELECT 1 FROM pg_stat_activity WHERE application_name = %s AND wait_event = %s"
    with Trial(postgres, tmp_path, processes=1) as trial, psycopg.connect(server_url()) as obstacle:
        behind = SharedClock(tmp_path / "behind").set(FIRST - 200)
        closer, other = trial.services[0], trial.stack.enter_context(serving_by(behind, postgres))
        trial.client.get(f"{other.url}/health")
        trial.fix_times.append(FIRST)
        # This halts the closing after it has saved its events, and before it commits. It must come before
        # the ticks: the clock runs on, and on a busy machine the window would close unhindered.
        obstacle.execute(f"LOCK TABLE {schema}.fixings IN SHARE MODE")
        behind.set(FIRST - 200)
        trial.send(FIRST, 0)
        trial.clock.set(FIRST + GRACE)
        trial.send(FIRST, PAST_THE_WINDOW)
        until(lambda: sql(waiting, schema, "relation"))
        behind.set(FIRST + GRACE)
        until(lambda: sql(waiting, schema, "advisory"))
        closer.process.kill()
        closer.process.wait()
        assert not trial.closed(FIRST)
        obstacle.rollback()
        until(lambda: other.logged("published"))
        assert not closer.logged("published")
        trial.check_all()
