"""Runs whole processes side by side, and reports their time and peak memory."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

FXFIX = str(Path(sys.executable).with_name("fxfix"))


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def measure(*command, cwd=None, one_core=False):
    """Linux charges a child with its parent's memory at the fork, so keep the caller small."""
    started = time.perf_counter()
    child = subprocess.Popen(
        [str(part) for part in command],
        cwd=cwd,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        preexec_fn=_keep_to_one_core if one_core and hasattr(os, "sched_setaffinity") else None,
    )
    with child.stderr:
        said = child.stderr.read()
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit(f"{command} failed: {said.decode()}")
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak)


def _keep_to_one_core():
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def median_of(costs):
    return Cost(*(sorted(column)[len(costs) // 2] for column in zip(*costs, strict=True)))


def remove_ledger(path):
    for part in Path(path).parent.glob(f"{Path(path).name}*"):
        part.unlink()
