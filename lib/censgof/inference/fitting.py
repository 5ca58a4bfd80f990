"""The fit of a model to one sample, in the user's terms."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from censgof.cautions import warn
from censgof.families import family_named
from censgof.families.base import REAL, Family, Range
from censgof.families.model import UnitLaws
from censgof.families.pinned import hypothesis
from censgof.inference import forecasts
from censgof.inference.estimate import Estimate, parameter_named
from censgof.inference.intervals import Profile
from censgof.inference.measures import check_statistics, observed_values, residuals_of
from censgof.samples.bounds import log_ratio
from censgof.samples.columns import refuse, times
from censgof.samples.covariates import as_frame
from censgof.samples.formulas import Terms, terms_of
from censgof.samples.grammar import Formulas
from censgof.samples.readings import readings_of
from censgof.samples.sample import Sample, as_sample
from censgof.statistics import Choice, choose
from censgof.statistics.residuals import TAILS
from censgof.support.arrays import Flags, Floats, Ints
from censgof.support.checks import counted, number, one_of

_CLEARLY_LIKELIER = 2  # In log-likelihood
_TAME = 10  # A log beyond this size counts by its own log.
_INTERVAL = ["estimate", "lower", "upper"]


def fit(
    sample: Sample,
    family: Any,
    *,
    params: Mapping[str, float] | None = None,
    formula: Formulas = None,
) -> Fit:
    """Fit a family of lifetime laws by maximum likelihood.

    Parameters
    ----------
    sample : Sample or scipy.stats.CensoredData
    family : str or scipy.stats.rv_continuous
        One of these, whose parameters are:

        - "exponential": scale.
        - "weibull", "gamma", "loglogistic": shape, scale.
        - "lognormal": meanlog, sdlog.
        - "gompertz": shape, rate. The hazard is rate · exp(shape · time).
        - "gengamma": Prentice's mu, sigma, Q. Q = 1 is the Weibull, 0 the lognormal.
        - "weibull-mixture": shape1, scale1, shape2, scale2, and the weight of the first part.
        - Any of them with "-cure": its own, and the share cured, which never fails.
        - A continuous SciPy law on the positive numbers, or its name: its shapes and scale. Where
          the name is one of ours, write "scipy.stats.gompertz".
    params : dict, optional
        Parameters that are known, as in ``{"shape": 2}``. The others, if any, are fitted.
    formula : str or list of str, optional
        How covariates act, in formulaic's grammar: ``"log(volt) + C(batch)"``. Without a left side
        a formula acts on log time. With one, as in ``"shape ~ arm"`` or ``"cured ~ arm"``, it acts
        on that parameter: on its log if it is positive, and on its log odds if it is a share.
        "shape" also stands for sdlog and sigma; beside a formula for log time, a Gompertz shape's
        acts on asinh(shape / rate). A formula is evaluated as Python, and a name with spaces goes
        in backticks. Left out: each of the sample's covariates acts on log time.

    Returns
    -------
    Fit

    Examples
    --------
    >>> import censgof
    >>> censgof.fit(censgof.example("leukemia-remission"), "weibull")
    Fitted Weibull: shape 0.8107, scale 97.031; log-likelihood -289.90
    >>> flies = censgof.example("fruit-flies", covariates=True)
    >>> fit = censgof.fit(flies, "weibull", formula=["genotype", "shape ~ genotype"])
    >>> list(fit.summary.index)
    ['shape', 'scale', 'genotype=miR-137', 'shape: genotype=miR-137']
    """
    sample = as_sample(sample)
    return Fit(sample, family, params, terms_of(formula, sample))


class Fit:
    """A lifetime model for a sample, made by `censgof.fit`.

    Fits of the flexible families start from several points, and the highest peak wins.

    Each forecast is a table of `estimate`, `lower` and `upper`, by covariates and the number asked.
    The interval is that of the likelihood ratio, and assumes the model. An infinite estimate, a
    given law and a fit on a boundary have none. If no unit was watched from time 0, a forecast
    that reaches before the first entry warns with a `Caution` that it extrapolates.

    Attributes
    ----------
    sample : Sample
    family, title : str
        The family's name, and the same as it stands in a sentence.
    params : dict
        With covariates, those of a unit whose terms are all 0, or in their first category. Where
        that is so far from the data that they would overflow, as the year 0 may be, they are those
        at the terms' means, and `at_means` is true.
    given : dict
        Those of the parameters that were given. If all were, `simple` is true.
    loglik, aic, bic : float
        The BIC counts the units, as R's does.
    boundary : str
        Why the fit is no peak inside the family, as when no cured share is found. Empty if it is.
    assumption : str
        How tied or grouped times were read. Empty if they are taken as written.
    """

    @np.errstate(all="ignore")
    def __init__(
        self,
        sample: Sample,
        family: Any,
        params: Mapping[str, float] | None,
        terms: Sequence[Terms] = (),
    ) -> None:
        family, params = hypothesis(family_named(family), params)
        if params is not None and terms:
            raise ValueError(
                "params fixes one law for all units, but the sample has covariates. Leave out one "
                "or the other."
            )
        self.sample, self.terms = sample, terms
        self.given = dict(params or family.given)
        each = _estimates(sample, family, params, terms)
        self.estimates = [estimate for estimate in each if estimate.exists]
        self.unfitted = [estimate.reading for estimate in each if not estimate.exists]
        self.estimate = found = _likeliest(self.estimates)
        law = found.family
        self.family, self.title, self.simple = law.name, law.title, found.simple
        self.boundary = "" if found.regular else law.describe_boundary(found.own, found.baseline)
        self.loglik = self._loglik()
        fitted_parameters = 0 if self.simple else found.theta.size
        self.aic = 2 * fitted_parameters - 2 * self.loglik
        self.bic = float(np.log(sample.n)) * fitted_parameters - 2 * self.loglik
        self._profile = Profile(found)

        self.at_means = False
        self.at_means = bool(terms) and not np.isfinite(self._links(found.theta)).all()
        links = zip(law.parameters.items(), self._links(found.theta)[0], strict=False)
        values = {name: float(ends.from_line(link)) for (name, ends), link in links} | self.given
        self.params = {name: values[name] for name in law.whole.parameters}

    @property
    def assumption(self) -> str:
        return " ".join(self.assumptions)

    @property
    def assumptions(self) -> list[str]:
        reading, sentences = self.estimate.reading, []
        if (count := len(self.estimates) + len(self.unfitted)) > 1 and reading.cells is not None:
            sentences.append(
                f"Of {count} readings of the record, the fit takes the likeliest: {reading}."
            )
        if reading.rounding != "none" and self.sample.resolution is None:
            sentences.append(
                "Tied times stand for cells of time, so the log-likelihood is not that of exact "
                "times, which rounding='none' (--rounding none) gives."
            )
        if reading.omits_last_cell:
            sentences.append("Units count only until the last cell, whose end may not be seen.")
        return sentences

    @cached_property
    @np.errstate(all="ignore")
    def summary(self) -> pd.DataFrame:
        """By parameter and effect: estimate, se, and the lower and upper end of a 95% interval.

        One unit more of a term multiplies lifetimes by exp(estimate). An effect on a parameter is
        named as in "shape: arm=B". Given parameters, and a fit on a boundary, have no errors.
        """
        ranges = self._ranges.values()
        links = self._profile.intervals(self._one_link, len(ranges), 0.95).T
        values = np.array([ends.from_line(link) for ends, link in zip(ranges, links, strict=True)])
        table = np.insert(values, 1, np.sqrt(np.diag(self.covariance)), axis=1)
        return pd.DataFrame(table, self.covariance.index, ["estimate", "se", "lower", "upper"])

    @cached_property
    @np.errstate(all="ignore")
    def covariance(self) -> pd.DataFrame:
        """That of the estimates in `summary`, from the observed information."""
        pairs = zip(self._ranges.values(), self._links(self.estimate.theta)[0], strict=True)
        slopes = np.array([ends.slope(link) for ends, link in pairs])
        spread = slopes[:, None] * self._profile.spread(self._one_link, slopes.size)
        index = pd.Index(list(self._ranges), name="parameter")
        return pd.DataFrame(spread @ spread.T, index, index)

    @np.errstate(all="ignore")
    def survival(
        self, time: ArrayLike, covariates: Any = None, *, given: float = 0, level: float = 0.95
    ) -> pd.DataFrame:
        """The share that survives beyond each time.

        Parameters
        ----------
        time : float or array_like
        covariates : DataFrame or dict, optional
            A row for each kind of unit. Needed if the model has covariates.
        given : float
            An age that the units are known to have reached. Until then the share is 1.
        level : float
            The coverage of the interval.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> import censgof
        >>> fit = censgof.fit(censgof.example("leukemia-remission"), "weibull")
        >>> fit.survival([30, 100]).round(3)
               estimate  lower  upper
        time
        30.0      0.680  0.579  0.769
        100.0     0.359  0.262  0.465
        """
        asked, age = times("time", np.atleast_1d(time)), times("given", [given])
        self._mind_entry(age[0])

        def spent(laws: UnitLaws, time: Floats) -> Floats:
            return forecasts.log_hazard_spent(laws, self._log(time), self._log(age)[0])

        hazard = self._forecast(spent, "time", asked, covariates, level)
        return (-hazard[["estimate", "upper", "lower"]]).apply(np.exp).set_axis(_INTERVAL, axis=1)

    @np.errstate(all="ignore")
    def quantile(
        self, share: ArrayLike, covariates: Any = None, *, level: float = 0.95
    ) -> pd.DataFrame:
        """The time by which each share has failed. It is infinite for a share that never does.

        Parameters
        ----------
        share : float or array_like
            Between 0 and 1: 0.1 gives the B10 life, and 0.5 the median.
        covariates, level
            As in `survival`.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> import censgof
        >>> fit = censgof.fit(censgof.example("leukemia-remission"), "weibull")
        >>> fit.quantile(0.1).round(2)
               estimate  lower  upper
        share
        0.1        6.04   2.57  11.59
        """
        asked = times("share", np.atleast_1d(share))
        why = "not between 0 and 1. Give 0.1 for 10%."
        refuse((asked <= 0) | (asked >= 1), asked, "share", why)
        self._mind_entry(0)
        found = self._forecast(forecasts.log_quantile, "share", asked, covariates, level)
        return found * self.estimate.design.unit

    @np.errstate(all="ignore")
    def hazard(
        self, time: ArrayLike, covariates: Any = None, *, level: float = 0.95
    ) -> pd.DataFrame:
        """The rate of failure at each time, among the units that reach it.

        Parameters
        ----------
        time : float or array_like
            Above 0.
        covariates, level
            As in `survival`.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> import censgof
        >>> censgof.fit(censgof.Sample([1, 2, 3]), "exponential").hazard(5).round(2)
              estimate  lower  upper
        time
        5.0        0.5   0.12    1.3
        """
        asked = times("time", np.atleast_1d(time))
        refuse(asked == 0, asked, "time", "where a hazard may be infinite. Give a later time.")
        self._mind_entry(asked.min())

        def hazard(laws: UnitLaws, time: Floats) -> Floats:
            return forecasts.log_hazard(laws, self._log(time))

        return self._forecast(hazard, "time", asked, covariates, level) / self.estimate.design.unit

    @np.errstate(all="ignore")
    def mean(
        self, covariates: Any = None, *, horizon: ArrayLike | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The mean lifetime. It is infinite if some units never fail, or the tail is too heavy.

        Parameters
        ----------
        horizon : float or array_like, optional
            Gives the restricted mean: that of the time lived until then.
        covariates, level
            As in `survival`.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> import censgof
        >>> censgof.fit(censgof.Sample([1, 2, 3]), "exponential").mean().round(2)
                 estimate  lower  upper
        horizon
        inf           2.0   0.77   8.04
        """
        asked = times("horizon", np.atleast_1d(np.nan if horizon is None else horizon), np.inf)
        refuse(asked == 0, asked, "horizon", "before any time is lived. Give a later one.")
        self._mind_entry(0)

        def mean(laws: UnitLaws, horizon: Floats) -> Floats:
            return forecasts.log_mean(laws, self._log(horizon))

        return self._forecast(mean, "horizon", asked, covariates, level) * self.estimate.design.unit

    def cumulative_hazard(self, time: ArrayLike) -> Floats:
        """Minus the log of the survival function that has these `params`.

        Parameters
        ----------
        time : float or array_like

        Returns
        -------
        ndarray

        Examples
        --------
        >>> import censgof
        >>> fit = censgof.fit(censgof.Sample([1, 2, 3]), "exponential")
        >>> fit.cumulative_hazard([1, 4]).round(6)
        array([0.5, 2. ])
        """
        return self.estimate.cumulative_hazard(np.asarray(time, np.float64), self._reference)

    @np.errstate(all="ignore")
    def residuals(self, *, tail: str = "none") -> tuple[Floats, Flags, Floats]:
        """What a statistic sees of a right-censored sample.

        Parameters
        ----------
        tail : {"none", "last"}
            Whether a censored largest time takes the remaining Kaplan-Meier mass.

        Returns
        -------
        R, d, w : ndarray
            The sorted Cox-Snell residuals, the failure flags and the Kaplan-Meier jumps.

        Examples
        --------
        >>> import censgof
        >>> R, d, w = censgof.fit(censgof.Sample([1, 2, 3], [1, 0, 1]), "exponential").residuals()
        >>> R.round(3), w.round(3)
        (array([0.333, 0.667, 1.   ]), array([0.333, 0.   , 0.667]))
        """
        if obstacle := self.sample.beyond_right_censoring:
            raise ValueError(
                f"A sample with {obstacle} has no Kaplan-Meier jumps. For residuals, take "
                "cumulative_hazard of the sample's entry, lower and upper."
            )
        residuals = residuals_of(self.estimate, one_of("tail", tail, TAILS))
        return residuals.R[0], residuals.d[0].copy(), residuals.w[0]

    @np.errstate(all="ignore")
    def statistics(self, statistics: Choice = None, *, tail: str = "none") -> pd.Series[float]:
        """The values of statistics, with no resampling.

        Parameters
        ----------
        statistics, tail
            As in `goodness_of_fit`.

        Returns
        -------
        Series
            By label.

        Examples
        --------
        >>> import censgof
        >>> fit = censgof.fit(censgof.example("leukemia-remission"), "weibull")
        >>> fit.statistics(["KS", "S1(2)"]).round(4).to_dict()
        {'KS': 0.1352, 'S1(2)': 10.5388}
        """
        chosen = choose(statistics)
        check_statistics(chosen, self.sample, bool(self.terms))
        (values,) = observed_values(self.estimate, chosen, one_of("tail", tail, TAILS))
        labels = pd.Index([statistic.label for statistic in chosen], name="label")
        return pd.Series(values[: len(chosen)], labels, name="statistic")

    def _loglik(self) -> float:
        """Families differ in their readings and shares, so cells are scored against one table."""
        tables = [one.table for one in self.estimates if one.table is not None]
        if self.estimate.table is None:
            return self.estimate.loglik
        return tables[0].best_loglik() - self.estimate.shortfall

    def _log(self, time: Floats) -> Floats:
        return log_ratio(time, self.estimate.design.unit)

    def _mind_entry(self, start: float) -> None:
        if start < (first := self.sample.entry.min()):
            fact = f"No unit was watched before the first entry, at {first:.6g}"
            warn(f"{fact}, so a forecast from before then extrapolates.", depth=3)

    def _forecast(
        self,
        log_of: Callable[[UnitLaws, Floats], Floats],
        name: str,
        asked: Floats,
        covariates: Any,
        level: float,
    ) -> pd.DataFrame:
        """For every pair of a row of covariates and a number that is asked about."""
        frame = self._units(covariates)
        index, regressors = pd.Index(asked, name=name), np.empty((1, 0))
        if frame is not None:
            index = _crossed(frame, index)
            regressors = np.hstack([one.regressors_of(frame) for one in self.terms])

        def tamed(theta: Floats, places: Ints) -> Floats:
            """Far in a tail, even a log runs away faster than the search could follow."""
            unit, entry = np.divmod(places, asked.size)
            laws = self.estimate.model.paired_laws(theta, regressors[unit])
            return np.asarray(np.arcsinh(log_of(laws, asked[entry, None])[:, 0] / _TAME))

        found = self._profile.intervals(tamed, len(index), number("level", level, 0, 1))
        if self._profile.has_errors:
            found[1:, found[0] == -np.inf] = -np.inf  # What is 0 for certain
        return pd.DataFrame(np.exp(_TAME * np.sinh(found.T)), index, _INTERVAL)

    def _units(self, covariates: Any) -> pd.DataFrame | None:
        """The columns of these covariates that the model uses."""
        if isinstance(covariates, Mapping) and not any(map(np.ndim, covariates.values())):
            covariates = [covariates]  # One unit
        frame = as_frame(covariates)
        used = list(dict.fromkeys(name for one in self.terms for name in one.variables))
        if (frame is None) == bool(used):
            cure = f"Give covariates: a table with {', '.join(used)}"
            raise ValueError(
                f"The model has {'' if used else 'no '}covariates. "
                f"{cure if used else 'Leave covariates out'}."
            )
        return None if frame is None else frame.filter(used)

    @property
    def _reference(self) -> Floats | None:
        """The regressors of the unit that has the `params`."""
        if not self.terms:
            return None
        at_zero = np.hstack([-one.means @ one.to_effects for one in self.terms])[None]
        return 0 * at_zero if self.at_means else at_zero

    @property
    def _ranges(self) -> dict[str, Range]:
        """The rows of the `summary`."""
        family = self.estimate.family
        ranges = dict(family.parameters)
        for one in self.terms:
            prefix = f"{parameter_named(family, one.parameter)}: " if one.parameter else ""
            for name in (prefix + name for name in one.names):
                ranges[f"{name} (covariate)" if name in ranges else name] = REAL
        return ranges

    def _links(self, theta: Floats) -> Floats:
        """Those rows on their link scales and in the user's units, for each row of theta."""
        model, family = self.estimate.model, self.estimate.family
        laws = model.laws(theta, self._reference)
        shift = np.log(self.estimate.design.unit) + (0 if laws.shift is None else laws.shift)
        own = laws.theta[:, 0]
        if all(one.parameter is None for one in model.predictors):
            own = family.ordered(own)
        links = family.to_links(family.shifted(own, shift))

        effects = []
        for one, (parameter, columns, on_theta) in zip(self.terms, model.predictors, strict=True):
            effects.append(model.split(theta)[1][:, columns] @ one.to_effects.T)
            if parameter is not None and not on_theta:  # A Gompertz shape is per unit of time.
                raised = family.from_links(family.to_links(own) + np.eye(own.shape[1])[parameter])
                change = family.to_links(family.shifted(raised, shift)) - links
                effects[-1] *= change[:, [parameter]]
        return np.hstack([links, *effects])

    def _one_link(self, theta: Floats, places: Ints) -> Floats:
        return np.asarray(self._links(theta)[np.arange(len(theta)), places])

    def __repr__(self) -> str:
        text = f"{'Given' if self.simple else 'Fitted'} {self.title}: {describe(self.params)}"
        if self.at_means:
            text += " at the covariates' means"
        if self.terms:
            text += f", and {counted(self.estimate.model.effects, 'effect')}"
        text += f"; log-likelihood {self.loglik:.2f}"
        return f"{text}; on a boundary: {self.boundary}" if self.boundary else text


def _crossed(frame: pd.DataFrame, asked: pd.Index[Any]) -> pd.MultiIndex:
    """A row is labelled by its covariates, unless the user has named it."""
    is_named = frame.index.dtype.kind not in "iu"
    labels = frame.index.to_frame() if is_named else frame
    levels = [column.repeat(asked.size) for _, column in labels.items()]
    names = [*(frame.index.names if is_named else frame.columns), asked.name]
    return pd.MultiIndex.from_arrays([*levels, np.tile(asked, len(frame))], names=names)


def _estimates(
    sample: Sample, family: Family, params: Mapping[str, float] | None, terms: Sequence[Terms]
) -> list[Estimate]:
    """One for each reading of the record."""
    estimates: list[Estimate] = []
    for reading in readings_of(sample):
        start = estimates[-1].theta if estimates and estimates[-1].regular else None
        estimates.append(Estimate(sample, reading, family, params, terms, start))
    if not any(estimate.exists for estimate in estimates):
        raise ValueError(
            f"The {family.title} family has no maximum likelihood estimate here: "
            f"{estimates[0].why_none()}"
        )
    return estimates


def _likeliest(estimates: Sequence[Estimate]) -> Estimate:
    """The data say little of when units left: all along, unless that fits far worse."""

    def misfit(estimate: Estimate) -> float:
        is_extreme = estimate.reading.withdrawal not in ("", "spread")
        return estimate.shortfall + _CLEARLY_LIKELIER * is_extreme

    if len(estimates) == 1 or estimates[0].table is None:
        return estimates[0]
    return min(estimates, key=misfit)


def describe(params: Mapping[str, float]) -> str:
    # Where there is no cured share, the search stops at some tiny one.
    shown = {name: round(value, 5) if name == "cured" else value for name, value in params.items()}
    return ", ".join(f"{name} {value:.5g}" for name, value in shown.items())
