"""One currency's plug-in never holds up the others."""

import sys
from fractions import Fraction
from importlib.metadata import EntryPoint, EntryPoints

import pytest

from fxfix import InputError, Ledger, NotFoundError
from fxfix.rules.averaging import AVERAGING_METHODS, AveragingMethod
from fxfix.rules.outcomes import OUTCOMES, Action, Outcome
from support.clock import Clock
from support.ticks import Rows, steady

T = "2024-06-04T15:00"
TICKS = [
    *steady(T, "EURUSD", "1.0871", "1.0873"),
    *steady(T, "GBPUSD", "1.2771", "1.2773"),
    *steady(T, "USDJPY", "155.20", "155.22"),
]
EURO_METHOD = """
[edition.theirs]
method = "theirs"
empty_second = "skip"
window = { first = -300, last = -1 }
[[parameter]]
currency = "EUR"
edition = "theirs"
"""


def raises(*_):
    raise RuntimeError("no\0licence")


def first_second(prices, _):
    return Fraction(prices.sums[0], prices.counts[0])


BROKEN = {
    "raised RuntimeError: no licence": raises,
    "raised SystemExit": lambda *_: sys.exit(3),
    "gave a float": lambda *_: 1.0872,
}


@pytest.fixture
def ledger(tmp_path):
    with Ledger(tmp_path / "fxfix.db", clock=Clock()) as opened:
        yield opened


@pytest.fixture
def install(monkeypatch, tmp_path):
    def method(average):
        monkeypatch.setitem(AVERAGING_METHODS._members, "theirs", AveragingMethod(average))
        (tmp_path / "euro.toml").write_text(EURO_METHOD)
        return tmp_path / "euro.toml"

    return method


def pairs(ledger):
    return {fixing.pair for fixing in ledger.fixings("EURUSD", "GBPUSD", "USDJPY", "EURJPY", "GBPJPY")}


@pytest.mark.parametrize("fault", BROKEN)
def test_the_others_are_published_and_the_failed_window_replays(ledger, install, fault):
    report = ledger.run([Rows(TICKS)], rules=install(BROKEN[fault]))
    assert pairs(ledger) == {"GBPUSD", "USDJPY", "GBPJPY"}
    named = f'the averaging method "theirs" {fault}'
    (alert,) = ledger.audit.trail(kinds="alert")
    assert named in alert.text
    assert any(named in warning for warning in report.warnings)
    with pytest.raises(NotFoundError, match=named):
        ledger.explain("EURUSD", T)
    assert ledger.replay(workers=1).ok
    install(first_second)
    assert ledger.replay(workers=1).ok


def test_once_the_plug_in_is_put_right_a_case_publishes_the_rates(ledger, install):
    ledger.ingest([Rows(TICKS)], rules=install(raises))
    ledger.close_windows(T)
    install(first_second)
    case = ledger.cases.propose("EURUSD", T, by="analyst", reason="mended", publish_failed=True)
    ledger.cases.approve(case.id, by="approver")
    assert pairs(ledger) == {"EURUSD", "GBPUSD", "USDJPY", "EURJPY", "GBPJPY"}
    assert ledger.replay(workers=1).ok


def test_a_plug_in_that_fails_on_the_euros_crosses_costs_only_the_euro(ledger, monkeypatch, tmp_path):
    outcome = Outcome(lambda seen: raises() if "EUR" in seen.pair else Action.DERIVE)
    monkeypatch.setitem(OUTCOMES._members, "theirs", outcome)
    (rules := tmp_path / "crosses.toml").write_text(
        '[[transition]]\nid = "theirs"\nwhen = { instrument = "cross", currency = "EUR" }\nthen = "theirs"\n'
        'because = "A licence asks for it."\n'
    )
    report = ledger.run([Rows(TICKS)], rules=rules)
    assert pairs(ledger) == {"GBPUSD", "USDJPY", "GBPJPY"}
    assert any('the outcome "theirs" raised' in warning for warning in report.warnings)
    assert ledger.replay(workers=1).ok


def test_checking_rules_tries_their_plug_ins(ledger, install):
    assert ledger.rules.check(install(first_second))
    with pytest.raises(InputError, match='on a sample window, the averaging method "theirs" raised'):
        ledger.rules.check(install(raises))


@pytest.mark.parametrize(
    ("target", "said"),
    [
        ("absent:METHOD", "cannot be loaded: ModuleNotFoundError"),
        ("statistics:median", "of the type function.*fxfix.rules.averaging.AveragingMethod"),
    ],
)
def test_checking_rules_names_an_entry_point_that_is_unusable(ledger, tmp_path, monkeypatch, target, said):
    points = EntryPoints([EntryPoint("unusable", target, "fxfix.averaging_methods")])
    monkeypatch.setattr("importlib.metadata.entry_points", points.select)
    (overlay := tmp_path / "unusable.toml").write_text(EURO_METHOD.replace("theirs", "unusable"))
    with pytest.raises(InputError, match=f'the averaging method "unusable" .*{said}'):
        ledger.rules.check(overlay)
