"""The one likelihood: of any model, for any bounds.

With R its own cumulative hazard, a unit that entered at e and failed in (l, u] contributes

    R(e) + log density(l)                        if l = u,
    R(e) - R(l)                                  if u is infinite,
    R(e) - R(l) + log(1 - exp(R(l) - R(u)))      otherwise.
"""

import functools
from itertools import combinations
from typing import NamedTuple

import numpy as np

from censgof.families.derivatives import NUDGE
from censgof.families.model import Model, UnitLaws
from censgof.samples.bounds import Bounds
from censgof.support.arrays import Floats
from censgof.support.elementary import exp, expm1, log

_VALUES = 2**16  # Worked on at a time


def contributions(laws: UnitLaws, bounds: Bounds) -> Floats:
    """Each unit's term of the log-likelihood."""
    exact, interval = bounds.exact, bounds.interval
    terms = np.zeros(bounds.lower.shape)
    if not exact.all():
        Y_lower = laws.log_cumulative_hazard(bounds.lower)
        terms = -exp(Y_lower)
    if interval.any():
        Y_upper = laws.log_cumulative_hazard(bounds.upper)
        log_spent = Y_upper + log(-expm1(Y_lower - Y_upper))  # Of the hazard between the bounds
        log_chance = np.where(log_spent < -40, log_spent, log(-expm1(-exp(log_spent))))
        terms += np.where(interval, log_chance, 0.0)
    if exact.any():
        x = np.where(exact, bounds.lower, laws.theta[..., 0])
        terms = np.where(exact, laws.log_density(x), terms)
    if bounds.entry is not None:
        terms += exp(laws.log_cumulative_hazard(bounds.entry))
    if bounds.counts is None:
        return terms
    return np.where(bounds.counts > 0, terms, 0.0) * bounds.counts


def loglik(model: Model, bounds: Bounds, theta: Floats) -> Floats:
    """Each row's log-likelihood, with exact failures counted by the density of log time."""
    total = np.zeros(len(theta))
    for part in bounds.parts(_VALUES):
        total += contributions(model.laws(theta, part.regressors), part).sum(axis=1)
    return total


class Expansion(NamedTuple):
    """Each row's log-likelihood to second order, with theta measured in its `steps`."""

    loglik: Floats
    score: Floats
    information: Floats
    steps: Floats


def expand(model: Model, bounds: Bounds, theta: Floats) -> Expansion:
    """From the family's own derivatives where it has them, and otherwise by differences."""
    only_shifts = all(one.parameter is None for one in model.predictors)
    is_right_censored = bounds.entry is None and not bounds.interval.any()
    if only_shifts and is_right_censored and bounds.shares_counts:
        return _by_chain_rule(model, bounds, theta) or _by_differences(model, bounds, theta)
    return _by_differences(model, bounds, theta)


def _by_chain_rule(model: Model, bounds: Bounds, theta: Floats) -> Expansion | None:
    """An effect on log time moves each location of a unit's law by the unit's regressor."""
    own, _ = model.split(theta)
    size, locations = own.shape[1], list(model.family.locations)
    value = np.zeros(len(theta))
    score = np.zeros(theta.shape)
    hessian = np.zeros((*theta.shape, theta.shape[1]))
    for part in bounds.parts(_VALUES // 16):
        shift = model.laws(theta, part.regressors).shift
        x = part.lower if shift is None else part.lower - shift
        units = model.family.derivatives(x, part.failed, own)
        if units is None:
            return None
        value += units.value @ part.weights
        score[:, :size] += (units.first @ part.weights).T
        hessian[:, :size, :size] += (units.second @ part.weights).T
        if part.regressors is not None and model.effects:
            X = part.regressors[:, : model.effects]
            weighted = X * part.weights[:, None]
            mixed = units.second[locations].sum(axis=0)
            score[:, size:] += units.first[locations].sum(axis=0) @ weighted
            hessian[:, :size, size:] += (mixed @ weighted).swapaxes(0, 1)
            bends = mixed[locations].sum(axis=0)
            hessian[:, size:, size:] += (bends[:, None] * np.ascontiguousarray(X.T)) @ weighted
    hessian[:, size:, :size] = hessian[:, :size, size:].swapaxes(1, 2)
    steps = model.step_sizes(own)[:, model.owners]
    return Expansion(value, score * steps, -hessian * steps[:, None] * steps[..., None], steps)


def _by_differences(model: Model, bounds: Bounds, theta: Floats) -> Expansion:
    """Unit by unit. Effects follow from their predictor by the chain rule, and cost no more."""
    own, _ = model.split(theta)
    rows, size = own.shape
    steps = model.step_sizes(own)
    points, first, second = _stencil(steps.shape[1])
    nudges = (NUDGE * points * steps[:, None]).reshape(-1, steps.shape[1])
    each_row = np.repeat(np.arange(rows), len(points))
    nudged = own[each_row] + nudges[:, :size]
    # Each predictor's place in the stencil, its columns of the regressors, and those of theta
    predictors = [
        (place, columns, slice(size + columns.start, size + columns.stop))
        for place, (_, columns, _) in enumerate(model.predictors, start=size)
    ]

    value = np.zeros(rows)
    score = np.zeros(theta.shape)
    hessian = np.zeros((*theta.shape, theta.shape[1]))
    for part in bounds.parts(max(_VALUES // len(nudged), 128)):
        offsets = model.offsets(theta, part.regressors)[each_row] + nudges[:, size:, None]
        terms = contributions(model.laws_at(nudged, offsets), part.rows(each_row))
        terms = terms.reshape(rows, len(points), -1)
        value += terms[:, 0].sum(axis=1)
        changes = terms - terms[:, :1]
        total = changes.sum(axis=2)
        score[:, :size] += total @ first[:, :size]
        hessian[:, :size, :size] += np.tensordot(total, second[:, :size, :size], 1)
        for a, columns, effects in predictors:
            assert part.regressors is not None
            X = part.regressors[:, columns]
            weighted = changes @ X
            score[:, effects] += first[:, a] @ weighted
            hessian[:, :size, effects] += second[:, :size, a].T @ weighted
            for b, other_columns, others in predictors:
                bends = (second[:, a, b] @ changes)[:, None]
                hessian[:, effects, others] += (bends * X.T) @ part.regressors[:, other_columns]
    hessian[:, size:, :size] = hessian[:, :size, size:].swapaxes(1, 2)
    return Expansion(value, score, -hessian, steps[:, model.owners])


@functools.cache
def _stencil(size: int) -> tuple[Floats, Floats, Floats]:
    """Points around 0, and each one's weight in the first and in the second derivatives."""
    axes = np.eye(size)
    pairs = list(combinations(range(size), 2))
    ahead = np.array([*axes, *(axes[j] + axes[k] for j, k in pairs)])
    first = np.vstack([axes, np.zeros((len(pairs), size))]) / (2 * NUDGE)
    second = np.zeros((len(ahead), size, size))
    for j in range(size):
        second[j, j, j] = 1
    for point, (j, k) in enumerate(pairs, start=size):
        second[point, j, k] = second[point, k, j] = 0.5
        second[[j, k], j, k] = second[[j, k], k, j] = -0.5
    second /= NUDGE**2

    def around(weights: Floats, sign: int) -> Floats:
        return np.concatenate([np.zeros_like(weights[:1]), weights, sign * weights])

    return around(ahead, -1), around(first, -1), around(second, 1)
