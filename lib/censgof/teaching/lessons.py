"""What the chapters that derive statistics share, so that their cells hold only mathematics."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from censgof.inference.fitting import fit
from censgof.results.testing import goodness_of_fit
from censgof.samples.examples import example
from censgof.samples.sample import Sample
from censgof.simulation.censoring import log_censoring_times
from censgof.simulation.grid import grid
from censgof.simulation.lifetimes import lifetime_law
from censgof.simulation.power import power
from censgof.simulation.simulating import join, tasks
from censgof.statistics.residuals import TAILS
from censgof.support.arrays import Flags, Floats
from censgof.support.bundled import DATA

Painter = Callable[[Axes, Floats, Flags, Floats], object]
_DRAWS = 15


def draw_times(
    lifetime: str,
    size: int | tuple[int, ...],
    *,
    censoring: str = "exponential",
    censored_share: float = 0,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Lifetimes and their censoring times, which are infinite if the share is 0.

    Parameters
    ----------
    lifetime : str
        The label of a law, such as "W(2)".
    size : int or tuple of int
        The shape of each array.
    censoring : {"exponential", "uniform", "lindley", "koziol-green"}
        The law of the censoring times.
    censored_share : float
        The expected share of censored units, for which that law is solved.
    rng : numpy.random.Generator
        The source of random numbers.

    Returns
    -------
    lifetimes, censoring_times : ndarray

    Examples
    --------
    >>> X, C = draw_times("W(2)", 100_000, censored_share=0.2, rng=np.random.default_rng(1))
    >>> print(np.mean(C < X).round(1))
    0.2
    """
    law = lifetime_law(lifetime)
    shape = (size,) if isinstance(size, int) else size
    flat = (1, int(np.prod(shape)))
    lifetimes = law.draw(rng, flat).reshape(shape)
    if not censored_share:
        return lifetimes, np.full(shape, np.inf)
    with np.errstate(divide="ignore"):
        log_times = log_censoring_times(censoring, law, censored_share)(rng, flat)
    return lifetimes, np.exp(log_times).reshape(shape)


def published(name: str) -> pd.DataFrame:
    """A table of data/published, such as "cuparic2021_power". Printed p-values stay text.

    Parameters
    ----------
    name : str
        The name of the file, without ".csv".

    Returns
    -------
    DataFrame
        The values as the paper gives them, with no correction.

    Examples
    --------
    >>> published("cuparic2021_power")["table"].unique().tolist()
    [1, 2]
    """
    return pd.read_csv(DATA / "published" / f"{name}.csv", dtype={"printed": str})


class Contrast:
    """A sample from the null and one from an alternative, censored at random.

    Each is the middle one of 15 by MS(2), so that no seed pictures a fluke.

    Parameters
    ----------
    family : str
        The family under test, such as "weibull".
    null, alternative : str
        The labels of the two laws of lifetimes.
    n : int
        The units in each sample.
    censored_share : float
        The expected share of censored units.
    seed : int
        The seed of the samples, and of their tests.
    censoring : str
        The law of the censoring times, as in `draw_times`.

    Examples
    --------
    >>> contrast = Contrast("exponential", "Exp(1)", "W(2)", n=20, censored_share=0.2, seed=1)
    >>> list(contrast.samples)
    ['Null, Exp(1)', 'Alternative, W(2)']
    """

    def __init__(
        self,
        family: str,
        null: str,
        alternative: str,
        *,
        n: int,
        censored_share: float,
        seed: int,
        censoring: str = "exponential",
    ) -> None:
        self.family, self.seed, rng = family, seed, np.random.default_rng(seed)
        self.samples: dict[str, Sample] = {}
        for role, lifetime in {"Null": null, "Alternative": alternative}.items():
            time, end = draw_times(
                lifetime, (_DRAWS, n), censoring=censoring, censored_share=censored_share, rng=rng
            )
            drawn = [Sample(*row) for row in zip(np.minimum(time, end), time <= end, strict=True)]
            drawn.sort(key=lambda sample: fit(sample, family).statistics("MS(2)").iloc[0])
            self.samples[f"{role}, {lifetime}"] = drawn[_DRAWS // 2]

    def draw(self, labels: str | Sequence[str], *painters: Painter) -> None:
        """One column a sample, headed by its tests, and one row for each `painter(ax, R, d, w)`.

        Parameters
        ----------
        labels : str or sequence of str
            The statistics whose values and p-values head each column.
        *painters : callable
            Each draws on the axes from the residuals, failure flags and Kaplan-Meier jumps.

        Examples
        --------
        >>> contrast = Contrast("exponential", "Exp(1)", "W(2)", n=20, censored_share=0, seed=1)
        >>> contrast.draw("KS", lambda ax, R, d, w: ax.step(R, w.cumsum()))
        >>> plt.close()
        """
        labels = [labels] if isinstance(labels, str) else labels
        size = (7, 0.55 + 0.15 * len(labels) + 1.6 * len(painters))
        _, axes = plt.subplots(
            len(painters), 2, figsize=size, dpi=90, sharex="row", sharey="row", squeeze=False
        )
        for column, (name, sample) in zip(axes.T, self.samples.items(), strict=True):
            column[0].set_title("\n".join([name, *self._tests(sample, labels)]))
            residuals = fit(sample, self.family).residuals()
            for ax, paint in zip(column, painters, strict=True):
                paint(ax, *residuals)
        for left, right in axes:
            right.set_ylabel("")
            if left.get_legend_handles_labels()[0]:
                left.legend()

    def _tests(self, sample: Sample, labels: Sequence[str]) -> list[str]:
        if not labels:
            return []
        result = goodness_of_fit(
            sample, self.family, statistics=labels, n_resamples=999, rng=self.seed
        )
        return [
            f"{row.Index} = {row.statistic:.3g}, p = {row.pvalue:.3f} ± {row.pvalue_se:.3f}"
            for row in result.table.itertuples()
        ]


def simulate(family: str, *, rng: int, **settings: Any) -> Floats:
    """The statistics themselves in the samples that `power` would test: one row a sample.

    Parameters
    ----------
    family : str
        The family under test, such as "weibull".
    rng : int
        The seed.
    **settings
        Those of `censgof.power` that describe the samples and name the statistics.

    Returns
    -------
    ndarray
        One column a statistic.

    Examples
    --------
    >>> simulate("weibull", lifetime="W(2)", n=20, statistics="KS", n_samples=50, rng=1).shape
    (50, 1)
    """
    (setting,) = grid({"family": family, "n_samples": 10_000, **settings}, is_calibrated=False)
    return join([task() for task in tasks(setting, rng)]).observed[:, : len(setting.tests)]


def power_grid(family: str, over: Mapping[str, Sequence[Any]], **fixed: Any) -> pd.DataFrame:
    """`power` in percent, as `percent` and `se`, for every combination of the arguments `over`.

    Parameters
    ----------
    family : str
        The family under test, such as "weibull".
    over : dict of lists
        The arguments of `censgof.power` that vary, each with its values.
    **fixed
        Its other arguments.

    Returns
    -------
    DataFrame
        Indexed by the arguments that vary, and then by label.

    Examples
    --------
    >>> settings = {"lifetime": "W(9)", "statistics": "KS", "n_samples": 200, "rng": 1}
    >>> table = power_grid("exponential", {"n": [20, 40]}, **settings)
    >>> table["percent"].tolist()
    [100.0, 100.0]
    """
    tables = {
        values: power(family, **dict(zip(over, values, strict=True)), **fixed)
        for values in product(*over.values())
    }
    table = 100 * pd.concat(tables, names=list(over))
    return table.rename(columns={"power": "percent", "power_se": "se"})


def with_errors(table: pd.DataFrame, across: str) -> pd.DataFrame:
    """A `power_grid` to read: cells such as "9.8 ± 0.6", with one of its arguments across.

    Parameters
    ----------
    table : DataFrame
        A result of `power_grid`.
    across : str
        The argument whose values become the columns.

    Returns
    -------
    DataFrame
        Each power and its standard error, as text.

    Examples
    --------
    >>> settings = {"lifetime": "W(9)", "statistics": "KS", "n_samples": 200, "rng": 1}
    >>> table = power_grid("exponential", {"n": [20, 40]}, **settings)
    >>> with_errors(table, "n").loc["KS", 40]
    '100.0 ± 0.0'
    """
    cells = table["percent"].map("{:.1f}".format) + table["se"].map(" ± {:.1f}".format)
    return pd.DataFrame({key: cells.xs(key, level=across) for key in table.index.unique(across)})


def plot_power(ax: Axes, x: ArrayLike, table: pd.DataFrame, **style: Any) -> None:
    """One curve from a `power_grid`, with bars of two standard errors.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    x : array_like
        The horizontal position of each row.
    table : DataFrame
        The rows of a `power_grid` that make one curve.
    **style
        Options of Matplotlib's `errorbar`.

    Examples
    --------
    >>> settings = {"lifetime": "W(9)", "statistics": "KS", "n_samples": 200, "rng": 1}
    >>> table = power_grid("exponential", {"n": [20, 40]}, **settings)
    >>> plot_power(plt.gca(), [20, 40], table, label="KS")
    >>> plt.close()
    """
    style = {"marker": "o", "markersize": 2.5, "linewidth": 1.1, "elinewidth": 0.7, **style}
    ax.errorbar(x, table["percent"], 2 * table["se"], **style)


def power_beside_print(
    paper: str, table: int, lifetime: str, censoring: str, labels: Sequence[str], **settings: Any
) -> pd.DataFrame:
    """One row of a Bothma paper's power table, and ours in percent with each tail convention.

    Parameters
    ----------
    paper : {"bothma2020", "bothma2022"}
        The Kaplan-Meier paper, or the Weibull paper.
    table : int
        The number of its table.
    lifetime, censoring : str
        The row, as data/published names it.
    labels : sequence of str
        The statistics.
    **settings
        Further arguments of `censgof.power`, such as `n_samples` and `rng`.

    Returns
    -------
    DataFrame
        By label: `printed`, and ours under "none" and "last", each with its standard error.

    Examples
    --------
    >>> row = power_beside_print("bothma2022", 7, "LN(1)", "uniform", ["KS"], n_samples=99, rng=1)
    >>> row["printed"].tolist()
    [32]
    """
    printed = published(f"{paper}_power")
    row = {"table": table, "lifetime": lifetime, "censoring": censoring}
    printed = printed[printed[list(row)].eq(pd.Series(row)).all(axis=1)].set_index("statistic")
    if printed.empty:
        raise ValueError(f"{paper} has no row {row}. See its file in data/published.")
    ours = power_grid(
        {"bothma2020": "exponential", "bothma2022": "weibull"}[paper],
        {"tail": TAILS},
        lifetime=lifetime,
        censoring=censoring,
        statistics=labels,
        calibration="monte-carlo" if censoring == "none" else "warp",
        **{key: printed[key].iloc[0].item() for key in ("n", "alpha", "censored_share")},
        **settings,
    )
    out = printed.loc[list(labels), ["percent"]].rename(columns={"percent": "printed"})
    for tail in TAILS:
        out[[tail, f"se ({tail})"]] = ours.xs(tail).to_numpy().round(1)
    return out


def pvalues_beside_print(
    paper: str, table: int, labels: Sequence[str], **settings: Any
) -> pd.DataFrame:
    """The p-values of a Bothma paper's example, and ours with each tail convention.

    Parameters
    ----------
    paper : {"bothma2020", "bothma2022"}
        The Kaplan-Meier paper, or the Weibull paper.
    table : int
        The number of its table.
    labels : sequence of str
        The statistics.
    **settings
        Further arguments of `censgof.goodness_of_fit`, such as `n_resamples` and `rng`.

    Returns
    -------
    DataFrame
        By label: `printed`, and ours under "none" and "last", each with its standard error.

    Examples
    --------
    >>> pvalues_beside_print("bothma2022", 13, ["KS"], n_resamples=99, rng=1)["printed"].tolist()
    ['0.03']
    """
    printed = published("example_results")
    printed = printed[(printed["paper"] == paper) & (printed["table"] == table)]
    sample, family = example(printed["example"].iloc[0]), printed["family"].iloc[0]
    out = printed.set_index("statistic").loc[list(labels), ["printed"]]
    for tail in TAILS:
        ours = goodness_of_fit(sample, family, statistics=labels, tail=tail, **settings).table
        out[[tail, f"se ({tail})"]] = ours[["pvalue", "pvalue_se"]].to_numpy().round(4)
    return out
