"""The two ways from a statistic to a p-value. Each says whether it holds for a fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from censgof.inference import limit_law
from censgof.inference.conditional import obstacle_to_resampling
from censgof.inference.covariate_checks import normal_scores
from censgof.inference.estimate import Estimate
from censgof.inference.measures import bootstrap_of
from censgof.inference.pvalues import (
    PValue,
    calibrate_smallest,
    calibrated_error,
    pvalue,
    standard_error,
    tails,
)
from censgof.statistics import DEFAULT, Statistic
from censgof.statistics.statistic import Rejects
from censgof.support.arrays import Floats
from censgof.support.parallel import progress
from censgof.support.streams import stream

RESAMPLES = 9_999
FEWER_RESAMPLES = 999  # Where each needs the general search

# The information, in complete lifetimes, from which the limit law of a plain model holds its level,
# and from which it is worth the bootstrap's time: of exact times, of a coarse record with
# covariates, and of one without. They were chosen on random records: see tools/random_records.py.
HOLDS, WORTH_IF_EXACT, WORTH_WITH_COVARIATES, WORTH_IF_COARSE = 3, 80, 15, 6


class Tested(NamedTuple):
    """Some statistics, each with its p-value and the Monte Carlo error of that."""

    statistic: Floats
    pvalue: Floats
    pvalue_se: Floats


class Calibrated(NamedTuple):
    """The statistics of one reading, set against their null law."""

    law: Tested
    of_law: PValue  # For all of those
    null: Callable[[], Floats]  # Gives a column for each of them.
    covariates: Tested
    of_covariates: PValue
    severity: Floats  # Ranks the covariates, even where their p-values are all the least possible.
    redrawn: int = 0


@dataclass(frozen=True)
class ByLimitLaw:
    statistics: Sequence[Statistic]
    n_resamples: int | None
    seed: int
    name = "limit"

    def size(self, estimate: Estimate) -> int:
        return self.n_resamples or RESAMPLES

    def obstacle(self, estimate: Estimate) -> str:
        """Why it does not hold, if so."""
        needed = information_needed(estimate, HOLDS)
        if estimate.information >= needed:
            return ""
        return (
            f"The sample tells as much about the law's shape as {max(estimate.information, 0):.1f} "
            f"complete lifetimes would, and the limit law needs {needed:.0f} for this model."
        )

    def calibrate(self, estimate: Estimate) -> Calibrated:
        tunings, scores = limit_law.tunings(self.statistics), estimate.scores
        sets = estimate.weight_sets
        (observed,) = limit_law.martingale_stein(scores.points, estimate.sample.n, tunings, sets)
        null = limit_law.LimitLaw(scores, tunings, [z[0] for z in sets])
        tested = np.array([observed, null.pvalues(observed), np.zeros(observed.size)])
        law, covariates = (Tested(*part) for part in np.split(tested, [len(tunings)], axis=1))

        size = self.size(estimate)
        draws = partial(null.draw, size=size, rng=stream(self.seed))
        of_law = PValue(min(len(tunings) * float(law.pvalue.min()), 1.0), 0.0)
        if len(tunings) > 1 and law.pvalue.min() * size >= 10:  # Beyond, Bonferroni's bound holds.
            of_law = _for_all(self.statistics, law, null.draw(stream(self.seed), size))
        # Bonferroni's bound is nearly sharp here, as the covariates' scores hardly correlate.
        of_covariates = PValue(len(sets) * float(covariates.pvalue.min(initial=1)), 0.0)
        return Calibrated(law, of_law, draws, covariates, of_covariates, -covariates.pvalue)


@dataclass(frozen=True)
class ByBootstrap:
    statistics: Sequence[Statistic]
    n_resamples: int | None
    seed: int
    tail: str
    workers: int | None
    name = "bootstrap"

    def size(self, estimate: Estimate) -> int:
        is_quick = estimate.is_plain and estimate.family.has_solver
        return self.n_resamples or (RESAMPLES if is_quick else FEWER_RESAMPLES)

    def obstacle(self, estimate: Estimate) -> str:
        """Why it cannot imitate the sample, if so."""
        if obstacle := obstacle_to_resampling(estimate):
            return f"A sample with {obstacle} cannot be resampled."
        return ""

    def calibrate(self, estimate: Estimate) -> Calibrated:
        bootstrap, size = bootstrap_of(estimate, self.statistics, self.tail), self.size(estimate)
        with progress(size, "resamples", estimate.family.name) as bar:
            values, redrawn = bootstrap.null_distribution(size, self.seed, self.workers, bar.update)
        observed, checks = np.split(bootstrap.observed()[0], [len(self.statistics)])
        null, null_checks = np.split(values, [len(self.statistics)], axis=1)

        law = _ranked(observed, null, [one.rejects for one in self.statistics])
        covariates = _ranked(checks, null_checks, ["large"] * checks.size)
        severity, of_covariates = checks, PValue(np.nan, np.nan)
        if estimate.terms:
            score = covariate_scorer(estimate)
            severity = score(checks)
            worst = _ranked(
                severity.max(keepdims=True), score(null_checks).max(1)[:, None], ["large"]
            )
            of_covariates = PValue(float(worst.pvalue[0]), float(worst.pvalue_se[0]))
        of_law = _for_all(self.statistics, law, null)
        return Calibrated(law, of_law, lambda: null, covariates, of_covariates, severity, redrawn)


Calibration = ByLimitLaw | ByBootstrap


def information_needed(estimate: Estimate, for_a_plain_model: float) -> float:
    """The limit law ignores a bias whose square grows as effects² over the information."""
    effects = estimate.model.effects
    fewest = min((one.fewest_failures for one in estimate.terms), default=estimate.sample.events)
    in_smallest_group = HOLDS * estimate.sample.events / fewest
    for_the_effects = for_a_plain_model * max(1, effects / 2, effects**2 / 20)
    return max(for_the_effects, in_smallest_group)


def covariate_scorer(estimate: Estimate) -> Callable[[Floats], Floats]:
    """Puts the checks on one scale, that of the sample's limit law.

    That only balances the covariates: the p-value of the worst comes from the resamples.
    """
    sets = [z[0] for z in estimate.weight_sets]
    means, variances = limit_law.LimitLaw(estimate.scores, DEFAULT.tuning, sets).moments()[:, 1:]
    return partial(normal_scores, means=means, variances=variances)


def _ranked(observed: Floats, null: Floats, ways: Sequence[Rejects]) -> Tested:
    """Each value among its column of the resamples."""
    pvalues, errors = np.empty((2, len(ways)))
    for column, way in enumerate(ways):
        pvalues[column] = pvalue(tails(observed[column], way), tails(null[:, column], way))
        errors[column] = standard_error(pvalues[column], len(null), way)
    return Tested(observed, pvalues, errors)


def _for_all(statistics: Sequence[Statistic], law: Tested, null: Floats) -> PValue:
    """The smallest p-value, calibrated on the same null values."""
    best = int(np.argmin(law.pvalue))
    smallest = PValue(float(law.pvalue[best]), float(law.pvalue_se[best]))
    if len(statistics) == 1:
        return smallest
    ways = [statistic.rejects for statistic in statistics]
    overall = calibrate_smallest(smallest.value, law.statistic, null, ways)
    return PValue(overall, calibrated_error(overall, smallest.value, smallest.se, len(null)))
