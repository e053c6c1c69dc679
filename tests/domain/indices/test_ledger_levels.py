from datetime import date
from decimal import Decimal

import pytest
from attrs import evolve

from fxfix import InputError, Ledger, NotFoundError, RefusedError
from fxfix.adapters.application import Application
from fxfix.adapters.store.log import StoredLog
from fxfix.domain.indices.history import IndexHistory
from support.clock import Clock
from support.indices import DUO, basket, close, load, weekdays, write
from support.ticks import Rows, at, steady

THURSDAY = close("2024-06-06", EURUSD="1.2500", USDJPY="100.00")
FRIDAY = close("2024-06-07", EURUSD="1.2000", USDJPY="125.00")
MONDAY = close("2024-06-10", EURUSD="1.2000", USDJPY="100.00")


@pytest.fixture
def clock():
    return Clock("2025-07-01T12:00")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def start(ledger, rows=THURSDAY, rules=DUO, day="2024-06-06"):
    load(ledger, rows, rules=write("duo.toml", rules))
    ledger.indices.start("duo", day, 1000, by="analyst")
    return ledger.indices


def prices(ledger):
    return [level.level for level in ledger.indices.levels("duo")]


def assert_replays(ledger, count):
    result = ledger.replay()
    assert (result.index_levels, result.mismatches) == (count, ())


def test_levels_are_recorded_as_their_windows_close_and_replay(location):
    with Ledger(location) as ledger:
        start(ledger)
        load(ledger, FRIDAY, MONDAY)
        # Friday: 0.6 x (1 - 1.20/1.25) + 0.4 x (1 - 100/125) = 10.4%. Monday: 0.4 x (1 - 125/100) = -10%.
        assert prices(ledger) == [1000, 1104, Decimal("993.6")]
        assert_replays(ledger, 3)
        ledger.rebuild()
        assert ledger.verify().ok
        assert prices(ledger) == [1000, 1104, Decimal("993.6")]


def test_a_level_waits_for_every_member_so_files_may_come_in_any_order(ledger):
    start(ledger)
    warnings = load(ledger, MONDAY, close("2024-06-07", EURUSD="1.2000"))
    assert "The duo index of 2024-06-07 waits for JPY at 2024-06-07T20:00:00Z." in " ".join(warnings)
    assert prices(ledger) == [1000]
    load(ledger, close("2024-06-07", USDJPY="125.00"))
    assert prices(ledger) == [1000, 1104, Decimal("993.6")]


def test_an_index_starts_by_itself_on_its_base_date_and_has_a_level_on_holidays_before_2017(ledger):
    rules = write("duo.toml", DUO.replace('"USD"', '"USD"\nbase_date = 2016-12-30'))
    load(ledger, close("2016-12-30", 21, EURUSD="1.2500", USDJPY="100.00"), rules=rules)
    assert prices(ledger) == [1000]
    load(ledger, close("2017-01-03", 21, EURUSD="1.2000", USDJPY="125.00"))
    assert [(str(one.date), one.level, one.missing) for one in ledger.indices.levels("duo")][1:] == [
        ("2017-01-02", 1000, ("EUR", "JPY")),
        ("2017-01-03", 1104, ()),
    ]
    assert_replays(ledger, 3)


def test_a_basket_adopted_afterwards_catches_up_from_its_start(ledger):
    load(ledger, THURSDAY, FRIDAY)
    ledger.rules.adopt(write("duo.toml", DUO), by="analyst", reason="a new basket")
    ledger.indices.start("duo", "2024-06-06")
    assert prices(ledger) == [1000, 1104]
    assert_replays(ledger, 2)


def test_another_underlying_goes_through_the_dollar_and_a_peg_through_its_anchor(ledger):
    start(ledger, rules=basket("USD = 50, JPY = 25, XOF = 25", "EUR"))
    load(ledger, FRIDAY)
    lines = {line.currency: line for line in ledger.indices.explain("duo", "2024-06-07").members}
    assert [(lines[code].previous_rate, lines[code].rate) for code in ("USD", "JPY")] == [
        (Decimal("1.25"), Decimal("1.2")),
        (125, 150),
    ]
    assert (lines["USD"].points, lines["JPY"].points) == (Decimal("-20.8333"), Decimal("41.6667"))
    assert abs(lines["XOF"].points) < Decimal("0.01")


def test_a_rate_carried_from_its_local_close_is_not_missing_but_one_from_yesterday_is(ledger):
    def day(text, rupees=None):
        return close(text, EURUSD="1.2500") + (close(text, 9, USDINR=rupees) if rupees else [])

    rules = write("duo.toml", basket("EUR = 60, INR = 40"))
    rows = day("2024-06-04", "80.00") + day("2024-06-05", "100.00") + day("2024-06-06")
    ledger.run([Rows(rows)], rules=rules, through="2024-06-06T20:00")
    notices = ledger.indices.start("duo", "2024-06-04")
    assert [(one.level, one.missing) for one in ledger.indices.levels("duo")] == [
        (1000, ()),
        (1080, ()),
        (1080, ("INR",)),
    ]
    assert notices == ["The duo index: No rate for INR, so the previous day's is used (2024-06-06)."]


def test_the_won_enters_at_its_best_bid_and_offer_or_else_at_its_fixing(ledger):
    def won(day, *quotes):
        return [
            row
            for name, bid, ask in quotes
            for row in steady(f"{day}T20:00", "USDKRW", bid, ask, "SPOT", name)
        ]

    rows = close("2024-06-04", 5, USDKRW="1300.00") + won(
        "2024-06-04", ("a", "1370", "1380"), ("b", "1374", "1390")
    )
    indices = start(ledger, rows, basket("KRW = 100"), "2024-06-04")
    load(ledger, close("2024-06-05", 5, USDKRW="1350.00"))
    ledger.close_windows("2024-06-05T20:00")
    (line,) = indices.explain("duo", "2024-06-05").members
    assert (line.previous_rate, line.rate, line.days_missing) == (1377, 1350, 0)
    assert (
        "No best bid and offer for KRW, so the fixing is used (2024-06-05)." in indices.levels("duo").notices
    )
    assert ledger.fixings("USDKRW", at="2024-06-04T20:00")[0].mid == 1300
    load(ledger, won("2024-06-04", ("c", "1379", "1379")))
    assert_replays(ledger, 2)


def test_the_eleventh_missing_day_is_escalated_once_and_removal_is_a_recorded_decision(ledger):
    days = weekdays("2024-06-06", 14)
    indices = start(ledger)

    def without_yen(day, mid="1.2500"):
        load(ledger, close(day, EURUSD=mid))
        return ledger.close_windows(f"{day}T20:00", start=f"{day}T20:00").warnings

    for day in days[1:11]:
        without_yen(day)
    assert not ledger.audit.trail(kinds=["escalation"])
    assert "no JPY rate for 11 business days in a row" in " ".join(without_yen(days[11]))
    without_yen(days[12])
    assert [(e.currency, e.fix_time) for e in ledger.audit.trail(kinds=["escalation"])] == [
        ("JPY", at(f"{days[11]}T20:00"))
    ]
    load(ledger, close(days[13], EURUSD="1.2000"))
    with pytest.raises(RefusedError, match="does not change the past"):
        indices.remove("duo", "JPY", by="reviewer", reason="no market", start=days[12])
    assert indices.remove("duo", "JPY", by="reviewer", reason="no market")[0] == date.fromisoformat(days[13])
    assert prices(ledger)[-2:] == [1000, 1040]
    assert ledger.audit.trail(kinds=["index-decision"])[-1].person == "reviewer"
    with pytest.raises(InputError, match="no currency without a cap is left"):
        indices.remove("duo", "EUR", by="reviewer", reason="no market")
    assert_replays(ledger, 14)


def test_a_member_that_joins_moves_from_the_previous_close(ledger):
    later = '[[index_weights]]\nindex = "duo"\nfrom = 2024-06-10\npercent = { EUR = 50, GBP = 50 }\n'
    start(ledger, rules=DUO + later)
    load(ledger, FRIDAY + close("2024-06-07", GBPUSD="1.2500"), MONDAY + close("2024-06-10", GBPUSD="1.0000"))
    assert prices(ledger) == [1000, 1104, Decimal("1214.4")]


FORWARDS = [
    *steady("2024-06-07T20:00", "EURUSD", "18", "18", "1M"),
    *steady("2024-06-07T20:00", "USDJPY", "-50", "-50", "1M"),
]


def test_yields_come_from_forwards_before_deposits(ledger):
    indices = start(ledger, FRIDAY + FORWARDS, day="2024-06-07")
    indices.import_rates(write("funds.csv", "DATE,DFF\n2024-06-07,5.4\n"), "funds", currency="USD")
    indices.import_rates(write("deposits.csv", "date,currency,rate\n2024-06-07,EUR,9\n"), "deposit")
    load(ledger, close("2024-06-10", EURUSD="1.2000", USDJPY="125.00"))
    # Both settle from 11 June to 11 July, 30 days, in which dollars grow by 5.4% x 30/360 = 0.45%.
    # EUR: (1.0045 x 1.2000/1.2018 - 1) x 12. JPY: (1.0045 x 124.50/125.00 - 1) x 12.
    lines = indices.explain("duo", "2024-06-10").members
    assert [line.yield_percent for line in lines] == [Decimal("3.59460809"), Decimal("0.5784")]
    monday = indices.levels("duo")[-1]
    assert (monday.total_return, monday.inverse_return) == (Decimal("1000.2510"), Decimal("1000.1990"))
    assert_replays(ledger, 2)


def test_rates_imported_later_complete_levels_and_never_change_one(ledger):
    indices = start(ledger)
    load(ledger, FRIDAY, MONDAY)
    assert (
        "for want of the USD funds rate and a one-month yield for EUR, JPY"
        in indices.levels("duo").notices[0]
    )
    deposits = write("deposits.csv", "date,currency,rate\n2024-06-06,EUR,3.6\n2024-06-06,JPY,0\n")
    assert indices.import_rates(deposits, "deposit")[0].completed == 0
    funds = write("funds.csv", "date,currency,rate\n2024-06-06,USD,7.2\n")
    assert indices.import_rates(funds, "funds")[0].completed == 2
    assert indices.import_rates(funds, "funds")[0].repeated == 1
    assert indices.import_rates(write("funds.csv", "date,currency,rate\n2024-06-06,USD,1\n"), "funds")[
        0
    ].changed
    friday = indices.levels("duo")[1]
    assert (friday.level, friday.total_return, friday.inverse_return, friday.revision) == (
        1104,
        Decimal("1104.14"),
        Decimal("896.06"),
        2,
    )
    assert_replays(ledger, 5)


def test_replay_finds_a_level_that_its_inputs_do_not_give(ledger, tmp_path):
    start(ledger)
    load(ledger, FRIDAY)
    application = Application(tmp_path / "fxfix.db")
    with application.writing() as transaction:
        last = IndexHistory(transaction.log, "duo").last()
        transaction.log.append([evolve(last, revision=2, level=evolve(last.level, price=Decimal(1105)))])
    application.close()
    (mismatch,) = ledger.replay().mismatches
    assert (mismatch.pair, mismatch.recorded, Decimal(mismatch.replayed)) == ("duo index", "1105", 1104)
    assert ledger.replay(end="2024-06-06").ok


def test_a_day_reads_no_more_streams_for_an_older_index(ledger, monkeypatch):
    start(ledger)
    reads, read = [], StoredLog.read
    monkeypatch.setattr(
        StoredLog, "read", lambda *given, **named: reads.append(given) or read(*given, **named)
    )
    counts = []
    for day in weekdays("2024-06-07", 45):
        reads.clear()
        load(ledger, close(day, EURUSD="1.2500", USDJPY="100.00"))
        counts.append(len(reads))
    assert len(prices(ledger)) == 46
    assert max(counts[-5:]) <= max(counts[:5]) + 1


@pytest.mark.parametrize(
    ("rows", "arguments", "cause"),
    [
        (
            close("2024-06-06", EURUSD="1.25"),
            ("duo", "2024-06-06"),
            "no rate for JPY against USD on its first",
        ),
        (close("2024-06-06", EURUSD="1.25", USDJPY="0.01"), ("duo", "2024-06-06"), "USDJPY .* upside down"),
        (THURSDAY, ("duo", "2024-06-08"), "weekend"),
        (THURSDAY, ("duo", "2024-06-06", "-1"), "not an index level"),
        (THURSDAY, ("dollar", "2024-06-06"), "Give `level=`"),
        (THURSDAY, ("dollar",), "on its first day, 2004-12-31"),
        (THURSDAY, ("yen",), "not an index of the rule book"),
    ],
)
def test_a_start_that_cannot_be_is_refused_with_its_cause(ledger, rows, arguments, cause):
    ledger.run([Rows(rows)], rules=write("duo.toml", DUO), waive="level")
    with pytest.raises(InputError, match=cause):
        ledger.indices.start(*arguments)
    assert ledger.indices.started() == []


def test_an_index_starts_once(ledger):
    indices = start(ledger)
    indices.start("duo", "2024-06-06", 1000)
    with pytest.raises(RefusedError, match="was started at 1000"):
        indices.start("duo", "2024-06-06", 100)
    with pytest.raises(NotFoundError, match="has not been started"):
        indices.levels("euro")


def test_intraday_levels_follow_the_latest_sound_ticks_and_are_not_recorded(ledger):
    indices = start(ledger)
    ticks = [
        ("2024-06-06T22:10", "EURUSD", "1.1999", "1.2001"),
        ("2024-06-06T22:11", "EURUSD", "1.5", "1.4"),
        ("2024-06-07T01:00", "USDJPY", "125", "125"),
    ]
    ledger.ingest([Rows(ticks)])
    series = indices.intraday("duo", every=120)
    assert [(one.time, one.level, one.status) for one in series] == [
        (at("2024-06-06T22:00"), 1000, "indicative"),
        (at("2024-06-07T00:00"), 1024, "indicative"),
        (at("2024-06-07T01:00"), 1104, "indicative"),
    ]
    assert indices.intraday("duo", "2024-06-06T20:00:05")[0].held == ("EUR", "JPY")
    assert prices(ledger) == [1000]
