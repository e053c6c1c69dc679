"""Processor time of work done in this process."""

import time
from statistics import median


def cpu_seconds(work, *arguments):
    started = time.process_time()
    work(*arguments)
    return time.process_time() - started


def median_cpu_seconds(times, work, *arguments):
    return median(cpu_seconds(work, *arguments) for _ in range(times))
