"""The commands that run the service and send to it, against real processes."""

import json
import re
import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import httpx
import pytest

from fxfix import Ledger
from fxfix.adapters.feeding import sender
from support.postgres import with_query
from support.service import FXFIX, SharedClock, bearer, serving, serving_by, started, until
from support.site import csv_of, events_in
from support.ticks import at, steady, write_csv

pytestmark = pytest.mark.slow

T = "2024-06-04T15:00:00Z"
TICKS = steady(T, "EURUSD", "1.0871", "1.0873")


def test_serve_creates_a_ledger_logs_json_with_no_secret_and_stops_cleanly(cli, location, tmp_path):
    place = with_query(location, sslpassword="hunter2") if "://" in location else location
    with serving(place) as served:
        assert urlsplit(served.url).hostname == "127.0.0.1"
        feeder, reader = (
            cli("token", "create", role, "--role", role, "--ledger", place).out.strip()
            for role in ("feeder", "reader")
        )
        write_csv(path := tmp_path / "ticks.csv", TICKS)
        first, again = (cli("feed", path, "--url", served.url, "--token", feeder) for _ in range(2))
        assert (first.status, again.status) == (0, 0)
        assert again.err == f"Sent 4 ticks to {served.url}. 4 were already in the ledger.\n"
        assert cli("feed", path, "--url", served.url, "--token", reader).status == 1
        assert cli("feed", path, "--url", f"{served.url}/elsewhere", "--token", feeder).status == 2
        until(lambda: served.logged("gap left open"))
        with httpx.stream("GET", f"{served.url}/api/v1/events", headers=bearer(reader)) as stream:
            served.process.send_signal(signal.SIGTERM)
            stream.read()
        assert served.process.wait(8) == 0
        lines = [json.loads(line) for line in served.output.splitlines()]
        assert [secret for secret in ("hunter2", feeder, reader) if secret in served.output] == []
    assert lines[-1]["event"] == "stopped"
    assert ("/api/v1/ticks", 200, "feeder") in [
        (one.get("path"), one.get("status"), one.get("person")) for one in lines
    ]


def test_piped_ticks_are_published_by_the_clock_and_pushed_to_a_subscriber(tmp_path):
    clock = SharedClock(tmp_path / "clock").set(at(T, -1).timestamp())
    with (
        Ledger(tmp_path / "fxfix.db", clock=clock) as ledger,
        serving_by(clock, tmp_path / "fxfix.db") as served,
    ):
        feeder, reader = (ledger.tokens.create(role, role) for role in ("feeder", "reader"))
        command = [*FXFIX, "feed", "--follow", "--url", served.url, "--token", feeder]
        # The stream is opened first, and the clock held back: on a busy machine the window might close early.
        with (
            httpx.stream("GET", f"{served.url}/api/v1/events", headers=bearer(reader), timeout=30) as stream,
            subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as feed,
        ):
            headings, *rows = csv_of([*TICKS[:3], (at(T, 1), *TICKS[3][1:])]).splitlines(keepends=True)

            def batches():
                clock.set(at(T, 1).timestamp())
                return len(ledger.audit.trail(kinds="ticks"))

            for count, text in enumerate((headings + rows[0] + rows[1][:9], "".join(rows[1:])[9:]), 1):
                feed.stdin.write(text)
                feed.stdin.flush()
                until(lambda count=count: batches() == count)
            assert feed.communicate()[1].startswith("Sent 4 ticks")
            text = stream.iter_text()
            ((_, kind, data),) = until(lambda: events_in(next(text)))
            assert (kind, data["late"], data["spots"][0]["mid"]) == ("publication", False, "1.0872")
            ledger.tokens.revoke("reader")
            assert "".join(text) == ""
        assert ledger.explain("EURUSD", T).ticks_used == 3


def test_the_demo_serves_its_ledger_and_generated_ticks_arrive():
    with started([*FXFIX, "demo", "--serve", "--port", "0"]) as demo:
        until(lambda: "Ctrl-C" in demo.output or demo.process.poll() is not None, seconds=120)
        url, token = re.search(r"(http://[\d.:]+\d).*auditor +(fxfix_\w+)", demo.output, re.DOTALL).groups()
        with httpx.Client(base_url=f"{url}/api/v1", headers=bearer(token)) as client:
            assert client.get("cases/1").json()["status"] == "approved"
            newest = {"newest_first": True, "limit": 1}
            until(lambda: client.get("audit", params=newest).json()["items"][0]["kind"] == "ticks", every=0.3)
        demo.process.send_signal(signal.SIGINT)
        assert demo.process.wait(20) == 0


@pytest.fixture
def taken():
    """A port of this test's own, which accepts no connection."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


def test_a_port_in_use_is_a_plain_error_and_creates_no_ledger(cli, taken, tmp_path):
    result = cli("serve", "--port", taken)
    assert (result.status, "cannot listen" in result.err, list(tmp_path.iterdir())) == (2, True, [])


def test_feed_gives_up_soon_on_an_address_that_never_answered(cli, taken, tmp_path, monkeypatch):
    monkeypatch.setattr(sender, "_FIRST_PATIENCE_SECONDS", 0.2)
    result = cli(
        "feed", write_csv(tmp_path / "t.csv", TICKS), "--url", f"127.0.0.1:{taken}", "--token", "any"
    )
    assert (result.status, "Connection refused" in result.err) == (2, True)


def test_without_the_extra_the_error_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "fastapi", None)
    monkeypatch.delitem(sys.modules, "fxfix.adapters.service.app", raising=False)
    assert 'pip install ".[server]"' in cli("serve", "--port", 0).err


def test_a_signed_ledger_is_not_served_without_its_key(cli):
    cli("key", "create", "signing.key")
    with Ledger(signing_key="signing.key") as ledger:
        ledger.tokens.create("analyst", "reader")
    result = cli("serve", "--port", 0)
    assert (result.status, "no key is set up" in result.err) == (1, True)
