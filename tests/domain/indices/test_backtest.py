import csv
import io
import zipfile
from datetime import date
from decimal import Decimal
from xml.etree import ElementTree

import pytest

from fxfix.domain.indices.basket import IndexRules, Removal
from fxfix.rules.engine.book import RuleBook
from support.indices import DUO, basket, weekdays, write

WEEKEND = """date,pair,mid
2024-06-07,EURUSD,1.25
2024-06-07,USDJPY,100
2024-06-10,EURUSD,1.20
2024-06-10,USDJPY,125
"""


@pytest.fixture
def backtest(cli):
    def run(closes, *more, rules=DUO):
        files = "--closes", write("closes.csv", closes), "--rules", write("duo.toml", rules)
        return cli("index", "backtest", "duo", *files, "--format", "json", *more)

    return run


def levels(result):
    return {row["date"]: Decimal(row["level"]) for row in result.rows}


def test_the_dollar_index_stays_within_four_basis_points_of_the_published_level_through_2018(cli, data):
    closes = data / "published/dollar-index-closes-2018.csv"
    ours = levels(
        cli("index", "backtest", "dollar", "--closes", closes, "--base", "1159.44", "--format", "json")
    )
    with (data / "published/dollar-index-levels-2018.csv").open() as file:
        published = {row["date"]: Decimal(row["level"]) for row in csv.DictReader(file)}
    assert set(published) - set(ours) <= {"2018-03-30", "2018-12-25"}
    assert max(abs(level / published[day] - 1) for day, level in ours.items()) < Decimal("0.0004")
    assert round(ours["2018-12-31"], 2) == Decimal("1195.85")


@pytest.mark.parametrize(
    ("name", "weights"),
    [
        ("euro", "USD 47.56 GBP 14.93 JPY 11.34 CHF 7.38 SEK 4.47 RUB 4.30 CAD 3.57 TRY 3.46 CNY 3"),
        ("pound", "EUR 41.19 USD 36.42 JPY 8.37 CHF 4.83 AUD 3.13 CAD 3.07 CNY 3"),
    ],
)
def test_the_ecb_history_gives_what_a_plain_calculation_does(cli, data, name, weights):
    path = data / "daily/eurofxref-hist.zip"
    result = cli("index", "backtest", name, "--closes", path, "--from", "2005-04-01", "--format", "json")
    ours, words = levels(result), weights.split()
    with zipfile.ZipFile(path) as archive:
        rows = list(csv.DictReader(io.StringIO(archive.read(archive.namelist()[0]).decode())))
    level, last = 1000.0, {}
    for row in (row | {"EUR": "1"} for row in reversed(rows) if row["Date"] in ours):
        unit = float(row["EUR" if name == "euro" else "GBP"])
        now = {code: float(row[code]) / unit for code in words[::2] if row[code] != "N/A"}
        pairs = zip(words[::2], map(float, words[1::2]), strict=True)
        level *= 1 + sum(w / 100 * (1 - last[c] / now[c]) for c, w in pairs if c in now and c in last)
        last |= now
        assert abs(float(ours[row["Date"]]) - level) < 0.0001
    assert (min(ours), max(ours)) == ("2005-04-01", rows[0]["Date"])
    assert "CNY stands in for CNH" in result.err
    missing = {row["date"]: row["missing"] for row in result.rows}
    assert (missing["2022-03-01"], missing["2022-03-02"]) == ([], ["RUB"] if name == "euro" else [])
    assert ("RUB has had no rate for 11 business days on 2022-03-16" in result.err) == (name == "euro")


@pytest.mark.parametrize(
    ("accrual", "total", "inverse"),
    [
        # The price return is 10.4%. Over three days funds earn 5.4% x 3/360 = 0.045%, and the members
        # 0.6 x 3.6% x 3/360 + 0.4 x 7.3% x 3/365 = 0.042%.
        ("calendar-days", "1104.0300", "896.4200"),
        # Funds earn 5.4% x 2/360 = 0.03%, and the members one day's 0.014%.
        ("as-printed", "1104.1600", "896.1400"),
    ],
)
def test_total_and_inverse_return_over_a_weekend_use_fridays_rates(backtest, accrual, total, inverse):
    closes = WEEKEND.replace("USDJPY,100", "USDCAD,1.2").replace("USDJPY,125", "USDCAD,1.5")
    funds = write("funds.csv", "date,rate\n2024-06-07,5.4\n2024-06-10,9\n")
    deposits = write("deposits.csv", "date,currency,rate\n2024-06-07,EUR,3.6%\n2024-06-07,CAD,7.3\n")
    rules = basket("EUR = 60, CAD = 40", more=f'[[parameter]]\nindex_accrual = "{accrual}"')
    monday = backtest(closes, "--funds", funds, "--deposits", deposits, rules=rules).rows[-1]
    assert (monday["level"], monday["total_return"], monday["inverse_return"]) == (
        "1104.0000",
        total,
        inverse,
    )


def test_without_a_yield_the_total_return_is_blank_and_says_why(backtest):
    result = backtest(WEEKEND, "--funds", write("funds.csv", "date,rate\n2024-06-07,5.4\n"))
    assert result.rows[-1]["total_return"] is None
    assert "for want of a one-month yield for EUR, JPY on 2024-06-07" in result.err


@pytest.mark.parametrize(
    "closes",
    [
        "Date,USD,JPY,CYP,\n2024-06-10,1.20,150,N/A,\n2024-06-07,1.25,125,N/A,\n",
        "date,EURUSD,USD/JPY\n2024-06-07,1.25,100\n2024-06-10,1.2,125\n",
        WEEKEND.replace("USDJPY,100", "JPYUSD,0.01").replace("USDJPY,125", "JPYUSD,0.008"),
        WEEKEND.replace(",", ";").replace(".", ","),
        WEEKEND + "2024-06-08,EURUSD,1.1\n2024-06-10,EURUSD,1.2\n",
    ],
)
def test_every_layout_gives_the_same_levels(backtest, closes):
    assert levels(backtest(closes)) == {"2024-06-07": 1000, "2024-06-10": 1104}


def test_contributions_add_up_to_the_change_and_are_drawn(backtest):
    rows = backtest(WEEKEND, "--contributions", "--chart", "duo.svg").rows
    assert [tuple(row.values()) for row in rows] == [
        ("JPY", "80.0000", "8.0000"),
        ("EUR", "24.0000", "2.4000"),
    ]
    assert [part.text for part in ElementTree.parse("duo.svg").findall(".//{*}desc")] == [
        "price return: from 1000.0000 at 2024-06-07 to 1104.0000 at 2024-06-10; "
        "lowest 1000.0000, highest 1104.0000.",
        "JPY: 80.0000; EUR: 24.0000",
    ]


def test_a_missing_rate_is_held_flagged_and_then_catches_up(backtest):
    result = backtest(WEEKEND.replace("06-10,USDJPY", "06-11,USDJPY"))
    assert [(row["level"], row["missing"]) for row in result.rows[1:]] == [
        ("1024.0000", ["JPY"]),
        ("1105.9200", ["EUR"]),
    ]


def test_a_removed_members_weight_goes_to_the_others(backtest):
    assert levels(backtest(WEEKEND, "--remove", "JPY"))["2024-06-10"] == 1040
    assert levels(backtest(WEEKEND, "--remove", "JPY@2024-06-11"))["2024-06-10"] == 1104


def test_the_switch_to_offshore_renminbi_makes_no_jump(backtest):
    switch = '[[index_substitute]]\nindex = "duo"\nmember = "CNH"\nuse = "CNY"\nuntil = 2013-05-31\n'
    closes = "date,USDCNY,USDCNH\n2013-05-30,6.0,6.4\n2013-05-31,6.25,6.4\n2013-06-03,6.0,6.4\n"
    assert list(levels(backtest(closes, rules=basket("CNH = 100", more=switch))).values()) == [
        1000,
        1040,
        1040,
    ]


@pytest.mark.parametrize(
    ("name", "day", "member"),
    [
        ("dollar", "2013-05-31", "CNY"),
        ("dollar", "2013-06-03", "CNH"),
        ("pound", "2014-03-31", "CNY"),
        ("pound", "2014-04-01", "CNH"),
    ],
)
def test_the_bundled_switch_dates(name, day, member):
    weights = IndexRules(RuleBook.bundled(), name).basket(date.fromisoformat(day)).weights
    assert {code: weights[code] for code in weights if code.startswith("CN")} == {member: 3}


def test_a_year_without_weights_keeps_the_last_known_or_takes_the_first():
    dollar = IndexRules(RuleBook.bundled(), "dollar")
    baskets = [dollar.basket(date(year, 6, 1)) for year in (2010, 2018, 2019, 2025)]
    assert [(str(one.weights["EUR"]), one.weights_of and one.weights_of.year) for one in baskets] == [
        ("31.75", 2016),
        ("31.52", None),
        ("31.52", None),
        ("32.65", 2020),
    ]


def test_a_removal_keeps_the_cap_and_lapses_with_newer_weights():
    dollar = IndexRules(RuleBook.bundled(), "dollar", [Removal("INR", date(2018, 6, 1))])
    weights = dollar.basket(date(2019, 6, 3)).weights
    assert ("INR" in weights, weights["CNH"], round(sum(weights.values()), 6)) == (False, 3, Decimal("99.99"))
    assert "INR" in dollar.basket(date(2020, 1, 2)).weights


def test_the_calendar_has_holidays_only_from_2017():
    dollar = IndexRules(RuleBook.bundled(), "dollar")
    days = ["2016-03-25", "2017-01-02", "2017-04-14", "2021-12-24", "2022-12-26", "2023-01-02"]
    assert [dollar.closure(date.fromisoformat(day)) for day in days] == [
        *(None, None, "Good Friday"),
        *(None, "Christmas Day", "New Year's Day"),
    ]


def test_ten_missing_days_are_not_escalated_and_eleven_are(backtest):
    def euros_only(count):
        return WEEKEND + "".join(f"{day},EURUSD,1.2\n" for day in weekdays("2024-06-11", count))

    assert "escalate" not in backtest(euros_only(10)).err
    assert backtest(euros_only(12)).err.count("escalate") == 1


JOINING = DUO + '[[index_weights]]\nindex = "duo"\nfrom = 2024-06-11\npercent = { EUR = 50, GBP = 50 }\n'


@pytest.mark.parametrize(
    ("closes", "rules", "cause"),
    [
        (WEEKEND, basket("EUR = 0.6, JPY = 0.4"), "index_weights[1].percent: the weights add up to 1.0%"),
        (WEEKEND, basket("EUR = 110, JPY = -10"), "a weight must be above zero"),
        (WEEKEND, basket("USD = 60, JPY = 40"), "USD is the currency that this index measures"),
        (WEEKEND, basket("EUR = 60, YEN = 40"), '"YEN" is not a currency'),
        (WEEKEND, '[index.duo]\nunderlying = "USD"', "this index has no weights"),
        (WEEKEND.replace("2024-06-07,USDJPY,100\n", ""), DUO, "no rate for JPY on its first day, 2024-06-07"),
        (WEEKEND + "2024-06-11,GBPUSD,1.3\n", JOINING, "GBP joins the duo index on 2024-06-11"),
        (WEEKEND.replace("USDJPY", "JPYUSD"), DUO, "line 3: JPYUSD at 100 on 2024-06-07 looks upside down"),
        (WEEKEND.replace("EURUSD", "USDEUR"), DUO, "USDEUR at 1.25 on 2024-06-07 looks upside down"),
        (WEEKEND.replace("1.20", "0.801"), DUO, "line 4: EURUSD goes from 1.25 on 2024-06-07 to 0.801"),
        (WEEKEND.replace("1.20", "0"), DUO, "line 4: EURUSD closes at 0"),
        (WEEKEND + "2024-06-10,EURUSD,1.21\n", DUO, "EURUSD has two closes on 2024-06-10"),
        ("Date,EUR,JPY\n2024-06-07,0.8,100\n", DUO, "not units for one euro"),
        (WEEKEND.replace(",125", ",1.25"), DUO, "the JPY rate of 2024-06-10 takes the index to zero"),
        ("date,pair,mid\n", DUO, "no business day"),
    ],
)
def test_bad_input_is_refused_with_its_cause(backtest, closes, rules, cause):
    result = backtest(closes, rules=rules)
    assert (result.status, result.out) == (2, "")
    assert cause in result.err
