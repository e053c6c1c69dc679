"""`replay`, `verify` and `whatif`, alone and left to split themselves, beside the `run` that they check.

Usage: python tests/benchmarks/splitting.py [--ticks N] [--rounds N]
The ledger is the main job's: one day of 18 pairs. Exits 1 if replay takes more than half the time of the run.
"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from _measuring import FXFIX, measure, median_of, remove_ledger

RIVALS = Path(__file__).with_name("_rivals.py")
MEDIAN = Path(__file__).parents[2] / "docs" / "examples" / "median-150.toml"
READERS = {"replay": (), "verify": (), "whatif": ("--rules", MEDIAN, "--summary")}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ticks", type=int, default=10_000_000)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        ticks, ledger = Path(folder, "ticks.csv"), Path(folder, "ledger.db")
        measure(sys.executable, RIVALS, "make", ticks, options.ticks)
        commands = {"run": ("run", ticks)}
        for name, arguments in READERS.items():
            commands[f"{name} --workers 1"] = (name, *arguments, "--workers", 1)
            commands[name] = (name, *arguments)
        rounds = []
        for _ in range(options.rounds):
            remove_ledger(ledger)
            rounds.append(
                {name: measure(FXFIX, *words, "--ledger", ledger) for name, words in commands.items()}
            )
    costs = {name: median_of([one[name] for one in rounds]) for name in commands}
    run = costs["run"].seconds
    for name, cost in costs.items():
        print(
            f"{name:<20}{cost.seconds:6.2f} s {cost.cpu_seconds:6.2f} cpu s   {cost.seconds / run:.2f} of run"
        )
    return int(costs["replay"].seconds > run / 2)


if __name__ == "__main__":
    sys.exit(main())
