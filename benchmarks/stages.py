"""Where a resample's time goes."""

from functools import partial

import numpy as np
import pandas as pd

import censgof
from benchmarks.timing import REMISSION, TEN, Work, bootstrap, seconds
from censgof.families import FAMILIES
from censgof.inference.measures import _plain
from censgof.samples.blocks import rows_per_block, sort
from censgof.statistics import choose
from censgof.statistics.statistic import evaluate
from censgof.support.streams import stream


def by_stage() -> pd.DataFrame:
    """Microseconds a Weibull resample of the remission data"""
    fit, rng = censgof.fit(REMISSION, "weibull"), stream(1)
    model, observed = _plain(fit.estimate, "none")
    rows = np.zeros(rows_per_block(REMISSION.n), np.int64)
    draw, start = partial(model.sampler(observed), rng), observed.theta[rows]
    fitted, shape = model.draw_fitted(draw, rows, observed.theta), (rows.size, REMISSION.n)
    x = rng.permuted(fitted.block.x, axis=1)

    def statistics(labels: list[str]) -> Work:
        chosen = choose(labels)
        return lambda: evaluate(chosen, model.residuals(fitted))

    stages = {
        "Floor: draw 2n uniforms, sort n": lambda: np.minimum(*rng.random((2, *shape))).sort(),
        "Draw": lambda: draw(rows),
        "Sort": lambda: sort(x, fitted.block.d),
        "Fit": lambda: model.estimate(fitted.block, start),
        "Residuals and KS, W2, A2": statistics(["KS", "W2", "A2"]),
        "Residuals and the default test": statistics(["default"]),
        "Residuals and the ten statistics": statistics(TEN),
    }
    time = pd.Series(seconds(*stages.values(), rounds=50) / rows.size * 1e6, list(stages))
    time["Draw"] -= time["Sort"]  # A resample comes sorted.
    return pd.DataFrame({"time": time, "floors": time / time.iloc[0]})


def by_family() -> pd.DataFrame:
    """Microseconds a resample of the remission data, default test, and their ratios"""
    samples = {"exact": REMISSION} | {
        f"{days}-day cells": censgof.Sample(
            np.ceil(REMISSION.time / days) * days,
            REMISSION.event,
            resolution=days,
            rounding="up",
            withdrawal="end",
        )
        for days in (1, 14)
    }
    runs = [bootstrap(sample, family, 2_000) for family in FAMILIES for sample in samples.values()]
    time = seconds(*runs, rounds=5).reshape(len(FAMILIES), -1) / 2_000 * 1e6
    table = pd.DataFrame(time, list(FAMILIES), list(samples))
    table["exact / Weibull"] = table["exact"] / table.loc["weibull", "exact"]
    for name in list(samples)[1:]:
        table[f"{name} / exact"] = table[name] / table["exact"]
    return table
