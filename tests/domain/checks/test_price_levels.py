"""The check `level`."""

import csv
import io
import re
import zipfile
from datetime import date
from decimal import Decimal

import pytest

from fxfix import InputError, Ledger
from fxfix.domain.recording import staging
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.terms.checks import CheckTerms
from fxfix.rules.terms.currencies import SpotTerms
from support.release_ledger import unpack
from support.ticks import Rows, at, steady, write_csv

T = "2024-06-04T15:00"


def flat(pair, price, time=T):
    return steady(time, pair, price, price)


def fix(ledger, time, **prices):
    return ledger.run([Rows([row for pair, price in prices.items() for row in flat(pair, price, time)])])


@pytest.mark.parametrize(
    ("pair", "price", "said"),
    [
        ("EURUSD", "155.1", "outside its range, 0.6 to 2. It would fit as USDJPY, or if divided by 100."),
        ("EURUSD", "0.0000108701", "if multiplied by 100,000."),
        ("XAUUSD", "13.121", "if multiplied by 100."),
        ("USDJPY", "0.00645", "as the inverse, JPYUSD"),
    ],
)
def test_a_new_ledger_holds_prices_against_the_range_and_says_what_they_would_fit(ledger, pair, price, said):
    with pytest.raises(InputError, match=f"row 1: {pair} at {price} .*{re.escape(said)}"):
        ledger.run([Rows(flat(pair, price))])
    assert not ledger.exists()


@pytest.mark.parametrize("time", ["2024-05-24T15:00", "2024-05-29T09:00", "2024-06-04T15:00"])
@pytest.mark.parametrize(
    ("price", "said"),
    [("0.665", "fit as AUDUSD"), ("1.278", "match those of GBPUSD"), ("0.92", "match its inverse, USDEUR")],
)
def test_prices_are_held_against_the_fixings_just_before_or_after_them(ledger, time, price, said):
    fix(ledger, "2024-05-29T15:00", EURUSD="1.087", GBPUSD="1.277", AUDUSD="0.664")
    with pytest.raises(InputError, match=f"far from its fixing of 1.087 at 2024-05-29T15:00:00Z.*{said}"):
        fix(ledger, time, EURUSD=price)
    assert len(ledger.audit.trail(kinds="ticks")) == 1


def test_a_backfill_is_not_held_against_the_fixings_of_years_later(ledger):
    fix(ledger, T, USDTRY="32.5")
    assert fix(ledger, "2012-06-05T15:00", USDTRY="1.85").windows_closed == 1


def test_a_load_that_was_taken_back_sets_no_level(ledger):
    fix(ledger, "2024-06-03T15:00", EURUSD="0.62")
    with pytest.raises(InputError, match="far from its fixing"):
        fix(ledger, T, EURUSD="1.087")
    case = ledger.cases.propose(void_loads=[1], by="analyst", reason="the wrong pair")
    ledger.cases.approve(case.id, by="approver")
    assert fix(ledger, T, EURUSD="1.087").windows_closed == 1


def test_a_waived_level_lets_the_next_file_in_and_does_not_shut_out_the_usual_one(ledger):
    ledger.run([Rows(flat("USDTRY", "900", "2024-06-04T14:00"))], waive="level")
    assert ledger.check([Rows(flat("USDTRY", "905"))]) == ledger.check([Rows(flat("USDTRY", "32"))]) == ()


@pytest.mark.parametrize("live", [False, True])
def test_the_franc_s_jump_passes_though_it_lands_on_another_pair_s_level(ledger, live):
    fix(ledger, "2015-01-15T09:00", USDCHF="1.02", AUDUSD="0.82")
    prices = ["1.02"] * (not live) + ["0.82"] * 9
    for batch in (prices, [*prices, "0.70"]):
        rows = [(at("2015-01-15T09:31", n), "USDCHF", price, price) for n, price in enumerate(batch)]
        assert ledger.ingest([Rows(rows)], disregard=live).disregarded == 0


@pytest.mark.parametrize(("wrong", "failing"), [(3, []), (4, [4])])
def test_a_few_wrong_prices_are_left_to_the_window_and_more_in_a_row_are_not(ledger, wrong, failing):
    prices = ["1.087"] * 10 + ["10.87"] * wrong + ["1.087"] * 10
    # The run crosses from one stored half hour into the next.
    rows = [(at(T, 588 + n), "EURUSD", price, price) for n, price in enumerate(prices)]
    assert [one.ticks for one in ledger.check([Rows(rows)])] == failing


def test_the_prices_of_trades_are_checked(ledger, tmp_path):
    (tmp_path / "trades.csv").write_text(f"time,pair,price,size\n{T}:00Z,EURUSD,108.7,1000000\n")
    with pytest.raises(InputError, match=r"line 2: EURUSD at 108\.7"):
        ledger.run(tmp_path / "trades.csv")


def test_a_long_source_is_refused_before_it_is_read_to_its_end(ledger, monkeypatch):
    class Endless(Rows):
        def rows(self):
            yield from super().rows()
            pytest.fail("it was read on")

    monkeypatch.setattr(staging, "TICKS_GLANCED", 4)
    with pytest.raises(InputError, match="outside its range"):
        ledger.run([Endless(flat("EURUSD", "155.1"))])


def test_inspect_reports_what_run_refuses(cli, tmp_path):
    write_csv(tmp_path / "a.csv", flat("XAUUSD", "13.121"))
    inspected, run = cli("inspect", "a.csv"), cli("run", "a.csv")
    assert (inspected.status, run.status) == (2, 2)
    assert "--waive level" in run.err
    assert run.err in inspected.err
    assert cli("run", "a.csv", "--waive", "future", "--waive", "level").status == 0


def test_a_ledger_of_the_first_release_is_checked_once_it_is_upgraded(tmp_path, monkeypatch):
    unpack(1, tmp_path)
    monkeypatch.setenv("FXFIX_ARCHIVES", str(tmp_path))
    wrong = [Rows(flat("USDSEK", "1045", "2025-06-06T09:00"))]
    with Ledger(tmp_path / "ledger.db", signing_key=tmp_path / "key") as ledger:
        assert any("rules adopt --upgrade" in warning for warning in ledger.ingest(wrong).warnings)
        ledger.rules.adopt(upgrade=True, by="chair", reason="the checks")
        assert [one.check for one in ledger.check(wrong)] == ["level"]


def test_every_currency_that_is_fixed_from_ticks_has_a_range():
    book = RuleBook.bundled()
    for day in (day for day in book.change_dates if day > date(1999, 1, 1)):
        for code in book.dollar_pairs:
            spot = book.terms(SpotTerms, day, code)
            assert book.terms(CheckTerms, day, code).level_range or spot.peg or not spot.listed, code


def test_every_rate_of_the_ecb_passes_alone_and_after_any_rate_of_the_week_before(data):
    with zipfile.ZipFile(data / "daily/eurofxref-hist.zip") as archive:
        rows = list(csv.DictReader(io.StringIO(archive.read(archive.namelist()[0]).decode())))
    book, count = RuleBook.bundled(), 0
    for code in sorted({"EUR", *rows[0]} & book.dollar_pairs.keys()):
        terms, power = (
            book.terms(CheckTerms, date(2024, 6, 4), code),
            1 - 2 * (book.dollar_pairs[code].base == code),
        )
        rates = [
            (Decimal(row.get(code, 1)) / Decimal(row["USD"])) ** power
            for row in rows
            if row.get(code) != "N/A"
        ]
        if wide := terms.level_range:  # The others have never been fixed from ticks.
            count += len(rates)
            assert wide.low < min(rates) < max(rates) < wide.high, code
            weeks = (rates[start : start + 7] for start in range(len(rates)))
            assert max(max(week) / min(week) for week in weeks) < terms.level_ratio, code
    assert count > 190_000
