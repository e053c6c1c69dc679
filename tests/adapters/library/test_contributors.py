from decimal import Decimal
from random import Random

import pytest

from fxfix import InputError, NotFoundError, RefusedError
from support.ticks import Rows, at, steady

FIRST, SECOND, THIRD = (at(f"2024-06-04T{clock}") for clock in ("15:00", "15:30", "16:00"))
PIP = Decimal("0.0001")
SIGNED = {"by": "analyst", "reason": "stale feed"}
MEDIANS = ["median", "median-mid", "spread-filter", "spread-filter-mode", "forward", "executable-median"]


def overlay(tmp_path, line):
    path = tmp_path / "rules.toml"
    path.write_text(f'[[parameter]]\ncurrency = "EUR"\n{line}\n')
    return [path]


def panel(fix_time, pair="EURUSD"):
    """The median bid is 1.1001 with all three, and 1.1000 without C."""
    bids = {"BANK-A": "1.0999", "BANK-B": "1.1001", "BANK-C": "1.1005"}
    return [row for name, bid in bids.items() for row in steady(fix_time, pair, bid, "1.1010", "SPOT", name)]


def bids(ledger, pair="EURUSD"):
    return [str(fixing.bid) for fixing in ledger.fixings(pair, tenor="SPOT")]


def five_banks(fix_time, random, level, off_by):
    """The wild one speaks first and has the narrowest spread. Honest quotes lie within 4 pips of `level`."""
    rows = [(at(fix_time, -300), "EURUSD", level + off_by, level + off_by + PIP, "SPOT", "WILD")]
    for millisecond in random.sample(range(1, 310_000), 150):
        name = random.choice(["A", "B", "C", "D", "WILD"])
        bid = level + PIP * random.randint(0, 1) + (off_by if name == "WILD" else 0)
        ask = bid + PIP * (1 if name == "WILD" else random.randint(1, 3))
        rows.append((at(fix_time, millisecond / 1000 - 300), "EURUSD", bid, ask, "SPOT", name))
    return rows


@pytest.mark.parametrize("algorithm", [*MEDIANS, "executable-best"])
def test_one_wild_contributor_of_five_is_outvoted_and_a_move_by_all_is_kept(algorithm, ledger, tmp_path):
    random, low, high = Random(algorithm), Decimal("1.1"), Decimal("1.2")
    markets = [(FIRST, low, 1000 * PIP), (SECOND, low, -1000 * PIP), (THIRD, high, 0)]
    rows = [row for fix_time, level, off_by in markets for row in five_banks(fix_time, random, level, off_by)]
    ledger.run([Rows(rows)], rules=overlay(tmp_path, f'spot_algorithm = "{algorithm}"'), through=THIRD)
    for fixing, (_, level, _) in zip(ledger.fixings("EURUSD"), markets, strict=True):
        assert fixing.status == "fixed"
        assert level <= fixing.bid <= fixing.ask <= level + 4 * PIP
    assert ledger.explain("EURUSD", FIRST).composite == algorithm
    assert ledger.replay().ok


@pytest.mark.parametrize("algorithm", [*MEDIANS, "executable-best"])
def test_a_jump_by_all_inside_the_window_is_kept(algorithm, ledger, tmp_path):
    levels = {-200: ("1.1000", "1.1002"), -100: ("1.2000", "1.2002")}
    rows = [(at(FIRST, s), "EURUSD", *quote, "SPOT", name) for s, quote in levels.items() for name in "ABCDE"]
    ledger.run([Rows(rows)], rules=overlay(tmp_path, f'spot_algorithm = "{algorithm}"'), through=FIRST)
    assert bids(ledger) == ["1.1500"]


def test_one_source_is_carried_and_the_output_says_why(ledger):
    points = [r for name in "AB" for r in steady(FIRST, "EURUSD", "-1.5", "0", "1M", name)]
    alone = steady(SECOND, "EURUSD", "1.3", "1.3002", "SPOT", "A") + steady(
        SECOND, "EURUSD", "7", "8", "1M", "A"
    )
    ledger.run([Rows(panel(FIRST) + points + alone)])
    rows = [(f.tenor, f.status, f.rule, f.bid) for f in ledger.fixings("EURUSD", at=SECOND)]
    assert rows == [
        ("SPOT", "carried", "too-few-sources", Decimal("1.1001")),
        ("1M", "carried", "too-few-forward-sources", Decimal("1.09995")),
    ]


def test_a_peg_needs_no_sources_of_its_own(ledger):
    ledger.run([Rows(panel(FIRST) + steady(FIRST, "USDBSD", "3", "4", "SPOT", "BANK-A"))])
    assert [(fixing.status, fixing.mid) for fixing in ledger.fixings("USDBSD")] == [("pegged", 1)]


def test_quotes_from_separate_files_make_one_composite(ledger):
    for name in ("BANK-C", "BANK-A", "BANK-B"):
        ledger.ingest([Rows([row for row in panel(FIRST) if row[5] == name], name)])
    ledger.close_windows(FIRST)
    assert bids(ledger) == ["1.1001"]


def test_a_suspension_decides_later_windows_only_and_replay_honours_it(ledger):
    ledger.run([Rows(panel(FIRST))])
    ledger.contributors.suspend("BANK-C", **SIGNED)
    ledger.run([Rows(panel(SECOND))])
    ledger.contributors.readmit("BANK-C", by="reviewer", reason="mended")
    ledger.run([Rows(panel(THIRD))])
    assert bids(ledger) == ["1.1001", "1.1000", "1.1001"]
    assert ledger.explain("EURUSD", SECOND).ticks_disregarded == {"suspended contributor": 3}
    ledger.contributors.suspend("BANK-A", **SIGNED)
    ledger.rebuild()
    assert (ledger.replay().mismatches, ledger.replay().windows, ledger.verify().ok) == ((), 3, True)


def test_a_judgement_records_who_when_why_before_and_after(ledger, clock):
    made = ledger.contributors.suspend(" BANK-C ", currency="eur", effective="2024-06-04T15:10", **SIGNED)
    assert (made.contributor, made.currency, made.effective) == ("BANK-C", "EUR", SECOND)
    assert (made.by, made.recorded_at, made.reason) == ("analyst", clock.now, "stale feed")
    assert (made.before, made.after) == ("admitted", "suspended")
    assert ledger.contributors.history() == [made]


def test_a_suspension_can_be_limited_to_a_currency_and_to_a_period(ledger):
    ledger.contributors.suspend("BANK-C", currency="EUR", effective=SECOND, **SIGNED)
    ledger.contributors.readmit("BANK-C", effective=THIRD, **SIGNED)
    times, pairs = (FIRST, SECOND, THIRD), ("EURUSD", "GBPUSD")
    ledger.run([Rows([row for fix_time in times for pair in pairs for row in panel(fix_time, pair)])])
    assert (bids(ledger), bids(ledger, "GBPUSD")) == (["1.1001", "1.1000", "1.1001"], ["1.1001"] * 3)
    standings = [ledger.contributors.standings(fix_time)[2] for fix_time in times]
    assert [(one.status, one.suspended_for) for one in standings] == [
        ("admitted", ""),
        ("partly suspended", "EUR"),
        ("admitted", ""),
    ]
    assert standings[0].pairs == pairs


def test_a_judgement_that_would_change_nothing_is_refused(ledger):
    contributors = ledger.contributors
    contributors.suspend("A", **SIGNED)
    for options in ({}, {"currency": "JPY"}, {"effective": THIRD}):
        with pytest.raises(RefusedError, match="already suspended"):
            contributors.suspend("A", **SIGNED, **options)
    with pytest.raises(RefusedError, match='"B" is not suspended'):
        contributors.readmit("B", **SIGNED)
    contributors.readmit("A", currency="JPY", **SIGNED)
    assert contributors.standings()[0].suspended_for == "all but JPY"
    assert len(contributors.history()) == 2


@pytest.mark.parametrize(
    "fault",
    [
        {"name": " "},
        {"by": ""},
        {"reason": " "},
        {"currency": "EURO"},
        {"currency": "USD"},
        {"effective": "soon"},
    ],
)
def test_an_unsound_judgement_leaves_no_ledger_behind(fault, ledger, tmp_path):
    with pytest.raises(InputError):
        ledger.contributors.suspend(**{"name": "A", **SIGNED, **fault})
    assert not list(tmp_path.iterdir())


def test_scores_cover_the_last_day_or_the_period_asked_for(ledger):
    points = steady(FIRST, "EURUSD", "1", "2", "1M", "BANK-A")
    ledger.run([Rows(panel(at("2024-05-30T15:00")), "old"), Rows(panel(FIRST) + panel(SECOND) + points)])
    scores = ledger.contributors.scores

    assert [(s.tenor, s.contributor, s.quotes, str(s.mean_spread), str(s.score)) for s in scores()] == [
        ("SPOT", "BANK-B", 8, "0.00090", "100.0"),
        ("SPOT", "BANK-C", 8, "0.00050", "100.0"),
        ("SPOT", "BANK-A", 8, "0.00110", "81.8"),
        ("1M", "BANK-A", 4, "1.0", "100.0"),
    ]
    assert {s.quotes for s in scores("EUR", tenor="spot", start="2024-05-01")} == {12}
    assert {s.quotes for s in scores("EURUSD", start=at(SECOND, -100), end=at(SECOND, -1))} == {2}
    assert [s.tenor for s in scores("EUR1M")] == ["1M"]
    assert scores(start="2024-07-01") == scores(end="2020-01-01") == []
    with pytest.raises(NotFoundError, match="Use one of EURUSD"):
        scores("GBPUSD")
