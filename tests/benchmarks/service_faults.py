"""Simulates the live service through seeded faults, and judges each fixing against a batch run.

    python tests/benchmarks/service_faults.py [FAULTS] [FIRST_SEED]

It stops with an error that names the seed, the fixing and the faults around it.
"""

import logging
import sys
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.live_simulation import Simulation

FAULTS_TO_A_LEDGER = 50


def main(faults=10_000, first_seed=0):
    logging.disable()
    seen = Counter()
    for seed, done in enumerate(range(0, faults, FAULTS_TO_A_LEDGER), first_seed):
        with TemporaryDirectory() as folder, Simulation(Path(folder), seed) as simulation:
            try:
                seen += simulation.run(min(FAULTS_TO_A_LEDGER, faults - done)).judge()
            except AssertionError as error:
                error.add_note(f"The seed was {seed}.")
                raise
    print(f"{faults:,} faults in {time.process_time():,.0f} s of CPU, and no fixing was wrong in silence")
    for what, count in sorted(seen.items()):
        print(f"  {count:>7,} {what}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
