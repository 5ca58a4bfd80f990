"""A block of Cox-Snell residuals: all that a statistic sees of its samples."""

import functools
from collections.abc import Callable, Hashable
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import numpy as np

from censgof.samples.kaplan_meier import kaplan_meier
from censgof.support.arrays import Flags, Floats
from censgof.support.compiled import kernel
from censgof.support.elementary import TINY, exp, log, scalar_expm1

TAILS = ("none", "last")
_Y_MAX = 60.0  # Only a wildly wrong simple null gets here, and R^8 must not overflow.

P = ParamSpec("P")
T = TypeVar("T")


def shared(
    function: Callable[Concatenate["Residuals", P], T],
) -> Callable[Concatenate["Residuals", P], T]:
    """Compute this once a block, however many statistics ask.

    `functools.cached_property` would do, but in Python 3.11 it holds one lock for all threads.
    """

    @functools.wraps(function)
    def once(residuals: "Residuals", /, *args: P.args, **kwargs: P.kwargs) -> T:
        key = (function, args)
        if key not in residuals.memo:
            residuals.memo[key] = function(residuals, *args, **kwargs)
        return cast(T, residuals.memo[key])

    return once


class Residuals:
    """Sorted rows of Y = log R, with R the fitted cumulative hazard, and the failures d.

    `limit` is each row's Y at the time limit of a life test, as a column. `fit` gives the times and
    the estimates, to a statistic that asks for them.
    """

    fit: Callable[[], dict[str, object]] | None = None

    def __init__(self, Y: Floats, d: Flags, tail: str, limit: Floats | None = None) -> None:
        self.Y = np.minimum(Y, _Y_MAX) if Y[:, -1].max() > _Y_MAX else Y
        self.d, self.tail, self.limit = d, tail, limit
        self.n: int = Y.shape[1]
        self.memo: dict[Hashable, Any] = {}

    @property
    @shared
    def R(self) -> Floats:
        return exp(self.Y)

    @property
    @shared
    def U(self) -> Floats:
        """The fitted distribution function."""
        return _distribution(self.R.ravel()).reshape(self.R.shape)

    @property
    @shared
    def log_U(self) -> Floats:
        if self.Y[:, 0].min() > TINY:
            return log(self.U)
        return np.where(self.Y > TINY, log(self.U), self.Y)

    @property
    def w(self) -> Floats:
        """The Kaplan-Meier jumps."""
        return self._kaplan_meier()[0]

    @property
    def G(self) -> Floats:
        """The Kaplan-Meier distribution function, just after each point."""
        return self._kaplan_meier()[1]

    @shared
    def _kaplan_meier(self) -> tuple[Floats, Floats]:
        return kaplan_meier(self.d, self.tail == "last")

    @property
    def R_limit(self) -> Floats:
        assert self.limit is not None
        return np.exp(self.limit)

    @property
    @shared
    def end(self) -> "Residuals":
        """The end of observation, as one column: a censored last point, the limit, or U = 1."""
        failed = self.d[:, -1:]
        end = np.where(failed, _Y_MAX if self.limit is None else self.limit, self.Y[:, -1:])
        return Residuals(end, failed, self.tail)


@kernel
def _distribution(R: Floats) -> Floats:
    U = np.empty(R.size)
    for j in range(R.size):
        U[j] = -scalar_expm1(-R[j])
    return U
