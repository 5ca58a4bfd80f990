"""Wald intervals for any function of a fit, by the delta method and the observed information."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from censgof.families.likelihood import expand
from censgof.families.model import UnitLaws
from censgof.inference.estimate import Estimate
from censgof.support.arrays import Floats

OfTheta = Callable[[Floats], Floats]  # A row of values for each row of theta

_NUDGE = 1e-5


class DeltaMethod:
    """A given law, and a fit on a boundary, have no errors: theirs are NaN."""

    def __init__(self, estimate: Estimate) -> None:
        self.estimate = estimate

    @cached_property
    def _root(self) -> tuple[Floats, Floats]:
        """The step sizes, and in them a square root of theta's covariance."""
        estimate = self.estimate
        _, _, (information,), (steps,) = expand(estimate.model, estimate.counted, estimate.theta)
        if estimate.simple or not estimate.regular:
            return steps, np.full(information.shape, np.nan)
        curvature, axes = np.linalg.eigh(information)
        return steps, axes / np.sqrt(curvature)

    def spread(self, function: OfTheta) -> Floats:
        """A matrix S, with a row for each value, such that S S' is their covariance."""
        steps, root = self._root
        theta, nudges = self.estimate.theta, _NUDGE * np.diag(steps)
        slopes = (function(theta + nudges) - function(theta - nudges)) / (2 * _NUDGE)
        return np.asarray(slopes.T @ root)

    def intervals(self, function: OfTheta, level: float) -> Floats:
        """Three rows: the values, and their lower and upper ends."""
        values = function(self.estimate.theta)[0]
        margin = ndtri((1 + level) / 2) * np.linalg.norm(self.spread(function), axis=1)
        return np.array([values, values - margin, values + margin])


def log_quantiles(laws: UnitLaws, shares: Floats) -> Floats:
    return laws.log_time_at(np.log(-np.log1p(-shares)))
