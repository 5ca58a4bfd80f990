"""Likelihood-ratio intervals for any function of a fit.

An end of the interval is the value at which the profile log-likelihood has fallen by half the
square of a critical value. To find it, a spring pulls the function towards a target while the
likelihood is maximised. Wherever the fit comes to rest is a point of the profile, and the spring's
force is the profile's slope there, so Newton's method gives the next target.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.special import ndtri, stdtrit

from censgof.families.likelihood import Expansion, expand
from censgof.families.search import ascend
from censgof.inference.estimate import Estimate
from censgof.support.arrays import Floats, Ints

# Takes rows of theta, and for each the place of the one value that is wanted of it.
OfTheta = Callable[[Floats, Ints], Floats]

_NUDGE = 1e-5
_STIFFNESS = 20  # Of the spring, beside the likelihood's own curvature
_MOST_TARGETS = 30
_QUADRATIC_FROM = 2000  # Failures. The likelihood's skew then moves an end by a hundredth of it.
_VALUES = 2**21  # Worked on at a time


class Profile:
    """A given law, and a fit on a boundary, have no errors: theirs are NaN."""

    def __init__(self, estimate: Estimate) -> None:
        self.estimate = estimate
        self.has_errors = estimate.regular and not estimate.simple

    @cached_property
    def _peak(self) -> Expansion:
        return expand(self.estimate.model, self.estimate.counted, self.estimate.theta)

    @cached_property
    def _root(self) -> Floats:
        """In the peak's steps, a square root of theta's covariance."""
        if not self.has_errors:
            return np.full(self._peak.information[0].shape, np.nan)
        curvature, axes = np.linalg.eigh(self._peak.information[0])
        return np.asarray(axes / np.sqrt(curvature))

    def spread(self, function: OfTheta, count: int) -> Floats:
        """A matrix S, with a row for each value, such that S S' is their covariance."""
        theta, steps = (x.repeat(count, axis=0) for x in (self.estimate.theta, self._peak.steps))
        _, slopes = _tangent(function, theta, steps, np.arange(count))
        return slopes @ self._root

    def intervals(self, function: OfTheta, count: int, level: float) -> Floats:
        """Three rows: the values, and their lower and upper ends."""
        values: Floats = function(self.estimate.theta.repeat(count, axis=0), np.arange(count))
        errors = np.linalg.norm(self.spread(function, count), axis=1)
        ends = np.tile(np.where(errors == 0, values, np.nan), 2)
        errors = np.append(-errors, errors)

        def standardised(theta: Floats, end: Ints) -> Floats:
            return np.asarray((function(theta, end % count) - values[end % count]) / errors[end])

        sought = np.flatnonzero(np.isfinite(errors) & (errors != 0))
        units = 512 if self._is_quadratic else max(self.estimate.counted.n, 512)
        at_once = max(_VALUES // (min(units, 4096) * self.estimate.theta.size), 1)
        for start in range(0, sought.size, at_once):
            some = sought[start : start + at_once]
            reach = self._reach(standardised, some, self._critical_value(level))
            ends[some] = values[some % count] + errors[some] * reach
        return np.vstack([values, ends.reshape(2, count)])

    def _critical_value(self, level: float) -> float:
        """Student's allows for a spread that is estimated from few failures."""
        estimate = self.estimate
        if estimate.own.size == 1:
            return float(ndtri((1 + level) / 2))
        freedom = max(estimate.sample.events - 1 - estimate.model.effects, 1)
        return float(stdtrit(freedom, (1 + level) / 2))

    def _reach(self, function: OfTheta, ends: Ints, critical: float) -> Floats:
        """How far each function, which is 0 at the peak and has an error of 1, can rise."""
        peak = self.estimate.theta.repeat(ends.size, axis=0)
        steps = self._peak.steps.repeat(ends.size, axis=0)
        _, slopes = _tangent(function, peak, steps, ends)
        by_wald = steps * (slopes @ self._root @ self._root.T)
        theta = peak + by_wald * critical / np.maximum(np.abs(by_wald / steps).max(1)[:, None], 1)
        target = np.full(ends.size, critical * (1 + 1 / _STIFFNESS))
        too_near, too_far = np.zeros(ends.size), np.full(ends.size, np.inf)
        reach, rows = np.full(ends.size, np.inf), np.arange(ends.size)
        for _ in range(_MOST_TARGETS):
            theta[rows], height = self._rest(function, ends[rows], target[rows], theta[rows])
            value = function(theta[rows], ends[rows])
            force = _STIFFNESS * (target[rows] - value)
            fall = self._peak.loglik[0] - height - force**2 / (2 * _STIFFNESS)
            root = np.sqrt(2 * np.maximum(fall, 1e-12))
            guess = value + (critical - root) * root / force

            is_short, is_found = root < critical, np.abs(root - critical) < 0.01
            too_near[rows] = np.where(is_short, target[rows], too_near[rows])
            too_far[rows] = np.where(is_short, too_far[rows], target[rows])
            reach[rows] = np.where(is_found, guess, np.where(is_short, reach[rows], value))
            wanted = np.fmin(guess + force * critical / root / _STIFFNESS, 4 * target[rows])
            is_between = (too_near[rows] < wanted) & (wanted < too_far[rows])
            halfway = np.minimum((too_near + too_far)[rows] / 2, 4 * target[rows])
            target[rows] = np.where(is_between, wanted, halfway)
            theta[rows[~np.isfinite(height)]] = self.estimate.theta
            rows = rows[~is_found & (too_far - too_near > 1e-3 * too_near)[rows]]
            if not rows.size:
                break
        return reach

    def _rest(
        self, function: OfTheta, ends: Ints, target: Floats, start: Floats
    ) -> tuple[Floats, Floats]:
        """Where the log-likelihood less the spring's energy is highest, and that height."""

        def with_spring(rows: Ints, theta: Floats) -> Expansion:
            loglik, score, information, steps = self._expand(theta)
            value, slopes = _tangent(function, theta, steps, ends[rows])
            stretch = target[rows] - value
            return Expansion(
                loglik - _STIFFNESS * stretch**2 / 2,
                score + _STIFFNESS * stretch[:, None] * slopes,
                information + _STIFFNESS * slopes[:, None] * slopes[..., None],
                steps,
            )

        theta, found = ascend(with_spring, start, tolerance=1e-5)
        return theta, found.loglik

    @property
    def _is_quadratic(self) -> bool:
        in_groups = [one.fewest_failures for one in self.estimate.terms]
        return min(self.estimate.sample.events, *in_groups, np.inf) >= _QUADRATIC_FROM

    def _expand(self, theta: Floats) -> Expansion:
        if not self._is_quadratic:
            each = self.estimate.counted.rows(np.zeros(len(theta), np.int64))
            return expand(self.estimate.model, each, theta)
        loglik, _, information, steps = (x.repeat(len(theta), axis=0) for x in self._peak)
        away = (theta - self.estimate.theta) / steps
        score = -away @ information[0]
        return Expansion(loglik + (score * away).sum(axis=1) / 2, score, information, steps)


def _tangent(
    function: OfTheta, theta: Floats, steps: Floats, places: Ints
) -> tuple[Floats, Floats]:
    """Each row's value, and its slopes in the columns of theta, measured in steps.

    One call gives both, as a quantile is found by a search that costs the same for few or many.
    """
    size = theta.shape[1]
    nudges = _NUDGE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)]) * steps[:, None]
    around = function((theta[:, None] + nudges).reshape(-1, size), places.repeat(2 * size + 1))
    value, above, below = np.split(around.reshape(len(theta), -1), [1, size + 1], axis=1)
    return value[:, 0], (above - below) / (2 * _NUDGE)
