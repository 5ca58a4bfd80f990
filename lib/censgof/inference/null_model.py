"""A null hypothesis at work on blocks of plain samples: fit, take residuals, resample."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from censgof.families.base import Family
from censgof.families.model import Model
from censgof.families.search import maximise
from censgof.samples.blocks import Block, Design, rows_per_block
from censgof.samples.kaplan_meier import CensoringLaw
from censgof.statistics import Statistic
from censgof.statistics.residuals import Residuals
from censgof.statistics.transforms import cox_oakes
from censgof.support.arrays import Floats, Ints

MOST_REDRAWS = 1000


class FittedBlock(NamedTuple):
    """A block, each row's theta, and how many draws were replaced for having no fit."""

    block: Block
    theta: Floats
    redrawn: int = 0


# Draws a block. For each of its rows, it is given the sample that the row is a resample of.
Sampler = Callable[[Any, Ints], Block]


@dataclass(frozen=True)
class NullModel:
    family: Family
    design: Design
    fixed: tuple[float, ...] | None = None  # theta of a simple null
    tail: str = "none"
    raw_times: bool = False  # The statistics get the times themselves in place of R.

    def block_rows(self, n: int) -> int:
        """Fewer where the general search fits them, so that 999 resamples fill two threads."""
        return rows_per_block(n if self.family.has_solver else 2 * n)

    def estimate(self, block: Block, start: Floats | None = None) -> Floats:
        """Each row's theta. NaN marks a sample that cannot be tested."""
        if self.fixed is None and self.family.has_solver:
            return self.family.solve(block, start)
        has_failure = block.d.any(axis=1, keepdims=True)
        if self.fixed is not None:
            return np.where(has_failure, self.fixed, np.nan)
        model = Model(self.family)
        found = maximise(model, block.bounds, start)
        return np.where(has_failure, found.estimates(model), np.nan)

    def residuals(self, fitted: FittedBlock) -> Residuals:
        x, d = fitted.block
        limit = None
        if self.design.limit < np.inf:
            at_limit = np.full((len(x), 1), self.design.limit)
            limit = self.family.log_cumulative_hazard(at_limit, fitted.theta)
        Y = x if self.raw_times else self.family.log_cumulative_hazard(x, fitted.theta)
        residuals = Residuals(Y, d, self.tail, limit)
        residuals.fit = partial(self._in_users_terms, fitted)
        return residuals

    def _in_users_terms(self, fitted: FittedBlock) -> dict[str, object]:
        family, unit = self.family.whole, self.design.unit
        theta = family.shifted(self.family.in_whole(fitted.theta), np.log(unit))
        estimates = (values[:, None] for values in family.to_params(*theta.T))
        params = dict(zip(family.parameters, estimates, strict=True))
        return {"time": unit * np.exp(fitted.block.x), "params": params}

    def sampler(self, samples: FittedBlock) -> Sampler:
        """Lifetimes follow the parent's fit, and random censoring its reverse Kaplan-Meier law."""
        x, d = samples.block
        n = x.shape[1]
        at_random = self.design.plan is None
        censoring_law = CensoringLaw(x, d) if at_random and not d.all() else None

        def draw(rng: Any, parents: Ints) -> Block:
            lifetimes = self.family.lifetimes(rng, samples.theta[parents], n)
            censoring = None
            if censoring_law is not None:
                censoring = censoring_law.quantiles(rng.random(size=lifetimes.shape), parents)
            if at_random and self.family.is_flexible:  # A cured unit is watched to the study's end.
                study_end = np.where(lifetimes == np.inf, x[parents, -1:], np.inf)
                censoring = study_end if censoring is None else np.minimum(censoring, study_end)
            return self.design.observe(rng, lifetimes, censoring)

        return draw

    def draw_fitted(
        self, draw: Callable[[Ints], Block], rows: Ints, start: Floats | None = None
    ) -> FittedBlock:
        """`draw(rows)` and its fit, with every sample that has none drawn again."""

        def attempt(rows: Ints) -> tuple[Block, Floats]:
            block = draw(rows)
            return block, self.estimate(block, None if start is None else start[rows])

        block, theta = attempt(rows)
        redrawn = 0
        for _ in range(MOST_REDRAWS):
            unfit = np.flatnonzero(np.isnan(theta[:, 0]))
            if not unfit.size:
                return FittedBlock(block, theta, redrawn)
            redrawn += unfit.size
            again, theta[unfit] = attempt(rows[unfit])
            block.x[unfit], block.d[unfit] = again
        raise no_fits(self.family)


def no_fits(family: Family) -> ValueError:
    return ValueError(
        f"Almost no simulated sample has a {family.title} fit: they hold too few distinct "
        "failures. Use more units, less censoring, a finer resolution, or params nearer the data."
    )


def check_family(statistics: Sequence[Statistic], family: Family, simple: bool) -> None:
    for statistic in statistics:
        if statistic.function is cox_oakes and not simple and family.fits_weibull_shape:
            raise ValueError(
                f"{statistic.label} is the score of the Weibull shape, which a Weibull fit makes "
                "0 in every sample. Test another family with it, or choose another statistic."
            )
