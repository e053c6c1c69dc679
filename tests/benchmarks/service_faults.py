"""Simulates the live service through seeded faults, and judges each fixing against a batch run.

    python tests/benchmarks/service_faults.py [FAULTS] [FIRST_SEED]

It prints a line for each seed. For one that fails it names the fixing and the faults around it, and exits 1.
"""

import gc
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
    gc.set_threshold(100_000)  # As the command line does.
    seen, failed = Counter(), []
    for seed, done in enumerate(range(0, faults, FAULTS_TO_A_LEDGER), first_seed):
        with TemporaryDirectory() as folder, Simulation(Path(folder), seed) as simulation:
            try:
                seen += (own := simulation.run(min(FAULTS_TO_A_LEDGER, faults - done)).judge())
                print(f"seed {seed}: sound; {dict(sorted(own.items()))}", flush=True)
            except Exception as error:
                failed.append(seed)
                print(f"seed {seed}: FAILED: {error!r}", flush=True)
    print(f"{faults:,} faults in {time.process_time():,.0f} s of CPU. Seeds that failed: {failed or 'none'}")
    for what, count in sorted(seen.items()):
        print(f"  {count:>7,} {what}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
