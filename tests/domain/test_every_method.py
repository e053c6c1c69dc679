"""There is no second path: each bundled method goes through a mistake, its mend, and all that shows them."""

import random
from datetime import timedelta

import pytest

from fxfix import Ledger, check_evidence
from fxfix.adapters.console.mounting import with_console
from fxfix.adapters.service.app import create_app
from fxfix.domain.fixing import curves
from support.cases import FEW_PEGS, assert_sound, overlay, prices, restate, standing
from support.console import Visitor, words_of
from support.ticks import at

# A fix time, and a second early in its window.
METHODS = {
    "snapshot-median": ("15:00", -150),
    "daily-trimmed-mean": ("20:00", -7 * 3600),
    "partitioned-median": ("15:00", -3500),
    "dealer-poll": ("16:10", -11_300),
}


def tick_file(path, method, fix_time, seconds, levels):
    """Ticks of the kind that the method takes, around each pair's level."""
    rng, lines = random.Random(path.name), []
    for stamp in (at(fix_time, second).isoformat() for second in seconds):
        for pair, level in levels.items():
            for dealer in "ABCDE" if method == "dealer-poll" else [""]:
                price = f"{level * rng.uniform(0.9999, 1.0001):.5f}"
                rest = rng.randint(1, 9) if method == "partitioned-median" else f"{price},{dealer}"
                lines.append(f"{stamp},{pair},{price},{rest}\n")
    columns = "price,size" if method == "partitioned-median" else "bid,ask,contributor"
    path.write_text(f"time,pair,{columns}\n{''.join(lines)}")
    return path


@pytest.mark.parametrize("method", METHODS)
def test_after_a_void_and_late_ticks_the_rates_are_those_of_a_clean_ledger(method, ledger, clock, tmp_path):
    clock.now, (time_of_day, early) = at("2024-06-06T00:00"), METHODS[method]
    fix_time, rules = at(f"2024-06-04T{time_of_day}"), [overlay(tmp_path, FEW_PEGS), method]
    through = fix_time + timedelta(hours=1 if method == "snapshot-median" else 24)
    good, wrong, late = (
        tick_file(tmp_path / name, method, fix_time, seconds, levels)
        for name, seconds, levels in (
            ("good.csv", [early - 5, -30, 200], {"EURUSD": 1.08, "USDJPY": 155}),
            ("wrong.csv", range(early, early + 200, 10), {"EURUSD": 1.085}),
            ("late.csv", range(early, early + 200, 10), {"USDJPY": 154.5}),
        )
    )
    ledger.ingest([wrong], rules=rules)
    ledger.run([good], through=through)
    assert ledger.ingest([late]).late
    published = prices(ledger, "EURJPY")
    assert [status for _, status in prices(ledger, "EURUSD")] == ["fixed", "carried"]

    assert restate(ledger, None, None, "found late", void_loads=1).first == fix_time
    voided = prices(ledger, "EURJPY")
    restate(ledger, "USDJPY", fix_time, "found late", admit_late=True)
    assert published != voided != prices(ledger, "EURJPY")

    with Ledger(tmp_path / "clean.db", clock=clock) as clean:
        clean.run([good, late], rules=rules, through=through)
        assert standing(ledger) == standing(clean)
    assert {"USDXOF", "USDBSD"} <= {one.pair for one in ledger.fixings(at=through)}
    assert_sound(ledger)
    check = check_evidence(ledger.evidence("EURJPY", through).content)
    assert (check.ok, len(check.revisions)) == (True, 3)

    visitor = Visitor(with_console(create_app(ledger, closing=False)))
    visitor.sign_in(ledger.tokens.create("auditor", "auditor"))
    mid = str(ledger.fixings("USDJPY", at=fix_time)[0].mid)
    for page in (f"/fixings/USDJPY/{fix_time:%Y-%m-%dT%H:%MZ}", "/pairs/USDJPY?span=year"):
        if method != "snapshot-median" or "year" not in page:
            assert mid in words_of(visitor.get(page)), page


def test_a_what_if_says_when_the_ticks_do_not_suit_the_method(ledger, tmp_path):
    fix_time = at("2024-06-04T15:00")
    ledger.run([tick_file(tmp_path / "quotes.csv", "", fix_time, [-60, 60, 5000], {"EURUSD": 1.08})])
    assert ledger.whatif(rules="dealer-poll").warnings == (
        "EURUSD windows had only quotes with no contributor, and the method dealer-poll needs one.",
    )
    assert ledger.whatif(rules="partitioned-median").warnings == (
        "EURUSD windows had only quotes, and the method partitioned-median takes trades.",
    )


def test_a_what_if_says_when_a_poll_has_too_few_dealers(ledger, tmp_path):
    (path := tmp_path / "one.csv").write_text(
        "time,pair,bid,ask,contributor\n2024-06-04T15:05Z,EURUSD,1.08,1.09,A"
    )
    ledger.run([path], through="2024-06-04T16:30")
    assert ledger.whatif(rules="dealer-poll").warnings == (
        "EURUSD windows had ticks, and the method dealer-poll made no rate (inactive-market).",
    )


def test_long_windows_that_let_their_ticks_go_publish_and_alert_alike(tmp_path, clock, monkeypatch):
    fix_time, levels = at("2024-06-04T15:00"), {"EURUSD": 1.08, "USDJPY": 155}
    files = [
        tick_file(tmp_path / "usual.csv", "partitioned-median", fix_time, range(-3600, 600, 290), levels),
        tick_file(tmp_path / "odd.csv", "partitioned-median", fix_time, [-2000], {"USDJPY": 156.5}),
    ]
    files[1].write_text(files[1].read_text().rpartition(",")[0] + ",100\n")

    def outcome(name):
        with Ledger(tmp_path / name, clock=clock) as ledger:
            ledger.run(files, rules="partitioned-median")
            return standing(ledger), [entry.text for entry in ledger.audit.trail(kinds="alert")]

    held = outcome("held.db")
    monkeypatch.setattr(curves, "_TICKS_HELD", 1)
    monkeypatch.setattr(curves, "_TICKS_AT_ONCE", 1)
    assert outcome("let-go.db") == held
    assert "influential-print" in held[1][0]
