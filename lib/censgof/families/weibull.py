"""The Weibull family, and the exponential: its members of shape 1."""

import numpy as np

from censgof.families.base import POSITIVE, Family
from censgof.families.halley import exponential_line, weibull_line
from censgof.families.location_scale import LocationScale
from censgof.families.standard_laws import EXTREME_VALUE
from censgof.samples.blocks import Block
from censgof.support.arrays import Floats
from censgof.support.compiled import kernel
from censgof.support.elementary import scalar_log


class Weibull(LocationScale):
    name, title = "weibull", "Weibull"
    law = EXTREME_VALUE

    def contains(self, other: Family) -> bool:
        return other in (self, Exponential())

    def draw_z(self, rng: np.random.Generator, sigma: Floats, n: int) -> Floats:
        # This is quicker than NumPy's exponential generator.
        return _log_minus_log(rng.random(size=(len(sigma), n)))

    def solve_line(self, block: Block, start: Floats | None) -> Floats:
        line = self._solve_exact(block, start)
        return np.where(np.isfinite(line[:, :1]), line, np.nan)

    def _solve_exact(self, block: Block, start: Floats | None) -> Floats:
        return weibull_line(block, start)


@kernel
def _log_minus_log(u: Floats) -> Floats:
    """In place, as a new array for each step would not stay in the cache."""
    flat = u.reshape(-1)
    for j in range(flat.size):
        flat[j] = -scalar_log(flat[j])
    for j in range(flat.size):
        flat[j] = scalar_log(flat[j])
    return u


class Exponential(Weibull):
    name = title = "exponential"
    parameters = {"scale": POSITIVE}

    def _solve_exact(self, block: Block, start: Floats | None) -> Floats:
        return exponential_line(*block)

    def to_params(self, *theta: Floats) -> tuple[Floats, ...]:
        return (np.exp(theta[0]),)

    def from_params(self, *values: Floats) -> tuple[Floats, ...]:
        return (np.log(values[0]),)
