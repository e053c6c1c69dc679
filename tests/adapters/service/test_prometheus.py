"""The shipped alert rules, run by promtool on what a real service's /metrics says."""

import json
import shutil
import subprocess
from importlib.resources import files

import pytest

from fxfix import LedgerError
from fxfix.adapters.service.scheduler import Scheduler
from support.service import bearer
from support.ticks import at

RULES = files("fxfix.adapters") / "service" / "prometheus-alerts.yml"


def promtool(*arguments, **options):
    if (program := shutil.which("promtool")) is None:
        pytest.skip("promtool is not on PATH")
    done = subprocess.run([program, *arguments], capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def scrape(site):
    text = site.client.get("/metrics", headers=bearer(site.tokens["auditor"])).text
    samples = (line.rpartition(" ") for line in text.splitlines() if line.startswith("fxfix_"))
    return {series: value for series, _, value in samples} | {'up{job="fxfix"}': "1"}


def assert_fires(folder, before, after, alerts):
    """Prometheus sees `before` for a minute, then `after` for three. Exactly these alerts must then fire."""
    series = [
        {"series": name, "values": " ".join([before.get(name, "_")] * 4 + [after.get(name, "stale")] * 12)}
        for name in before | after
    ]
    firing = {
        "expr": 'group by (alertname) (ALERTS{alertstate="firing"})',
        "eval_time": "3m45s",
        "exp_samples": [{"labels": f'{{alertname="Fxfix{name}"}}', "value": 1} for name in alerts],
    }
    test = {"interval": "15s", "input_series": series, "promql_expr_test": [firing]}
    plan = {"rule_files": [str(RULES)], "evaluation_interval": "15s", "tests": [test]}
    (folder / "plan.yml").write_text(json.dumps(plan))
    promtool("test", "rules", folder / "plan.yml")


def tick(site, clock, stamp, pair="EURUSD", lag=0):
    clock.now = at(f"2024-06-04T{stamp}", lag)
    return site.send([(f"2024-06-04T{stamp}", pair, "1.0871", "1.0873")])


@pytest.fixture
def healthy(site, clock):
    tick(site, clock, "18:26:00")
    return scrape(site)


def test_a_sound_service_raises_nothing_and_its_metrics_are_well_formed(site, healthy, tmp_path):
    assert_fires(tmp_path, healthy, healthy, [])
    promtool(
        "check", "metrics", input=site.client.get("/metrics", headers=bearer(site.tokens["auditor"])).text
    )
    assert_fires(tmp_path, healthy, {}, ["Down"])


def test_a_feed_that_lags_and_then_falls_silent(site, healthy, clock, tmp_path):
    tick(site, clock, "18:26:10", lag=9)
    assert_fires(tmp_path, healthy, scrape(site), ["FeedLagging", "FixAtRisk"])
    clock.move(minutes=5)
    assert_fires(tmp_path, healthy, scrape(site), ["FeedSilent", "FixAtRisk", "FixOverdue"])


def test_the_very_first_late_fix_late_tick_and_refusal_are_noticed(site, healthy, clock, tmp_path):
    tick(site, clock, "18:31:00")
    scheduler = Scheduler(site.service, 4)
    for _ in range(3):
        scheduler.step()
        clock.move(seconds=5)
    tick(site, clock, "18:29:00", lag=140)
    assert site.send("time,pair,bid,ask\nnever,EURUSD,1,2\n").status_code == 422
    assert_fires(tmp_path, healthy, scrape(site), ["PublishedLate", "LateTicks", "BatchesRefused"])


def test_a_fix_falls_overdue_while_the_database_is_down(site, clock, tmp_path, monkeypatch):
    tick(site, clock, "18:29:00")
    scheduler = Scheduler(site.service, 4)
    for stamp in ("18:30:04", "18:30:05"):
        tick(site, clock, stamp)
        scheduler.step()
    before = scrape(site)

    def fail(*_):
        raise LedgerError("the database is down")

    monkeypatch.setattr("fxfix.adapters.store.store.Store.reading", fail)
    for now, overdue in [("18:59:00", 0), ("19:00:13", 10), ("19:45:03", 2700)]:
        clock.now = at(f"2024-06-04T{now}")
        assert float(scrape(site)["fxfix_overdue_seconds"]) == overdue
    assert_fires(tmp_path, before, scrape(site), ["LedgerDown", "FixOverdue"])
