"""Tables of critical values, as papers print them."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from censgof.inference.pvalues import tails
from censgof.simulation.grid import grid
from censgof.simulation.members import is_null
from censgof.simulation.rejections import Row, critical_ranks
from censgof.simulation.runner import Runner
from censgof.simulation.setting import Setting
from censgof.simulation.simulating import Simulated
from censgof.statistics.statistic import Rejects
from censgof.support.arrays import Floats
from censgof.support.streams import Seed


def critical_values(
    family: Any,
    *,
    lifetime: Any,
    n_samples: int = 100_000,
    out: str | PathLike[str] | None = None,
    rng: Seed = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """The values that a share `alpha` of samples from the null hypothesis go beyond.

    Under random or Type-I censoring a critical value holds only for this lifetime and censoring.

    Parameters
    ----------
    family, lifetime, n_samples
        As in `power_study`. `lifetime` must be a member of `family`.
    out : path, optional
        A folder for critical_values.csv, and for the saved results that let a run resume.
    rng, workers, scheduler, **settings
        As in `power_study`, but for `observation`, `calibration` and `n_resamples`.

    Returns
    -------
    DataFrame
        A row for each setting, level and statistic, with `critical_value` and `critical_value_se`.
        Where `rejects` is "absolute", it is that of the absolute value. Where it is "equal tails",
        half of `alpha` lies above it and half below `lower_critical_value`.

    Examples
    --------
    >>> import censgof
    >>> table = censgof.critical_values(
    ...     "exponential", lifetime="Exp(1)", n=20, statistics="KS", rng=1
    ... )
    >>> table[["n", "alpha", "critical_value"]].round(2)
        n  alpha  critical_value
    0  20   0.05            0.23
    """
    for name in settings.keys() & {"observation", "calibration", "n_resamples"}:
        raise ValueError(f"Critical values have no {name}. Leave it out.")
    arguments = {"family": family, "lifetime": lifetime, "n_samples": n_samples, **settings}
    checked = grid(arguments, is_calibrated=False)
    for setting in checked:
        if len(setting.columns) != len(setting.tests):
            raise ValueError("A list under one name has no critical value. Name each statistic.")
        if not is_null(setting):
            raise ValueError(
                f"In the setting {setting.name} the lifetime does not follow the null hypothesis, "
                "so its quantiles are no critical values. Give a member of the family as lifetime."
            )
    path = None if out is None else Path(out, "critical_values.csv")
    return Runner(rng, workers, scheduler, path, _critical_rows).run(checked)


def _critical_rows(setting: Setting, simulated: Simulated) -> list[list[Row]]:
    run = {"n_samples": len(simulated.observed), "n_redrawn": simulated.redrawn}
    return [
        [_critical_row(values, test.rejects, alpha) | run for alpha in setting.levels]
        for test, values in zip(setting.tests, simulated.observed.T, strict=True)
    ]


def _critical_row(values: Floats, rejects: Rejects, alpha: float) -> Row:
    scores = tails(values, rejects)
    value, error = _upper_quantile(scores[0], alpha / len(scores))
    row: Row = {"critical_value": -value if rejects == "small" else value}
    row["critical_value_se"] = error
    if rejects == "equal tails":
        value, error = _upper_quantile(scores[1], alpha / 2)
        row |= {"lower_critical_value": -value, "lower_critical_value_se": error}
    return row | {"rejects": rejects}


def _upper_quantile(values: Floats, alpha: float) -> tuple[float, float]:
    """With its error: that of a binomial rank, times the spacing of the values there."""
    ranks = np.maximum(critical_ranks(alpha, values.size), 1)
    above, value, below = np.sort(values)[-ranks]
    spacing = (above - below) / max(ranks[2] - ranks[0], 1)
    return float(value), float(spacing * np.sqrt(values.size * alpha * (1 - alpha)))
