from datetime import timedelta

import pytest

from fxfix.adapters.service import limits
from support.cases import restate
from support.ticks import Rows, at, steady

LONDON = "2024-06-04T15:00:00Z"


def record(site, *times, euro="1.0870"):
    for time in times:
        rows = [
            *steady(time, "EURUSD", euro, euro),
            *steady(time, "EURUSD", "14.20", "14.30", "1M"),
            *steady(time, "USDJPY", "155.00", "155.00"),
            *steady(time, "USDNOK", "10.5000", "10.5000"),
        ]
        site.ledger.run([Rows(rows)])


def public(site, path="fixings", **query):
    return site.client.get(f"/public/{path}", params=query)


def shown(site, key, **query):
    return [row[key] for row in public(site, **query).raise_for_status().json()["items"]]


def test_only_the_spots_of_the_listed_pairs_are_public(site):
    record(site, LONDON)
    assert shown(site, "pair") == ["EURHRK", "EURJPY", "EURNOK", "EURUSD", "USDJPY"]
    assert set(shown(site, "tenor")) == {"SPOT"}
    assert [public(site, pair=pair).status_code for pair in ("USDNOK", "JPYUSD", "NOKJPY")] == [404] * 3
    terms = public(site, "terms").json()
    assert (len(terms["pairs"]), len(terms["times"]), terms["delay_minutes"]) == (71, 12, 25)


@pytest.mark.parametrize(
    ("day", "times"),
    [
        ("2024-06-03", "01:30 03:00 03:30 04:00 05:00 06:00 06:30 12:00 15:00 16:00 16:30 21:00"),
        ("2024-03-12", "01:30 03:00 03:30 04:00 05:00 06:00 06:30 13:00 16:00 16:30 21:00"),
    ],
)
def test_only_the_cities_times_are_public_whatever_their_clocks_do(site, day, times, monkeypatch):
    site.ledger.run([Rows(steady(f"{day}T00:00", "USDJPY", "155", "155"))], through=f"{day}T23:30")
    assert [time[11:16] for time in shown(site, "fix_time", pair="USDJPY", at=day)] == times.split()
    monkeypatch.setattr(limits, "PUBLIC_TIMES", 10)
    following = public(site, pair="USDJPY", at=day).json()["next"]
    assert [row["fix_time"][11:16] for row in site.client.get(following).json()["items"]] == times.split()[
        10:
    ]


def test_a_rate_is_public_25_minutes_after_its_fix_time(site, clock):
    record(site, "2024-06-03T15:00", LONDON)
    for delay, day in (
        (timedelta(minutes=25, microseconds=-1), "2024-06-03"),
        (timedelta(minutes=25), "2024-06-04"),
    ):
        clock.now = at(LONDON) + delay
        assert shown(site, "fix_time", pair="EURUSD") == [f"{day}T15:00:00Z"]
        assert bool(shown(site, "pair", at=LONDON)) == (day == "2024-06-04")
        assert {public(site, path).json()["date"] for path in ("v1/latest", "v1/2024-06-04")} == {day}
        assert public(site, "v1/2024-06-03..").json()["end_date"] == day


def test_the_pairs_times_and_delay_are_rules(site, clock, tmp_path):
    clock.move(minutes=1)
    (tmp_path / "public.toml").write_text(
        '[[parameter]]\npublic_pairs = ["USDNOK"]\npublic_delay_minutes = 0\npublic_daily_city = "Oslo"\n'
        'public_times = [{ city = "Oslo", zone = "Europe/Oslo", at = "20:00" }]\n'
    )
    site.ledger.rules.adopt(tmp_path / "public.toml", by="analyst", reason="our own list")
    record(site, LONDON, "2024-06-04T18:00")
    assert (shown(site, "pair", at="2024-06-04"), shown(site, "cities")) == (["USDNOK"], [["Oslo"]])
    assert public(site, "v1/latest", base="USD").json()["rates"] == {"NOK": 10.5}


def test_a_restated_rate_is_shown_as_it_stands(site):
    record(site, LONDON)
    restate(site.ledger, "EURUSD", LONDON, price="1.0900/1.0902")
    assert [shown(site, key, pair="EURUSD") for key in ("mid", "revision")] == [["1.0901"], [2]]


def test_frankfurters_shape(site):
    record(site, "2024-05-31T15:00", euro="1.0800")
    record(site, "2024-06-03T15:00", "2024-06-03T21:00")
    for path, expected in {
        "latest?symbols=USD,JPY": (
            '"amount":1.0,"base":"EUR","date":"2024-06-03","rates":{"JPY":168.485,"USD":1.0870}'
        ),
        "2024-06-02?from=usd&to=EUR": (
            '"amount":1.0,"base":"USD","date":"2024-05-31","rates":{"EUR":0.925926}'
        ),
        "latest?base=USD&to=JPY&amount=0.1": (
            '"amount":0.1,"base":"USD","date":"2024-06-03","rates":{"JPY":15.500}'
        ),
        "2024-06-01..2024-06-04?to=USD": (
            '"amount":1.0,"base":"EUR","start_date":"2024-05-31","end_date":"2024-06-03",'
            '"rates":{"2024-05-31":{"USD":1.0800},"2024-06-03":{"USD":1.0870}}'
        ),
    }.items():
        answer = site.client.get(f"/public/v1/{path}")
        assert (answer.text, answer.headers["Access-Control-Allow-Origin"]) == (f"{{{expected}}}", "*")
    assert public(site, "v1/currencies").json()["JPY"].lower() == "japanese yen"
    for path, status in {
        "2024-05-30": 404,
        "yesterday": 404,
        "latest?base=QQQ": 404,
        "2024-05-31..?to=QQQ": 404,
        "latest?base=USD&to=NOK": 404,
        "latest?to=EUR": 422,
        "latest?amount=-1": 422,
        "2024-06-31": 422,
    }.items():
        answer = site.client.get(f"/public/v1/{path}")
        assert (path, answer.status_code, list(answer.json())) == (path, status, ["message"])


def test_whatever_frankfurter_takes_is_taken(site):
    record(site, LONDON)
    for path, dollars in {
        f"current?to=USD&amount={0.1 + 0.2}": "0.326100000000000043480",
        f"latest?to=USD&amount={0.00001}": "0.000010870",
        "latest?to=USD&amount=1E%2B3": "1087.0",
        "latest?to=USD&amount=.5": "0.54350",
        "latest?from=EUR&base=JPY&to=USD&symbols=CAD": "1.0870",
        "9999-12-31?to=USD,": "1.0870",
        "0001-01-01..9999-12-31?to=USD": "1.0870",
    }.items():
        assert f'{{"USD":{dollars}}}' in site.client.get(f"/public/v1/{path}").text
    assert {public(site, "v1/latest", amount=amount).status_code for amount in ("0", "x", "1e9999")} == {422}
    assert public(site, "v1").json()["version"] == "v1"
    preflight = site.client.options("/public/v1/latest")
    assert (preflight.status_code, preflight.headers["Access-Control-Allow-Origin"]) == (204, "*")
