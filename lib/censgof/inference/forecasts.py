"""What a fit is asked for. Each function takes a law and a number in each row.

It gives a log. Times are logs too, in the estimate's own unit.
"""

import numpy as np
from scipy.special import logsumexp

from censgof.families.model import UnitLaws
from censgof.support.arrays import Floats

_LAST = 600.0  # Beyond this log time, a survival function is taken to fall as a power of time.
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_PANELS = 64
_PLACES = ((np.arange(_PANELS)[:, None] + (_ROOTS + 1) / 2) / _PANELS).ravel()
_PLACE_WEIGHTS = np.tile(_WEIGHTS / (2 * _PANELS), _PANELS)


def log_hazard_spent(laws: UnitLaws, x: Floats, since: float) -> Floats:
    """Between the two times."""
    by_then, at_start = (laws.log_cumulative_hazard(at) for at in (x, np.full(x.shape, since)))
    return np.where(x > since, by_then + np.log(-np.expm1(at_start - by_then)), -np.inf)


def log_quantile(laws: UnitLaws, share: Floats) -> Floats:
    return laws.log_time_at(np.log(-np.log1p(-share)))


def log_hazard(laws: UnitLaws, x: Floats) -> Floats:
    """The density over the survival. Where both underflow, the cumulative hazard's slope."""
    Y, below, above = (laws.log_cumulative_hazard(x + nudge) for nudge in (0, -1e-5, 1e-5))
    by_slope = Y + np.log((above - below) / 2e-5)
    return np.asarray(np.where(Y < 10, laws.log_density(x) + np.exp(Y), by_slope) - x)


def log_mean(laws: UnitLaws, horizon: Floats) -> Floats:
    """The area under the survival function, by Gauss-Legendre panels that widen into the tails."""
    whole = laws.family.in_whole(laws.theta[:, 0])
    centre = whole[:, :1] + (0 if laws.shift is None else laws.shift)
    spread = laws.family.whole.spreads(whole).min(axis=1, keepdims=True)
    end = np.minimum(horizon, _LAST)
    first, last = (np.arcsinh((x - centre) / spread) for x in (np.minimum(end, centre) - 40, end))
    v = first + (last - first) * _PLACES
    x = centre + spread * np.sinh(v)
    widths = spread * np.cosh(v) * (last - first) * _PLACE_WEIGHTS

    def log_area(x: Floats) -> Floats:
        return np.asarray(x - np.exp(laws.log_cumulative_hazard(x)))

    body = logsumexp(log_area(x) + np.log(widths), axis=1, keepdims=True)
    decay = log_area(end - 1) - log_area(end)
    has_tail = (horizon > _LAST) & (log_area(end) > body - 40)
    tail = np.where(has_tail, log_area(end) - np.log(np.maximum(decay, 0)), -np.inf)
    return np.asarray(np.logaddexp(body, tail))
