"""The size or power of tests: in one setting, or over a grid of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from censgof.cautions import warn
from censgof.simulation.cells import SETTINGS, grid, power_table, running_into, save_table
from censgof.simulation.experiment import Experiment, calibration_for
from censgof.simulation.runner import Runner
from censgof.statistics import Choice
from censgof.support.checks import number
from censgof.support.streams import Seed, seed_from


def power(
    family: Any,
    *,
    lifetime: Any,
    n: int | None = None,
    censoring: Any = "none",
    censored_share: float = 0.0,
    limit: float | None = None,
    failures: int | None = None,
    resolution: float | None = None,
    rounding: str = "nearest",
    observation: str = "none",
    statistics: Choice = None,
    params: Mapping[str, float] | None = None,
    tail: str = "none",
    alpha: float = 0.05,
    calibration: str | None = None,
    n_samples: int = 10_000,
    n_resamples: int = 199,
    rng: Seed = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """The share of simulated samples in which each statistic rejects a family.

    Parameters
    ----------
    family : str or scipy.stats.rv_continuous
        The null hypothesis, as in `fit`.
    lifetime : str or SciPy distribution
        The true law: a label such as "LN(1)" or "W(1.5)", or a continuous law of positive values.
    n : int
        Units in a sample. Left out with a `Plan`, which has its own.
    censoring : str, SciPy distribution or Plan
        "exponential", "uniform", "lindley" and "koziol-green" censor at random, solved for the
        `censored_share`. So does a SciPy distribution, which is used as it is without a share.
        "type-1" takes a share or a `limit`, and "type-2" a share or `failures`.
    censored_share : float
        The expected share of censored units.
    limit : float, optional
        The time at which a Type-I test ends.
    failures : int, optional
        The failure at which a Type-II test ends.
    resolution, rounding
        Times are recorded on this grid, as in `Sample`, and the test is told so.
    observation : str
        What there is besides right censoring, as parts joined by "+": "entry(share)",
        "covariates(effect,...)", and one of "detection(share,...)", "visits(count)",
        "readouts(count)" and "schedule(time,...)". Censoring then ends the follow-up after entry.
    statistics, params, tail
        As in `goodness_of_fit`. With covariates, "default" is the whole verdict, and any other
        statistic tests the law alone.
    alpha : float
        The level.
    calibration : str, optional
        "bootstrap" is the test as it is used. "warp" draws one resample a sample and pools them;
        "stratified-warp" pools those with a similar fitted scale. "monte-carlo" takes critical
        values from `params`, or from the family's member of unit scale, under the same kind of
        censoring. "chi-square" is for Akritas(r), and "limit" for MS(a). Left out: "warp", or with
        an `observation` "limit".
    n_samples, n_resamples : int
        Samples to test, and for the bootstrap resamples of each.
    rng, workers
        As in `goodness_of_fit`.
    scheduler : str, optional
        The address of a Dask scheduler. Left out: local threads. The result is the same.

    Returns
    -------
    DataFrame
        By label, `power` and its Monte Carlo error `power_se`, which includes the noise of an
        estimated critical value. `attrs` has the `seed`, and `n_redrawn`: the samples that had no
        fit and were drawn again.

    Warns
    -----
    Caution
        At warp speed the first samples are bootstrapped too, and a caution says if they differ.

    Examples
    --------
    >>> import censgof
    >>> censgof.power(
    ...     "weibull", lifetime="LN(1)", n=50, censoring="uniform", censored_share=0.2,
    ...     statistics=["default", "KS"], alpha=0.1, n_samples=20_000, rng=1,
    ... ).round(3)
             power  power_se
    label
    default  0.604     0.005
    KS       0.323     0.005
    """
    number("alpha", alpha, 0, 1)
    calibration = calibration_for(observation, calibration, "warp")
    arguments = locals()
    names = (*SETTINGS, "statistics", "calibration", "n_samples", "n_resamples")
    experiment = Experiment(**{name: arguments[name] for name in names}, audit_warp=True)
    runner = Runner(seed_from(rng), workers, scheduler)
    (rows,), _ = runner.run([experiment])
    warn(_doubts([f"{row['statistic']}: {row['caution']}" for row in rows if row["caution"]]))

    labels = pd.Index([row["statistic"] for row in rows], name="label")
    table = pd.DataFrame(rows, labels, ["power", "power_se"])
    table.attrs.update(n_redrawn=rows[0]["n_redrawn"], seed=runner.seed)
    return table


def power_study(
    family: Any,
    *,
    lifetime: Any,
    n: Any = None,
    censoring: Any = "none",
    censored_share: Any = None,
    limit: Any = None,
    failures: Any = None,
    resolution: Any = None,
    rounding: Any = None,
    observation: Any = None,
    statistics: Choice = None,
    params: Any = None,
    tail: Any = None,
    alpha: Any = 0.05,
    calibration: str | None = None,
    n_samples: int = 2_000,
    n_resamples: int | None = None,
    out: str | PathLike[str] | None = None,
    rng: Seed = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """`power` over a grid of settings. Every one is checked before any is simulated.

    Parameters
    ----------
    family, lifetime, n, censoring, censored_share, limit, failures
        As in `power`, but each takes one value or a list, and the grid is their product.
        `lifetime` and `censoring` also take a dict, whose keys are the labels.
    resolution, rounding, observation, params, tail, alpha
        Likewise.
    statistics
        As in `power`. All see the same samples.
    calibration : str, optional
        As in `power`. Left out: the full bootstrap, or with an `observation` the limit law.
    n_samples : int
        For each setting.
    n_resamples : int, optional
        For each sample. Left out: 199, or 999 if a level is below 5%.
    out : path, optional
        A folder for power.csv, and for the saved results that let an interrupted run resume. One is
        reused only if nothing that it depends on was edited, your own functions included. A further
        statistic is then computed alone, on the same samples.
    rng : int or numpy.random.Generator, optional
        Left out: the seed of the last run into `out`, or a new one.
    workers, scheduler
        As in `power`.

    Returns
    -------
    DataFrame
        A row for each setting, level and statistic, with `percent` and `percent_se`. `heatmap`,
        `curves` and `latex` take it as it is.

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
    arguments = locals()
    cells = grid(arguments)
    with running_into(out, "power", arguments) as runner:
        table = power_table(cells, runner)
        if out is not None:
            save_table(table, Path(out) / "power.csv", {})
    if "caution" in table:
        doubted = table.loc[table["caution"] != "", "statistic"].value_counts(sort=False)
        warn(_doubts([f"{name} in {k} of its rows: see `caution`." for name, k in doubted.items()]))
    return table


def _doubts(findings: Sequence[str]) -> list[str]:
    text = f"Warp speed cannot be trusted here. {' '.join(findings)} Use calibration='bootstrap'."
    return [text] if findings else []
