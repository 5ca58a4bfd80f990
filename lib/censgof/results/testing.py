"""The two ways to test a sample: one family, or several. `procedure` does the work."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from censgof.cautions import warn
from censgof.families import families_named
from censgof.families.base import Family
from censgof.inference.calibrations import RESAMPLES
from censgof.inference.fitting import Fit, fit
from censgof.inference.procedure import Procedure
from censgof.results.comparison import Comparison
from censgof.results.result import Result
from censgof.samples.formulas import terms_of
from censgof.samples.grammar import Formulas
from censgof.samples.sample import Sample, as_sample
from censgof.statistics import Choice
from censgof.support.streams import Seed


def goodness_of_fit(
    sample: Sample,
    family: Any,
    *,
    formula: Formulas = None,
    statistics: Choice = None,
    params: Mapping[str, float] | None = None,
    tail: str = "none",
    calibration: str = "auto",
    n_resamples: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> Result:
    """Test whether the lifetimes behind a sample come from a family.

    With covariates, the one p-value covers the law and each covariate that the model uses. Where
    tied times can be read in several ways, it is the largest of the readings' p-values.

    Parameters
    ----------
    sample : Sample or scipy.stats.CensoredData
    family : str or scipy.stats.rv_continuous
        A name such as "weibull" or "lognormal-cure", or a SciPy law: see `fit`.
    formula : str or list of str, optional
        How covariates act, as in ``["log(dose) + arm", "shape ~ arm"]``: see `fit`.
    statistics : str, Statistic, callable, or a list or dict of them, optional
        Labels such as "KS" or "S1(2)", or your own: see `Statistic`. A dict's keys label its
        values. Left out: the default test, the martingale Stein statistic MS(2).
    params : dict, optional
        Parameters that are known, as in ``{"shape": 2}``. The others, if any, are fitted, also in
        each resample.
    tail : {"none", "last"}
        Whether a censored largest time takes the remaining Kaplan-Meier mass.
    calibration : {"auto", "bootstrap", "limit"}
        "bootstrap" resamples, in any design but intervals that differ from unit to unit. "limit"
        takes the limit law of MS(a), with a from 0.05 to 1,000. Its tail is a saddlepoint
        approximation, good to about a tenth of the p-value. "auto" takes the limit law for the
        default test if the sample has enough information and `n_resamples` is left out, and
        otherwise resamples. Where no calibration holds, there is no verdict.
    n_resamples : int, optional
        Resamples, or draws from the limit law, up to ten million. Left out: 9,999, but 999 to
        resample anything but exact right-censored times under one of the first five families.
    rng : int or numpy.random.Generator, optional
        A seed gives the same result with any `workers`, and whichever other statistics are asked.
    workers : int, optional
        Threads to use. Left out: one for each core.

    Returns
    -------
    Result

    Warns
    -----
    Caution
        If the sample gives the test little power, or the fit is on a boundary.

    Examples
    --------
    >>> import censgof
    >>> sample = censgof.example("leukemia-remission")
    >>> result = censgof.goodness_of_fit(sample, "weibull", statistics=["KS", "S1(2)"], rng=1)
    >>> result.table.round(3)
           statistic  pvalue  pvalue_se
    label
    KS         0.135   0.019      0.001
    S1(2)     10.539   0.033      0.002
    >>> result.pvalue, result.rejected
    (0.0374, True)
    """
    procedure = Procedure(statistics, tail, calibration, n_resamples, rng, workers)
    result = _tested(procedure, fit(sample, family, params=params, formula=formula))
    warn(*result.cautions)
    return result


def compare(
    sample: Sample,
    families: Any = None,
    *,
    formula: Formulas = None,
    statistics: Choice = None,
    tail: str = "none",
    calibration: str = "auto",
    n_resamples: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> Comparison:
    """Test several families on one sample.

    A family that cannot be fitted or tested is reported in the result, and does not stop the rest.

    Parameters
    ----------
    sample : Sample or scipy.stats.CensoredData
    families : list, optional
        Names or SciPy laws. Left out: the exponential, Weibull, lognormal, log-logistic and gamma.
        "all" adds the Gompertz, the generalised gamma, the Weibull and lognormal cure models and
        the Weibull mixture, and ranks the ten by AIC.
    formula, statistics, tail, calibration, n_resamples, rng, workers
        As in `goodness_of_fit`.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import censgof
    >>> comparison = censgof.compare(censgof.example("leukemia-survival"), rng=1)
    >>> comparison.table[["pvalue", "aic"]].round(2)
                 pvalue     aic
    family
    exponential    0.10  675.37
    weibull        0.49  674.62
    lognormal      0.00  689.77
    loglogistic    0.01  683.83
    gamma          0.21  675.65
    """
    procedure = Procedure(statistics, tail, calibration, n_resamples, rng, workers)
    comparison = compared(procedure, as_sample(sample), families_named(families), formula)
    warn(*comparison.cautions)
    return comparison


def compared(
    procedure: Procedure,
    sample: Sample,
    families: Mapping[str, Family],
    formula: Formulas = None,
    params: Mapping[str, float] | None = None,
) -> Comparison:
    """What is wrong for every family alike is refused, once."""
    terms = terms_of(formula, sample)
    procedure.check(sample, bool(terms))
    results, errors = {}, {}
    for name, family in families.items():
        try:
            results[name] = _tested(procedure, Fit(sample, family, params, terms))
        except ValueError as error:
            errors[name] = str(error)
    size = procedure.n_resamples or RESAMPLES
    return Comparison(sample, results, errors, size, procedure.seed, tuple(families.values()))


def _tested(procedure: Procedure, fit: Fit) -> Result:
    return Result(**vars(procedure.test(fit)))
