"""A model gives each unit its parameters. A family without covariates is the plain case.

Each predictor is a linear function of a unit's covariates. It is added to the log lifetime, or to
one parameter on its link scale: the log of a positive parameter, and the log odds of a share.
A model's theta is the family's own columns, followed by the effects of each predictor in turn.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from censgof.families.base import Family
from censgof.support.arrays import Floats, Ints

_FARTHEST = 1400.0  # The log of any ratio of two floats lies within this.


class Predictor(NamedTuple):
    parameter: int | None  # Its place among the family's parameters, or None for log time
    columns: slice  # Of the regressors, and of the effects
    on_theta: bool = False  # `parameter` is a column of theta, which it moves directly.


class UnitLaws(NamedTuple):
    """The law of each unit of each sample."""

    family: Family
    theta: Floats  # By sample, unit and column. One unit stands for all if they share it.
    shift: Floats | None = None  # Of each unit's log lifetime

    def log_cumulative_hazard(self, x: Floats) -> Floats:
        """At an infinite log time it is infinite too."""
        finite = np.isfinite(x)
        if finite.all():
            return self._at(self.family.log_cumulative_hazard, x)
        Y = self._at(self.family.log_cumulative_hazard, np.where(finite, x, self.theta[..., 0]))
        return np.where(finite, Y, x)

    def log_density(self, x: Floats) -> Floats:
        return self._at(self.family.log_density, x)

    def log_time_at(self, Y: Floats) -> Floats:
        """Where the log cumulative hazard is Y, by bisection. It is infinite if that is never."""
        low = np.full((len(self.theta), Y.shape[-1]), -_FARTHEST)
        width = 2 * _FARTHEST
        for _ in range(56):
            width /= 2
            low += width * (self.log_cumulative_hazard(low + width) < Y)
        return np.where(low < _FARTHEST - 1, low, np.inf)

    def lifetimes(self, rng: np.random.Generator, n: int) -> Floats:
        samples, units, size = self.theta.shape
        x = self.family.lifetimes(rng, self.theta.reshape(-1, size), n // units)
        x = x.reshape(samples, n)
        return x if self.shift is None else x + self.shift

    def _at(self, function: Callable[[Floats, Floats], Floats], x: Floats) -> Floats:
        """A family takes a row of times for each theta."""
        if self.shift is not None:
            x = x - self.shift
        theta = self.theta.reshape(-1, self.theta.shape[2])
        return function(x.reshape(len(theta), -1), theta).reshape(x.shape)


@dataclass(frozen=True)
class Model:
    family: Family
    predictors: tuple[Predictor, ...] = ()  # That of log time comes first, if there is one.

    @property
    def effects(self) -> int:
        return int(self.predictors[-1].columns.stop) if self.predictors else 0

    @cached_property
    def owners(self) -> Ints:
        """What each column of theta moves: one of the family's own columns, or a predictor."""
        widths = [1] * len(self.family.parameters)
        widths += [columns.stop - columns.start for _, columns, _ in self.predictors]
        return np.repeat(np.arange(len(widths)), widths)

    def split(self, theta: Floats) -> tuple[Floats, Floats]:
        """The family's own columns, which are the average unit's law, and the effects."""
        size = len(self.family.parameters)
        return theta[:, :size], theta[:, size:]

    def offsets(self, theta: Floats, regressors: Floats | None) -> Floats:
        """The predictors' values, by sample, predictor and unit."""
        if regressors is None or not self.predictors:
            return np.empty((len(theta), 0, 1))
        _, effects = self.split(theta)
        values = [
            effects[:, columns] @ regressors[:, columns].T for _, columns, _ in self.predictors
        ]
        return np.stack(values, axis=1)

    def laws(self, theta: Floats, regressors: Floats | None) -> UnitLaws:
        return self.laws_at(self.split(theta)[0], self.offsets(theta, regressors))

    def paired_laws(self, theta: Floats, regressors: Floats | None) -> UnitLaws:
        """For each row of theta, the law of the one unit in that row of the regressors."""
        own, effects = self.split(theta)
        offsets = np.empty((len(theta), len(self.predictors), 1))
        for k, (_, columns, _) in enumerate(self.predictors):
            assert regressors is not None
            offsets[:, k, 0] = (effects[:, columns] * regressors[:, columns]).sum(axis=1)
        return self.laws_at(own, offsets)

    def laws_at(self, own: Floats, offsets: Floats) -> UnitLaws:
        theta, shift = own[:, None], None
        for k, (parameter, _, on_theta) in enumerate(self.predictors):
            if parameter is None:
                shift = offsets[:, k]
                continue
            move = offsets[:, k, :, None] * np.eye(own.shape[1])[parameter]
            if on_theta:
                theta = theta + move
            else:
                theta = self.family.from_links(self.family.to_links(theta) + move)
        return UnitLaws(self.family, theta, shift)

    def step_sizes(self, own: Floats) -> Floats:
        """For each own column and each predictor, a change that alters the law by a fair amount."""
        steps = self.family.steps(own)
        further = []
        for parameter, _, on_theta in self.predictors:
            if parameter is None:
                further.append(self.family.spreads(own).min(axis=1))
            elif on_theta:
                further.append(steps[:, parameter])
            else:
                nudged = own[:, None] + 1e-3 * steps[:, None] * np.eye(own.shape[1])
                change = self.family.to_links(nudged) - self.family.to_links(own)[:, None]
                further.append(1e3 * np.abs(change[..., parameter]).max(axis=1))
        return np.column_stack([steps, *further]) if further else steps
