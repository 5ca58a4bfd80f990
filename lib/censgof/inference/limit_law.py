"""MS(a) in any design, and its limit law: a weighted sum of chi-squares.

MS(a) integrates the squared score for f(R) = (1 + it) R^(it) against exp(-a t²). The scores at the
nodes of a quadrature in t are normal in the limit, so the weights are the eigenvalues of their
covariance. Nothing is resampled, and no model of censoring, entry or inspection is needed.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import digamma, gamma, ndtr

from censgof.inference.covariate_checks import weighted_statistics
from censgof.inference.scores import Directions, Points, Scores
from censgof.samples.bounds import Bounds
from censgof.samples.curves import time_spent
from censgof.statistics import DEFAULT, MS, Statistic
from censgof.statistics.stein import gaussian_sum
from censgof.support.arrays import Floats

SMALLEST_TUNING, LARGEST_TUNING = 0.05, 1000.0
_EARLIEST = -1e9  # Stands for the log residual of time 0.


def tunings(statistics: Sequence[Statistic], obstacle: str = "") -> list[float]:
    """The a of each MS(a). Any other is refused, with this obstacle as the cause."""
    for statistic in statistics:
        is_martingale = statistic.function is MS.function
        if obstacle and not is_martingale:
            raise ValueError(
                f"{statistic.label} needs Kaplan-Meier weights, which a sample "
                f"with {obstacle} does not allow. Use the default test, MS(2): leave "
                "statistics (--statistics) out."
            )
        if not (is_martingale and SMALLEST_TUNING <= statistic.tuning[0] <= LARGEST_TUNING):
            raise ValueError(
                f"{statistic.label} has no limit law here. Use the default test, or MS(a) with a "
                f"from {SMALLEST_TUNING:g} to {LARGEST_TUNING:g}"
                + ("." if obstacle else ", or calibration 'bootstrap'.")
            )
    return [statistic.tuning[0] for statistic in statistics]


def martingale_stein(
    points: Points, n: float, tunings: Sequence[float], weight_sets: Sequence[Floats] = ()
) -> Floats:
    """For each sample of n units: MS(a) for each a, and then the statistic of each set of weights.

    A point adds (residual + itd) R^(it) to the score.
    """
    Y = np.maximum(points.Y, _EARLIEST)
    order = Y.argsort(axis=1)
    residual = points.d - points.weight * np.exp(points.Y)
    Y, residual, d = (np.take_along_axis(x, order, 1) for x in (Y, residual, points.d))
    if Y.shape[1] > 4096 and len(Y) == 1:  # Points at time 0 add nothing, but would cost time.
        kept = (residual[0] != 0) | (d[0] != 0) | (Y[0] == Y[0, -1])
        Y, residual, d = (np.compress(kept, x, axis=1) for x in (Y, residual, d))
        order = order[:, kept]
    of_law = [gaussian_sum(Y, residual, d, a) for a in tunings]
    of_sets = weighted_statistics(Y, residual, d, weight_sets, points.unit[order])
    return np.asarray(np.column_stack([*of_law, of_sets]) / n)


class LimitLaw:
    """The null law of those statistics. That of MS(a) for several a is their joint law."""

    def __init__(
        self, scores: Scores, tunings: Sequence[float], weight_sets: Sequence[Floats] = ()
    ) -> None:
        each = [_directions_for(scores, a) for a in tunings]
        edges = np.cumsum([0, *(one(np.ones(1)).shape[1] for one in each)])
        self._parts = [slice(*ends) for ends in pairwise(edges)]

        def joint(R: Floats) -> Floats:
            return np.concatenate([one(R) for one in each], axis=-1)

        is_default = tuple(tunings) == DEFAULT.tuning
        law, *of_sets = scores.covariances(joint, weight_sets if is_default else ())
        if weight_sets and not is_default:
            _, *of_sets = scores.covariances(_directions_for(scores, *DEFAULT.tuning), weight_sets)
        self._covariance = law / scores.n
        self._blocks = [self._covariance[part, part] for part in self._parts]
        self._blocks += [covariance / scores.n for covariance in of_sets]

    def eigenvalues(self) -> list[Floats]:
        return [np.maximum(np.linalg.eigvalsh(block), 0) for block in self._blocks]

    def moments(self) -> Floats:
        """A row of the statistics' means, and one of their variances."""
        return np.array([[np.trace(block), 2 * (block**2).sum()] for block in self._blocks]).T

    def pvalues(self, observed: Floats) -> Floats:
        pairs = zip(observed, self.eigenvalues(), strict=True)
        return np.array([chi_square_tail(value, weights) for value, weights in pairs])

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """One row a draw, and one column for each a."""
        variances, axes = np.linalg.eigh(self._covariance)
        large = variances > 1e-5 * variances[-1]
        factor = axes[:, large] * np.sqrt(variances[large])
        forms = [factor[part].T @ factor[part] for part in self._parts]
        draws = np.empty((size, len(forms)))
        for start in range(0, size, 2**16):
            normal = rng.standard_normal((len(draws[start : start + 2**16]), large.sum()))
            for column, form in enumerate(forms):
                draws[start : start + 2**16, column] = (normal @ form * normal).sum(axis=1)
        return draws


def chi_square_tail(value: float, weights: Floats) -> float:
    """P(Σ weight · χ²₁ > value), by the saddlepoint approximation of Kuonen (1999)."""
    if not (weights.max() > 0 and value > 0):
        return 1.0
    value, weights = value / weights.max(), weights / weights.max()
    s = (1 - 1 / value) / 2  # The cumulant function has at least the slope `value` here.
    for _ in range(100):  # Newton's method on one over that slope, which is nearly linear
        tilted = weights / (1 - 2 * s * weights)
        slope, curvature = tilted.sum(), 2 * (tilted**2).sum()
        if not abs(slope / value - 1) > 1e-12:
            break
        s -= slope * (slope / value - 1) / curvature
    if not np.isfinite(slope):  # So far out that 1 - 2s is 0 to all its digits
        return 0.0
    if abs(s) < 1e-5:  # At the mean the formula is 0/0, and this is its limit.
        return float(ndtr(-8 * (tilted**3).sum() / (6 * curvature**1.5)))
    w = math.copysign(math.sqrt(2 * s * value + np.log1p(-2 * s * weights).sum()), s)
    return float(ndtr(-w - math.log(s * math.sqrt(curvature) / w) / w))


def effective_sample_size(scores: Scores) -> float:
    """How many complete lifetimes tell as much about a departure as this sample's design does.

    It compares the total variance of the default test's scores, once a scale and, for all but a
    family of one parameter, a shape are taken out as a Weibull's would be.
    """
    (a,) = DEFAULT.tuning
    t, weights = _quadrature(a)
    taken = 0 if scores.simple else min(scores.own.shape[1], 2)

    def directions(R: Floats) -> Floats:
        weibull = np.column_stack([R, R * np.log(np.where(R > 0, R, 1))])
        return np.hstack([_directions(a, R), weibull[:, :taken]])

    here = np.trace(scores.efficient(scores.information(directions), 2 * t.size))

    by_scale = np.abs(gamma(2 + 1j * t)) ** 2
    by_shape = by_scale * np.abs(digamma(1 + 1j * t) + np.euler_gamma) ** 2 * 6 / np.pi**2
    complete = 1 + t**2 - sum([by_scale, by_shape][:taken])
    return float(here / (weights @ complete))


def free_directions(bounds: Bounds, parameters: int) -> float:
    """How many ways the data could depart from their fit. Without exact times they are few."""
    if bounds.exact.any() or np.unique(bounds.upper).size > 2 * parameters + 1:
        return math.inf
    entry = np.full(bounds.n, -np.inf) if bounds.entry is None else bounds.entry[0]
    readouts = pd.DataFrame({"time": np.concatenate([entry, bounds.lower[0], bounds.upper[0]])})
    readouts["kind"] = 0  # Units with other covariates are read out apart.
    if bounds.regressors is not None:
        kinds = pd.util.hash_pandas_object(pd.DataFrame(bounds.regressors), index=False)
        readouts["kind"] = np.tile(kinds, 3)
    distinct = readouts[readouts["time"] < np.inf].drop_duplicates()
    return len(distinct) - distinct["kind"].nunique() - parameters


def _quadrature(a: float) -> tuple[Floats, Floats]:
    """Midpoint nodes for t > 0, and weights that count -t too. A small a needs more of them."""
    reach = 5.5 / math.sqrt(a)
    count = max(24, math.ceil(reach * (20 + 12 * math.sqrt(a)) / (2 * math.pi)))
    t = (np.arange(count) + 0.5) * reach / count
    return t, 2 * reach / count * np.exp(-a * t * t)


def _directions(a: float, R: Floats) -> Floats:
    """The real and imaginary parts of A = R^(1 + it), each times the root of its node's weight."""
    t, weights = _quadrature(a)
    angle = np.log(np.where(R > 0, R, 1))[..., None] * t
    size = R[..., None] * np.sqrt(weights)
    return np.concatenate([size * np.cos(angle), size * np.sin(angle)], axis=-1)


def _directions_for(scores: Scores, a: float) -> Directions:
    """Unit by unit, the work grows as their number squared. A few principal ones carry it all."""
    directions = partial(_directions, a)
    if not scores.by_unit:
        return directions
    R = scores.knots
    f = np.diff(directions(R), axis=0) / np.diff(R)[:, None]
    variances, axes = np.linalg.eigh(f.T @ (time_spent(R, scores.R_upper)[:, None] * f))
    beyond_the_fit = variances[-2 - scores.own.shape[1]]
    principal = axes[:, variances > max(1e-3 * beyond_the_fit, 1e-14 * variances[-1])]
    return lambda R: directions(R) @ principal
