"""How time and memory grow with the rows and with the resamples."""

import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import censgof
from benchmarks.timing import REMISSION, TEN, seconds
from censgof.statistics import _ENTRIES

ROWS = (2_000, 20_000, 200_000)
LABELS = [
    name if entry.tuning is None else f"{name}({3 if name == 'Akritas' else 1})"
    for name, entry in _ENTRIES.items()
    if name != "default"
]


def peak_bytes(work: Callable[[], object]) -> int:
    """Counts the arrays of NumPy and of the kernels, which both allocate through Python."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def by_rows() -> pd.DataFrame:
    """Milliseconds a resample, and growth at ten times the rows (targets: time 15, memory 10)"""
    rows = {}
    for label in LABELS:
        time, memory = np.transpose([_cost(label, n) for n in ROWS])
        rows[label] = [*time * 1e3, *time[1:] / time[:-1], max(memory[1:] / memory[:-1])]
    columns = [*(f"n = {n:,}" for n in ROWS), "first step", "second step", "memory"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("statistic")


def _cost(label: str, n: int) -> tuple[float, int]:
    """A resample's time, and the memory that the statistic of one sample takes."""
    life, end = np.random.default_rng(1).exponential([[1], [3]], (2, n))
    sample = censgof.Sample(np.minimum(life, end), life <= end)
    if label.startswith("T"):
        sample = censgof.Sample(life).censor_at(1.4)
    test = partial(
        censgof.goodness_of_fit, sample, "exponential", statistics=label, rng=1, workers=1
    )
    size = 4_000_000 // n
    time = seconds(partial(test, n_resamples=size + 1), 3) - seconds(
        partial(test, n_resamples=1), 3
    )
    return time / size, peak_bytes(partial(censgof.fit(sample, "exponential").statistics, label))


def by_resamples() -> pd.DataFrame:
    """Megabytes for the ten statistics on the remission data"""
    test = partial(censgof.goodness_of_fit, REMISSION, "weibull", statistics=TEN, rng=1, workers=1)
    test(n_resamples=9)
    rows = {}
    for size in (10_000, 100_000, 1_000_000):
        peak, stored = peak_bytes(partial(test, n_resamples=size)), 8 * len(TEN) * size
        rows[f"{size:,}"] = {"peak": peak, "stored statistics": stored, "rest": peak - stored}
    return pd.DataFrame(rows).T.rename_axis("resamples") / 1e6
