"""The engine against other ways to compute the same statistics."""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import scipy.stats

import censgof
from benchmarks.timing import REMISSION, TEN, Work, bootstrap, seconds
from censgof import plain
from censgof.support.arrays import Flags, Floats

SIZE = 100_000  # Our resamples


def against_peers() -> pd.DataFrame:
    """Microseconds a resample"""
    one, threads, processes = _two_cores()
    rows = [
        ("KS, W2, A2, remission", "surpyval diagnose()", *_surpyval()),
        ("A2, 43 survival times", "scipy.stats.goodness_of_fit", *_scipy()),
        ("Ten statistics, remission", "censgof.plain", *_numpy()),
        ("The same, two threads", "one thread", one, threads),
        ("The same, two processes", "one thread", one, processes),
    ]
    table = pd.DataFrame(rows, columns=["work", "against", "theirs", "ours"])
    table["ratio"] = table["theirs"] / table["ours"]
    table[["theirs", "ours"]] *= 1e6
    return table.set_index("work")


def _race(theirs: Callable[[int], object], ours: Work) -> tuple[float, float]:
    """A peer pays only for each further resample, and not for its fixed costs. We pay for all."""
    few, many, whole = seconds(partial(theirs, 10), partial(theirs, 60), ours, rounds=3)
    return (many - few) / 50, whole / SIZE


def _surpyval() -> tuple[float, float]:
    """Times the bootstrap that `diagnose()` calls, without the rest of its report."""
    from surpyval import Weibull  # Slow to import, and only this row needs it.
    from surpyval.diagnostics import univariate

    labels = {"KS": "KS", "W2": "CvM", "A2": "AD"}
    model = Weibull.fit(REMISSION.time, c=1 - REMISSION.event)
    theirs = univariate.bootstrap(model, 2, 1)["observed"]
    ours = censgof.fit(REMISSION, "weibull").statistics(list(labels))
    np.testing.assert_allclose([theirs[name] for name in labels.values()], ours, 1e-4)
    return _race(
        lambda size: univariate.bootstrap(model, size, 1),
        bootstrap(REMISSION, "weibull", SIZE, statistics=list(labels)),
    )


def _scipy() -> tuple[float, float]:
    sample = censgof.example("leukemia-survival")

    def theirs(size: int) -> float:
        return scipy.stats.goodness_of_fit(
            scipy.stats.weibull_min, sample.time, known_params={"loc": 0}, n_mc_samples=size, rng=1
        ).statistic

    # SciPy's general optimiser stops sooner than our solver.
    np.testing.assert_allclose(theirs(1), censgof.fit(sample, "weibull").statistics("A2"), 1e-3)
    return _race(theirs, bootstrap(sample, "weibull", SIZE, statistics="A2"))


def _closed_forms(R: Floats, d: Flags, w: Floats) -> Floats:
    parts = [label.removesuffix(")").split("(") for label in TEN]
    forms = [(getattr(plain, name), [float(a) for a in tuning]) for name, *tuning in parts]
    every = map(plain.Residuals, R, d, w)
    return np.array([[form(r, *tuning) for form, tuning in forms] for r in every])


def _numpy() -> tuple[float, float]:
    """The plain forms are handed the residuals. Our time includes making them."""
    blocks = []

    def keep(R: Floats, d: Flags, w: Floats) -> Floats:
        blocks.append((R, d, w))
        return R[:, 0]

    result = censgof.goodness_of_fit(
        REMISSION, "weibull", statistics=[*TEN, keep], n_resamples=512, rng=1
    )
    R, d, w = max(blocks, key=lambda block: len(block[0]))  # The others hold the sample itself.
    np.testing.assert_allclose(result.null_distribution[TEN], _closed_forms(R, d, w), 1e-8)

    ours, theirs = seconds(
        bootstrap(REMISSION, "weibull", SIZE, statistics=TEN),
        partial(_closed_forms, R, d, w),
        rounds=3,
    )
    return theirs / len(R), ours / SIZE


def _two_cores() -> Floats:
    """One thread; two; and two processes that share nothing, which is all the machine can give."""
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        runs = partial(_ten, 1), partial(_ten, 2), lambda: list(processes.map(_ten, (1, 1)))
        return seconds(*runs, rounds=3, clock=time.perf_counter) / [SIZE, SIZE, 2 * SIZE]


def _ten(workers: int) -> None:
    bootstrap(REMISSION, "weibull", SIZE, statistics=TEN, workers=workers)()
