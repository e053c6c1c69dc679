"""Kills a loaded service just before and just after its commits, and cuts its database connections.

    python tests/benchmarks/service_crashes.py [ROUNDS]

It stops with an error if an acknowledged tick is lost or counted twice, or a fix time is half published.
"""

import os
import sys
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.crashes import AIMS, Trial
from support.postgres import temporary_schema


def trial(name, location, folder, processes, breakage, rounds):
    with Trial(location, folder, processes) as running:
        kills = cycle([*((running.kill, *aim) for aim in AIMS), (running.kill_at_random,)])
        for _ in range(rounds):
            running.round(*next(kills) if breakage == "kill" else [running.cut])
        running.check_all()
    seen = ", ".join(f"{count} {what}" for what, count in sorted(running.seen.items()))
    print(f"{name}: {rounds} rounds, {len(running.acknowledged):,} ticks, all sound; {seen}", flush=True)


def main(rounds=20):
    with TemporaryDirectory() as name:
        folder = Path(name)
        trial("SIGKILL, SQLite", folder / "fxfix.db", folder, 1, "kill", int(rounds))
        for title, breakage in (("SIGKILL", "kill"), ("Cut connections", "cut")):
            if os.environ.get("FXFIX_TEST_POSTGRES"):
                with temporary_schema() as location:
                    trial(f"{title}, two processes on PostgreSQL", location, folder, 2, breakage, int(rounds))


if __name__ == "__main__":
    main(*sys.argv[1:])
