"""The maximum of the likelihood, for any model and bounds: Newton's method from several starts."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from censgof.families.base import Outline
from censgof.families.likelihood import Expansion, expand, loglik
from censgof.families.model import Model
from censgof.samples.bounds import Bounds
from censgof.support.arrays import Flags, Floats, Ints
from censgof.support.compiled import kernel

_MOST_STEPS = 150
_MOST_STARTS = 8
_WIDEST = 200  # A law so spread in log time puts its mass at 0 and at infinity.
_LARGE = 4000  # Beyond so many units, the starts are tried on a systematic subsample.


class Maximum(NamedTuple):
    """For each row, where the search ended. A `regular` end is a peak inside the family."""

    theta: Floats
    loglik: Floats
    regular: Flags

    def estimates(self, model: Model) -> Floats:
        """theta, or NaN where there is none. Only a flexible family's may lie on a boundary."""
        exists = np.isfinite(self.loglik) if model.family.is_flexible else self.regular
        return np.where(exists[:, None], self.theta, np.nan)


def maximise(model: Model, bounds: Bounds, start: Floats | None = None) -> Maximum:
    """Each row's maximum likelihood theta, sought from `start` or from the family's own starts."""
    if start is None and bounds.n > _LARGE and len(bounds.lower) == 1:
        start = maximise(model, bounds.thinned(_LARGE // 4)).theta
    if start is not None:
        return _climb(model, bounds, start)

    rows = np.arange(len(bounds.lower))
    starts = _starts(model, bounds)
    each = bounds.rows(np.tile(rows, len(starts)))
    found = _climb(model, each, np.vstack(starts))
    # The highest end wins, but a degenerate one never beats a peak.
    has_peak = np.tile(found.regular.reshape(len(starts), -1).any(axis=0), len(starts))
    merit = found.loglik + 1e-6 * found.regular
    merit[has_peak & _degenerate(model, each, found.theta)] = -np.inf
    best = merit.reshape(len(starts), -1).argmax(axis=0) * rows.size + rows
    return Maximum(*(part[best] for part in found))


def singularity_tolerance(loglik: Floats | float) -> Floats:
    """Information below this is none: 100 steps of standard error, or the noise of differences."""
    return np.asarray(1e-4 + 1e-6 * np.abs(loglik))


def _starts(model: Model, bounds: Bounds) -> list[Floats]:
    """Effects on log time start from the simpler family's, and all others from 0."""
    family, rows = model.family, len(bounds.lower)
    simpler, effects = np.empty((rows, 0)), np.zeros((rows, model.effects))
    if family.simpler is not None:
        on_time = tuple(one for one in model.predictors if one.parameter is None)
        first = Model(family.simpler, on_time)
        theta = maximise(first, bounds).theta
        simpler, effects[:, : first.effects] = first.split(theta)
        outline = _outline(bounds.shifted(first.laws(theta, bounds.regressors).shift))
    else:
        outline = _outline(bounds)
    starts = [np.hstack([own, effects]) for own in family.starts(outline, simpler)]
    if len(starts) > _MOST_STARTS:
        starts.sort(key=lambda start: -np.fmax(loglik(model, bounds, start), -1e100).sum())
    return starts[:_MOST_STARTS]


def _outline(bounds: Bounds) -> Outline:
    counts = bounds.weights
    x, weights = bounds.middle, bounds.failed * counts
    failures = weights.sum(axis=1)
    centre = (weights * x).sum(axis=1) / failures
    spread = np.sqrt((weights * (x - centre[:, None]) ** 2).sum(axis=1) / failures)
    spread[~(spread > 1e-12)] = 1.0

    # Given sigma, the Weibull's mu makes the hazard spent equal the number of failures.
    top = x.max(axis=1)
    sigma = np.maximum(spread, (top - centre) / 5)
    spent = np.exp((x - top[:, None]) / sigma[:, None]) @ counts
    weibull = np.column_stack([top + sigma * np.log(spent / failures), np.log(sigma)])
    return Outline(centre, spread, failures / counts.sum(), weibull)


def _climb(model: Model, bounds: Bounds, start: Floats) -> Maximum:
    theta, here = ascend(lambda rows, theta: expand(model, bounds.rows(rows), theta), start)
    usable = np.flatnonzero(np.isfinite(here.loglik))
    regular = np.zeros(len(theta), np.bool_)
    _, gain = _step(here.score[usable], here.information[usable], np.ones(usable.size))
    tolerance = singularity_tolerance(here.loglik[usable])[:, None, None] * np.eye(theta.shape[1])
    is_peak = np.isfinite(_newton_steps(here.score[usable], here.information[usable] - tolerance))
    regular[usable] = (gain < 1e-4) & is_peak.all(axis=1)
    regular &= ~_degenerate(model, bounds, theta)
    return Maximum(theta, here.loglik, regular)


def ascend(
    expansion: Callable[[Ints, Floats], Expansion], start: Floats, tolerance: float = 1e-9
) -> tuple[Floats, Expansion]:
    """Newton's method in a trust region. `expansion` takes the rows still left, and their theta."""
    theta = start.copy()
    here = expansion(np.arange(len(theta)), theta)
    radius = np.full(len(theta), 1.0)
    active = np.flatnonzero(_finite(here))
    here.loglik[~_finite(here)] = -np.inf
    for _ in range(_MOST_STEPS):
        step, gain = _step(here.score[active], here.information[active], radius[active])
        trial = theta[active] + step * here.steps[active]
        length = np.abs(step).max(axis=1)

        # Convergence is quadratic, so a last short step needs no check.
        done = gain < tolerance + 1e-13 * np.abs(here.loglik[active])
        last = done & (length < 1e-3)
        theta[active[last]] = trial[last]
        active, trial, length = active[~done], trial[~done], length[~done]
        if not active.size:
            break

        there = expansion(active, trial)
        better = _finite(there) & (there.loglik > here.loglik[active])
        radius[active] = np.where(better, np.minimum(2 * radius[active], 8), length / 4)
        theta[active[better]] = trial[better]
        for known, new in zip(here, there, strict=True):
            known[active[better]] = new[better]
    return theta, here


def _step(score: Floats, information: Floats, radius: Floats) -> tuple[Floats, Floats]:
    """Newton's step, but uphill and at most `radius` along each axis; and the gain it promises."""
    step = _newton_steps(score, information)
    unsafe = np.flatnonzero(~((step**2).sum(axis=1) <= radius**2))
    if unsafe.size:
        curvature, axes = np.linalg.eigh(information[unsafe])
        slope = (score[unsafe, None] @ axes)[:, 0]
        damped = np.maximum(np.abs(curvature), np.abs(slope) / radius[unsafe, None])
        step[unsafe] = (axes @ (slope / np.maximum(damped, 1e-100))[..., None])[..., 0]
    return step, (score * step).sum(axis=1)


@kernel
def _newton_steps(score: Floats, information: Floats) -> Floats:
    """By Gauss-Jordan elimination. A row that is not concave gets NaN, where LAPACK would raise."""
    step, matrix = score.copy(), information.copy()
    rows, size = step.shape
    for i in range(rows):
        for k in range(size):
            pivot = matrix[i, k, k] if matrix[i, k, k] > 0 else np.nan
            step[i, k] /= pivot
            for m in range(k + 1, size):
                matrix[i, k, m] /= pivot
            for j in range(size):
                factor = 0.0 if j == k else matrix[i, j, k]
                step[i, j] -= factor * step[i, k]
                for m in range(k + 1, size):
                    matrix[i, j, m] -= factor * matrix[i, k, m]
    return step


def _finite(expansion: Expansion) -> Flags:
    within = (np.abs(expansion.information) < 1e100).all(axis=(1, 2))
    within &= (expansion.steps > 1e-15).all(axis=1)  # A law no narrower than the times' last digit
    return np.asarray(within & (np.abs(expansion.loglik) < 1e100))


def _degenerate(model: Model, bounds: Bounds, theta: Floats) -> Flags:
    baseline = bounds.shifted(model.laws(theta, bounds.regressors).shift)
    own, _ = model.split(theta)
    is_flat = model.family.spreads(own).min(axis=1) > _WIDEST
    return np.asarray(is_flat | model.family.degenerate(own, baseline))
