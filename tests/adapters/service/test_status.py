import pytest

from fxfix import InputError
from support.service import bearer
from support.site import csv_of
from support.ticks import Rows, at, steady


def send(site, token, rows):
    return site.client.post("/api/v1/ticks", headers=bearer(token), content=csv_of(rows))


def quotes(pair, *stamps, contributor=None):
    bid, ask = {"USDJPY": ("155.01", "155.02"), "USDINR": ("83.50", "83.51")}.get(pair, ("1.0871", "1.0873"))
    return [(f"2024-06-04T{stamp}", pair, bid, ask, "SPOT", contributor) for stamp in stamps]


def test_each_feed_s_age_lag_and_ticks_in_the_window(site, clock):
    backup = site.ledger.tokens.create("backup", "feeder")
    clock.now = at("2024-06-04T18:26:00")
    site.send(
        [
            *quotes("EURUSD", "18:24:59", "18:25:00", "18:25:59.5"),
            ("2024-06-04T18:25:30", "EURUSD", "15.1", "15.3", "1M"),
        ]
    ).raise_for_status()
    send(site, backup, quotes("EURUSD", "18:25:50") + quotes("USDJPY", "18:25:40", "18:25:50"))
    site.send(quotes("USDINR", "18:25:00"))
    assert site.get("status").json()["feeds"][1]["ticks_in_window"] == 2
    clock.move(seconds=2)
    site.send(quotes("EURUSD", "18:26:01"))
    status = site.get("status").json()
    shown = ("currency", "feed", "state", "age_seconds", "lag_seconds", "ticks_in_window")
    assert [tuple(feed[key] for key in shown) for feed in status["feeds"]] == [
        ("EUR", "backup", "lagging", "12.0", "10.0", 1),
        ("EUR", "the feeder", "ok", "1.0", "1.0", 3),
        ("INR", "the feeder", "market closed", "62.0", "60.0", 1),
        ("JPY", "backup", "lagging", "12.0", "10.0", 2),
    ]
    assert (status["next_fix_time"], status["at_risk"]) == ("2024-06-04T18:30:00Z", ["JPY"])
    named = site.client.get("/metrics", headers=bearer(site.tokens["auditor"])).text
    assert 'fxfix_feed_window_ticks{currency="EUR",feed="the feeder"} 3.0' in named
    assert "fxfix_currencies_at_risk 1.0" in (anonymous := site.client.get("/metrics").text)
    assert "JPY" not in anonymous
    for token in (site.tokens["reader"], "revoked"):
        assert "JPY" not in site.client.get("/metrics", headers=bearer(token)).raise_for_status().text


@pytest.mark.parametrize(
    ("now", "state", "next_fix"),
    [
        ("2024-06-07T20:59:30", "ok", "2024-06-07T21:00"),
        ("2024-06-08T12:00:00", "market closed", "2024-06-09T21:30"),
        ("2024-06-09T21:26:00", "silent", "2024-06-09T21:30"),
    ],
)
def test_a_feed_owes_no_ticks_at_the_weekend(ledger, clock, now, state, next_fix):
    clock.now = at("2024-06-07T20:59:00")
    ledger.ingest([Rows([(clock.now, "EURUSD", "1.0871", "1.0873")])], by="desk")
    clock.now = at(now)
    status = ledger.feeds.status()
    assert (status.feeds[0].state, status.next_fix_time) == (state, at(next_fix))
    assert status.overdue == (() if state == "ok" else ("EUR",))


def test_loading_this_morning_s_file_puts_nothing_at_risk(ledger):
    ledger.ingest([Rows(quotes("EURUSD", "09:00:00"))], by="analyst")
    assert (ledger.feeds.status().feeds, ledger.feeds.status().ok) == ((), True)


def test_a_feed_that_begins_after_a_long_pause_is_not_overdue(ledger, clock):
    ledger.run([Rows(steady("2024-05-02T15:00", "EURUSD", "1.0871", "1.0873"))])
    ledger.ingest([Rows([(clock.move(minutes=10), "EURUSD", "1.0871", "1.0873")])], by="desk")
    assert ledger.feeds.status().ok


def test_the_command_exits_1_when_a_fix_is_at_risk(ledger, cli, monkeypatch, clock):
    monkeypatch.setattr("fxfix.ledger.system_clock", lambda: int(clock.now.timestamp()) * 10**6)
    clock.now = at("2024-06-04T18:26:00")
    ledger.ingest([Rows(quotes("EURUSD", "18:25:59"))], by="desk")
    assert (cli("status").status, cli("status").err) == (
        0,
        "The next fix is at 18:30 UTC, in 4 min. No currency is at risk.\n",
    )
    clock.move(seconds=61)
    assert (cli("status").status, "desk" in cli("status").out, "silent" in cli("status").out) == (
        1,
        True,
        True,
    )


def test_a_limited_token_sends_only_its_currencies_under_its_name(site):
    token = site.ledger.tokens.create("bank", "feeder", currencies="eur, GBP", contributor="Bank A")
    own = quotes("EURUSD", "17:59:00", contributor="Bank A")
    for foreign, fault in [
        (quotes("USDJPY", "17:59:01", contributor="Bank A"), "USDJPY: it is limited to EUR, GBP"),
        (quotes("EURJPY", "17:59:01", contributor="Bank A"), "may not send EURJPY"),
        (quotes("EURUSD", "17:59:01", contributor="Bank B"), 'the row names "Bank B"'),
        (quotes("EURUSD", "17:59:01"), "the row names none"),
    ]:
        refused = send(site, token, own + foreign)
        message = refused.json()["message"]
        assert (refused.status_code, message.startswith("batch, line 3: "), fault in message) == (
            403,
            True,
            True,
        )
    assert send(site, token, quotes("EURUSD", "17:59:01")).status_code == 403
    assert send(site, token, own).json()["repeated"] == 0


@pytest.mark.parametrize(
    ("role", "limit"),
    [
        ("reader", {"currencies": ["EUR"]}),
        ("feeder", {"currencies": []}),
        ("feeder", {"currencies": "EURUSD"}),
        ("feeder", {"contributor": " "}),
    ],
)
def test_a_limit_that_would_mean_nothing_is_refused(ledger, role, limit):
    with pytest.raises(InputError):
        ledger.tokens.create("bank", role, **limit)


def test_a_load_balancer_may_ask_with_head(site):
    assert site.client.head("/health").status_code == 200
    site.service.is_publishing = False
    assert site.client.head("/health").status_code == 503
