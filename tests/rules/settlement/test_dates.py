import csv
from datetime import date, timedelta
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fxfix.adapters.calendars.almanac import InstalledAlmanac
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import AFTER_SPOT, TENORS, Pair
from fxfix.rules.settlement.dates import Settlement
from fxfix.rules.settlement_rules import SPOT_RULES
from support.calendars import ListedHolidays, book_with, settlement_with

BOOK = RuleBook.bundled()
INSTALLED = Settlement(BOOK, InstalledAlmanac(BOOK))
JULY_4 = "USD:2024-07-04"

# What it shows: pair, trade date, tenor, holidays, the date under `fixing`, and under `derived` if different.
CASES = {
    "T+0": ("USDMNT", "2024-06-04", "SPOT", "", "2024-06-04"),
    "T+0 on a US holiday": ("USDUAH", "2024-07-04", "SPOT", JULY_4, "2024-07-05"),
    "T+1": ("USDKZT", "2024-06-07", "SPOT", "", "2024-06-10"),
    "T+1 onto a US holiday": ("USDCAD", "2024-07-03", "SPOT", JULY_4, "2024-07-05"),
    "T+1 against T+1": ("CADTRY", "2024-06-04", "SPOT", "", "2024-06-05"),
    "T+1 against T+0": ("CADUAH", "2024-06-04", "SPOT", "", "2024-06-05"),
    "T+1 against T+2": ("EURCAD", "2024-06-04", "SPOT", "", "2024-06-06"),
    "either orientation": ("CADUSD", "2024-06-04", "SPOT", "", "2024-06-05"),
    "a US holiday on T+1 counts": ("EURUSD", "2024-07-03", "SPOT", JULY_4, "2024-07-05"),
    "but not for MXN": ("USDMXN", "2024-07-03", "SPOT", JULY_4, "2024-07-08"),
    "nor for BRL": ("USDBRL", "2024-07-03", "SPOT", JULY_4, "2024-07-08"),
    "nor for CLP when derived": ("USDCLP", "2024-07-03", "SPOT", JULY_4, "2024-07-05", "2024-07-08"),
    "nor for COP when derived": ("USDCOP", "2024-07-03", "SPOT", JULY_4, "2024-07-05", "2024-07-08"),
    "nor for PEN when derived": ("USDPEN", "2024-07-03", "SPOT", JULY_4, "2024-07-05", "2024-07-08"),
    "an ILS holiday on T+1 counts": ("USDILS", "2024-06-11", "SPOT", "ILS:2024-06-12", "2024-06-13"),
    "so does a US one": ("USDILS", "2024-07-03", "SPOT", JULY_4, "2024-07-05"),
    "but not one of both": ("USDILS", "2024-07-03", "SPOT", f"{JULY_4};ILS:2024-07-04", "2024-07-08"),
    "an ILS holiday on T+2 does not": ("USDILS", "2024-06-10", "SPOT", "ILS:2024-06-12", "2024-06-13"),
    "RUB crosses are T+1": ("EURRUB", "2024-06-04", "SPOT", "", "2024-06-05", "2024-06-06"),
    "on a day good for both": ("EURRUB", "2024-04-30", "SPOT", "EUR:2024-05-01", "2024-05-02", "2024-05-03"),
    "even against T+0": ("RUBUAH", "2024-06-04", "SPOT", "", "2024-06-05"),
    "but T+2 against SEK": ("RUBSEK", "2024-06-04", "SPOT", "", "2024-06-06"),
    "SAR on Wednesday": ("USDSAR", "2024-06-05", "SPOT", "", "2024-06-10"),
    "SAR on Thursday": ("USDSAR", "2024-06-06", "SPOT", "", "2024-06-11", "2024-06-10"),
    "SAR on Thursday, against RUB too": ("RUBSAR", "2024-06-06", "SPOT", "", "2024-06-11", "2024-06-10"),
    "KWD on Thursday": ("USDKWD", "2024-06-06", "SPOT", "", "2024-06-10"),
    "the Gulf on Friday": ("EUROMR", "2024-06-07", "SPOT", "", "2024-06-11"),
    "EGP does not count Friday": ("USDEGP", "2024-06-06", "SPOT", "", "2024-06-11"),
    "AED before its weekend moved": ("USDAED", "2021-12-29", "SPOT", "", "2022-01-03"),
    "AED after": ("USDAED", "2022-01-05", "SPOT", "", "2022-01-07"),
    "AED when Thursday was closed": ("USDAED", "2006-06-06", "SPOT", "", "2006-06-12"),
    "a tenor across the move": ("USDAED", "2021-12-03", "1M", "", "2022-01-07"),
    "a cross rolls off a holiday": (
        "EURCAD",
        "2024-06-27",
        "SPOT",
        "CAD:2024-07-01",
        "2024-07-02",
        "2024-07-01",
    ),
    "cross tenors": ("EURCAD", "2024-06-27", "1W", "CAD:2024-07-01", "2024-07-09", "2024-07-08"),
    "a trade on a holiday": ("EURUSD", "2024-05-01", "SPOT", "EUR:2024-05-01", "2024-05-03"),
    "weeks roll into the next month": ("EURUSD", "2024-05-22", "1W", "EUR:2024-05-31", "2024-06-03"),
    "months roll on": ("EURUSD", "2024-06-04", "1M", "", "2024-07-08"),
    "or back at the month's end": ("EURUSD", "2024-05-28", "1M", "", "2024-06-28"),
    "a short month": ("EURUSD", "2023-01-26", "1M", "", "2023-02-28"),
    "end to end": ("USDCAD", "2024-06-27", "1M", "", "2024-07-31"),
    "end to end before a holiday": ("EURUSD", "2024-03-26", "2M", "EUR:2024-03-29", "2024-05-31"),
    "but not for RUB": ("USDRUB", "2024-06-27", "1M", "", "2024-07-29"),
    "nor for its crosses": ("CADRUB", "2024-06-27", "1M", "", "2024-07-29", "2024-07-31"),
    "SAR's month ends on Thursday": ("USDSAR", "2024-05-28", "1M", "", "2024-06-27"),
    "years are months": ("EURUSD", "2023-02-24", "1Y", "", "2024-02-29"),
    "18 months": ("EURUSD", "2024-06-04", "18M", "", "2025-12-08"),
    "overnight": ("EURUSD", "2024-06-07", "ON", "", "2024-06-10"),
    "tomorrow": ("EURUSD", "2024-07-03", "TOM", JULY_4, "2024-07-05"),
    "tom-next": ("EURUSD", "2024-06-06", "TN", "", "2024-06-10"),
    "tom-next of a T+1 currency": ("USDCAD", "2024-06-04", "TN", "", "2024-06-06"),
    "spot-next": ("EURUSD", "2024-06-05", "SN", "", "2024-06-10"),
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_conventions(case):
    pair, trade_date, tenor, holidays, fixing, *derived = case
    settlement = settlement_with(holidays)
    found = [
        str(settlement.value_date(Pair(pair), date.fromisoformat(trade_date), tenor, convention))
        for convention in ("fixing", "derived")
    ]
    assert found == [fixing, *(derived or [fixing])]


def test_every_case_from_other_projects(data):
    with (data / "expected" / "value-dates.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) >= 90
    for row in rows:
        settlement, day = settlement_with(row["holidays"]), date.fromisoformat(row["trade_date"])
        for convention in row["conventions"].split():
            found = settlement.value_date(Pair(row["pair"]), day, row["tenor"], convention)
            assert str(found) == row["value_date"], (row, convention)


@pytest.mark.parametrize(("rule", "expected"), [("A", date(2024, 7, 8)), ("C", date(2024, 7, 4))])
def test_month_rule_c_may_settle_on_a_weekend_thursday(rule, expected):
    overlay = f'[[parameter]]\ncurrency = "SAR"\nweekend = ["Thursday", "Friday"]\nmonth_rule = "{rule}"'
    assert settlement_with("", overlay).value_date(Pair("USDSAR"), date(2024, 5, 31), "1M") == expected


def test_the_explanation_names_each_day_skipped():
    found = settlement_with("SAR:2024-06-10;USD:2024-06-12").explain(Pair("USDSAR"), date(2024, 6, 6))
    assert found.value_date == date(2024, 6, 13)
    assert [(day.day, reason) for day, reason in found.skipped] == [
        (7, "SAR weekend"),
        (8, "weekend"),
        (9, "weekend"),
        (10, "SAR holiday: listed"),
        (12, "USD holiday: listed"),
    ]


def test_a_derived_cross_on_a_holiday_is_flagged():
    found = settlement_with("CAD:2024-07-01").explain(Pair("EURCAD"), date(2024, 6, 27), "SPOT", "derived")
    assert found.notices == ("EURCAD cannot settle on 2024-07-01 (CAD holiday: listed).",)


@pytest.mark.parametrize(("tenor", "start"), [("SPOT", None), ("ON", 4), ("TN", 5), ("SN", 6), ("1M", 6)])
def test_a_swap_has_a_start(tenor, start):
    found = settlement_with().explain(Pair("EURUSD"), date(2024, 6, 4), tenor)
    assert found.start_date == (start and date(2024, 6, start))


def test_a_currency_s_own_good_days():
    settlement = settlement_with("KWD:2024-06-10;USD:2024-06-11")
    assert settlement.next_good_day("EUR", date(2024, 6, 6)) == date(2024, 6, 7)
    assert settlement.next_good_day("KWD", date(2024, 6, 6)) == date(2024, 6, 11)


def test_a_calendar_that_never_opens_is_refused():
    always = " ".join(str(date(2024, 1, 1) + timedelta(days)) for days in range(800))
    with pytest.raises(InputError, match="no day within a year of 2024-06-05"):
        settlement_with(f"EUR:{always}").value_date(Pair("EURUSD"), date(2024, 6, 4))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('spot_rule = "E"', "not a known spot rule. Use one of A, B, C, D, either-then-local"),
        ('cross_delay_except = "ZZZ"', "ZZZ"),
        ('weekend = "Fri"', "Friday"),
    ],
)
def test_a_wrong_convention_is_refused_with_its_key(line, message):
    with pytest.raises(InputError, match=f"overlay.toml, parameter.1.\\.{line.split()[0]}.*{message}"):
        book_with(f'[[parameter]]\ncurrency = "RUB"\n{line}')


AWKWARD = [
    "USD",
    "EUR",
    "JPY",
    "CAD",
    "MXN",
    "ILS",
    "RUB",
    "SEK",
    "SAR",
    "AED",
    "EGP",
    "UAH",
    "CNY",
    "XAU",
    "DEM",
]
pairs = st.lists(st.sampled_from(AWKWARD), min_size=2, max_size=2, unique=True).map(lambda two: Pair.of(*two))
days = st.dates(date(2019, 1, 1), date(2025, 12, 31))


@settings(max_examples=200)
@given(pairs, days)
def test_a_fixing_value_date_is_good_in_all_its_calendars(pair, day):
    almanac = InstalledAlmanac(BOOK)
    for tenor in TENORS:
        found = INSTALLED.value_date(pair, day, tenor)
        assert found >= day
        assert found.weekday() < 5
        for currency in (pair.base, pair.quote, "USD"):
            assert found not in almanac.holiday_year(currency, found.year).holidays
            assert INSTALLED.next_good_day(currency, found - timedelta(days=1)) == found


@given(pairs, days, st.sampled_from(["fixing", "derived"]))
def test_dates_rise_with_the_tenor_in_either_orientation_and_are_explained_alike(pair, day, convention):
    tenors = ("SPOT", *AFTER_SPOT)
    found = [INSTALLED.value_date(pair, day, tenor, convention) for tenor in tenors]
    assert found[0] < found[1]
    assert found[2:] == sorted(found[2:])
    assert found == [
        INSTALLED.explain(pair.inverted(), day, tenor, convention).value_date for tenor in tenors
    ]


def test_a_rule_s_name_and_its_letter_mean_the_same():
    named = settlement_with(JULY_4, '[[parameter]]\ncurrency = "EUR"\nspot_rule = "joint-days"')
    assert named.value_date(Pair("EURUSD"), date(2024, 7, 3)) == date(2024, 7, 8)
    assert SPOT_RULES["joint-days"] is SPOT_RULES["B"]


def test_a_plug_in_adds_a_spot_rule(tmp_path, monkeypatch):
    (tmp_path / "dollar_days.py").write_text(
        "from fxfix.rules.settlement_rules import SpotRule\nRULE = SpotRule(lambda leg, _: [leg.dollar])"
    )
    (package := tmp_path / "dollar_days-1.dist-info").mkdir()
    (package / "METADATA").write_text("Name: dollar-days\nVersion: 1")
    (package / "entry_points.txt").write_text("[fxfix.spot_rules]\ndollar-days = dollar_days:RULE")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(SPOT_RULES, "_members", dict(SPOT_RULES._members))
    settlement = settlement_with(
        "EUR:2024-05-01", '[[parameter]]\ncurrency = "EUR"\nspot_rule = "dollar-days"'
    )
    assert settlement.value_date(Pair("EURUSD"), date(2024, 4, 30)) == date(2024, 5, 2)


def test_a_year_is_asked_for_only_when_one_of_its_weekdays_is_tested():
    """Replay has only the years that were asked for when the window closed."""
    almanac, asked = ListedHolidays("JPY:2024-12-31"), []
    spy = SimpleNamespace(holiday_year=lambda *key: asked.append(key) or almanac.holiday_year(*key))
    assert Settlement(BOOK, spy).value_date(Pair("USDJPY"), date(2024, 12, 30), "2Y") == date(2027, 1, 4)
    assert asked == [("JPY", 2024), ("JPY", 2025), ("USD", 2025), ("JPY", 2027), ("USD", 2027)]
