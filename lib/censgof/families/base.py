"""A family is a cumulative hazard with any number of parameters."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from censgof.families.derivatives import Derivatives
from censgof.samples.blocks import Block
from censgof.samples.bounds import Bounds
from censgof.support.arrays import Flags, Floats
from censgof.support.checks import number


class Range(NamedTuple):
    """The values that a parameter may take, and a smooth map between them and the whole line."""

    low: float = -np.inf
    high: float = np.inf

    def to_line(self, value: Floats) -> Floats:
        if np.isfinite(self).all():
            return np.asarray(logit((value - self.low) / (self.high - self.low)))
        if np.isfinite(self.high):
            return -np.log(self.high - value)
        return np.log(value - self.low) if np.isfinite(self.low) else value

    def from_line(self, free: Floats) -> Floats:
        if np.isfinite(self).all():
            return np.asarray(self.low + (self.high - self.low) * expit(free))
        if np.isfinite(self.high):
            return self.high - np.exp(-free)
        return self.low + np.exp(free) if np.isfinite(self.low) else free

    def slope(self, free: Floats) -> Floats:
        """The derivative of `from_line`."""
        if np.isfinite(self).all():
            return np.asarray((self.high - self.low) * expit(free) * expit(-free))
        if np.isfinite(self.high):
            return np.exp(-free)
        return np.exp(free) if np.isfinite(self.low) else np.ones_like(free)


REAL, POSITIVE, SHARE = Range(), Range(0.0), Range(0.0, 1.0)


class Outline(NamedTuple):
    """A rough idea of each sample, from which to start a search."""

    centre: Floats  # The mean of the failures' log times
    spread: Floats  # Their standard deviation
    failed: Floats  # The share of units that failed
    weibull: Floats  # theta of the likeliest Weibull with that spread


class Family(ABC):
    """A family of lifetime laws, on the scale of x = log(time).

    Its members are indexed by `theta`, one row a sample, whose columns may take any real value. The
    first is a location of x, so a change of the unit of time, or a covariate, only shifts it.

    Families are told apart by their `identity`. Names are only for display.
    """

    name: str
    title: str  # As it stands in a sentence
    parameters: Mapping[str, Range]  # As users know them
    locations: tuple[int, ...] = (0,)  # The columns of theta that shift with x
    simpler: "Family | None" = None  # The family whose fit the search starts from
    # For a shape that is per unit of time: the column of theta that is free of the unit
    scale_free_shape: int | None = None
    has_solver = False  # A compiled `solve` fits whole blocks.
    is_flexible = True  # Its fit may lie on a boundary, and its lifetimes may never end.
    is_scale_free = True  # It is the same family in any unit of time.
    given: Mapping[str, float] = MappingProxyType({})  # Parameters that are not among those above
    moves_its_ends = False  # Some members end where their parameters say, so no limit law holds.

    @abstractmethod
    def log_cumulative_hazard(self, x: Floats, theta: Floats) -> Floats:
        """Y = log R, at each row's log times."""

    @abstractmethod
    def log_density(self, x: Floats, theta: Floats) -> Floats:
        """The log density of x."""

    @abstractmethod
    def lifetimes(self, rng: np.random.Generator, theta: Floats, n: int) -> Floats:
        """A row of n log lifetimes for each row of theta. One that never ends is infinite."""

    @abstractmethod
    def starts(self, outline: Outline, simpler: Floats) -> list[Floats]:
        """Values of theta to search from, given the fit of the `simpler` family."""

    @abstractmethod
    def to_params(self, *theta: Floats) -> tuple[Floats, ...]:
        """The `parameters`, from the columns of theta."""

    @abstractmethod
    def from_params(self, *values: Floats) -> tuple[Floats, ...]:
        """The columns of theta, from the `parameters`."""

    def to_links(self, theta: Floats) -> Floats:
        """The parameters on their link scales, along the last axis."""
        pairs = zip(self.parameters.values(), self.to_params(*theta.T), strict=True)
        return np.array([ends.to_line(value) for ends, value in pairs]).T

    def from_links(self, links: Floats) -> Floats:
        pairs = zip(self.parameters.values(), links.T, strict=True)
        return np.array(self.from_params(*(ends.from_line(link) for ends, link in pairs))).T

    def ordered(self, theta: Floats) -> Floats:
        """The same laws, in the form that is reported where there are several."""
        return theta

    def contains(self, other: "Family") -> bool:
        """Whether every member of the other family is a member of this one, or a limit of them."""
        return other == self

    def steps(self, theta: Floats) -> Floats:
        """For each column of theta, a change that alters the law by a fair amount."""
        return np.ones(theta.shape)

    def spreads(self, theta: Floats) -> Floats:
        """The steps of the locations."""
        return self.steps(theta)[:, self.locations]

    @property
    def whole(self) -> "Family":
        """The family in which no parameter is given."""
        return self

    def in_whole(self, theta: Floats) -> Floats:
        return theta

    def solve(self, block: Block, start: Floats | None) -> Floats:
        """The fits to a block. NaN marks a sample that has none."""
        raise NotImplementedError

    def derivatives(self, x: Floats, d: Flags, theta: Floats) -> Derivatives | None:
        """Of exact and right-censored times. Without them, the search takes differences."""
        return None

    def degenerate(self, theta: Floats, bounds: Bounds) -> Flags:
        """Members at an edge of the family, where the likelihood may be high for no good reason."""
        return np.zeros(len(theta), np.bool_)

    def describe_boundary(self, theta: Floats, bounds: Bounds) -> str:
        """Why this fit, which is no regular maximum, is not."""
        return "the likelihood has no peak, so the data do not determine its parameters"

    def shifted(self, theta: Floats, shift: Floats | float) -> Floats:
        """The same laws, of x + shift."""
        moved = np.array(theta)
        moved[..., self.locations] += shift
        return moved

    def check_fittable(self) -> None:  # noqa: B027
        """Refuse a family whose likelihood has its maximum where the search cannot find it."""

    def checked(self, params: Mapping[str, float]) -> dict[str, float]:
        """A user's `params`, in the family's order."""
        if not isinstance(params, Mapping) or not set(params) <= set(self.parameters):
            raise ValueError(
                f"params is {params!r}. For the {self.title} family give a dict with some or all "
                f"of {', '.join(self.parameters)}. Those that are left out are fitted."
            )
        ranges = ((name, ends) for name, ends in self.parameters.items() if name in params)
        return {name: number(f"params[{name!r}]", params[name], *ends) for name, ends in ranges}

    def parse(self, params: Mapping[str, float]) -> tuple[float, ...]:
        """theta from a value for each parameter."""
        values = [params[name] for name in self.parameters]
        return tuple(map(float, self.from_params(*np.array(values))))

    @property
    @np.errstate(all="ignore")
    def fits_weibull_shape(self) -> bool:
        """Whether a fit can absorb any factor and any power of the cumulative hazard."""
        size = len(self.parameters)
        theta = np.linspace(0.2, 0.5, size)  # No member that is special
        nudges = 1e-5 * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
        x = np.tile(np.linspace(-1.5, 1, 12), (len(nudges), 1))
        Y = np.nan_to_num(self.log_cumulative_hazard(x, theta + nudges))
        slopes = (Y[1 : size + 1] - Y[size + 1 :]).T
        wanted = np.column_stack([np.ones(Y.shape[1]), Y[0]])
        return bool(np.allclose(slopes @ np.linalg.lstsq(slopes, wanted)[0], wanted, atol=1e-5))

    @property
    def identity(self) -> object:
        return type(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and self.identity == other.identity

    def __hash__(self) -> int:
        return hash(self.identity)
