"""Scores for tilting the fitted hazard, and their covariance, in any design.

A direction is a function f of the residual R, times a weight z of the unit. Multiply each unit's
hazard by exp(ε z f(R)), and let A be the integral of f over R. The unit's score in ε is z times

    d f(R_l) - (A_l - A_e) + c (A_u - A_l),

where d marks an exact failure, and c = 1 / (exp(R_u - R_l) - 1) in an interval, else 0. So the
sample is a set of points on the scale of R, each with a weight: 1 + c at l, -c at u and -1 at e.
The unit's observed information in two directions is z z' times

    Σ over its points of weight · ∫ f g dR up to the point  +  c (1 + c) ΔA_f ΔA_g.

With a few common readouts its expected information is known too: c ΔA_f ΔA_g for each cell that
the unit enters. A fitted parameter is the direction A = ∂R/∂θ, with its regressor as z.
Here each A is taken at `knots`, and as linear between them, which makes the sums exact.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from censgof.families.derivatives import NUDGE
from censgof.families.model import Model, UnitLaws
from censgof.families.search import singularity_tolerance
from censgof.samples.bounds import Bounds
from censgof.samples.curves import time_spent
from censgof.support.arrays import Floats, Ints

Directions = Callable[[Floats], Floats]  # From R to each direction's A, along a further axis

_LARGEST_Y = 60.0  # Reached only by a wildly wrong simple null, or past the end of a law
_KNOTS = 128  # So many at quantiles of the data, and as many evenly spaced in log time
_FEWER_KNOTS = 48  # For many units with covariates. Variances are then good to about 1%.
_CHUNK = 4096


class Points(NamedTuple):
    """Each unit's lower bound, each interval's upper bound and each entry, a row a sample."""

    unit: Ints
    x: Floats  # The log time, as it would be for an average unit
    Y: Floats  # The log residual
    weight: Floats
    d: Floats  # The exact failures at the point
    intervals: Ints  # The units that have an upper bound among the points
    c: Floats  # Theirs


def points_of(model: Model, bounds: Bounds, theta: Floats) -> Points:
    """In a block, a point that only other samples have is given no weight."""
    is_interval = bounds.interval
    intervals = np.flatnonzero(is_interval.any(axis=0))
    entry = np.empty((len(theta), 0)) if bounds.entry is None else bounds.entry
    entered = np.flatnonzero((entry > -np.inf).any(axis=0))
    unit = np.concatenate([np.arange(bounds.n), intervals, entered])
    ends = np.where(is_interval, bounds.upper, bounds.lower)[:, intervals]
    x = np.hstack([bounds.lower, ends, entry[:, entered]])

    offsets = model.offsets(theta, bounds.regressors)
    laws = model.laws_at(model.split(theta)[0], offsets[..., unit] if model.predictors else offsets)
    Y = _log_residuals(laws, x)
    spent = np.exp(Y[:, bounds.n : bounds.n + intervals.size]) - np.exp(Y[:, intervals])
    c = is_interval[:, intervals] / np.expm1(np.maximum(spent, 1e-100))
    weight = np.hstack([np.ones(bounds.lower.shape), -c, -np.ones((len(x), entered.size))])
    weight[:, intervals] += c
    d = np.zeros(x.shape)
    d[:, : bounds.n] = bounds.exact
    if bounds.counts is not None:
        weight, d = weight * bounds.counts[:, unit], d * bounds.counts[:, unit]
    return Points(unit, x if laws.shift is None else x - laws.shift, Y, weight, d, intervals, c)


class Scores:
    """Of one sample at its fit `theta`, which is taken as given if the null is `simple`.

    With `readouts`, the log times between common cells, the information is the expected one.
    """

    def __init__(
        self,
        model: Model,
        bounds: Bounds,
        theta: Floats,
        simple: bool,
        readouts: Floats | None = None,
    ) -> None:
        self.model, self.bounds, self.simple, self.readouts = model, bounds, simple, readouts
        self.own, _ = model.split(theta)
        self.offsets = model.offsets(theta, bounds.regressors)
        self.n = float(bounds.weights.sum())
        self.failures = float(bounds.weights @ bounds.failed[0])
        self.by_unit = bool(model.predictors) or readouts is not None

        self.points = points = points_of(model, bounds, theta)
        self.intervals, self.x, self.weight = points.intervals, points.x[0], points.weight[0]
        self.R = np.exp(points.Y[0])
        first_entry = bounds.n + self.intervals.size
        self.R_lower, upper_ends, entries = np.split(self.R, [bounds.n, first_entry])
        self.R_upper = self.R_lower.copy()
        self.R_upper[self.intervals] = upper_ends
        self.R_entry, self.c = np.zeros((2, bounds.n))
        self.R_entry[points.unit[first_entry:]] = entries
        self.c[self.intervals] = points.c[0]

    @cached_property
    def knot_times(self) -> Floats:
        """Log times, close enough together for a smooth direction to be linear between them."""
        size = _FEWER_KNOTS if self.model.predictors and self.bounds.n > 1000 else _KNOTS
        seen = np.sort(self.x[np.isfinite(self.x)])
        ranks = np.linspace(0, seen.size - 1, size).astype(np.int64)
        spread = self.model.family.spreads(self.own).max()
        even = np.linspace(seen[0] - 6 * spread, seen[-1], size)
        x = np.unique(np.append(seen[ranks], even))
        if any(one.parameter is not None for one in self.model.predictors):
            return np.append(-np.inf, x)  # Some unit's law may change where the average does not.
        Y = np.fmax.accumulate(np.fmax(self._average_log_residuals(x), -500))
        rises = np.diff(Y, prepend=-501) > 1e-7
        return np.append(-np.inf, x[rises])

    @cached_property
    def knots(self) -> Floats:
        """Rising values of R, from 0 to the sample's largest."""
        R = np.exp(self._average_log_residuals(self.knot_times))
        return np.unique(np.append(R, self.R.max())) if self.model.predictors else R

    def information(self, directions: Directions, intervals_only: bool = False) -> Floats:
        """The sample's observed information, in directions that are the same for every unit."""
        return self._information(directions(self.knots), intervals_only)

    def covariances(
        self,
        directions: Directions,
        weight_sets: Sequence[Floats] = (),
        intervals_only: bool = False,
    ) -> list[Floats]:
        """The efficient scores' covariance: with z = 1, and then for each set of weights.

        A set has a row for each weight, and a column for each unit.
        """
        if self.by_unit:
            sets = [np.ones((1, self.bounds.n)), *weight_sets]
            return self._covariances_by_unit(directions, sets, intervals_only)
        A = directions(self.knots)
        _, parameters = self._residuals_and_slopes(self.knot_times[None], self.offsets)
        information = self._information(np.hstack([A, parameters[0]]), intervals_only)
        return [self.efficient(information, A.shape[1])]

    def efficient(self, information: Floats, size: int) -> Floats:
        """I11 - I12 I22⁻¹ I21, for the first `size` directions given the others."""
        shared = information[:size, size:] @ self._inverse_root(information[size:, size:])
        return np.asarray(information[:size, :size] - shared @ shared.T)

    def _inverse_root(self, information: Floats) -> Floats:
        """On a boundary some parameters have no effect on the law, and those are passed over."""
        curvature, axes = np.linalg.eigh(information)
        free = curvature > singularity_tolerance(self.failures)
        return np.asarray(axes[:, free] / np.sqrt(curvature[free]))

    def _information(self, A: Floats, intervals_only: bool) -> Floats:
        f = _slopes(A, self.knots)
        exposure = time_spent(self.knots, self.R, self.weight)
        information = f.T @ (np.where(intervals_only, 0, exposure)[:, None] * f)
        for start in range(0, self.intervals.size, _CHUNK):
            units = self.intervals[start : start + _CHUNK]
            change = self._at(A, self.R_upper[units]) - self._at(A, self.R_lower[units])
            c = self.c[units]
            change *= np.sqrt(c * (1 + c) * self.bounds.units(units).weights)[:, None]
            information += change.T @ change
        return np.asarray(information)

    def _covariances_by_unit(
        self, directions: Directions, sets: Sequence[Floats], intervals_only: bool
    ) -> list[Floats]:
        size = directions(np.ones(1)).shape[1]
        # Each fitted coefficient's direction, among those of a unit
        owners = size + self.model.owners[: 0 if self.simple else None]
        all_weights = np.vstack(sets)
        tested = [np.zeros((len(z) ** 2, size * size)) for z in sets]
        cross = np.zeros((len(all_weights), size * owners.size))
        fitted = np.zeros((owners.size, owners.size))
        for units, information in self._unit_information(directions, intervals_only):
            count = len(information)
            X = np.ones((count, owners.size))
            if self.bounds.regressors is not None:
                X[:, self.own.shape[1] :] = self.bounds.regressors[units]
            with_fitted = information[:, :, owners] * X[:, None]
            cross += all_weights[:, units] @ with_fitted[:, :size].reshape(count, -1)
            for owner in np.unique(owners):
                fitted[owners == owner] += X[:, owners == owner].T @ with_fitted[:, owner]
            among_tested = information[:, :size, :size].reshape(count, -1)
            for total, z in zip(tested, sets, strict=True):
                total += (z[:, None, units] * z[:, units]).reshape(-1, count) @ among_tested

        shared = cross.reshape(len(all_weights), size, -1) @ self._inverse_root(fitted)
        covariances = []
        for total, z in zip(tested, sets, strict=True):
            m = len(z)
            raw = total.reshape(m, m, size, size).swapaxes(1, 2).reshape(m * size, -1)
            own, shared = shared[:m].reshape(m * size, -1), shared[m:]
            covariance = raw - own @ own.T
            is_saturated = abs(np.trace(covariance)) < 1e-9 * np.trace(raw)  # Only noise is left.
            covariances.append(0 * covariance if is_saturated else covariance)
        return covariances

    def _unit_information(
        self, directions: Directions, intervals_only: bool
    ) -> Iterator[tuple[slice, Floats]]:
        """Some units, and for each its information in these directions and the fitted ones."""
        times, offsets = self.readouts, self.offsets[0]
        if times is None:
            times = self.knot_times  # These move with a unit's log time.
            on_time = np.array([one.parameter is None for one in self.model.predictors])
            offsets = np.where(on_time[:, None], 0.0, offsets)
        width = 256 if offsets.any() else 1024
        for start in range(0, self.bounds.n, width):
            units = slice(start, start + width)
            # Units with one law share their directions. If all do, one row stands for them.
            kinds, kind = np.zeros((len(offsets), 1)), np.zeros(1, np.int64)
            if offsets.any():
                kinds, kind = np.unique(offsets[:, units], axis=1, return_inverse=True)
            if start == 0 or offsets.any():
                x = np.tile(times, (kinds.shape[1], 1))
                R, fitted = self._residuals_and_slopes(x, kinds.T[..., None])
                f = _slopes(np.concatenate([directions(R), fitted], axis=2), R)[kind.ravel()]
                R = R[kind.ravel()]
            exposure, span = self._exposures(units, R, intervals_only)
            if len(f) == 1:  # One large product is quicker than many small ones.
                information = np.tensordot(exposure, f[0, :, None] * f[0, :, :, None], 1)
            else:
                information = (f.swapaxes(1, 2) * exposure[:, None]) @ f
            if span is not None:
                change = span[:, None] @ f
                information += change.swapaxes(1, 2) * change
            yield units, information * self.bounds.units(units).weights[:, None, None]

    def _exposures(
        self, units: slice, knots: Floats, intervals_only: bool
    ) -> tuple[Floats, Floats | None]:
        """Between each two knots: the weight of f g, and of an interval the part of ΔA."""
        widths = np.maximum(np.diff(knots), 0)

        def spent(R: Floats) -> Floats:
            return np.asarray((R[units, None] - knots[:, :-1]).clip(0, widths))

        exposure = spent(self.R_upper)
        if self.bounds.entry is not None:
            exposure -= spent(self.R_entry)
        if self.readouts is not None:
            return exposure * np.where(widths > 0, widths / np.expm1(widths), 0), None
        if not self.intervals.size:
            return exposure, None
        span, c = spent(self.R_upper) - spent(self.R_lower), self.c[units, None]
        exposure = np.where(intervals_only, 0, exposure - (1 + c) * span)
        return exposure, span * np.sqrt(c * (1 + c))

    def _residuals_and_slopes(self, x: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        """R for each row of times and offsets, and ∂R/∂θ for each own column and predictor."""
        steps = self.model.step_sizes(self.own)[0]
        nudges = NUDGE * np.diag(steps)[: 0 if self.simple else None]
        nudges = np.vstack([np.zeros(steps.size), nudges, -nudges]).repeat(len(x), axis=0)
        copies, size = len(nudges) // len(x), self.own.shape[1]
        offsets = np.tile(offsets, (copies, 1, 1)) + nudges[:, size:, None]
        laws = self.model.laws_at(self.own + nudges[:, :size], offsets)
        R = np.exp(_log_residuals(laws, np.tile(x, (copies, 1)))).reshape(copies, *x.shape)
        above, below = np.split(R[1:], 2)
        return R[0], np.moveaxis(above - below, 0, -1) / (2 * NUDGE)

    def _at(self, A: Floats, R: Floats) -> Floats:
        place = np.interp(R, self.knots, np.arange(self.knots.size))
        cell = np.minimum(place.astype(np.int64), self.knots.size - 2)
        return A[cell] + (place - cell)[:, None] * np.diff(A, axis=0)[cell]

    def _average_log_residuals(self, x: Floats) -> Floats:
        return np.asarray(_log_residuals(Model(self.model.family).laws(self.own, None), x[None])[0])


def _log_residuals(laws: UnitLaws, x: Floats) -> Floats:
    return np.fmin(laws.log_cumulative_hazard(x), _LARGEST_Y)


def _slopes(A: Floats, R: Floats) -> Floats:
    """f between each two knots. Where a law has no mass between them, it does not matter."""
    widths = np.diff(R)[..., None]
    return np.where(widths > 1e-9 * R[..., 1:, None], np.diff(A, axis=-2) / widths, 0.0)
