from decimal import Decimal

import pytest
from attrs import evolve

from fxfix import Ledger
from fxfix.adapters.workers import whatif
from fxfix.rules.engine.book import RuleBook
from support.clock import Clock
from support.indices import DUO, close, load, weekdays, write
from support.ticks import steady

DAYS = weekdays("2024-06-05", 5)
LAST_MINUTE = """
[edition.short]
method = "equal"
empty_second = "skip"
window = { first = -60, last = -1 }
[[parameter]]
edition = "short"
"""
PROPOSALS = {
    "window": LAST_MINUTE,
    "weights": '[[index_weights]]\nindex = "duo"\nfrom = 2024-06-07\npercent = { EUR = 50, GBP = 50 }\n',
    "peg": '[[parameter]]\ncurrency = "JPY"\npeg = { anchor = "GBP", rate = 200 }\n',
    "holiday": '[[index_holiday]]\nname = "a day of mourning"\non = [2024-06-07]\n',
    "later close": LAST_MINUTE + '[[parameter]]\nindex_close = "16:30"\n',
    "local hours": '[[parameter]]\ncurrency = "JPY"\n'
    'local_hours = { zone = "UTC", open = "10:00", close = "19:30" }\n',
}


@pytest.fixture
def clock():
    return Clock("2024-08-01T12:00")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def day_of_ticks(number, day):
    """Three fix times around the close. Prices jump in each window's last minute, by more every day."""
    rows = []
    for step, clock in enumerate(("19:30", "20:00", "20:30")):
        for scale, (pair, mid) in enumerate({"EURUSD": "1.25", "USDJPY": "150", "GBPUSD": "1.3"}.items(), 1):
            for tenor, level in (("SPOT", Decimal(mid)), ("1M", Decimal(10 * scale))):
                price = level * (1 + Decimal(number * (step + scale)) / 500)
                jumped = price * (1 + Decimal(number * scale) / 1000)
                early, late = (steady(f"{day}T{clock}", pair, str(p), str(p), tenor) for p in (price, jumped))
                rows += [*early[:2], *late[2:]]
    return rows


def build(ledger, *overlays):
    rules = [write(f"rules-{number}.toml", text) for number, text in enumerate((DUO, *overlays))]
    ledger.rules.adopt(rules[0], by="analyst", reason="a basket")
    for overlay in rules[1:]:
        ledger.rules.adopt(overlay, by="analyst", reason="a change")
    load(ledger, *(day_of_ticks(*each) for each in enumerate(DAYS)))
    funds = write("funds.csv", "date,currency,rate\n2024-06-05,USD,5.4\n2024-06-10,USD,5.4\n")
    ledger.indices.import_rates(funds, "funds")
    ledger.indices.start("duo", DAYS[0], 1000)
    return ledger


def figures(ledger):
    return {
        (one.date, series): figure
        for one in ledger.indices.levels("duo")
        for series, figure in (
            ("price", one.level),
            ("total", one.total_return),
            ("inverse", one.inverse_return),
        )
        if figure is not None
    }


@pytest.mark.parametrize("proposal", PROPOSALS)
def test_the_trial_levels_are_those_of_a_ledger_kept_under_the_proposal(ledger, monkeypatch, proposal):
    monkeypatch.setattr(whatif, "_WINDOWS_A_ROUND", 3)
    published = figures(build(ledger))
    with Ledger("other.db") as other:
        wanted = figures(build(other, PROPOSALS[proposal]))
    levels = ledger.whatif(rules=write("trial.toml", PROPOSALS[proposal])).levels
    assert {level.series for level in levels} == {"price", "total", "inverse"}
    assert [(one.date, one.series, one.level, one.trial_level) for one in levels] == [
        (*key, published.get(key), wanted.get(key))
        for key in {**published, **wanted}
        if published.get(key) != wanted.get(key)
    ]


def test_no_change_moves_no_level(ledger):
    assert build(ledger).whatif(rules=write("trial.toml", "# No change.\n")).levels == ()


def test_a_window_that_closed_after_a_level_was_made_does_not_move_it(ledger):
    days = (close(day, EURUSD="1.25", USDJPY="100") for day in DAYS[:3])
    load(ledger, *days, close(DAYS[2], GBPUSD="1.00"), rules=write("duo.toml", DUO + PROPOSALS["weights"]))
    ledger.indices.start("duo", DAYS[0], 1000)
    load(ledger, close(DAYS[1], GBPUSD="1.00")[:2] + close(DAYS[1], GBPUSD="2.00")[2:])
    trial = ledger.whatif(rules=write("trial.toml", LAST_MINUTE))
    assert [move.trial_mid for move in trial.moves if move.pair == "GBPUSD"] == [2]
    assert (len(ledger.indices.levels("duo")), trial.levels) == (3, ())


def test_levels_go_on_from_the_last_before_the_period_and_workers_agree(ledger):
    days = zip(DAYS, ("100", "125", "100", "125"), strict=False)
    load(ledger, *(close(day, EURUSD="1.25", USDJPY=yen) for day, yen in days), rules=write("duo.toml", DUO))
    ledger.indices.start("duo", DAYS[0], 1000)
    pegged = write("trial.toml", '[[parameter]]\ncurrency = "JPY"\npeg = { anchor = "USD", rate = 250 }\n')
    trial = ledger.whatif(rules=pegged, start=DAYS[2], end=DAYS[2])
    # From 1080 with the yen at 125: it was 0.4 x (1 - 125/100) = -10%, and would be 0.4 x (1 - 125/250).
    assert [(str(one.date), one.change, one.level, one.trial_level) for one in trial.levels] == [
        (DAYS[2], "moves", 972, 1296)
    ]
    assert trial.levels[0].basis_points == Decimal("3333.33")
    assert ledger.whatif(rules=pegged, start=DAYS[2], end=DAYS[2], workers=2) == trial
    assert ledger.whatif("USDJPY", rules=pegged).levels == ()


def test_the_command_says_that_levels_would_differ_when_no_rate_would(ledger, cli):
    build(ledger)
    rules = write("trial.toml", PROPOSALS["holiday"])
    said = cli("whatif", "--rules", rules).err
    assert "none would move" in said
    assert "3 index levels would differ. --levels prints them." in said
    first = cli("whatif", "--rules", rules, "--levels", "--format", "json").rows[0]
    assert (first["date"], first["index"], first["change"]) == ("2024-06-07", "duo", "vanishes")
    refused = cli("whatif", "EURUSD", "--rules", rules, "--levels")
    assert (refused.status, "--levels goes with neither" in refused.err) == (2, True)


def test_a_member_that_would_join_starts_from_the_trial_rate_of_many_days_before(ledger, monkeypatch):
    monkeypatch.setattr(whatif, "_WINDOWS_A_ROUND", 3)
    days = weekdays("2024-06-05", 10)
    flat = [close(day, EURUSD="1.25", USDJPY="100") for day in days]
    pounds = close(days[0], GBPUSD="1.00")[:2] + close(days[0], GBPUSD="2.00")[2:]
    load(ledger, *flat, pounds, close(days[-1], GBPUSD="1.00"), rules=write("duo.toml", DUO))
    ledger.indices.start("duo", days[0], 1000)
    joins = f'[[index_weights]]\nindex = "duo"\nfrom = {days[-1]}\npercent = {{ EUR = 50, GBP = 50 }}\n'
    (level,) = ledger.whatif(rules=write("trial.toml", LAST_MINUTE + joins)).levels
    # The last minute alone puts the pound at 2.00, so the dollar doubles: 0.5 x (1 - 0.5/1) = 25%.
    assert (str(level.date), level.level, level.trial_level) == (days[-1], 1000, 1250)


def test_a_level_appears_on_a_holiday_that_a_later_release_does_not_keep(ledger, monkeypatch):
    days = (close(day, EURUSD="1.25", USDJPY="100") for day in ("2024-03-28", "2024-04-01"))
    load(ledger, *days, rules=write("duo.toml", DUO))
    ledger.indices.start("duo", "2024-03-28", 1000)
    holiday = 'name = "Good Friday"\nfrom = 2017-01-03'
    later = [
        evolve(document, text=document.text.replace(holiday, holiday.replace("2017", "2027")))
        for document in RuleBook.bundled().documents
    ]
    monkeypatch.setattr("fxfix.domain.recording.adoption.bundled_documents", lambda: tuple(later))
    (level,) = ledger.whatif(upgrade=True).levels
    assert (str(level.date), level.change, level.trial_level) == ("2024-03-29", "appears", 1000)
