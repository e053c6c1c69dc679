from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from fxfix import InputError, NotFoundError
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.terms.histories import switch_date
from support.curves import NOON, fix, one, prices
from support.ticks import at

CURVES = (
    "EURUSD SPOT 1.2500 1.2600", "EURUSD TN 1 2", "EURUSD 1M 32 64", "EURUSD 2M 61 122",
    "GBPUSD SPOT 1.5000 1.6000",
    "USDJPY SPOT 100.00 101.00", "USDJPY TN -2 -1", "USDJPY 1M -64 -32",
    "USDCAD SPOT 1.3000 1.4000", "USDCAD TN -3 -2",
)  # fmt: skip


@pytest.fixture
def book(ledger):
    fix(ledger, NOON, *CURVES)
    return ledger


def derived(ledger, pair, **options):
    (rate,) = ledger.derive(pair, **options).rates
    return rate


@pytest.mark.parametrize(
    ("pair", "expected"),
    [
        ("EURJPY", "125.00/127.26"),  # xxxUSD x USDyyy
        ("EURGBP", "0.78125/0.84000"),  # xxxUSD / yyyUSD
        ("CADJPY", "71.428/77.693"),  # USDyyy / USDxxx
        ("JPYEUR", "0.0078579/0.0080000"),  # 1 / (USDxxx x yyyUSD)
        ("USDEUR", "0.79365/0.80000"),
        ("EURUSD", "1.2500/1.2600"),
        ("XOFBSD", "0.0019056/0.0019209"),
    ],
)
def test_any_pair_follows_from_the_four_formulas(book, pair, expected):
    rate = derived(book, pair)
    assert (prices(rate), rate.source, rate.fix_time) == (expected, "ledger", at(NOON))


def test_only_the_fixing_convention_aligns_dates_and_it_gives_the_published_cross(book):
    assert prices(derived(book, "EURCAD")) == "1.62500/1.76400"
    assert prices(derived(book, "EURCAD", convention="fixing")) == "1.62462/1.76375"
    for pair, tenor in (("EURCAD", "SPOT"), ("EURJPY", "1M")):
        assert prices(derived(book, pair, tenors=tenor, convention="fixing")) == prices(
            one(book, pair, NOON, tenor)
        )


@pytest.mark.parametrize(
    ("pair", "tenor", "expected"),
    [
        ("EURJPY", "1M", "124.5179/127.5012 -48.21/24.12"),
        ("EURJPY", "TOM", "124.9924/127.2751 -0.76/1.51"),
        ("EURCAD", "TOM", "1.624740/1.763860 -2.60/-1.40"),
        ("EURJPY", "TN", "-1.505/0.755"),
        ("USDEUR", "TN", "-1.270/-0.635"),
        ("EURUSD", "TN", "1.000/2.000"),
    ],
)
def test_any_tenor(book, pair, tenor, expected):
    assert prices(derived(book, pair, tenors=tenor)) == expected


@pytest.mark.parametrize(
    ("pair", "day", "expected"),
    [
        ("EURUSD", "2024-06-14", "1.250800/1.261600 8.00/16.00"),  # 8 of the 32 days to 1M
        ("EURUSD", "2024-07-18", "1.254200/1.268400 42.00/84.00"),  # 10 of the 29 days from 1M to 2M
        ("EURUSD", "2024-07-08", "1.253200/1.266400 32.00/64.00"),
        ("EURJPY", "2024-06-14", "124.8798/127.3207 -12.02/6.07"),  # 1.2508 x 99.84 and 1.2616 x 100.92
    ],
)
def test_a_broken_date_lies_on_the_straight_line(book, pair, day, expected):
    rate = derived(book, pair, value_date=day)
    assert (prices(rate), rate.tenor, str(rate.value_date)) == (expected, "BROKEN", day)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            "EURJPY --value-date 2024-07-18",
            "USDJPY does not reach the value date. It runs from 2024-06-06 to 2024-07-08",
        ),
        ("EURUSD --value-date 2024-06-03", "does not reach"),
        ("EURUSD --value-date 2024-07-04", "cannot settle on 2024-07-04 (USD holiday"),
        ("EURUSD --value-date soon", '"soon" is not a date'),
        ("EURGBP --tenor 1M", "GBPUSD has no 1M rate"),
        ("EURUSD --tenor 7X", "not a known tenor"),
        ("EURCHF", "no fixing of USDCHF"),
        ("EURXYZ", '"XYZ" is not a currency'),
        ("EURUSD --at 2024-06-05T12:00", "no fixing of EURUSD then"),
        ("EURUSD --convention other", "not a convention"),
        ("EURUSD --daily rates.csv", "Add --fix london"),
        ("EURUSD --fix paris", "Use london or new-york"),
        ("EURUSD --fix london --value-date 2024-07-08", "Leave out"),
        ("EURUSD --fix london --daily absent.csv", "absent.csv"),
        ("EURUSD --ledger absent.db", "absent.db"),
    ],
)
def test_bad_input_names_its_cause(book, cli, arguments, message):
    result = cli("derive", *arguments.split())
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_a_period_gives_what_there_is_and_says_what_is_missing(book, cli):
    fix(book, "2024-06-04T12:30", "EURUSD SPOT 1.3 1.3")
    result = cli("derive", "JPYEUR", "--at", "2024-06-04", "--format", "json")
    assert [row["fix_time"] for row in result.rows] == ["2024-06-04T12:00:00Z"]
    assert "no JPYEUR rate at 2024-06-04T12:30:00Z: the ledger has no fixing of USDJPY" in result.err
    assert derived(book, "JPYEUR").fix_time == at(NOON)


def test_it_answers_as_the_ledger_stood(book):
    with pytest.raises(NotFoundError):
        book.derive("JPYEUR", known_at="2020-01-01")


def test_a_value_date_on_a_holiday_is_flagged(ledger, clock):
    clock.move(days=30)
    fix(ledger, "2024-06-27T12:00", *CURVES)
    assert "EURCAD cannot settle on 2024-07-01" in ledger.derive("EURCAD").warnings[0]


@pytest.mark.parametrize(
    ("city", "currency", "spot", "curve"),
    [
        ("london", "AUD", date(2007, 2, 28), date(2007, 8, 28)),
        ("london", "ARS", date(2018, 1, 1), date.max),
        ("new-york", "EGP", date(2018, 1, 2), date(2018, 1, 2)),
        ("new-york", "AED", date.max, date.max),
        ("london", "ISK", None, None),
    ],
)
def test_a_curve_switches_when_both_spot_and_one_month_are_there(city, currency, spot, curve):
    assert [switch_date(RuleBook.bundled(), city, currency, curve=c) for c in (False, True)] == [spot, curve]


DAYS = ("2007-02-27", "2007-02-28", "2007-08-24", "2007-08-27")


@pytest.fixture
def history(ledger, tmp_path):
    """Both sources cover every day, at different prices. In London it is 16:00."""
    rows = ["date,pair,tenor,bid,ask"]
    for day in DAYS:
        rows += [f"{day},EURUSD,SPOT,1.3,1.3002", f"{day},EURUSD,1M,10,11", f"{day},USDPLN,SPOT,3,3.001"]
        time = f"{day} 16:00+0{int(day > '2007-03')}:00"
        fix(ledger, time, "EURUSD SPOT 1.4 1.4002", "EURUSD 1M 20 21", "USDPLN SPOT 2 2.001")
    (path := tmp_path / "daily.csv").write_text("\n".join(rows))
    return lambda pair, **options: [
        (prices(rate), rate.source)
        for rate in ledger.daily_history(pair, "london", daily=path, **options).rates
    ]


def test_a_spot_history_switches_on_each_currency_s_own_date(history):
    assert history("EURPLN") == [
        ("3.9000/3.9020", "daily.csv"),
        ("4.2000/4.2021", "EUR ledger; PLN daily.csv"),
        ("2.8000/2.8019", "ledger"),
        ("2.8000/2.8019", "ledger"),
    ]


def test_a_curve_s_spot_switches_together_with_its_one_month(history):
    assert history("EURUSD", tenors=["SPOT", "1M"], start="2007-08-24") == [
        ("1.3000/1.3002", "daily.csv"),
        ("1.301000/1.301300 10.00/11.00", "daily.csv"),
        ("1.4000/1.4002", "ledger"),
        ("1.402000/1.402300 20.00/21.00", "ledger"),
    ]


def test_the_switch_can_be_moved(history):
    assert [source for _, source in history("EURPLN", switch="2007-08-27")] == ["daily.csv"] * 3 + ["ledger"]


def test_new_york_has_its_own_time_and_dates(ledger, cli):
    fix(ledger, "2007-04-12T20:00", "USDMXN SPOT 11 11.01")
    fix(ledger, "2007-04-13T20:00", "USDMXN SPOT 11 11.01")
    result = cli("derive", "USDMXN", "--fix", "new-york", "--format", "json")
    assert [row["fix_time"] for row in result.rows] == ["2007-04-13T20:00:00Z"]
    assert "USDMXN comes from a daily source before 2007-04-13. Give one with --daily" in result.err


def test_a_currency_outside_the_table_switches_with_its_first_fixing(ledger, cli):
    fix(ledger, "2024-06-04T15:00", "USDISK SPOT 137 138")
    Path("daily.csv").write_text("Date;Pair;Mid\n03.06.2024;USD/ISK;136,505\n04.06.2024;USD/ISK;136,6\n")
    rows = cli(
        "derive", "USDISK", "--fix", "london", "--daily", "daily.csv", "--day-first", "--format", "json"
    ).rows
    assert [(row["mid"], row["status"]) for row in rows] == [("136.505", "imported"), ("137.50", "fixed")]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "USDKRW,SPOT,1375.9,1376.2\n2005-06-03,USDKRW,1M,-2.8,-1.8",
            "line 3: USDKRW 1M -2.8/-1.8 looks like points",
        ),
        (
            "USDKRW,SPOT,1375.9,1376.2\n2005-06-03,USDKRW,SPOT,1375.9,1376.3",
            "line 3: USDKRW SPOT on 2005-06-03 differs",
        ),
        ("USDKRW,SPOT,1376.2,1375.9", "line 2: the bid is above the ask"),
        ("USDKRW,SPOT,0,0", "line 2: a spot rate must be above zero"),
        ("USDKRW,7X,1,2", 'line 2: "7X" is not a known tenor'),
        ("KRWUSD,SPOT,0.00072,0.00073", "daily.csv has no USDKRW spot"),
    ],
)
def test_a_bad_daily_file_is_refused(book, tmp_path, rows, message):
    (path := tmp_path / "daily.csv").write_text(f"date,pair,tenor,bid,ask\n2005-06-03,{rows}\n")
    with pytest.raises(InputError, match=message):
        book.daily_history("USDKRW", "london", daily=path, tenors="1M", end="2005-06-03")


def test_the_ecb_s_history_crosses_back_to_its_own_figures(book, data):
    options = {"daily": data / "daily" / "eurofxref-hist.zip", "end": "1999-01-04"}
    found = [book.daily_history(pair, "london", **options).rates[0] for pair in ("EURJPY", "GBPUSD")]
    # The file has USD 1.1789, JPY 133.73 and GBP 0.7111.
    assert [(rate.bid, rate.ask) for rate in found] == [(Decimal(mid),) * 2 for mid in ("133.73", "1.6579")]
