"""The check of each covariate: the default statistic, with each unit's score times a weight z.

Pooled residuals let errors of opposite sign in two groups cancel. Weights that are functions of a
covariate stop that. Sums of martingale residuals over a covariate are due to Lin, Wei and Ying
(1993). Each set of weights is orthogonal to a constant and within itself, with mean square 1.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from censgof.families.model import Model
from censgof.samples.formulas import Terms
from censgof.statistics import DEFAULT
from censgof.statistics.stein import gaussian_sum
from censgof.support.arrays import Floats, Ints

TOGETHER = "together"
_DEGREE = 3


class Checks(NamedTuple):
    """A set of weights for each covariate, and whether the linear predictor has one too."""

    sets: Mapping[str, Floats]
    together: bool

    @classmethod
    def of(cls, terms: Sequence[Terms], covariates: pd.DataFrame) -> "Checks":
        """For the covariates that the formulas use."""
        used = {name for one in terms for name in one.variables}
        categories = {name for one in terms for name in one.categories}
        sets = {
            name: (indicators if name in categories else polynomials)(covariates[name].to_numpy())
            for name in covariates.columns
            if name in used
        }
        return cls(sets, len(terms[0].variables) > 1)

    def of_units(self, units: Ints) -> "Checks":
        return Checks({name: z[:, units] for name, z in self.sets.items()}, self.together)

    @property
    def names(self) -> list[str]:
        together = f"all {TOGETHER}" if TOGETHER in self.sets else TOGETHER
        return [*self.sets, together] if self.together else list(self.sets)

    def weights(self, model: Model, theta: Floats, regressors: Floats | None) -> list[Floats]:
        """Each set, by sample, weight and unit. One sample stands for all if they share it."""
        sets = [z[None] for z in self.sets.values()]
        if self.together:
            predictor = model.offsets(theta, regressors)[:, 0]
            # Rounded, so that units with the same covariates stay tied
            ranked = np.round(predictor / (predictor.std(axis=1, keepdims=True) + 1e-300), 10)
            sets.append(polynomials(ranked))
        return sets


def polynomials(values: np.ndarray) -> Floats:
    """Of degree 1 to 3 in the mid-ranks, or fewer for a number with under four values.

    The units run along the last axis, and the degrees along a new one before it.
    """
    ranks, distinct = _mid_ranks(values)
    found = [np.ones(ranks.shape)]
    for _ in range(min(_DEGREE, max(distinct - 1, 1))):
        z = ranks * found[-1]
        for earlier in found[-2:]:  # As for all orthogonal polynomials, two earlier ones suffice.
            z -= earlier * (z * earlier).mean(axis=-1, keepdims=True)
        size = np.sqrt((z * z).mean(axis=-1, keepdims=True))
        found.append(z / np.where(size > 1e-12, size, np.inf))
    return np.stack(found[1:], axis=-2)


def _mid_ranks(values: np.ndarray) -> tuple[Floats, int]:
    """As shares about 0; and the most distinct values in a row."""
    order = values.argsort(axis=-1)
    ordered, n = np.take_along_axis(values, order, -1), values.shape[-1]
    starts = np.ones(values.shape, np.bool_)
    starts[..., 1:] = ordered[..., 1:] != ordered[..., :-1]
    first = np.flatnonzero(starts)
    sizes = np.diff(first, append=starts.size)
    middles = np.repeat((first % n + sizes / 2) / n - 0.5, sizes).reshape(values.shape)
    ranks = np.empty(values.shape)
    np.put_along_axis(ranks, order, middles, -1)
    return ranks, int(starts.sum(axis=-1).max())


def indicators(values: np.ndarray) -> Floats:
    """Of all the levels of a category but one."""
    level, _ = pd.factorize(values)
    root = np.sqrt(np.bincount(level) / level.size)[:, None]
    orthonormal = np.linalg.qr(np.tri(root.size) * root)[0] / root  # The first is the constant.
    return np.asarray(orthonormal.T[1:, level])


def weighted_statistics(
    Y: Floats, residual: Floats, d: Floats, sets: Sequence[Floats], units: np.ndarray
) -> Floats:
    """n times MS(2), summed over each set: a row for each sample, and a column for each set.

    Each row has its points in order: their log residuals, martingale residuals, failure flags and
    `units`.
    """
    (a,) = DEFAULT.tuning
    totals = np.zeros((len(Y), len(sets)))
    for column, weights in enumerate(sets):
        for weight in weights.swapaxes(0, 1):
            z = weight[0][units] if len(weight) == 1 else np.take_along_axis(weight, units, 1)
            totals[:, column] += gaussian_sum(Y, residual * z, d * z, a)
    return totals


def normal_scores(statistics: Floats, means: Floats, variances: Floats) -> Floats:
    """Puts the sets on one scale, by Wilson and Hilferty's cube root of a scaled chi-square."""
    spread = variances / (9 * means**2)
    scores = (np.cbrt(statistics / means) - 1 + spread) / np.sqrt(spread)
    return np.asarray(np.nan_to_num(scores, nan=-10.0))
