"""Clocks, and the work that several benchmarks share."""

import time
from collections.abc import Callable
from typing import Any

import censgof
from censgof.studies.papers import tuned

REMISSION = censgof.example("leukemia-remission")
TEN = ["KS", "CM", "LS", "KR", *tuned("S1 S2", 0.75, 1, 2)]


def seconds(work: Callable[[], object], repeats: int = 5, wall: bool = False) -> float:
    """The best of several runs: other programs can only add time. CPU time unless `wall`."""
    clock, times = time.perf_counter if wall else time.process_time, []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def per_resample(
    sample: censgof.Sample,
    family: str,
    size: int,
    workers: int = 1,
    wall: bool = False,
    **options: Any,
) -> float:
    """A whole call of `goodness_of_fit`, divided by its resamples."""

    def work() -> None:
        censgof.goodness_of_fit(sample, family, n_resamples=size, rng=1, workers=workers, **options)

    return seconds(work, wall=wall) / size
