"""Clocks that stay fair on a busy machine."""

import math
import time
from collections.abc import Callable


def best_seconds(*jobs: Callable[[], object], rounds: int = 7) -> list[float]:
    """Each job's least CPU time, after one run to warm up. The jobs take turns, so that all meet the same load."""
    best = [math.inf] * len(jobs)
    for job in jobs:
        job()
    for _ in range(rounds):
        best = [min(seconds, cpu_seconds(job)) for seconds, job in zip(best, jobs, strict=True)]
    return best


def cpu_seconds(job: Callable[[], object]) -> float:
    began = time.process_time()
    job()
    return time.process_time() - began
