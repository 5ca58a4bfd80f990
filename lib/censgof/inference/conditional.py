"""The conditional bootstrap of a right-censored regression (Davison and Hinkley, 1997).

Every unit keeps its covariates, and draws a lifetime from its own fitted law. A censored unit keeps
its censoring time. One that failed draws it from the reverse Kaplan-Meier estimate, given that it
came after the failure. A block's rows hold the units in their own order, and are not sorted.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from censgof.families.model import Model
from censgof.families.search import maximise
from censgof.inference.covariate_checks import Checks, normal_scores, weighted_statistics
from censgof.inference.limit_law import LimitLaw
from censgof.inference.null_model import FittedBlock, Measure, NullModel, Sampler
from censgof.inference.scores import Scores
from censgof.samples.blocks import Block, order, rows_per_block
from censgof.samples.bounds import Bounds
from censgof.samples.kaplan_meier import CensoringLaw
from censgof.statistics import DEFAULT, Statistic
from censgof.statistics.residuals import Residuals
from censgof.statistics.statistic import evaluate
from censgof.support.arrays import Floats, Ints


@dataclass(frozen=True, kw_only=True)
class RegressionNull(NullModel):
    model: Model
    regressors: Floats
    checks: Checks

    def block_rows(self, n: int) -> int:
        return rows_per_block(2 * n)

    def estimate(self, block: Block, start: Floats | None = None) -> Floats:
        return maximise(self.model, self._bounds(block), start).estimates(self.model)

    def residuals(self, fitted: FittedBlock) -> Residuals:
        return self._sorted(fitted)[0]

    def measure(self, statistics: Sequence[Statistic], samples: FittedBlock) -> Measure:
        """After the statistics come the covariates' worst normal score, each score, each statistic.

        The scores are on the scale of the parent's limit law. That only balances the covariates:
        the p-value of the worst comes from the resamples.
        """
        moments = np.array([self._moments(samples, row) for row in range(len(samples.theta))])

        def measure(fitted: FittedBlock, parents: Ints) -> Floats:
            residuals, units = self._sorted(fitted)
            d = residuals.d.astype(np.float64)
            sets = self.checks.weights(self.model, fitted.theta, self.regressors)
            checks = weighted_statistics(residuals.Y, d - residuals.R, d, sets, units) / residuals.n
            scores = normal_scores(checks, moments[parents, 0], moments[parents, 1])
            values = evaluate(statistics, residuals)
            return np.column_stack([values, scores.max(axis=1), scores, checks])

        return measure

    def sampler(self, samples: FittedBlock) -> Sampler:
        x, d = samples.block
        units = order(x, d)
        rows = np.arange(len(x))[:, None]
        censoring_law = CensoringLaw(x[rows, units], d[rows, units])
        outlived = np.empty(x.shape)  # The share of censoring times that came before each unit's
        outlived[rows, units] = censoring_law.cdf

        def draw(rng: Any, parents: Ints) -> Block:
            laws = self.model.laws(samples.theta[parents], self.regressors)
            lifetimes = laws.lifetimes(rng, x.shape[1])
            if self.design.plan is not None:
                return self.stopped(lifetimes)
            shares = 1 - (1 - outlived[parents]) * (1 - rng.random(size=lifetimes.shape))
            drawn = censoring_law.quantiles(np.minimum(shares, 1 - 1e-15), parents)
            censoring = np.where(d[parents], drawn, x[parents])
            never_ends = np.isposinf(np.minimum(lifetimes, censoring))  # Cured, and never censored
            censoring = np.where(never_ends, x[parents].max(axis=1, keepdims=True), censoring)
            return Block(np.minimum(lifetimes, censoring), lifetimes <= censoring)

        return draw

    def stopped(self, lifetimes: Floats) -> Block:
        """Under a plan that removes no unit before its end."""
        assert self.design.plan is not None
        last = len(self.design.plan.removals) - 1
        end = np.minimum(np.partition(lifetimes, last, axis=1)[:, [last]], self.design.limit)
        return Block(np.minimum(lifetimes, end), lifetimes <= end)

    def _bounds(self, block: Block) -> Bounds:
        return Bounds(block.x, np.where(block.d, block.x, np.inf), None, self.regressors)

    def _sorted(self, fitted: FittedBlock) -> tuple[Residuals, Ints]:
        x, d = fitted.block
        Y = self.model.laws(fitted.theta, self.regressors).log_cumulative_hazard(x)
        units, rows = order(Y, d), np.arange(len(x))[:, None]
        return Residuals(Y[rows, units], d[rows, units], self.tail), units

    def _moments(self, samples: FittedBlock, row: int) -> Floats:
        theta = samples.theta[[row]]
        bounds = self._bounds(samples.block).rows(np.array([row]))
        sets = [z[0] for z in self.checks.weights(self.model, theta, self.regressors)]
        scores = Scores(self.model, bounds, theta, simple=False)
        return LimitLaw(scores, DEFAULT.tuning, sets).moments()[:, 1:]
