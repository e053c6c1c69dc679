"""One currency's plug-in never holds up the others."""

import sys
import threading
from fractions import Fraction
from importlib.metadata import EntryPoint, EntryPoints

import pytest

from fxfix import InputError, Ledger, NotFoundError
from fxfix.adapters import time_limit
from fxfix.adapters.service.context import Service
from fxfix.adapters.service.scheduler import Scheduler
from fxfix.rules.averaging import AVERAGING_METHODS, AveragingMethod
from fxfix.rules.engine.registry import call
from fxfix.rules.outcomes import OUTCOMES, Action, Outcome
from support.clock import Clock
from support.ticks import Rows, at, steady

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
def clock():
    return Clock()


@pytest.fixture
def ledger(tmp_path, clock):
    with Ledger(tmp_path / "fxfix.db", clock=clock) as opened:
        yield opened


@pytest.fixture
def install(monkeypatch, tmp_path):
    def method(average):
        monkeypatch.setitem(AVERAGING_METHODS._members, "theirs", AveragingMethod(average))
        (tmp_path / "euro.toml").write_text(EURO_METHOD)
        return tmp_path / "euro.toml"

    return method


@pytest.fixture
def hang(monkeypatch):
    """A function that returns only when the test is over. Waits for it are cut short; no other wait is."""
    over, hanging = threading.Event(), set()

    class Impatient(threading.Thread):
        def join(self, _):
            while self.is_alive() and self not in hanging:
                super().join(0.001)

    def wait():
        hanging.add(threading.current_thread())
        over.wait()

    monkeypatch.setattr(time_limit, "Thread", Impatient)
    wait.threads = hanging
    yield wait
    over.set()
    time_limit._given_up.clear()


def serve(ledger, clock, rules):
    """Feeds a service through the window, and lets it draft and close."""
    clock.now = at(T, 0)
    ledger.ingest([Rows([row for row in TICKS if row[0] < clock.now])], rules=rules)
    scheduler = Scheduler(service := Service(ledger), 4)
    for second in (1, 3):
        clock.now = at(T, second)
        ledger.ingest([Rows([(clock.now, *row[1:]) for row in {row[1]: row for row in TICKS}.values()])])
        scheduler.step()
    service.finish()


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


def test_the_service_gives_up_on_a_plug_in_that_hangs_and_replay_does_not_call_it(
    ledger, clock, install, hang
):
    serve(ledger, clock, install(lambda *_: hang()))
    assert pairs(ledger) == {"GBPUSD", "USDJPY", "GBPJPY"}
    (alert,) = ledger.audit.trail(kinds="alert")
    assert 'the averaging method "theirs" did not answer in time' in alert.text
    assert ledger.replay(workers=1).ok


def test_a_plug_in_that_hangs_for_one_currency_still_serves_another(ledger, clock, install, hang):
    def average(prices, shape):
        return hang() if (price := first_second(prices, shape)) == 10871 else price

    install(average)
    serve(ledger, clock, EURO_METHOD.replace('"EUR"', '["EUR", "GBP"]'))
    assert pairs(ledger) == {"GBPUSD", "USDJPY", "GBPJPY"}


def test_a_plug_in_that_keeps_hanging_is_not_called_for_a_while(hang):
    with time_limit.plug_in_time_limit():
        for _ in range(25):
            with pytest.raises(InputError, match="did not answer"):
                call(hang)
    assert len(hang.threads) == 21


def test_a_plug_in_that_loops_for_ever_is_ended(monkeypatch):
    def loop():
        while True:
            pass

    monkeypatch.setattr(time_limit, "PLUG_IN_SECONDS", 0.01)
    with time_limit.plug_in_time_limit(), pytest.raises(InputError, match="did not answer"):
        call(loop)
    ((_, thread),) = time_limit._given_up.pop(loop.__code__)
    thread.join(60)
    assert not thread.is_alive()


@pytest.mark.parametrize("fault", ["raised", "did not answer", "of the edition theirs gave .* negative"])
def test_rules_with_a_broken_plug_in_are_not_passed_adopted_or_proposed(ledger, install, hang, fault):
    rules = install({"r": raises, "d": lambda *_: hang(), "o": lambda *_: Fraction(-1)}[fault[0]])
    signed = {"by": "analyst", "reason": "a new method"}
    for step, more in (
        (ledger.rules.check, {}),
        (ledger.rules.adopt, signed),
        (ledger.rule_proposals.propose, signed),
    ):
        with pytest.raises(InputError, match=f'on a sample window, the averaging method "theirs" {fault}'):
            step(rules, **more)
    assert not ledger._application.store.exists()


def test_an_overlay_can_abandon_a_plug_in_that_has_broken(ledger, install):
    ledger.rules.adopt(install(first_second), by="analyst", reason="a new method")
    install(raises)
    back = f'[[parameter]]\ncurrency = "EUR"\nedition = "{ledger.rules.currencies()[0].edition}"\n'
    assert ledger.rules.adopt(back, by="analyst", reason="it broke")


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
