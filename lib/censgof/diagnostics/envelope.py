"""The numbers of a probability plot: its scale, its points and their bootstrap envelope."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from censgof.inference.estimate import Estimate
from censgof.inference.fitting import Fit
from censgof.inference.measures import residual_bootstrap
from censgof.statistics.residuals import Residuals
from censgof.support.arrays import Floats

_ROUND_SHARES = (0.5, 0.1, 0.9, 0.01, 0.99, 1e-3, 0.999, 1e-4, 0.9999, 1e-5, 0.99999, 1e-6)
_FINER_SHARES = (0.3, 0.7, 0.05, 0.2, 0.02, 0.005, 0.002, 5e-4, 2e-4, 0.4, 0.6, 0.8)


class Paper:
    """Probability paper: the scale of shares on which a fit is a straight line in log time.

    It inverts a table of the cumulative hazard, so a new family needs no quantile function. A
    flexible family, whose curve may level off, is drawn on Weibull paper.
    """

    @np.errstate(all="ignore")
    def __init__(self, estimate: Estimate) -> None:
        family, theta = estimate.family.whole, estimate.family.in_whole(estimate.own)
        z = np.sinh(np.linspace(-8, 8, 8001))
        x = theta[0, 0] + family.steps(theta)[0, 0] * z
        if family.is_flexible:
            seen = estimate.bounds.middle
            x = np.linspace(seen.min() - np.ptp(seen), seen.max() + np.ptp(seen) / 4, z.size)
        Y = family.log_cumulative_hazard(x[None], theta)[0]
        usable = (Y > -700) & (Y < 60)
        self._log_time = x[usable] + np.log(estimate.design.unit)
        self._Y = Y[usable]
        self._scale = (z, z) if family.is_flexible else (self._Y, z[usable])

    def time(self, Y: Floats) -> Floats:
        """The times at which the fit has these log cumulative hazards."""
        return np.asarray(np.exp(np.interp(Y, self._Y, self._log_time)))

    def height(self, share: ArrayLike) -> Floats:
        inside = np.clip(np.asarray(share, np.float64), 1e-12, 1 - 1e-12)
        return np.asarray(np.interp(np.log(-np.log1p(-inside)), *self._scale))

    def share(self, height: ArrayLike) -> Floats:
        Y = np.interp(np.asarray(height, np.float64), *self._scale[::-1])
        return np.asarray(-np.expm1(-np.exp(np.minimum(Y, 60))))

    def around(self, shares: Floats) -> Floats:
        """The two ends of an axis that holds these sorted shares."""
        low, high = self.height([shares[0] / 1.5, min(shares[-1] * 1.2, (1 + 2 * shares[-1]) / 3)])
        return self.share(np.array([low, high]) + np.array([-0.03, 0.03]) * (high - low))

    def ticks(self, ends: Floats) -> list[float]:
        """Round shares between the ends, the roundest first, as far as their labels have room."""
        room = np.ptp(self.height(ends)) / 13
        ticks: list[float] = []
        for share in _ROUND_SHARES + _FINER_SHARES:
            if ends[0] <= share <= ends[1] and all(
                abs(self.height(ticks) - self.height(share)) > room
            ):
                ticks.append(share)
        return sorted(ticks)


def positions(residuals: Residuals) -> Iterator[tuple[Floats, Floats]]:
    """For each sample, its failures' log residuals and the middles of their Kaplan-Meier jumps."""
    middles = residuals.G - residuals.w / 2
    for Y, middle, failed in zip(residuals.Y, middles, residuals.d, strict=True):
        yield Y[failed], middle[failed]


def envelope(fit: Fit, shares: Floats, level: float, size: int, seed: int) -> Floats:
    """Two rows of pointwise limits for the log residual at which a sample reaches each share.

    The resamples are those of the test: censored and rounded like the sample, and each measured
    against its own fit.
    """

    def measure(residuals: Residuals) -> Floats:
        return np.array([_reached(shares, *points) for points in positions(residuals)])

    curves, _ = residual_bootstrap(fit.estimate, measure, "none").null_distribution(size, seed)
    # This method takes the order statistics that leave exactly 1 - level outside.
    return np.quantile(curves, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")


def _reached(shares: Floats, Y: Floats, own: Floats) -> Floats:
    """A resample's curve at these shares. Past its last failure it gains hazard as its fit does."""
    beyond = np.maximum(np.log1p(-own[-1]) - np.log1p(-shares), 0)
    return np.asarray(np.logaddexp(np.interp(shares, own, Y), np.log(beyond)))
