"""The engine against other ways to compute the same statistics."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import scipy.stats

import censgof
from benchmarks.timing import REMISSION, TEN, per_resample, seconds
from censgof.arrays import Flags, Floats
from censgof.statistics import reference


def against_peers() -> pd.DataFrame:
    """Microseconds a resample"""
    rows = [
        ("KS, W2, A2, remission", "surpyval diagnose()", 3000, *_surpyval()),
        ("A2, 43 survival times", "scipy.stats.goodness_of_fit", 700, *_scipy()),
        ("Ten statistics, remission", "NumPy closed forms", 25, *_numpy()),
        ("The same, two threads", "one thread", 1.7, *_threads()),
    ]
    table = pd.DataFrame(rows, columns=["work", "against", "target", "theirs", "ours"])
    table["ratio"] = table["theirs"] / table["ours"]
    table[["theirs", "ours"]] *= 1e6
    return table.set_index("work")[["against", "theirs", "ours", "ratio", "target"]]


def _marginal(run: Callable[[int], object], few: int, many: int) -> float:
    """A peer's time for each further resample, so that its fixed costs do not count against it."""
    run(few)
    return (seconds(lambda: run(many), 3) - seconds(lambda: run(few), 3)) / (many - few)


def _surpyval() -> tuple[float, float]:
    """Times the bootstrap that `diagnose()` calls, without the rest of its report."""
    from surpyval import Weibull  # Slow to import, and only this row needs it.
    from surpyval.diagnostics.univariate import bootstrap

    labels = {"KS": "KS", "W2": "CvM", "A2": "AD"}
    model = Weibull.fit(REMISSION.time, c=1 - REMISSION.event)
    theirs = bootstrap(model, 2, 1)["observed"]
    ours = censgof.fit(REMISSION, "weibull").statistics(labels)
    np.testing.assert_allclose([theirs[name] for name in labels.values()], ours, 1e-4)
    return (
        _marginal(lambda size: bootstrap(model, size, 1), 20, 220),
        per_resample(REMISSION, "weibull", 100_000, statistics=labels),
    )


def _scipy() -> tuple[float, float]:
    sample = censgof.example("leukemia-survival")

    def theirs(size: int) -> float:
        return scipy.stats.goodness_of_fit(
            scipy.stats.weibull_min, sample.time, known_params={"loc": 0}, n_mc_samples=size, rng=1
        ).statistic

    # SciPy's general optimiser stops sooner than our solver.
    np.testing.assert_allclose(theirs(1), censgof.fit(sample, "weibull").statistics("A2"), 1e-3)
    return _marginal(theirs, 20, 220), per_resample(sample, "weibull", 100_000, statistics="A2")


def _closed_forms(R: Floats, d: Flags, w: Floats) -> Floats:
    parts = [label.removesuffix(")").split("(") for label in TEN]
    return np.transpose([getattr(reference, name)(R, d, w, *map(float, a)) for name, *a in parts])


def _numpy() -> tuple[float, float]:
    """NumPy is handed the residuals, at its best batch size. Our time includes making them."""
    blocks = []

    def keep(R: Floats, d: Flags, w: Floats) -> Floats:
        blocks.append((R, d, w))
        return R[:, 0]

    result = censgof.goodness_of_fit(
        REMISSION, "weibull", statistics=[*TEN, keep], n_resamples=512, rng=1
    )
    R, d, w = blocks[-1]
    np.testing.assert_allclose(result.null_distribution[TEN], _closed_forms(R, d, w), 1e-8)

    def in_batches(size: int) -> float:
        batches = [slice(start, start + size) for start in range(0, len(R), size)]
        return seconds(lambda: [_closed_forms(R[b], d[b], w[b]) for b in batches]) / len(R)

    return (
        min(map(in_batches, (4, 16, 64, 512))),
        per_resample(REMISSION, "weibull", 100_000, statistics=TEN),
    )


def _threads() -> tuple[float, float]:
    one, two = (
        per_resample(REMISSION, "weibull", 100_000, workers, statistics=TEN, wall=True)
        for workers in (1, 2)
    )
    return one, two
