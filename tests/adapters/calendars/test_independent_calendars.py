"""The bundled calendars against QuantLib's and exchange_calendars', on each weekday of 2018 to 2026."""

import csv
import tomllib
from datetime import date, timedelta
from pathlib import Path

import exchange_calendars
import pytest
import QuantLib as ql  # noqa: N813

from fxfix.adapters.calendars.almanac import InstalledAlmanac
from fxfix.adapters.calendars.holiday_years import holiday_year
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.settlement.dates import Settlement
from fxfix.rules.terms.calendars import Calendar, Holiday
from fxfix.rules.terms.settlement import SettlementTerms

BOOK = RuleBook.bundled()
DIFFERENCES = tomllib.loads(Path(__file__).with_name("differences.toml").read_text())
QUANTLIB = {
    "BRL": ql.Brazil(ql.Brazil.Settlement),
    "CAD": ql.Canada(ql.Canada.Settlement),
    "CHF": ql.Switzerland(),
    "CNY": ql.China(ql.China.IB),
    "CZK": ql.CzechRepublic(),
    "DKK": ql.Denmark(),
    "EUR": ql.TARGET(),
    "GBP": ql.UnitedKingdom(ql.UnitedKingdom.Settlement),
    "JPY": ql.Japan(),
    "MXN": ql.Mexico(),
    "NOK": ql.Norway(),
    "NZD": ql.JointCalendar(ql.NewZealand(ql.NewZealand.Auckland), ql.NewZealand(ql.NewZealand.Wellington)),
    "SEK": ql.Sweden(),
    "USD": ql.UnitedStates(ql.UnitedStates.FederalReserve),
}
MORE_OF_QUANTLIB = {
    "AUD": ql.Australia(),
    "BWP": ql.Botswana(),
    "CLP": ql.Chile(),
    "HKD": ql.HongKong(),
    "IDR": ql.Indonesia(),
    "ILS": ql.Israel(ql.Israel.SHIR),
    "INR": ql.India(),
    "ISK": ql.Iceland(),
    "KRW": ql.SouthKorea(ql.SouthKorea.Settlement),
    "MKD": ql.NorthMacedonia(),
    "MYR": ql.Malaysia(),
    "PLN": ql.Poland(),
    "RUB": ql.Russia(),
    "SAR": ql.SaudiArabia(),
    "THB": ql.Thailand(),
    "TRY": ql.Turkey(),
    "TWD": ql.Taiwan(),
    "UAH": ql.Ukraine(),
    "ZAR": ql.SouthAfrica(),
}
# Where QuantLib has no calendar, or a poorer one: the exchange, and the years to compare.
EXCHANGES = {
    "AED": ("XDFM", 2022, 2026),
    "ARS": ("XBUE", 2018, 2026),
    "BMD": ("XBDA", 2018, 2026),
    "COP": ("XBOG", 2018, 2026),
    "HRK": ("XZAG", 2018, 2022),
    "HUF": ("XBUD", 2018, 2026),
    "KZT": ("AIXK", 2018, 2026),
    "PEN": ("XLIM", 2018, 2026),
    "PHP": ("XPHS", 2018, 2026),
    "PKR": ("XKAR", 2018, 2026),
    "RON": ("XBSE", 2018, 2026),
    "RSD": ("XBEL", 2018, 2026),
    "SGD": ("XSES", 2018, 2026),
}
COMPARED = sorted({*QUANTLIB, *MORE_OF_QUANTLIB, *EXCHANGES})
WEEKDAYS = {
    day: ql.Date.from_date(day)
    for day in (date(2018, 1, 1) + timedelta(days) for days in range(3287))
    if day.weekday() < 5
}


def independent(currency):
    """Whether the independent calendar is closed, for each weekday that it covers."""
    if currency not in EXCHANGES:
        calendar = (QUANTLIB | MORE_OF_QUANTLIB)[currency]
        return {day: calendar.isHoliday(theirs) for day, theirs in WEEKDAYS.items()}
    name, first, last = EXCHANGES[currency]
    days = [day for day in WEEKDAYS if first <= day.year <= last]
    sessions = set(exchange_calendars.get_calendar(name, days[0], days[-1]).sessions.date)
    return {day: day not in sessions for day in days}


def test_the_book_says_which_calendars_are_compared_and_which_disputed():
    calendars = BOOK.named(Calendar)
    assert sorted(code for code, calendar in calendars.items() if calendar.checked) == COMPARED
    assert {code for code, calendar in calendars.items() if calendar.disputed} == {
        code for code, entries in DIFFERENCES.items() if any(one["cause"] == "unresolved" for one in entries)
    }
    assert not set(DIFFERENCES) & set(QUANTLIB)
    assert max(WEEKDAYS) == date(2026, 12, 31)


@pytest.mark.parametrize("currency", COMPARED)
def test_every_difference_is_explained(currency):
    ours = {day for year in range(2018, 2027) for day in holiday_year(BOOK, currency, year).holidays}
    different = {
        day
        for day, closed in independent(currency).items()
        if closed != (day in ours) and f"{day:%A}" not in BOOK.terms(SettlementTerms, day, currency).weekend
    }
    assert different == {day for entry in DIFFERENCES.get(currency, ()) for day in entry["days"]}


def test_every_listed_day_has_a_source():
    assert [entry.place for entry in BOOK.placed(Holiday) if not entry.value.source] == []


def test_the_days_that_other_sources_disputed_are_mended(data):
    with (data / "expected/holiday-differences.csv").open() as file:
        rows = [(row["currency"], date.fromisoformat(row["date"]), row) for row in csv.DictReader(file)]
    still_different = {
        (code, str(day))
        for code, day, row in rows
        if (day in holiday_year(BOOK, code, day.year).holidays) != row["source_says"].startswith("closed")
    }
    # Banks open on a half day, and Thailand's cremation holiday was announced after those sources were made.
    assert still_different == {("LKR", "2021-04-30"), ("LKR", "2021-12-24"), ("THB", "2026-12-16")}


@pytest.mark.parametrize("currency", sorted(set(QUANTLIB) - {"USD"}))
def test_value_dates_agree_with_quantlib(currency):
    settlement, pair = Settlement(BOOK, InstalledAlmanac(BOOK)), BOOK.dollar_pairs[currency]
    # China's calendar opens on make-up weekends, when no FX settles.
    local = ql.JointCalendar(QUANTLIB[currency], ql.WeekendsOnly())
    joint = ql.JointCalendar(local, QUANTLIB["USD"])
    counted = joint if currency in ("BRL", "MXN") else local
    periods = {tenor: ql.Period(tenor) for tenor in ("1W", "1M", "3M", "1Y")}
    for day, start in WEEKDAYS.items():
        spot = joint.adjust(counted.advance(start, 1 if currency == "CAD" else 2, ql.Days))
        expected = {"SPOT": spot, "1W": joint.advance(spot, periods["1W"], ql.Following)}
        expected |= {
            t: joint.advance(spot, periods[t], ql.ModifiedFollowing, True) for t in ("1M", "3M", "1Y")
        }
        for tenor, theirs in expected.items():
            # Neither library knows China's holidays of a year before they are announced.
            if currency != "CNY" or theirs.year() <= 2026:
                assert settlement.value_date(pair, day, tenor) == theirs.to_date(), (day, tenor)
