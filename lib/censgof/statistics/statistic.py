"""A statistic as an object. Its label is only for display: nothing is decided by it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from censgof.statistics.residuals import Residuals
from censgof.support.arrays import Floats
from censgof.support.checks import number, one_of

Rejects = Literal["large", "small", "absolute", "equal tails"]


@dataclass(frozen=True)
class Statistic:
    """A test statistic of your own, with its tuning, rejection side and symbol.

    It goes wherever a label such as "KS" goes. A bare function does too, if it has no tuning
    parameter and large values reject. Call a statistic to set its tuning parameters: ``E(2)``.

    Parameters
    ----------
    function : callable
        ``function(R, d, w, *tuning)`` of three arrays with one sorted sample a row: the Cox-Snell
        residuals, the failure flags and the Kaplan-Meier jumps. It returns one finite number a row.
    name : str, optional
        What tables call it. Left out: the function's name.
    tuning : tuple of float, optional
        The tuning parameters.
    rejects : {"large", "small", "absolute", "equal tails"}
        Which values are evidence against the model. "equal tails" puts half the level in each.
    symbol : str, optional
        LaTeX for figures and tables, without dollar signs. ``#`` stands for the tuning parameters.
    needs_limit : bool
        Whether `function` also takes the keyword `R_limit`: each sample's residual at the time
        limit of the life test, as a column. It then applies only to designs with such a limit.
    needs_fit : bool
        Whether it also takes the keywords `time`, the sorted times behind R, and `params`, a dict
        with each estimate as a column. It then applies to exact times without covariates.
    label : str, optional
        What tables call it with this tuning. Left out: the name and the tuning, as in "E(2)".

    Examples
    --------
    >>> import censgof
    >>> def moment(R, d, w, power):
    ...     return (w * R**power).sum(axis=1)
    >>> M = censgof.Statistic(moment, "M", rejects="equal tails", symbol="M_{n,#}")
    >>> fit = censgof.fit(censgof.example("insulating-fluid"), "exponential")
    >>> fit.statistics([M(1), M(2)]).round(3).to_dict()
    {'M(1)': 1.0, 'M(2)': 2.638}
    """

    function: Callable[..., ArrayLike]
    name: str = ""
    _: KW_ONLY
    tuning: tuple[float, ...] = ()
    rejects: Rejects = "large"
    symbol: str | None = None
    needs_limit: bool = False
    needs_fit: bool = False
    label: str = ""

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise ValueError(f"function is {self.function!r}. Give a function f(R, d, w).")
        name = self.name or _name_of(self.function)
        tuning = tuple(self._checked(name, value) for value in np.ravel(self.tuning).tolist())
        checked = {
            "name": name,
            "tuning": tuning,
            "rejects": one_of("rejects", self.rejects, get_args(Rejects)),
            "label": self.label or (f"{name}({_listed(tuning)})" if tuning else name),
        }
        for field, value in checked.items():
            object.__setattr__(self, field, value)

    def __call__(self, *tuning: float) -> Self:
        """The same statistic with these tuning parameters."""
        return replace(self, tuning=tuning, label="")

    def _checked(self, name: str, value: float) -> float:
        number(f"A tuning parameter of {name}", value, low=-np.inf)
        return value  # As given, so that a whole number can count or index.

    def _compute(self, residuals: Residuals) -> Floats:
        """One value for each sample of a block."""
        # Copies, because the other statistics share these arrays. No R underflows to 0.
        arrays = np.maximum(residuals.R, 1e-260), residuals.d.copy(), residuals.w.copy()
        further: dict[str, object] = {"R_limit": residuals.R_limit} if self.needs_limit else {}
        if self.needs_fit and residuals.fit is None:
            raise ValueError(
                f"{self.label} needs exact times and one law for all units. Leave covariates out, "
                "and take tied times as they are with rounding='none'."
            )
        if self.needs_fit and residuals.fit is not None:
            further |= residuals.fit()
        values = np.asarray(self.function(*arrays, *self.tuning, **further))
        samples = len(residuals.Y)
        if values.shape != (samples,) or values.dtype.kind not in "biuf":
            raise ValueError(
                f"The statistic {self.label} returned {values.dtype} of shape {values.shape} for a "
                f"block of {samples} samples. Return one real number a row: reduce along axis=1."
            )
        if not np.isfinite(values).all():
            raise ValueError(
                f"The statistic {self.label} gave {'NaN' if np.isnan(values).any() else 'infinity'}"
                ", which has no place in a p-value. Make it return a finite number for every "
                "sample, even one with a single failure."
            )
        return values.astype(np.float64)


@dataclass(frozen=True, kw_only=True)
class Smallest(Statistic):
    """In a study, one test: the smallest p-value of its members, calibrated."""

    members: tuple[Statistic, ...]


def members_of(test: Statistic) -> tuple[Statistic, ...]:
    return test.members if isinstance(test, Smallest) else (test,)


def evaluate(statistics: Sequence[Statistic], residuals: Residuals) -> Floats:
    """One column a statistic, one row a sample."""
    values = np.empty((len(residuals.Y), len(statistics)))
    for column, statistic in enumerate(statistics):
        values[:, column] = statistic._compute(residuals)
    return values


def symbols_of(statistics: Sequence[Statistic]) -> dict[str, dict[str, str]]:
    """What a table's `attrs` say of the statistics that have a symbol."""
    symbols = {
        one.label: one.symbol.replace("#", _listed(one.tuning)) for one in statistics if one.symbol
    }
    return {"symbols": symbols} if symbols else {}


def _listed(tuning: tuple[float, ...]) -> str:
    return ",".join(f"{value:.15g}" for value in tuning)


def _name_of(function: object) -> str:
    """A function's own name, or that of a partial's function, or of a callable object's class."""
    function = getattr(function, "func", function)
    return str(getattr(function, "__name__", type(function).__name__))
