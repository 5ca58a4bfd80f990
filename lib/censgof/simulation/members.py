"""The members of a setting's null family, as laws of lifetimes."""

import functools
from typing import Any

import numpy as np
import scipy  # Loads `scipy.optimize` on first use.

from censgof.families.base import Family
from censgof.inference.null_model import NullModel
from censgof.samples.blocks import Block, Design
from censgof.simulation.laws import Law
from censgof.simulation.setting import Setting
from censgof.support.arrays import Floats


def is_null(setting: Setting) -> bool:
    """Whether the lifetimes follow the hypothesis, so that a rejection rate is a size."""
    is_faithful = setting.observing is None or setting.observing.is_faithful
    return is_faithful and _belongs(setting.law, setting.family, setting.fixed)


def null_law(setting: Setting) -> Law:
    """The law of `params`, or else the family's member of unit scale."""
    return _member(setting.family, setting.fixed or (0.0,) * len(setting.family.parameters))


@functools.lru_cache(maxsize=64)
def _member(family: Family, theta: tuple[float, ...]) -> Law:
    """One member of a null family, as a lifetime law."""
    row = np.array([theta])
    return Law(
        lambda rng, size: np.exp(family.lifetimes(rng, row.repeat(size[0], axis=0), size[1])),
        lambda t: np.exp(family.log_cumulative_hazard(np.log(t)[None], row))[0],
    )


@functools.lru_cache(maxsize=256)
@np.errstate(all="ignore")
def _belongs(law: Law, family: Family, fixed: tuple[float, ...] | None) -> bool:
    """Whether a member of the family has the law's cumulative hazard, at 100 of its quantiles."""
    x = law.log_quantiles(100)
    ends = x < 690
    x = np.where(ends, x, x[ends].max(initial=0))
    log_hazard = np.log(law.cumulative_hazard(np.exp(x)))

    def gaps(theta: Floats) -> Floats:
        found = family.log_cumulative_hazard(x[None], theta[None])[0]
        return np.asarray(np.nan_to_num(found - log_hazard, nan=1e3, posinf=1e3, neginf=-1e3))

    theta = np.array(fixed) if fixed else _nearest(family, Block(x[None], ends[None]), gaps)
    return bool(np.abs(gaps(theta)).max() < 3e-4)


def _nearest(family: Family, quantiles: Block, gaps: Any) -> Floats:
    """The fit to the quantiles is close. Least squares then removes what gap it can."""
    theta = NullModel(family, Design()).estimate(quantiles)[0]
    if not np.isfinite(theta).all():
        return np.asarray(theta)
    return np.asarray(scipy.optimize.least_squares(gaps, theta, max_nfev=100).x)
