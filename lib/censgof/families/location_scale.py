"""Families given by the law of z = (x - mu) / sigma, with theta = (mu, log sigma)."""

from abc import abstractmethod
from collections.abc import Mapping

import numpy as np

from censgof.families import standard_laws
from censgof.families.base import POSITIVE, Family, Outline, Range
from censgof.families.derivatives import Derivatives, of_location_scale
from censgof.families.halley import weibull_line
from censgof.families.newton import newton
from censgof.samples.blocks import Block
from censgof.support.arrays import Flags, Floats
from censgof.support.compiled import kernel


class LocationScale(Family):
    """z follows one of the `standard_laws`, and a compiled solver fits whole blocks."""

    parameters: Mapping[str, Range] = {"shape": POSITIVE, "scale": POSITIVE}
    has_solver = True
    is_flexible = False
    law: int

    @abstractmethod
    def draw_z(self, rng: np.random.Generator, sigma: Floats, n: int) -> Floats:
        """A row of n values of z for each sigma."""

    def log_cumulative_hazard(self, x: Floats, theta: Floats) -> Floats:
        return standard_laws.log_cumulative_hazard(self.law, *_for_kernels(x, theta))

    def log_density(self, x: Floats, theta: Floats) -> Floats:
        return standard_laws.log_density(self.law, *_for_kernels(x, theta))

    def lifetimes(self, rng: np.random.Generator, theta: Floats, n: int) -> Floats:
        line = _line(theta)
        return _locate(self.draw_z(rng, line[:, 1], n), line)

    def starts(self, outline: Outline, simpler: Floats) -> list[Floats]:
        return [outline.weibull[:, : len(self.parameters)]]

    def steps(self, theta: Floats) -> Floats:
        steps = np.ones(theta.shape)
        steps[:, 0] = _line(theta)[:, 1]
        return steps

    def derivatives(self, x: Floats, d: Flags, theta: Floats) -> Derivatives | None:
        if self.law == standard_laws.LOG_GAMMA:  # Its sigma changes the law of z itself.
            return None
        in_z = standard_laws.slopes(self.law, np.ascontiguousarray(d), *_for_kernels(x, theta))
        value, first, second = of_location_scale(in_z, d, _line(theta)[:, 1:])
        size = len(self.parameters)
        return Derivatives(value, first[:size], second[:size, :size])

    def solve(self, block: Block, start: Floats | None) -> Floats:
        line = self.solve_line(block, None if start is None else _line(start))
        theta = np.column_stack([line[:, 0], np.log(line[:, 1])])
        return theta[:, : len(self.parameters)]

    def solve_line(self, block: Block, start: Floats | None) -> Floats:
        """Each row's (mu, sigma)."""
        if start is None:
            start = weibull_line(block, None)
        return newton(self.law, block, start, len(self.parameters) == 2)

    def to_params(self, *theta: Floats) -> tuple[Floats, ...]:
        mu, log_sigma = theta
        return np.exp(-log_sigma), np.exp(mu)

    def from_params(self, *values: Floats) -> tuple[Floats, ...]:
        shape, scale = values
        return np.log(scale), -np.log(shape)


def _line(theta: Floats) -> Floats:
    """(mu, sigma). A family with one parameter has sigma = 1."""
    line = np.ones((len(theta), 2))
    line[:, 0] = theta[:, 0]
    if theta.shape[1] > 1:
        line[:, 1] = np.exp(theta[:, 1])
    return line


def _for_kernels(x: Floats, theta: Floats) -> tuple[Floats, Floats, Floats]:
    """x, mu and 1 / sigma, each contiguous: another layout would be compiled anew."""
    mu, sigma = _line(theta).T
    return np.ascontiguousarray(x), mu.copy(), 1 / sigma


@kernel
def _locate(z: Floats, line: Floats) -> Floats:
    for i in range(len(z)):
        mu, sigma = line[i, 0], line[i, 1]
        for j in range(z.shape[1]):
            z[i, j] = mu + sigma * z[i, j]
    return z
