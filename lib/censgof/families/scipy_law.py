"""Any continuous SciPy law on the positive numbers as a family, with its location at 0.

theta is the log of the scale, and then each shape mapped onto the whole line.
"""

from itertools import product
from typing import Any

import numpy as np

from censgof.families.base import POSITIVE, Family, Outline, Range
from censgof.support.arrays import Floats


class ScipyLaw(Family):
    def __init__(self, law: Any, name: str) -> None:
        self.law = law
        self.name = self.title = name
        self.shapes = _shape_ranges(law)
        self.parameters = {**self.shapes, "scale": POSITIVE}
        start, end = np.array(self.law.support(*self._shapes(self._trial_shapes())))
        self._has_an_end = (start != 0) | (end < np.inf)
        self.moves_its_ends = bool(self._has_an_end.any())
        if not (start >= 0).any():
            raise ValueError(
                f"SciPy's {law.name} takes negative values, so it is no law of lifetimes. Give "
                "one on the positive numbers, such as invgauss or burr12."
            )

    @property
    def identity(self) -> object:
        return self.law

    def check_fittable(self) -> None:
        if self._has_an_end.all():
            raise ValueError(
                f"SciPy's {self.name} starts or ends at a time that its parameters set. Its "
                "likelihood is then highest with that end at a failure, which censgof does not "
                "fit. Give params to test one fixed law, or choose a law on all positive times, "
                "such as lomax for a Pareto tail."
            )

    def log_cumulative_hazard(self, x: Floats, theta: Floats) -> Floats:
        R = scipy_cumulative_hazard(self.law, np.exp(x - theta[:, :1]), *self._shapes(theta))
        return np.asarray(np.log(np.clip(R, 1e-250, 1e250)))

    def log_density(self, x: Floats, theta: Floats) -> Floats:
        z = x - theta[:, :1]
        return np.asarray(self.law.logpdf(np.exp(z), *self._shapes(theta)) + z)

    def lifetimes(self, rng: np.random.Generator, theta: Floats, n: int) -> Floats:
        """SciPy uses a varying count of random numbers, so each row has a stream of its own."""
        seeds = (2**53 * rng.random(size=(len(theta), 1))).astype(np.int64)
        time = [
            self.law.rvs(*shapes, size=n, random_state=np.random.default_rng(seed))
            for seed, *shapes in zip(seeds, *self._shapes(theta), strict=True)
        ]
        return np.asarray(theta[:, :1] + np.log(time))

    def starts(self, outline: Outline, simpler: Floats) -> list[Floats]:
        """Each trial law, with the middle of the failures in place, and stretched or shrunk."""
        starts = []
        for trial in self._trial_shapes():
            theta = np.tile(trial, (len(outline.centre), 1))
            middle = self.law.ppf(outline.failed[:, None] / 2, *self._shapes(theta))[:, 0]
            theta[:, 0] = outline.centre - np.log(middle)
            if np.isfinite(self.law.support(*self._shapes(theta))[1]).any():
                theta[:, 0] += 2 * outline.spread  # The law must reach the last failure.
            starts.append(theta)
        return starts

    def steps(self, theta: Floats) -> Floats:
        quartiles = np.log(self.law.ppf([0.25, 0.75], *self._shapes(theta)))
        steps = np.ones(theta.shape)
        steps[:, 0] = np.fmin(quartiles[..., 1] - quartiles[..., 0], 1)
        return steps

    def to_params(self, *theta: Floats) -> tuple[Floats, ...]:
        shapes = zip(self.shapes.values(), theta[1:], strict=True)
        return *(ends.from_line(link) for ends, link in shapes), np.exp(theta[0])

    def from_params(self, *values: Floats) -> tuple[Floats, ...]:
        shapes = zip(self.shapes.values(), values[:-1], strict=True)
        return np.log(values[-1]), *(ends.to_line(value) for ends, value in shapes)

    def _shapes(self, theta: Floats) -> list[Floats]:
        ranges = enumerate(self.shapes.values(), start=1)
        return [ends.from_line(theta[:, [column]]) for column, ends in ranges]

    def _trial_shapes(self) -> Floats:
        values = (-1.0, 0.5, 2.0) if len(self.shapes) < 3 else (0.0, 1.5)
        return np.array([(0.0, *free) for free in product(values, repeat=len(self.shapes))])


def scipy_cumulative_hazard(law: Any, time: Floats, *shapes: Floats) -> Floats:
    """Of a law of either of SciPy's interfaces, from the smaller tail, which keeps its digits."""
    failed = law.cdf(time, *shapes)
    surviving = law.ccdf(time) if hasattr(law, "ccdf") else law.sf(time, *shapes)
    return np.asarray(np.where(failed < 0.5, -np.log1p(-failed), -np.log(surviving)))


def _shape_ranges(law: Any) -> dict[str, Range]:
    """SciPy's own laws declare them, if not in public. A user's subclass gets positive shapes."""
    if not hasattr(law, "_shape_info"):
        return dict.fromkeys((law.shapes or "").replace(",", " ").split(), POSITIVE)
    if whole := [shape.name for shape in law._shape_info() if shape.integrality]:
        raise ValueError(
            f"The shape {whole[0]} of SciPy's {law.name} is a whole number, which cannot be fitted "
            "by these tests. Give a law with continuous shapes, such as gamma for erlang."
        )
    return {shape.name: Range(*np.round(shape.domain, 12)) for shape in law._shape_info()}
