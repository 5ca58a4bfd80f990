"""The size or power of tests: over a grid of settings, or in one."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from censgof.simulation.grid import grid, one_setting
from censgof.simulation.runner import Runner
from censgof.support.streams import Seed


def power_study(
    family: Any,
    *,
    lifetime: Any,
    out: str | PathLike[str] | None = None,
    rng: Seed = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """The percent of simulated samples in which each statistic rejects a family.

    Each argument from `family` to `alpha` takes one value or a list, and the grid of settings is
    their product. Every setting is checked before any is simulated.

    Parameters
    ----------
    family : str or scipy.stats.rv_continuous
        The null hypothesis, as in `fit`.
    lifetime : str or SciPy distribution
        The true law: a label such as "LN(1)" or "W(1.5)", or a continuous law of positive values.
        Like `censoring`, it also takes a dict, whose keys are the labels.
    out : path, optional
        A folder for power.csv, and for the saved results that let an interrupted run resume. One is
        reused only if nothing that it depends on was edited, your own functions included. A further
        statistic is then computed alone, on the same samples.
    rng : int or numpy.random.Generator, optional
        Left out: the seed of the last run into `out`, or a new one.
    workers : int, optional
        Threads to use. Left out: one for each core.
    scheduler : str, optional
        The address of a Dask scheduler. Left out: local threads. The result is the same.
    **settings
        Any of those below.

    Other Parameters
    ----------------
    n : int
        Units in a sample. Left out with a `Plan`, which has its own.
    censoring : str, SciPy distribution or Plan, default "none"
        "exponential", "uniform", "lindley" and "koziol-green" censor at random, solved for the
        `censored_share`. So does a SciPy distribution, which is used as it is without a share.
        "type-1" takes a share or a `limit`, and "type-2" a share or `failures`.
    censored_share : float
        The expected share of censored units.
    limit : float
        The time at which a Type-I test ends.
    failures : int
        The failure at which a Type-II test ends.
    resolution, rounding
        Times are recorded on this grid, by default to the nearest step, and the test is told so.
    observation : str
        What there is besides right censoring, as parts joined by "+": "entry(share)",
        "covariates(effect,...)", and one of "detection(share,...)", "visits(count)",
        "readouts(count)" and "schedule(time,...)". Censoring then ends the follow-up after entry.
    params, tail
        As in `goodness_of_fit`.
    alpha : float, default 0.05
        The level.
    statistics
        As in `goodness_of_fit`. Each is a test of its own, on the same samples. With covariates,
        "default" is the whole verdict, and any other statistic tests the law alone. A list under
        one key of a dict is one test: the smallest p-value of its members, calibrated.
    calibration : str
        "bootstrap", "limit" and "auto" are as in `goodness_of_fit`. Left out: "bootstrap", or
        "auto" with an `observation` or a `resolution`. "warp" draws one resample a sample and pools
        them, which is quick, but can be far off. "stratified-warp" pools those with a similar
        fitted scale. "monte-carlo" takes critical values from `params`, or from the family's member
        of unit scale, under the same kind of censoring. "chi-square" is for Akritas(r).
    n_samples : int, default 2,000
        For each setting.
    n_resamples : int
        For each sample. Left out: 199, or 999 if a level is below 5%.

    Returns
    -------
    DataFrame
        A row for each setting, level and statistic, with `percent` and its Monte Carlo error
        `percent_se`, which includes the noise of an estimated critical value. `heatmap`, `curves`
        and `latex` take it as it is.

    Examples
    --------
    >>> import censgof
    >>> table = censgof.power_study(
    ...     "weibull", lifetime=["W(1.5)", "LN(1)"], n=30, n_samples=200, rng=1
    ... )
    >>> table[["lifetime", "percent", "percent_se", "null"]].round(1)
      lifetime  percent  percent_se   null
    0   W(1.5)      6.5         1.7   True
    1    LN(1)     44.0         3.5  False
    """
    checked = grid({"family": family, "lifetime": lifetime, **settings})
    path = None if out is None else Path(out, "power.csv")
    return Runner(rng, workers, scheduler, path).run(checked)


def power(
    family: Any,
    *,
    lifetime: Any,
    n_samples: int = 10_000,
    rng: Seed = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """`power_study` of one setting, as shares and not percent.

    Parameters
    ----------
    family, lifetime, n_samples, rng, workers, scheduler, **settings
        As in `power_study`, each with one value.

    Returns
    -------
    DataFrame
        By label, `power` and its Monte Carlo error `power_se`. `attrs` has the `seed`; `n_redrawn`,
        the samples that had no fit and were drawn again; and `n_undecided`, those with no verdict.

    Examples
    --------
    >>> import censgof
    >>> censgof.power(
    ...     "weibull", lifetime="LN(1)", n=50, censoring="uniform", censored_share=0.2,
    ...     statistics=["default", "KS"], alpha=0.1, n_samples=2_000, rng=1,
    ... ).round(3)
             power  power_se
    label
    default  0.630     0.011
    KS       0.335     0.011
    """
    arguments = {"family": family, "lifetime": lifetime, "n_samples": n_samples, **settings}
    rows = Runner(rng, workers, scheduler).run([one_setting("power", arguments)])
    labels = pd.Index(rows["statistic"].tolist(), name="label")
    table = pd.DataFrame(
        rows[["percent", "percent_se"]].to_numpy() / 100, labels, ["power", "power_se"]
    )
    table.attrs["seed"], table.attrs["n_redrawn"] = rows.attrs["seed"], int(rows["n_redrawn"][0])
    table.attrs["n_undecided"] = int(rows["n_undecided"].max()) if "n_undecided" in rows else 0
    return table
