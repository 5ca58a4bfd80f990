"""How time and memory grow with the rows and with the resamples."""

from functools import partial

import numpy as np
import pandas as pd

import censgof
from benchmarks.timing import REMISSION, TEN, bootstrap, peak_bytes, seconds
from censgof.statistics import BUILT_IN

ROWS = (2_000, 20_000, 200_000)
FEWEST = 39  # Resamples with which any of the tests can reject
LABELS = [
    name if entry.check_tuning is None else f"{name}({3 if name == 'Akritas' else 1})"
    for name, entry in BUILT_IN.items()
    if name != "default"
]


def by_rows() -> pd.DataFrame:
    """Milliseconds a resample, and growth at ten times the rows"""
    rows = {}
    for label in LABELS:
        samples = [_sample(n, type_one=label.startswith("T")) for n in ROWS]
        sizes = np.array([4_000_000 // n for n in ROWS])
        runs = [
            bootstrap(sample, "exponential", FEWEST + extra, statistics=label)
            for sample, size in zip(samples, sizes, strict=True)
            for extra in (0, size)
        ]
        time = np.diff(seconds(*runs, rounds=3))[::2] / sizes
        fits = [censgof.fit(sample, "exponential") for sample in samples]
        memory = np.array([peak_bytes(partial(fit.statistics, label)) for fit in fits])
        rows[label] = [*time * 1e3, *time[1:] / time[:-1], max(memory[1:] / memory[:-1])]
    columns = [*(f"n = {n:,}" for n in ROWS), "first step", "second step", "memory"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("statistic")


def _sample(n: int, type_one: bool) -> censgof.Sample:
    """Exponential lifetimes, a quarter of them censored."""
    life, end = np.random.default_rng(1).exponential([[1], [3]], (2, n))
    if type_one:
        return censgof.Sample(life).censor_at(np.log(4))
    return censgof.Sample(np.minimum(life, end), life <= end)


def by_resamples() -> pd.DataFrame:
    """Megabytes for the ten statistics on the remission data"""
    test = partial(bootstrap, REMISSION, "weibull", statistics=TEN)
    test(FEWEST)()
    rows = {}
    for size in (10_000, 100_000, 1_000_000):
        peak, stored = peak_bytes(test(size)), 8 * len(TEN) * size
        rows[f"{size:,}"] = {"peak": peak, "stored statistics": stored, "rest": peak - stored}
    return pd.DataFrame(rows).T.rename_axis("resamples") / 1e6
