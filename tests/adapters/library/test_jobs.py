import csv
import io
from concurrent.futures import Future

import pytest

from fxfix import InputError, Ledger, NotFoundError, RefusedError
from fxfix.domain.ticks.columns import batch_of
from fxfix.jobs import MOST_UNFINISHED
from support.forgery import changed, envelopes, first, rehashed, replace_log
from support.site import site_of
from support.ticks import Rows, steady

FIX = "2024-06-04T15:00"


def test_a_replay_finds_a_forged_tick_while_a_writer_holds_the_ledger(location):
    with Ledger(location) as ledger:
        ledger.run([Rows(steady(FIX, "USDCAD", "1.3600", "1.3602"))])
    events = envelopes(location)
    ticks, forged = first(events, "ticks-recorded"), Rows(steady(FIX, "USDCAD", "1.3700", "1.3702"))
    events[events.index(ticks)] = changed(ticks, batches=(batch_of([forged.ticks("USDCAD")]),))
    replace_log(location, rehashed(events, roots=True), mend_the_rest=True)
    with Ledger(location) as ledger, ledger._application.writing():  # A job needs no turn.
        job = ledger.jobs.wait(ledger.jobs.replay(start="2024-06-04", end="2024-06-04").id)
        with ledger.jobs.open(job.id) as file:
            rows = list(csv.DictReader(io.TextIOWrapper(file)))
    assert (job.state, job.percent, job.result.differences) == ("done", 100, len(rows))
    assert (rows[0]["pair"], "1.3700" in rows[0]["replayed"]) == ("USDCAD", True)
    assert [(one.fix_time.hour, one.size) for one in job.result.by_time] == [(15, len(rows))]


def test_jobs_over_http(ledger):
    ledger.run([Rows(steady(FIX, "USDCAD", "1.3600", "1.3602"))])
    with site_of(ledger) as site:
        verify = site.post("jobs/verify", "auditor").json()["id"]
        trial = site.post("jobs/whatif", "auditor", rules={"try.toml": "[[parameter]]\nplacse = 1"}).json()[
            "id"
        ]
        ledger.jobs.wait(trial)
        failed, done = site.items("jobs")
        assert (done["by"], done["result"]["summary"][0]) == ("the auditor", ledger.verify().summary)
        assert (failed["state"], "try.toml" in failed["error"], "placse" in failed["error"]) == (
            "failed",
            True,
            True,
        )
        assert site.get(f"jobs/{verify}/differences").text == "place,cause\n"
        assert site.get(f"jobs/{trial}/differences").status_code == 409
        assert site.post("jobs/replay", "auditor", **{"from": "soon"}).status_code == 422


def test_the_queue_is_bounded_and_closing_the_ledger_stops_it(ledger):
    ledger.run([Rows(steady(FIX, "USDCAD", "1.3600", "1.3602"))])
    jobs, held = ledger.jobs, Future()
    jobs._queue.submit(held.result)
    try:
        started = [jobs.verify(by="analyst") for _ in range(MOST_UNFINISHED)]
        with pytest.raises(RefusedError, match="unfinished"):
            jobs.verify()
        assert jobs.cancel(started[0].id, by="chair").error == "Cancelled by chair."
        assert jobs.verify().state == "waiting"
        ledger.close()
    finally:
        held.set_result(None)
    with pytest.raises(NotFoundError):
        jobs.get(started[1].id)
    with pytest.raises(InputError, match="in memory"):
        Ledger(":memory:").jobs.verify()
