"""Plays seeded histories of an operator's mistakes and their mends, on every core.

    python tests/benchmarks/mistakes.py [HISTORIES [FIRST_SEED]]

After each mend the latest rates must be those of a ledger that never saw a mistake. At the end of each
history, replay and verify must pass, and every earlier --known-at answer must be unchanged.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.mistakes import Operators

STEPS = 2


def history(seed):
    with TemporaryDirectory() as folder:
        try:
            return Operators(seed, Path(folder)).play(STEPS)
        except Exception as error:
            print(f"Seed {seed} fails: {type(error).__name__} {error}", flush=True)
            return Counter(failed=1)


def main(histories=2000, first=0):
    with ProcessPoolExecutor() as pool:
        seeds = range(int(first), int(first) + int(histories))
        seen = sum(pool.map(history, seeds, chunksize=10), Counter())
    print(f"{len(seeds):,} histories of {STEPS} files: {seen['failed']} failed")
    print(", ".join(f"{what.replace('_', ' ')}: {count:,}" for what, count in sorted(seen.items())))
    return 1 if seen["failed"] else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
