"""A seeded operator who makes mistakes and mends them, beside a twin who makes none.

Both load the same files, cut from one tape of quotes, in the same random order. So files overlap, repeat and
backfill. The first operator precedes most of them with a slip, and mends it as docs/mistakes.md says.
"""

import random
from collections import Counter
from datetime import timedelta
from decimal import Decimal

from fxfix import InputError, Ledger
from support.cases import FEW_PEGS, MARKETS, assert_sound, fix, overlay, standing
from support.clock import Clock
from support.ticks import Rows, at

PAIRS = ["EURUSD", "USDCAD", "USDJPY"]
CHECKS = ["future", "stray-time", "level"]
# The second stretch runs into the weekend, and the third starts after it.
STRETCHES = [at("2024-06-06T08:00"), at("2024-06-07T18:00"), at("2024-06-09T21:30")]
WRONG_RULES = [
    '[[parameter]]\ncurrency = "EUR"\nplaces = 2',
    '[[parameter]]\nedition = "2017-11"',
    '[[holiday]]\ncurrency = "USD"\non = [2024-06-10, 2024-06-11]',
    '[[parameter]]\ncurrency = "XOF"\npeg = { anchor = "EUR", rate = 600 }',
    '[[parameter]]\ncurrency = "BSD"\npeg = { anchor = "USD", rate = 3.7 }',
    '[[parameter]]\ncurrency = "JPY"\nlisted = false',
    '[[closed_day]]\nname = "A wrong holiday"\nmonth = 6\nday = 6',
]


class Operators:
    def __init__(self, seed, folder):
        self.rng, self.folder, self.clock = random.Random(seed), folder, Clock("2024-06-12T00:00")
        self.ledger, self.clean = (Ledger(":memory:", clock=self.clock) for _ in range(2))
        self.tape = self._tape()
        self.answers, self.happened = {}, Counter()
        for ledger in (self.ledger, self.clean):
            ledger.rules.adopt(overlay(folder, FEW_PEGS), by="governor", reason="a test")

    def play(self, steps):
        slips = [self.wrong_zone, self.wrong_pair, self.wrong_scale, self.stray_dates, self.extra_rows]
        with self.ledger, self.clean:
            for _ in range(steps):
                rows, kind = self._file(), self.rng.choice([*slips, self.wrong_rules, self.same_file])
                self.happened[kind.__name__] += 1
                if kind in slips:
                    self._load_and_void(kind(rows), rows)
                else:
                    kind(rows)
                self._run(self.clean, rows)
                assert standing(self.ledger) == standing(self.clean)
            self._check()
        return self.happened

    # Slips. Each gives what the ledger reads in place of the file's rows.

    def wrong_zone(self, rows):
        shift = timedelta(hours=self.rng.choice([-4, -1, 1, 2]))
        return [(time + shift, *rest) for time, *rest in rows]

    def wrong_pair(self, rows):
        other = self.rng.choice(["GBPUSD", *PAIRS])
        return [(row[0], other, *row[2:]) for row in rows if (row[1], row[4]) == (rows[0][1], "SPOT")]

    def wrong_scale(self, rows):
        power = self.rng.choice([-2, 1, 2])
        spots = (row for row in rows if row[4] == "SPOT")
        return [(*row[:2], *(f"{Decimal(side).scaleb(power):f}" for side in row[2:4])) for row in spots]

    def stray_dates(self, rows):
        strays = [timedelta(days=days) for days in self.rng.sample([-19_000, -365, -30, 365, 40], 2)]
        return [*rows, *((rows[0][0] + shift, *rows[0][1:]) for shift in strays)]

    def extra_rows(self, rows):
        """The right rows, overlapping with another market's."""
        spots = [row for row in rows if row[4] == "SPOT"]
        return [*rows, *((at(row[0], 1), row[1], row[3], row[3]) for row in self.rng.sample(spots, 2))]

    def same_file(self, rows):
        for _ in range(2):
            self._run(self.ledger, rows)

    def wrong_rules(self, rows):
        ledger, signed = self.ledger, {"by": "governor", "reason": "a test"}
        (wrong,) = ledger.rules.adopt(overlay(self.folder, self.rng.choice(WRONG_RULES)), **signed)
        self._run(ledger, rows)
        ledger.rules.revert(wrong.number, **signed)
        self._case(ledger, revert_rules=wrong.number)
        self._run(ledger, rows)  # For the windows that the wrong rule left out.

    def _load_and_void(self, wrong, right):
        ledger, before = self.ledger, len(self.ledger.loads())
        try:
            ledger.run([Rows(wrong)])
        except InputError:
            self.happened["refused"] += 1
            assert len(ledger.loads()) == before
            ledger.run([Rows(wrong)], waive=CHECKS)
        self._remember()
        is_load, order = len(ledger.loads()) > before, self.rng.choice(["void", "run", "run and admit"])
        if order != "void":
            self._run(ledger, right, waive=CHECKS)
        if is_load:
            case = self._case(ledger, void_loads=before + 1, admit_late=order == "run and admit")
            self.happened["reopened"] += case.reopened_windows
        self._run(ledger, right)

    def _run(self, ledger, rows, **options):
        """After a backfill, the operator follows the run's advice."""
        if any("--redo-carry" in warning for warning in ledger.run([Rows(rows)], **options).warnings):
            self._case(ledger, "*", STRETCHES[0], through=fix(8, STRETCHES[-1]), redo_carry=True)
        self._remember()

    def _case(self, ledger, *subject, **correction):
        try:
            case = ledger.cases.propose(*subject, by="analyst", reason="a mend", **correction)
        except InputError:
            if "void_loads" in correction:
                raise
            return None  # Nothing needs restating.
        self.happened["rates restated"] += case.rates
        approved = ledger.cases.approve(case.id, by="reviewer", override="a mend")
        assert approved.changes == case.changes
        self._remember()
        return approved

    def _remember(self):
        self.answers[self.clock.move(seconds=1)] = self.ledger.fixings()
        self.clock.move(seconds=1)

    def _check(self):
        assert_sound(self.ledger)
        for moment, answer in self.answers.items():
            assert self.ledger.fixings(known_at=moment) == answer

    def _tape(self):
        """Each pair's quotes by half hour. Some windows get none, and are carried."""
        rng, tape = self.rng, {}
        for time in (fix(number, start) for start in STRETCHES for number in range(7)):
            for pair in PAIRS:
                seconds = [-900, 300, *(rng.sample(range(-300, 0), 2) if rng.random() < 0.7 else ())]
                tenors = [
                    "SPOT",
                    *(t for one, t in MARKETS if one == pair and t != "SPOT" and rng.random() < 0.3),
                ]
                tape[time, pair] = [
                    self._quote(at(time, s), pair, tenor) for tenor in tenors for s in seconds
                ]
        return tape

    def _quote(self, time, pair, tenor):
        level, step = map(Decimal, MARKETS[pair, tenor])
        bid = level + step * self.rng.randint(-9, 9)
        return time, pair, str(bid), str(bid + step * self.rng.randint(1, 4)), tenor

    def _file(self):
        rng = self.rng
        start, first = rng.choice(STRETCHES), rng.randrange(6)
        times = [fix(number, start) for number in range(first, min(first + rng.randint(1, 4), 7))]
        return [
            row
            for pair in rng.sample(PAIRS, rng.randint(1, 2))
            for time in times
            for row in self.tape[time, pair]
        ]
