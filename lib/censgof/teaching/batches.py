"""The library's statistics on samples that a notebook draws for itself."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from censgof.families import family_named
from censgof.inference.null_model import FittedBlock, NullModel
from censgof.samples.blocks import Design
from censgof.statistics import Choice, choose
from censgof.statistics.statistic import evaluate
from censgof.support.arrays import Floats


def statistics_of(
    lifetimes: Floats,
    censoring: Floats,
    family: str,
    statistics: Choice,
    *,
    params: Mapping[str, float] | None = None,
    tail: str = "none",
) -> pd.DataFrame:
    """Censor each row of lifetimes, fit it unless `params` are given, and compute statistics.

    Returns one row a sample and one column a label. A censoring time may be infinite.

    Parameters
    ----------
    lifetimes, censoring : ndarray
        The lifetimes and the censoring times, one sample a row.
    family : str
        The family under test, such as "weibull".
    statistics : str, callable or list
        As in `censgof.goodness_of_fit`.
    params : dict, optional
        The parameters of one given law, in place of a fit.
    tail : {"none", "last"}
        Whether a censored largest time takes the remaining Kaplan-Meier mass.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> lifetimes, censoring = np.array([[2.0, 5.0, 8.0]]), np.array([[np.inf, 4.0, np.inf]])
    >>> statistics_of(lifetimes, censoring, "exponential", "KS")["KS"].round(3).tolist()
    [0.348]
    """
    law, chosen = family_named(family), choose(statistics)
    hypothesis = NullModel(law, Design(), None if params is None else law.parse(params), tail)
    with np.errstate(all="ignore"):
        block = hypothesis.design.observe(None, np.log(lifetimes), np.log(censoring))
        theta = hypothesis.estimate(block)
        if unfitted := np.isnan(theta[:, 0]).sum():
            raise ValueError(
                f"{unfitted} of the samples have too few failures to be tested. Use more units "
                "or less censoring."
            )
        values = evaluate(chosen, hypothesis.residuals(FittedBlock(block, theta)))
    return pd.DataFrame(values, columns=[statistic.label for statistic in chosen])
