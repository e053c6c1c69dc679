import json

import pytest

from fxfix import Ledger
from fxfix.adapters.service import limits
from support.site import csv_of, site_of
from support.ticks import at, steady

T = "2024-06-04T15:00:00Z"
TICKS = steady(T, "EURUSD", "1.0871", "1.0873")


def counts(response):
    return [response.raise_for_status().json()[name] for name in ("ticks", "repeated", "late")]


def nothing_was_recorded(site):
    return site.items("audit", kind="ticks") == []


def test_a_batch_sent_again_as_csv_or_json_counts_once(location, clock):
    as_json = json.dumps(
        [{"time": t.isoformat(), "pair": p, "bid": 1.0871, "ask": a} for t, p, _, a, *_ in TICKS]
    )
    with Ledger(location, clock=clock) as ledger, site_of(ledger) as site:
        sent = [site.send(body) for body in (TICKS, TICKS, as_json, [*TICKS, TICKS[0]])]
        assert list(map(counts, sent)) == [[4, 0, 0], [4, 4, 0], [4, 4, 0], [5, 4, 0]]
        ledger.close_windows(T)
        assert ledger.explain("EURUSD", T).ticks_used == 4
        assert {entry["person"] for entry in site.items("audit", kind="ticks")} == {"the feeder"}


def test_a_tick_for_a_closed_window_is_acknowledged_as_late(site):
    site.send(TICKS)
    site.ledger.close_windows(T)
    receipt = site.send([(at(T, -5), "EURUSD", "1.2", "1.3"), (at(T, 5), "EURUSD", "1.2", "1.3")])
    assert counts(receipt) == [2, 0, 1]
    assert site.items("fixings", pair="EURUSD")[0]["mid"] == "1.0872"


def test_ticks_that_fail_a_check_are_named_and_never_count_and_the_rest_of_their_batch_does(site, clock):
    clock.now = at(T, -50)
    good = [(at(T, second), "EURUSD", "1.0871", "1.0873") for second in (-200, -100)]
    ahead = (at(T, -48.999), "EURUSD", "1.1", "1.2")
    wrong = [ahead, ("1970-01-01T00:00", "EURUSD", "1.1", "1.2"), (at(T, -99), "EURUSD", "108.71", "108.73")]
    receipt = site.send(good + wrong).raise_for_status().json()
    assert (receipt["ticks"], receipt["disregarded"]) == (5, 3)
    assert [(one["check"], one["place"]) for one in receipt["failed"]] == [
        ("future", "batch, line 4"),
        ("stray-time", "batch, line 5"),
        ("level", "batch, line 6"),
    ]
    assert "?waive=level" in receipt["failed"][2]["remedy"] + receipt["warnings"][2]
    clock.move(minutes=1)
    (fixing,) = site.ledger.close_windows(T).fixings
    assert (str(fixing.bid), str(fixing.ask)) == ("1.0871", "1.0873")
    assert site.ledger.replay().ok
    assert site.ledger.verify().ok
    assert counts(site.send([ahead])) == [1, 0, 1], "sent again in time, it is a new tick"


def test_a_feeder_s_waiver_is_in_the_trail(site):
    receipt = site.send(steady(T, "EURUSD", "3.1", "3.2"), waive="level").json()
    assert (receipt["disregarded"], receipt["failed"]) == (0, [])
    assert "the feeder waived the check level" in site.items("audit", kind="ticks")[0]["text"]
    assert site.send(TICKS, waive="all").status_code == 422


@pytest.mark.parametrize(
    "body", [csv_of(TICKS) + f"{T},EURUSD,one,1.1,SPOT,\n", "", "[{]", b"\x00\x02\x03" * 9, "a,b\n1,2\n"]
)
def test_a_bad_batch_is_refused_whole(site, body):
    assert site.send(body).status_code == 422
    assert nothing_was_recorded(site)


def test_the_query_says_what_the_rows_do_not(site):
    site.send("time,bid,ask\n2024-06-04 15:59:00,1.0871,1.0873\n", pair="EURUSD", tz="Europe/London")
    assert [fixing.pair for fixing in site.ledger.close_windows(T).fixings] == ["EURUSD"]


@pytest.mark.parametrize(
    ("limit", "status"), [("BATCH_ROWS", 413), ("BATCH_PAIR_HALF_HOURS", 413), ("BATCHES_WAITING", 503)]
)
def test_a_batch_past_a_limit_is_refused(site, monkeypatch, limit, status):
    monkeypatch.setattr(limits, limit, 0)
    assert site.send(TICKS).status_code == status
    assert nothing_was_recorded(site)


@pytest.mark.parametrize(
    ("body", "advice"),
    [
        (f"time,pair,bid,ask\n{T},EURUSD,one,1.1\n", "or add ?skip_bad_rows=true."),
        (f"time,bid,ask\n{T},1.1,1.2\n", "Add the parameter pair, such as ?pair=EURUSD."),
        ("time,pair,bid,ask\n04/06/2024 14:58:00,EURUSD,1.1,1.2\n", "with ISO 8601 times"),
        (csv_of(TICKS).replace("\n", ""), "--data-binary"),
    ],
)
def test_a_refusal_advises_what_a_sender_can_do(site, body, advice):
    assert advice in site.send(body).json()["message"]


def test_a_warning_names_a_parameter_and_not_a_flag(site):
    (warning,) = site.send("time,pair,bid,ask\n2024-06-04 14:58:00,EURUSD,1.1,1.2\n").json()["warnings"]
    assert "Add the parameter tz if" in warning


def test_a_batch_in_a_form_is_refused(site):
    form = {"file": csv_of(TICKS)}
    refused = site.request("POST", "/api/v1/ticks", "feeder", files=form, params={"skip_bad_rows": True})
    assert (refused.status_code, "wrapped in a form" in refused.text) == (422, True)
    assert nothing_was_recorded(site)
