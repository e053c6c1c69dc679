import hashlib
from decimal import Decimal
from pathlib import Path

import pytest

from fxfix import InputError, Ledger
from fxfix.adapters.calendars import almanac
from fxfix.adapters.workers import whatif
from fxfix.rules.almanac import HolidayYear
from support.oversight import FIX, eventful, half_hours, market, overlay
from support.ticks import Rows, at, steady

MEDIAN = Path(__file__).parents[3] / "docs" / "examples" / "median-150.toml"
NOTHING = "# No change.\n"
USUAL = ("1.0850", "1.0851")
SHORT = """
[edition.short]
method = "equal"
empty_second = "skip"
window = { first = -60, last = -1 }
[[parameter]]
edition = "short"
"""
PROPOSALS = {
    "median": MEDIAN.read_text(),
    "short window": SHORT,
    "round the clock": '[[parameter]]\ncurrency = "INR"\nlocal_hours = false\n',
    "local hours": '[[parameter]]\ncurrency = "EUR"\n'
    'local_hours = { zone = "Europe/London", open = "10:00", close = "11:00" }\n',
    "holiday": '[[holiday]]\ncurrency = "EUR"\non = [2024-06-06]\n',
    "new peg": '[[parameter]]\ncurrency = "GBP"\npeg = { anchor = "EUR", rate = 0.85 }\n',
    "peg let go": '[[parameter]]\ncurrency = "BAM"\npeg = false\n',
    "new cross": '[[cross]]\npairs = ["INRGBP"]\nforwards = true\n',
    "closed day": '[[closed_day]]\nname = "a day of mourning"\non = [2024-06-04]\n',
}


def sources():
    """INR closes at 10:00 and is then carried. Ticks are sparse enough to leave a short window empty."""
    span = "2024-06-04T08:10", "2024-06-04T12:10"
    return [
        market(*span, "EUR", "GBP", "INR", forwards=("EUR",), every_ms=100_000),
        Rows(half_hours("2024-06-04T08:30", "USDBAM", ("1.80", "1.81"), None, ("1.82", "1.83"), *[None] * 5)),
    ]


def figures(fixings):
    return {
        (f.fix_time, f.pair, f.tenor): (
            (f.bid, f.ask, f.mid),
            f.points_bid,
            f.points_ask,
            f.status,
            f.value_date,
        )
        for f in fixings
    }


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    with Ledger(tmp_path_factory.mktemp("whatif") / "fxfix.db") as ledger:
        ledger.run(sources(), through="2024-06-04T12:00")
        yield ledger


@pytest.mark.parametrize("name", PROPOSALS)
def test_a_trial_gives_what_a_fresh_ledger_under_those_rules_publishes(
    book, ledger, tmp_path, monkeypatch, name
):
    monkeypatch.setattr(whatif, "_WINDOWS_A_ROUND", 12)  # So that chains cross from round to round.
    proposal = overlay(tmp_path, PROPOSALS[name])
    ledger.run(sources(), rules=proposal, through="2024-06-04T12:00")
    old, new = figures(book.fixings()), figures(ledger.fixings())
    nothing = ((None, None, None),)
    expected = {
        key: (old.get(key, nothing)[0], new.get(key, nothing)[0])
        for key in old | new
        if old.get(key) != new.get(key)
    }
    result = book.whatif(rules=proposal)
    assert expected
    assert result.rates == len(old)
    assert {
        (m.fix_time, m.pair, m.tenor): ((m.bid, m.ask, m.mid), (m.trial_bid, m.trial_ask, m.trial_mid))
        for m in result.moves
    } == expected
    for change, keys in (("appears", new.keys() - old.keys()), ("vanishes", old.keys() - new.keys())):
        assert {(m.fix_time, m.pair, m.tenor) for m in result.moves if m.change == change} == keys
        assert sum(getattr(pair, change) for pair in result.pairs) == len(keys)


def spiked(fix_time=FIX):
    """The mean is 1.0860/1.0861, and the median of 150 seconds either side is 1.0850/1.0851."""
    return [*steady(fix_time, "EURUSD", *USUAL), (at(fix_time, -250), "EURUSD", "1.0890", "1.0891")]


def test_a_move_is_measured_and_followed_into_the_rate_that_carried_it(ledger):
    ledger.run([Rows(spiked())], through="2024-06-04T15:30")
    result = ledger.whatif("EURUSD", rules=MEDIAN)
    assert [(m.fix_time, m.mid, m.trial_mid, m.pips, m.basis_points) for m in result.moves] == [
        (at(FIX, later), Decimal("1.08605"), Decimal("1.08505"), Decimal(-10), Decimal("-9.21"))
        for later in (0, 1800)
    ]
    (effect,) = result.pairs
    assert (effect.rates, effect.moves, effect.mean_basis_points, effect.largest_at) == (
        2,
        2,
        Decimal("9.21"),
        at(FIX),
    )
    assert [m.fix_time for m in ledger.whatif("EUR L163", rules=MEDIAN).moves] == [at(FIX, 1800)]
    assert ledger.whatif(rules=MEDIAN, start="2024-06-04T15:30").moves == ()


def test_with_no_change_nothing_moves_whatever_the_ledger_has_been_through(ledger, clock, tmp_path):
    ledger.run([Rows(steady("2024-06-04T12:00", "EURUSD", "1.0700", "1.0701"))], edition="2017-11")
    ledger.close_windows("2024-06-04T13:30", start="2024-06-04T13:30")
    ledger.run([Rows(spiked("2024-06-04T12:30"))], edition="2017-11")
    eventful(ledger, clock, tmp_path)
    ledger.cases.approve(2, by="reviewer")
    ledger.ingest([Rows([(at(FIX, -5), "GBPUSD", "1.3000", "1.3001")])])
    repeg = overlay(
        tmp_path, '[[parameter]]\ncurrency = "BAM"\npeg = { anchor = "EUR", rate = 2 }\n', "peg.toml"
    )
    ledger.cases.propose("BAM", FIX, rules=repeg, by="analyst", reason="a wrong peg")
    ledger.cases.approve(3, by="reviewer")
    ledger.rules.adopt(
        overlay(tmp_path, '[[cross]]\npairs = ["GBPJPY"]\nplaces = 5\n'), by="analyst", reason="finer"
    )
    ledger.run([Rows(steady(FIX, "USDJPY", "155.10", "155.12"))])
    result = ledger.whatif(rules=overlay(tmp_path, NOTHING))
    assert (result.rates, result.moves) == (len(ledger.fixings()), ())


def test_a_window_that_closed_before_a_backfill_still_copies_the_rate_that_it_saw(ledger):
    ledger.run([Rows(spiked())], through="2024-06-04T15:30")
    ledger.close_windows("2024-06-04T16:30", start="2024-06-04T16:30")
    ledger.run([Rows(steady("2024-06-04T16:00", "EURUSD", "1.2000", "1.2001"))])
    moves = ledger.whatif("EURUSD", rules=MEDIAN).moves
    assert {f"{move.fix_time:%H:%M}": move.trial_mid for move in moves} == dict.fromkeys(
        ("15:00", "15:30", "16:30"), Decimal("1.08505")
    )


def test_exclusions_and_judgements_hold_under_the_trial(ledger):
    bad = [(at(FIX, -second), "EURUSD", "1.2000", "1.2001") for second in range(20, 30)]
    ledger.run([Rows(spiked() + bad + spiked("2024-06-04T15:30"))])
    ledger.cases.propose(
        "EURUSD", FIX, exclude="2024-06-04T14:59:30..2024-06-04T14:59:45", by="analyst", reason="bad"
    )
    ledger.cases.approve(1, by="reviewer")
    ledger.cases.propose("EURUSD", "2024-06-04T15:30", price="1.0900/1.0901", by="analyst", reason="judged")
    ledger.cases.approve(2, by="reviewer")
    (move,) = ledger.whatif("EURUSD", rules=MEDIAN).moves
    assert (move.fix_time, move.mid, move.trial_mid) == (at(FIX), Decimal("1.08605"), Decimal("1.08505"))


def test_a_longer_window_takes_the_ticks_that_came_after_closing_but_not_the_late_ones(ledger):
    ledger.run([Rows([(at(FIX, -1), "EURUSD", *USUAL)])], through=FIX)
    after = [(at(FIX, second), "EURUSD", "1.0870", "1.0871") for second in (0, 149)]
    late = [(at(FIX, second), "EURUSD", "1.0000", "1.0001") for second in (-5, -4, -3, 150, 151)]
    ledger.ingest([Rows(after + late)])
    assert [move.trial_bid for move in ledger.whatif("EURUSD", rules=MEDIAN).moves] == [Decimal("1.0870")]


def test_a_forced_edition_gives_way_to_the_one_on_trial(ledger):
    ledger.run([Rows(spiked())], edition="2024-03")
    assert len(ledger.whatif("EURUSD", rules=MEDIAN).moves) == 1
    assert len(ledger.whatif("EURUSD", edition="2017-11").moves) == 1
    assert ledger.whatif(edition="2024-03").moves == ()


def test_newer_holidays_move_nothing_unless_an_upgrade_is_tried(ledger, tmp_path, monkeypatch):
    ledger.run([Rows(spiked())])
    newer = HolidayYear({at("2024-06-06").date(): "newly known"})
    monkeypatch.setattr(almanac.InstalledAlmanac, "holiday_year", lambda *_: newer)
    elsewhere = overlay(tmp_path, '[[holiday]]\ncurrency = "ZAR"\non = [2024-06-06]\n')
    assert ledger.whatif(rules=elsewhere).moves == ()
    assert [move.note for move in ledger.whatif("EURUSD", upgrade=True).moves] == [
        "value 2024-06-06 -> 2024-06-07"
    ]


def test_it_writes_nothing_even_where_a_look_up_would_rebuild(ledger, cli, tmp_path):
    ledger.run([Rows(spiked())])
    with ledger._application.store.database.transaction(write=True) as sql:
        sql.run("DROP TABLE fixings")
    ledger.close()
    path = tmp_path / "fxfix.db"
    path.chmod(0o444)
    before = hashlib.sha256(path.read_bytes()).digest()
    result = cli("whatif", "EURUSD", "--rules", MEDIAN, "--format", "json")
    assert [(row["change"], row["trial_mid"], row["pips"]) for row in result.rows] == [
        ("moves", "1.08505", "-10.00")
    ]
    assert "Compared 1 rate: 1 would move" in result.err
    assert (
        cli("whatif", "EUR", "--rules", MEDIAN, "--summary", "--format", "json").rows[0]["largest_pips"]
        == "-10.00"
    )
    assert hashlib.sha256(path.read_bytes()).digest() == before


@pytest.mark.parametrize(
    ("pairs", "options", "message"),
    [
        ((), {}, "no change to try"),
        ((), {"edition": "2031-01", "start": "2030-01-01"}, "not an edition"),
        ((), {"rules": "absent.toml"}, "no such file"),
        (("EURXXX",), {"edition": "2017-11"}, "not a currency"),
    ],
)
def test_a_mistake_is_refused(book, pairs, options, message):
    with pytest.raises(InputError, match=message):
        book.whatif(*pairs, **options)


def test_an_empty_overlay_moves_nothing_past_a_withdrawn_copy_and_a_backfill(ledger, clock, tmp_path):
    clock.now = at("2024-06-06T00:00")

    def load(time, price):
        ledger.run([Rows([(at(time, second), "USDJPY", price, price) for second in (-60, 60)])])

    load("2024-06-03T15:00", "155")
    for carried in ("2024-06-04T20:00", "2024-06-05T06:00"):
        ledger.close_windows(carried, start=carried)
    (tmp_path / "unlist.toml").write_text('[[parameter]]\ncurrency = "JPY"\nlisted = false')
    case = ledger.cases.propose(
        "USDJPY", "2024-06-04T20:00", rules=tmp_path / "unlist.toml", by="a", reason="b"
    )
    ledger.cases.approve(case.id, by="c", override="a test")
    load("2024-06-04T06:00", "158")
    (tmp_path / "empty.toml").write_text("")
    assert not ledger.whatif("USDJPY", rules=tmp_path / "empty.toml", workers=1).moves
