"""Seeded runs of everything that can happen to a ledger, in any order. FXFIX_TEST_SEEDS sets how many."""

import os
import random
from collections import Counter
from contextlib import suppress

import pytest

from fxfix import InputError, RefusedError
from support.cases import (
    FEW_PEGS,
    MARKETS,
    PAIRS,
    assert_sound,
    fix,
    overlay,
    quote,
    window_ticks,
)
from support.indices import DUO
from support.mistakes import Operators
from support.ticks import Rows, at

STEPS = 70
# The last is the index close, and the first two lie either side of the close of the INR market.
TIMES = [
    *(fix(number, at("2024-06-04T10:00")) for number in range(3)),
    *(fix(number, at("2024-06-04T19:00")) for number in range(3)),
    *(fix(number, at("2024-06-05T19:30")) for number in range(2)),
]
RULE_CHANGES = [
    '[[parameter]]\ncurrency = "EUR"\nplaces = 5',
    '[[parameter]]\nedition = "2017-11"',
    '[[parameter]]\ncurrency = "JPY"\nedition = "2016-05"',
    '[[holiday]]\ncurrency = "USD"\non = [2024-06-06]',
    '[[holiday]]\ncurrency = "JPY"\non = [2024-06-05]',
    '[[parameter]]\ncurrency = "XOF"\npeg = { anchor = "EUR", rate = 600 }',
    '[[parameter]]\ncurrency = "BSD"\npeg = { anchor = "USD", rate = 3.7 }',
    '[[parameter]]\ncurrency = "INR"\nlocal_hours = false',
    '[[parameter]]\ncurrency = "CAD"\nlisted = false',
]


class Machine:
    def __init__(self, ledger, clock, folder, seed):
        self.ledger, self.clock, self.folder, self.rng = ledger, clock, folder, random.Random(seed)
        self.answers = {}
        self.happened = Counter()
        self.open_cases = []
        self.rows = [row for time in TIMES for pair in PAIRS for row in window_ticks(self.rng, time, pair)]
        self.rows += [quote(self.rng, at(TIMES[5], -9), pair, "SPOT") for pair in ("EURUSD", "USDJPY")]
        index = DUO.replace('"USD"', '"USD"\nbase_date = 2024-06-04\nbase_level = 1000')
        ledger.ingest([Rows(self.rows)], rules=overlay(folder, FEW_PEGS + index))

    def step(self):
        self.clock.move(minutes=1)
        actions = {self.ticks: 3, self.close: 3, self.change_rules: 1, self.propose: 6, self.decide: 6}
        self.rng.choices(list(actions), list(actions.values()))[0]()

    def remember(self):
        self.answers[self.clock.move(seconds=1)] = self.ledger.fixings(), self.ledger.fixings("JPYINR")

    def ticks(self):
        if rows := window_ticks(self.rng, self.rng.choice(TIMES), self.rng.choice(PAIRS)):
            before = self.ledger.fixings()
            self.happened["late"] += self.ledger.ingest([Rows(rows)]).late
            self.rows += rows
            assert self.ledger.fixings() == before

    def close(self):
        time = self.rng.choice(TIMES)
        if self.rng.random() < 0.3:  # One currency alone.
            row = quote(self.rng, at(time, -5), self.rng.choice(PAIRS), "SPOT")
            self.ledger.run([Rows([row, (at(time, 10), *row[1:])])])
        else:
            self.ledger.close_windows(time, start=time)
        self.remember()

    def rule_file(self):
        return overlay(self.folder, self.rng.choice(RULE_CHANGES))

    def change_rules(self):
        before, effective = self.ledger.fixings(), self.rng.choice([None, *TIMES])
        self.ledger.rules.adopt(self.rule_file(), by="governor", reason="a test", effective=effective)
        assert self.ledger.fixings() == before

    def correction(self):
        rng, row = self.rng, self.rng.choice(self.rows)
        pair, time = row[1], next(time for time in TIMES if row[0] < time)
        tenor = rng.choice([tenor for one, tenor in MARKETS if one == pair])
        return rng.choice(
            [
                (pair, time, {"exclude": [(row[0], row[0])]}),
                (pair, time, {"exclude": [(at(time, -300), time)]}),
                (pair, TIMES[0], {"admit_late": True, "through": TIMES[-1]}),
                (pair, time, {"price": quote(rng, time, pair, tenor)[2:4], "tenor": tenor}),
                (rng.choice([pair, "*", "USDXOF", "USDBSD"]), time, {"rules": self.rule_file()}),
                ("*", TIMES[0], {"redo_carry": True, "through": TIMES[-1]}),
                (pair, time, {"publish_failed": True}),
                (
                    None,
                    None,
                    {"void_loads": rng.choice(self.ledger.loads()).id, "admit_late": rng.random() < 0.5},
                ),
                (pair, TIMES[0], {"reinstate": True, "through": TIMES[-1]}),
            ]
        )

    def propose(self):
        before, (pair, time, correction) = self.ledger.fixings(), self.correction()
        with suppress(InputError, RefusedError):
            case = self.ledger.cases.propose(pair, time, by="analyst", reason="a test", **correction)
            self.open_cases.append(case)
        assert self.ledger.fixings() == before

    def decide(self):
        if not self.open_cases:
            return
        case = self.open_cases.pop(self.rng.choice([0, -1, -1]))
        before, promised = self.mids(), {}
        try:
            if self.rng.random() < 0.1:
                self.ledger.cases.reject(case.id, by="reviewer")
            else:
                shown, case = case, self.ledger.cases.approve(case.id, by="reviewer", override="a test")
                assert set(case.changes) - set(shown.changes) == set(case.added_changes)
                promised = {(c.fix_time, c.pair, c.tenor): (c.old_mid, c.new_mid) for c in case.changes}
                self.happened["restated"] += bool(promised)
        except RefusedError as refusal:
            if "stale" not in refusal.cause and "was voided by" not in refusal.cause:
                raise
        after, nothing = self.mids(), (None, 0)
        moved = (key for key in before | after if before.get(key) != after.get(key))
        assert {key: (before.get(key, nothing)[0], after.get(key, nothing)[0]) for key in moved} == promised
        self.remember()

    def mids(self):
        return {(one.fix_time, one.pair, one.tenor): (one.mid, one.revision) for one in self.ledger.fixings()}

    def everything(self):
        cases = self.ledger.cases
        return self.ledger.fixings(revisions="all"), cases.list(), cases.list("EURUSD"), cases.notices()


@pytest.mark.parametrize("seed", range(int(os.environ.get("FXFIX_TEST_SEEDS", 4))))
def test_replay_rebuild_and_every_earlier_answer_survive_any_history(ledger, clock, tmp_path, seed):
    clock.now = at("2024-06-06T00:00")
    machine = Machine(ledger, clock, tmp_path, seed)
    steps = 0
    while steps < STEPS or machine.happened["restated"] < 3 or not machine.happened["late"]:
        machine.step()
        steps += 1

    assert_sound(ledger)
    live = machine.everything()
    ledger.rebuild()
    assert machine.everything() == live
    for moment, answers in machine.answers.items():
        assert (ledger.fixings(known_at=moment), ledger.fixings("JPYINR", known_at=moment)) == answers


@pytest.mark.parametrize("seed", [10, 12, 29, 82, 308])
def test_every_mistake_is_mended_to_the_rates_of_a_ledger_that_never_saw_it(tmp_path, seed):
    assert Operators(seed, tmp_path).play(3)["rates restated"]
