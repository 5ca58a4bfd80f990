"""Where a resample's time goes."""

from collections.abc import Callable

import numpy as np
import pandas as pd

import censgof
from benchmarks.timing import REMISSION, TEN, per_resample, seconds
from censgof.blocks import rows_per_block, sort
from censgof.families import FAMILIES
from censgof.parallel import stream
from censgof.statistics import choose, evaluate


def by_stage() -> pd.DataFrame:
    """Microseconds a Weibull resample of the remission data"""
    fit, rng = censgof.fit(REMISSION, "weibull"), stream(1)
    hypothesis, rows = fit._hypothesis, np.zeros(rows_per_block(REMISSION.n), np.int64)
    resample, start = hypothesis.resampler(fit._fitted), fit._fitted.theta[rows]
    fitted, shape = resample(rng, rows), (rows.size, REMISSION.n)
    x = rng.permuted(fitted.block.x, axis=1)

    def cost(work: Callable[[], object]) -> float:
        return seconds(work, 50, wall=True) / rows.size * 1e6

    def statistics(labels: list[str]) -> float:
        chosen = choose(labels)
        return cost(lambda: evaluate(chosen, hypothesis.residuals(fitted)))

    sorting, fitting = (
        cost(lambda: sort(x, fitted.block.d)),
        cost(lambda: hypothesis.estimate(fitted.block, start)),
    )
    stages = {
        "Floor: draw 2n uniforms, sort n": cost(
            lambda: np.minimum(rng.random(shape), rng.random(shape)).sort(axis=1)
        ),
        "Draw lifetimes and censoring times": cost(lambda: resample(rng, rows)) - sorting - fitting,
        "Sort": sorting,
        "Fit": fitting,
        "Residuals and KS, W2, A2": statistics(["KS", "W2", "A2"]),
        "Residuals and the default test": statistics(["default"]),
        "Residuals and the ten statistics": statistics(TEN),
    }
    table = pd.Series(stages).rename_axis("stage").to_frame("time")
    return table.assign(floors=table["time"] / table["time"].iloc[0])


def by_family() -> pd.DataFrame:
    """Microseconds a resample of the remission data, default test"""
    rounded = censgof.Sample(REMISSION.time, REMISSION.event, resolution=1)
    samples = {"exact times": REMISSION, "rounded times": rounded}
    return pd.DataFrame(
        {
            kind: {family: per_resample(sample, family, 9_999) * 1e6 for family in FAMILIES}
            for kind, sample in samples.items()
        }
    ).rename_axis("family")
