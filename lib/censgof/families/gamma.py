"""The gamma family.

`mu` is the log of the mean, and the shape is k = 1/sigma + 1/sigma², which keeps `sigma` near the
spread of log time for small and large shapes alike.
"""

import math

import numpy as np

from censgof.families import log_gamma
from censgof.families.base import Family
from censgof.families.halley import weibull_line
from censgof.families.location_scale import LocationScale
from censgof.families.standard_laws import LOG_GAMMA
from censgof.families.weibull import Exponential
from censgof.samples.blocks import Block
from censgof.support.arrays import Floats


class Gamma(LocationScale):
    name = title = "gamma"
    law = LOG_GAMMA

    def contains(self, other: Family) -> bool:
        return other in (self, Exponential())

    def draw_z(self, rng: np.random.Generator, sigma: Floats, n: int) -> Floats:
        return log_gamma.draw(rng, _shape(sigma), n) / sigma[:, None]

    def solve_line(self, block: Block, start: Floats | None) -> Floats:
        if start is None:  # From below a far outlier, Newton's method would gain one e-fold a step.
            log_mean = np.logaddexp.reduce(block.x, axis=1) - math.log(block.x.shape[1])
            start = weibull_line(block, None)
            start[:, 0] = np.maximum(start[:, 0], log_mean)
        return super().solve_line(block, start)

    def to_params(self, *theta: Floats) -> tuple[Floats, ...]:
        shape = _shape(np.exp(theta[1]))
        return shape, np.exp(theta[0] - np.log(shape))

    def from_params(self, *values: Floats) -> tuple[Floats, ...]:
        shape, scale = values
        sigma = (0.5 + np.sqrt(0.25 + shape)) / shape
        return np.log(shape) + np.log(scale), np.log(sigma)


def _shape(sigma: Floats) -> Floats:
    return (1 + 1 / sigma) / sigma
