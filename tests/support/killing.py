"""Kills a command at a random moment, and checks that the ledger is whole and the command can be repeated.

Usage: PYTHONPATH=tests python -m support.killing [--rounds N] [--seed N]
It runs on SQLite, and on PostgreSQL when FXFIX_TEST_POSTGRES is set.
"""

import argparse
import io
import os
import random
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

from fxfix import Ledger
from fxfix.adapters.cli.main import main as fxfix
from support.postgres import temporary_schema
from support.ticks import at, write_csv

FIX = "2024-06-04T10:00:00Z"
JOBS = ("run", "restatement", "rebuild")
# The child says when it begins its writing transaction, so that kills fall in the work and not in start-up.
CHILD = """
import os, sys
from fxfix.adapters.cli.main import main
from fxfix.adapters.store.store import Store
begin = Store._transaction
def announced(self, *, write, create):
    if write:
        os.write(int(sys.argv[1]), b".")
    return begin(self, write=write, create=create)
Store._transaction = announced
status = main(sys.argv[2:])
sys.stdout.flush()
os._exit(status)
"""


def quietly(*arguments):
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as said:
        return fxfix([str(argument) for argument in arguments]), said.getvalue()


@contextmanager
def temporary_file():
    with TemporaryDirectory() as folder:
        yield str(Path(folder, "ledger.db"))


STORES = {"sqlite": temporary_file, "postgresql": temporary_schema}


class Job:
    """A command, the ledger that it starts from, and the fixings before and after an unbroken run of it."""

    def __init__(self, name, store, folder):
        self.store = STORES[store]
        # The euro is quoted once and carried for hours, so restating it is a long cascade.
        rows = [(at(FIX, second), "EURUSD", price, price) for second, price in ((-90, "1.08"), (-60, "1.18"))]
        rows += [(at(FIX, n * 600 - 30), "USDJPY", f"155.{n:02}", f"155.{n + 2:02}") for n in range(20)]
        run = ["run", write_csv(Path(folder, "ticks.csv"), rows)]
        exclude = "2024-06-04T09:59:00Z..2024-06-04T09:59:01Z"
        propose = [
            "restate",
            "propose",
            "EURUSD",
            FIX,
            "--exclude",
            exclude,
            "--by",
            "one",
            "--reason",
            "bad",
        ]
        self.setup, self.command = {
            "run": ([], run),
            "restatement": ([run, propose], ["restate", "approve", "1", "--by", "another"]),
            "rebuild": ([run], ["rebuild"]),
        }[name]
        with self._prepared() as location:
            self.before = self._fixings(location)
            status, self.seconds = self._start(location, None, None)
            assert status == 0
            self.after = self._fixings(location)
        assert self.after
        assert (self.after == self.before) == (name == "rebuild")

    def interrupt(self, share, sign=signal.SIGKILL):
        """Returns the exit status, and whether the interrupted command had changed the fixings."""
        with self._prepared() as location:
            status, _ = self._start(location, share * self.seconds, sign)
            found = self._fixings(location)
            assert found in (self.before, self.after)
            again, said = quietly(*self.command, "--ledger", location)
            # A case that was approved is not approved twice.
            assert again == 0 or (found == self.after and "has been approved" in said), said
            assert self._fixings(location) == self.after
            assert quietly("replay", "--ledger", location)[0] == 0
            return status, found != self.before

    @contextmanager
    def _prepared(self):
        with self.store() as location:
            for command in self.setup:
                status, said = quietly(*command, "--ledger", location)
                assert status == 0, said
            yield location

    def _start(self, location, delay, sign):
        listen, speak = os.pipe()
        command = [sys.executable, "-c", CHILD, str(speak), *map(str, self.command), "--ledger", location]
        with subprocess.Popen(
            command, pass_fds=[speak], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        ) as child:
            os.close(speak)
            os.read(listen, 1)
            began = time.perf_counter()
            if sign is not None:
                time.sleep(delay)
                child.send_signal(sign)
            assert b"Traceback" not in (said := child.stderr.read()), said.decode()
        os.close(listen)
        return child.returncode, time.perf_counter() - began

    @staticmethod
    def _fixings(location):
        with Ledger(location) as ledger:
            if not ledger.exists():
                return []
            assert ledger.verify().faults == ()
            return ledger.fixings(revisions="all")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=200, help="kills on each store")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    chance = random.Random(options.seed)
    for store in STORES if os.environ.get("FXFIX_TEST_POSTGRES") else ["sqlite"]:
        with TemporaryDirectory() as folder:
            jobs, kills = {name: Job(name, store, folder) for name in JOBS}, Counter()
            while kills.total() < options.rounds:
                name = JOBS[kills.total() % len(JOBS)]
                status, changed = jobs[name].interrupt(chance.uniform(0, 1.05))
                if status == -signal.SIGKILL:
                    kills[f"{name}{' after its commit' * changed}"] += 1
        print(f"{store}: {kills.total()} kills, each recovered: {dict(sorted(kills.items()))}")


if __name__ == "__main__":
    main()
