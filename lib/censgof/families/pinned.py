"""A partly known null: the members of a family that have some parameters at given values."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from censgof.families.base import Family, Outline
from censgof.samples.bounds import Bounds
from censgof.support.arrays import Flags, Floats

_NUDGE = 1e-4


class Pinned(Family):
    """Its theta is the free parameters, on their link scales."""

    def __init__(self, whole: Family, given: Mapping[str, float]) -> None:
        self._whole, self.given = whole, given
        values = ", ".join(f"{name} {value:g}" for name, value in given.items())
        self.name, self.title = whole.name, f"{whole.title} ({values})"
        self.parameters = {
            name: ends for name, ends in whole.parameters.items() if name not in given
        }
        self.simpler, self.is_flexible = whole.simpler, whole.is_flexible
        self.moves_its_ends = whole.moves_its_ends
        self._is_free = np.array([name not in given for name in whole.parameters])
        links = [whole.parameters[name].to_line(np.array(value)) for name, value in given.items()]
        self._links = np.array(links)

    @property
    def whole(self) -> Family:
        return self._whole

    def in_whole(self, theta: Floats) -> Floats:
        links = np.empty((*theta.shape[:-1], self._is_free.size))
        links[..., self._is_free], links[..., ~self._is_free] = theta, self._links
        return self.whole.from_links(links)

    def _free(self, theta: Floats) -> Floats:
        return self.whole.to_links(theta)[..., self._is_free]

    @cached_property
    def is_scale_free(self) -> bool:  # type: ignore[override]
        stretched = self.whole.shifted(self.in_whole(np.ones((1, len(self.parameters)))), 1.0)
        return np.allclose(self.whole.to_links(stretched)[0, ~self._is_free], self._links)

    def shifted(self, theta: Floats, shift: Floats | float) -> Floats:
        return self._free(self.whole.shifted(self.in_whole(theta), shift))

    def log_cumulative_hazard(self, x: Floats, theta: Floats) -> Floats:
        return self.whole.log_cumulative_hazard(x, self.in_whole(theta))

    def log_density(self, x: Floats, theta: Floats) -> Floats:
        return self.whole.log_density(x, self.in_whole(theta))

    def lifetimes(self, rng: np.random.Generator, theta: Floats, n: int) -> Floats:
        return self.whole.lifetimes(rng, self.in_whole(theta), n)

    def starts(self, outline: Outline, simpler: Floats) -> list[Floats]:
        """Later ones too, as a law that is given too narrow would end before the last times."""
        starts = self.whole.starts(outline, simpler)
        shifts = [steps * outline.spread[:, None] for steps in (0, 4)]
        return [self._free(self.whole.shifted(one, shift)) for shift in shifts for one in starts]

    def to_params(self, *theta: Floats) -> tuple[Floats, ...]:
        pairs = zip(self.parameters.values(), theta, strict=True)
        return tuple(ends.from_line(link) for ends, link in pairs)

    def from_params(self, *values: Floats) -> tuple[Floats, ...]:
        pairs = zip(self.parameters.values(), values, strict=True)
        return tuple(ends.to_line(value) for ends, value in pairs)

    def steps(self, theta: Floats) -> Floats:
        """Each moves some column of the whole family by its own step."""
        here = self.in_whole(theta)
        nudged = self.in_whole(theta[:, None] + _NUDGE * np.eye(theta.shape[1]))
        moved = (nudged - here[:, None]) / self.whole.steps(here)[:, None]
        return np.asarray(_NUDGE / np.abs(moved).max(axis=2))

    def spreads(self, theta: Floats) -> Floats:
        return self.whole.spreads(self.in_whole(theta))

    def degenerate(self, theta: Floats, bounds: Bounds) -> Flags:
        return self.whole.degenerate(self.in_whole(theta), bounds)

    def describe_boundary(self, theta: Floats, bounds: Bounds) -> str:
        return self.whole.describe_boundary(self.in_whole(theta), bounds)

    def check_fittable(self) -> None:
        self.whole.check_fittable()

    @property
    def identity(self) -> object:
        return self.whole.identity, tuple(self.given.items())


def hypothesis(
    family: Family, params: Mapping[str, float] | None
) -> tuple[Family, dict[str, float] | None]:
    """The family in which to fit, and the parameters of a simple null if all are given."""
    given = {} if params is None else family.checked(params)
    if len(given) == len(family.parameters):
        return family, given
    family.check_fittable()
    return Pinned(family, given) if given else family, None
