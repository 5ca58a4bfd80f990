"""The statistics of a fitted sample and of its resamples, which are computed alike."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from censgof.inference import limit_law
from censgof.inference.bootstrap import Bootstrap, PlainBootstrap
from censgof.inference.conditional import ConditionalBootstrap
from censgof.inference.estimate import Estimate
from censgof.inference.null_model import FittedBlock, NullModel, check_family
from censgof.inference.scores import points_of
from censgof.samples.bounds import Bounds, log_ratio
from censgof.samples.sample import Sample
from censgof.statistics import MS, Statistic, check_design
from censgof.statistics.residuals import Residuals
from censgof.statistics.statistic import evaluate
from censgof.support.arrays import Floats


def check_statistics(statistics: Sequence[Statistic], sample: Sample, is_regression: bool) -> None:
    """With covariates, each unit reaches a time limit at a residual of its own."""
    if sample.beyond_right_censoring:
        limit_law.tunings(statistics, sample.beyond_right_censoring)
    design = f"{sample.design} with covariates" if is_regression else sample.design
    check_design(statistics, design, sample.limit is not None and not is_regression)


def observed_values(estimate: Estimate, statistics: Sequence[Statistic], tail: str) -> Floats:
    """One row: each statistic, and then the check of each covariate."""
    check_family(statistics, estimate.family, estimate.simple)
    if estimate.is_plain:
        return evaluate(statistics, residuals_of(estimate, tail))
    of_law = partial(residuals_of, estimate, tail)
    return _values(
        estimate, statistics, of_law, estimate.counted, estimate.theta, estimate.weight_sets
    )


def bootstrap_of(estimate: Estimate, statistics: Sequence[Statistic], tail: str) -> Bootstrap:
    """Its values are as the observed ones."""
    if estimate.is_plain:
        check_family(statistics, estimate.family, estimate.simple)
        return residual_bootstrap(estimate, partial(evaluate, statistics), tail)
    checks = None if estimate.checks is None else estimate.checks.of_units(estimate.order)

    def measure(units: Bounds, tallied: Bounds, theta: Floats) -> Floats:
        sets = [] if checks is None else checks.weights(estimate.model, theta, units.regressors)
        of_law = partial(_residuals, estimate, units, theta, tail)
        return _values(estimate, statistics, of_law, tallied, theta, sets)

    return ConditionalBootstrap(estimate, measure, observed_values(estimate, statistics, tail))


def residual_bootstrap(
    estimate: Estimate, measure: Callable[[Residuals], Floats], tail: str
) -> Bootstrap:
    """Of any function of a right-censored sample's residuals."""
    if estimate.is_plain:
        return PlainBootstrap(*_plain(estimate, tail), measure)

    def of_block(units: Bounds, tallied: Bounds, theta: Floats) -> Floats:
        return measure(_residuals(estimate, units, theta, tail))

    return ConditionalBootstrap(estimate, of_block, measure(residuals_of(estimate, tail)))


def residuals_of(estimate: Estimate, tail: str) -> Residuals:
    """Those of a right-censored sample."""
    if estimate.is_plain:
        null, sample = _plain(estimate, tail)
        return null.residuals(sample)
    return _residuals(estimate, estimate.bounds.units(estimate.order), estimate.theta, tail)


def _plain(estimate: Estimate, tail: str) -> tuple[NullModel, FittedBlock]:
    fixed = tuple(estimate.theta[0]) if estimate.simple else None
    null = NullModel(estimate.family, estimate.design, fixed, tail)
    return null, FittedBlock(estimate.block, estimate.theta)


def _values(
    estimate: Estimate,
    statistics: Sequence[Statistic],
    residuals: Callable[[], Residuals],
    bounds: Bounds,
    theta: Floats,
    weight_sets: Sequence[Floats],
) -> Floats:
    """MS(a) and the checks take the bounds as they are. The others need each unit's residual."""
    is_martingale = np.array([one.function is MS.function for one in statistics])
    tunings = [one.tuning[0] for one in statistics if one.function is MS.function]
    points = points_of(estimate.model, bounds, theta)
    by_scores = limit_law.martingale_stein(points, estimate.sample.n, tunings, weight_sets)
    values = np.empty((len(theta), len(statistics) + len(weight_sets)))
    values[:, np.append(is_martingale, np.ones(len(weight_sets), np.bool_))] = by_scores
    if others := [one for one in statistics if one.function is not MS.function]:
        values[:, np.flatnonzero(~is_martingale)] = evaluate(others, residuals())
    return values


def _residuals(estimate: Estimate, units: Bounds, theta: Floats, tail: str) -> Residuals:
    """The i-th of m failures in a cell goes to the quantile (i - 1/2) / m of its law there."""
    laws, d = estimate.model.laws(theta, units.regressors), units.failed
    Y = laws.log_cumulative_hazard(units.lower)
    if units.interval.any():
        at_start = np.exp(Y)
        at_end = np.exp(laws.log_cumulative_hazard(np.where(d, units.upper, units.lower)))
        R = at_start - np.log1p(_places_in_ties(units.upper) * np.expm1(at_start - at_end))
        Y = np.where(units.interval, np.log(R), Y)
    Y = np.maximum(Y, -700)  # A unit that is withdrawn at time 0
    order = np.lexsort([~d, Y])
    limit = None
    if estimate.sample.limit is not None and not estimate.terms:
        end = np.full((len(Y), 1), min(estimate.sample.limit, estimate.reading.until))
        limit = laws.log_cumulative_hazard(log_ratio(end, estimate.design.unit))
        Y = np.minimum(Y, limit)
    return Residuals(np.take_along_axis(Y, order, 1), np.take_along_axis(d, order, 1), tail, limit)


def _places_in_ties(values: Floats) -> Floats:
    """(i - 1/2) / m for the i-th of m equal values in a row."""
    order = values.argsort(axis=1, kind="stable")
    ordered = np.take_along_axis(values, order, 1)
    starts = np.ones(values.shape, np.bool_)
    starts[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    first = np.flatnonzero(starts)
    sizes = np.diff(first, append=starts.size)
    shares = (np.arange(starts.size) - first.repeat(sizes) + 0.5) / sizes.repeat(sizes)
    places = np.empty(values.shape)
    np.put_along_axis(places, order, shares.reshape(values.shape), 1)
    return places
