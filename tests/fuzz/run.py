"""Fuzzes one of the readers with atheris. An input must be read, or refused with a cause and a remedy.

Usage: python tests/fuzz/run.py READER FOLDER [--seconds N]
FOLDER keeps the corpus between runs, and receives an input and a traceback for each different failure.
"""

import argparse
import os
import sys
import time
import traceback
from hashlib import sha256
from pathlib import Path

import atheris

sys.path.append(str(Path(__file__).parents[1]))  # For the suite's `support`.

with atheris.instrument_imports(include=["fxfix"], enable_loader_override=False):
    from readers import READERS

    from fxfix.rules.errors import InputError

SLOWEST_CPU_SECONDS = 10


def attempt(read, data):
    started = time.process_time()
    try:
        read(data)
    except InputError as error:
        assert error.cause and error.remedy, f"an unclear refusal: {error}"  # noqa: PT017, PT018
    assert time.process_time() - started < SLOWEST_CPU_SECONDS, "too slow"


def keep(error, data, folder):
    """Failures are told apart by their type and the last line of our own code, and the first is kept."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if "python3" not in frame.filename]
    path = folder / f"{type(error).__name__}-{Path(frames[-1].filename).stem}-{frames[-1].lineno}"
    if not path.exists():
        path.write_bytes(data)
        path.with_suffix(".txt").write_text("".join(traceback.format_exception(error)), errors="replace")
        print(f"FAILURE {path}", file=sys.stderr)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reader", choices=READERS)
    parser.add_argument("folder", type=lambda name: Path(name).absolute())
    parser.add_argument("--seconds", type=int, default=600)
    options = parser.parse_args()
    corpus, failures, scratch = (options.folder / name for name in ("corpus", "failures", "scratch"))
    for folder in (corpus, failures, scratch):
        folder.mkdir(parents=True, exist_ok=True)
    os.chdir(scratch)
    read, seeds = READERS[options.reader]()
    for seed in seeds:
        (corpus / sha256(seed).hexdigest()).write_bytes(seed)

    def one_input(data):
        try:
            attempt(read, data)
        except Exception as error:
            keep(error, data, failures)

    limits = [f"-max_total_time={options.seconds}", "-timeout=300", "-print_final_stats=1"]
    atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={failures}/", *limits], one_input)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
