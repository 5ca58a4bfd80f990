"""What a simulation draws: lifetimes, how they are observed, and the family fitted to them."""

import functools
import hashlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy  # Loads `scipy.optimize` on first use.

from censgof.families import family_named
from censgof.families.base import Family
from censgof.families.model import Model, Predictor
from censgof.families.search import maximise
from censgof.inference.conditional import RegressionNull
from censgof.inference.covariate_checks import Checks, polynomials
from censgof.inference.estimate import Estimate, estimate
from censgof.inference.life_table import LifeTable
from censgof.inference.null_model import FittedBlock, NullModel
from censgof.samples.blocks import Block, Design
from censgof.samples.bounds import Bounds
from censgof.samples.formulas import terms_of
from censgof.samples.rounding import ROUNDINGS, Grid
from censgof.samples.sample import Plan, stopped_plan
from censgof.simulation.censoring import (
    RANDOM_CENSORING,
    log_censoring_times,
    log_time_for_share,
    share_beyond,
)
from censgof.simulation.laws import Law, Shape, scipy_law, spelled
from censgof.simulation.lifetimes import lifetime_law
from censgof.simulation.observation import (
    Observation,
    observation_of,
    standardised,
    time_to_failure,
)
from censgof.statistics.residuals import TAILS
from censgof.support.arrays import Floats, Ints
from censgof.support.checks import MAX_UNITS, count, number, one_of
from censgof.support.elementary import exp, log
from censgof.support.streams import stream

CENSORING = ("none", *RANDOM_CENSORING, "type-1", "type-2")


def as_family(family: Any) -> str | Family:
    """Its name, unless it is a SciPy law, whose name may stand for another family or for none."""
    found = family_named(family)
    return found.name if isinstance(family, str) else found


def as_lifetime(lifetime: Any) -> str | Law:
    """A label stays one, and a SciPy distribution becomes a law. Anything else is refused."""
    law = lifetime_law(lifetime)
    return lifetime if isinstance(lifetime, str) else law


def as_censoring(censoring: Any) -> str | Law | Plan:
    if isinstance(censoring, Law | Plan):
        return censoring
    if isinstance(censoring, str):
        return one_of("censoring", censoring, CENSORING)
    return scipy_law(censoring, "censoring", "a name such as 'uniform', a Plan")


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The fields are arguments of `power`, but for the last two, which only a study uses."""

    family: Any
    lifetime: Any
    n: int = 0  # Or else a plan's
    censoring: Any = "none"
    censored_share: float = 0.0
    limit: float | None = None
    failures: int | None = None
    resolution: float | None = None
    rounding: str = "nearest"
    observation: str | Observation = "none"
    params: Mapping[str, float] | None = None
    tail: str = "none"
    ignore_rounding: bool = False  # The test is not told of the grid.
    raw_times: bool = False  # The statistics get the times themselves in place of R.

    def __post_init__(self) -> None:
        self._set(
            family=as_family(self.family),
            lifetime=as_lifetime(self.lifetime),
            n=self._checked_size(),
            censoring=as_censoring(self.censoring),
            censored_share=_share("censored_share", self.censored_share),
            limit=_optional("limit", self.limit),
            resolution=_optional("resolution", self.resolution),
            rounding=one_of("rounding", self.rounding, ROUNDINGS),
            tail=one_of("tail", self.tail, TAILS),
        )
        if self.params is not None:
            self.null_family.parse(self.params)
        self._check_design()
        if self.observing is not None:
            self._check_observation(self.observing)

    def _set(self, **checked: object) -> None:
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _checked_size(self) -> int:
        if not isinstance(self.censoring, Plan):
            return count("n", self.n or None, 2, MAX_UNITS)
        if self.n and self.n != self.censoring.n:
            raise ValueError(
                f"n is {self.n}, but the plan has {self.censoring.n} units. Leave n out."
            )
        return count("The plan's n", self.censoring.n, 2, MAX_UNITS)

    def _check_design(self) -> None:
        if isinstance(self.censoring, Plan) and self.censored_share:
            raise ValueError("A plan says what is censored. Leave censored_share out.")
        if self.failures is not None:
            if self.censoring != "type-2" or self.censored_share:
                raise ValueError(
                    "failures goes with censoring='type-2', in place of censored_share."
                )
            self._set(failures=count("failures", self.failures, 1, self.n))
        if self.censoring == "none" and self.censored_share:
            raise ValueError(f"censored_share needs a censoring: {', '.join(CENSORING[1:])}.")
        if self.limit is not None and (self.censoring != "type-1" or self.censored_share):
            raise ValueError("limit goes with censoring='type-1', in place of censored_share.")
        if self.censoring == "type-1" and self.limit is None and not self.censored_share:
            raise ValueError("Type-I censoring needs its end. Give limit or censored_share.")
        if self.resolution is None and self.rounding != "nearest":
            raise ValueError(f"rounding is {self.rounding!r}, but to what step? Give resolution.")

    def _check_observation(self, observing: Observation) -> None:
        if self.censoring == "type-2" or isinstance(self.censoring, Plan):
            raise ValueError(
                "observation goes with neither Type-II censoring nor a plan. Use 'type-1' or "
                "random censoring."
            )
        if self.resolution is not None and (observing.inspects or observing.detection):
            raise ValueError("Inspections and detection limits take no resolution. Leave it out.")
        if observing.inspects and self.limit is None and not self.expected_share:
            raise ValueError(
                "Inspections need an end of follow-up. Give a censored_share, with censoring "
                "'type-1' for a common end or 'uniform' for one of each unit's own."
            )
        if observing.covariates and self.params is not None:
            raise ValueError(
                "params fixes one law for all units, but observation has covariates. Leave out one "
                "or the other."
            )

    @property
    def null_family(self) -> Family:
        return family_named(self.family)

    @property
    def observing(self) -> Observation | None:
        return observation_of(self.observation)

    @property
    def law(self) -> Law:
        return lifetime_law(self.lifetime)

    @property
    def has_covariates(self) -> bool:
        return self.observing is not None and bool(self.observing.covariates)

    @property
    def obstacle_to_resampling(self) -> str:
        one = self.observing
        if one is None or not (one.entry or one.detection or one.inspects or self.resolution):
            return ""
        return f"observation {self.observation!r}"

    @property
    def plan(self) -> Plan | None:
        return self._plan(self.law)

    @property
    def identity(self) -> int:
        """Picks the random streams. Cells that differ only in how they test share their data."""
        censoring = getattr(self.censoring, "stream_name", str(self.censoring))
        limit = self.limit and spelled(self.limit)
        setting = (self.n, censoring, spelled(self.censored_share), limit, self.null_family.name)
        text = f"{self.law.stream_name} {setting} {self.params is None}"
        text += f"{self.observing or ''}{self.failures or ''}"
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])

    @property
    def expected_share(self) -> float:
        """The censored share: the stated one, or else what the plan or the user's law gives."""
        if self.limit is not None:
            return round(share_beyond(np.log([self.limit]), self._at_risk(self.law)), 3)
        if isinstance(self.censoring, Law) and not self.censored_share:
            return round(share_beyond(self.censoring.log_quantiles(), self._at_risk(self.law)), 3)
        if self.plan is None or self.censoring == "type-1":
            return self.censored_share
        if self.plan.limit is None:
            return round(1 - len(self.plan.removals) / self.n, 3)
        pilot = self._draw_exact(self.law, stream(0), max(10**6 // self.n, 1))
        return round(1 - float(pilot.d.mean()), 3)

    @property
    def is_null(self) -> bool:
        """Whether the lifetimes follow the hypothesis, so that a rejection rate is a size."""
        is_faithful = self.observing is None or self.observing.is_faithful
        return is_faithful and _belongs(self.law, self.family, self.fixed)

    @property
    def null_law(self) -> Law:
        """The law of `params`, or else the family's member of unit scale."""
        standard = (0.0,) * len(self.null_family.parameters)
        return _member(self.family, self.fixed or standard)

    @property
    def fixed(self) -> tuple[float, ...] | None:
        """theta of a simple null."""
        return None if self.params is None else self.null_family.parse(self.params)

    def draw(self, law: Law, rng: np.random.Generator, size: int) -> tuple[NullModel, FittedBlock]:
        """Right-censored samples with their fits, and the hypothesis as an analyst states it."""
        design = Design(self._plan(law), None if self.ignore_rounding else self._grid)
        null = NullModel(self.null_family, design, self.fixed, self.tail, self.raw_times)
        X = self._draw_covariates(rng)
        if (regressors := standardised(X)) is not None:
            model, checks = self._regression(X)
            null = RegressionNull(**vars(null), model=model, regressors=regressors, checks=checks)

        def draw(rows: Ints) -> Block:
            if self.observing is not None:
                bounds = self._draw_bounds(X, rng, rows.size)
                return Block(bounds.lower, bounds.failed)
            block = self._draw_exact(law, rng, rows.size)
            if self._grid is None:
                return block
            recorded = self._grid.record(exp(block.x))
            if self.ignore_rounding:  # Without a resolution, a 0 has to become something else.
                recorded = np.maximum(recorded, self._grid.step / 2)
            return design.load(recorded, block.d)

        return null, null.draw_fitted(draw, np.arange(size))

    def draw_estimates(self, rng: np.random.Generator, size: int) -> Iterator[Estimate]:
        """The fits to samples of any design. A sample that has none is passed over."""
        X = self._draw_covariates(rng)
        bounds = self._draw_bounds(X, rng, size).sharpened()
        rows = (bounds.rows(np.array([row])) for row in range(size))
        if self._grid is not None:
            yield from self._estimates_from_records(rows, self._grid)
            return
        model, checks = self._regression(X)
        simple = self.fixed is not None
        theta = (
            np.tile(self.fixed, (size, 1))
            if self.fixed
            else maximise(model, bounds).estimates(model)
        )
        for row, own in zip(rows, theta[:, None], strict=True):
            if np.isfinite(own).all() and row.failed.any():
                table = LifeTable.of(row, is_on_grid=False)
                options = {"table": table, "checks": checks if X.size else None}
                yield Estimate(model, Design(), row, own, simple=simple, **options)  # type: ignore[arg-type]

    def _estimates_from_records(self, rows: Iterator[Bounds], grid: Grid) -> Iterator[Estimate]:
        """Rounded times go the way of a user's own."""
        options: dict[str, Any] = {"resolution": grid.step, "rounding": grid.rounding}
        if self.ignore_rounding:
            options = {}
        elif self.observing is None and self.plan is not None:
            options["design"] = self.plan
        for row in rows:
            with suppress(ValueError):
                sample = (self.observing or Observation()).record(row, grid, **options)
                yield estimate(sample, self.null_family, self.params, terms_of(None, sample))

    def _regression(self, X: Floats) -> tuple[Model, Checks]:
        effects = X.shape[1]
        model = Model(self.null_family, (Predictor(None, slice(0, effects)),) if effects else ())
        return model, Checks({f"x{k + 1}": polynomials(x) for k, x in enumerate(X.T)}, effects > 1)

    def _draw_covariates(self, rng: np.random.Generator) -> Floats:
        return (self.observing or Observation()).draw_covariates(rng, self.n)

    def _draw_bounds(self, X: Floats, rng: np.random.Generator, size: int) -> Bounds:
        """Samples of any design, before any rounding."""
        if self.observing is None:
            return Design().bounds(self._draw_exact(self.law, rng, size))

        def log_follow_up(rng: np.random.Generator, shape: Shape) -> Floats:
            random = self._draw_censoring(self.law, rng, shape)
            return np.full(shape, Design(self.plan).limit) if random is None else random

        bounds = self.observing.draw(self.law, X, log_follow_up, rng, size)
        _check_ended(bounds.lower)
        return bounds

    def _draw_exact(self, law: Law, rng: np.random.Generator, size: int) -> Block:
        lifetimes = log(np.maximum(law.draw(rng, (size, self.n)), 1e-300))
        censoring = self._draw_censoring(law, rng, (size, self.n))
        block = Design(self._plan(law)).observe(rng, lifetimes, censoring)
        _check_ended(block.x[:, -1])
        return block

    def _draw_censoring(self, law: Law, rng: np.random.Generator, shape: Shape) -> Floats | None:
        """Log times, if censoring is at random."""
        is_named = self.censoring in RANDOM_CENSORING and self.censored_share > 0
        if not (is_named or isinstance(self.censoring, Law)):
            return None
        draw = log_censoring_times(self.censoring, self._at_risk(law), self.censored_share)
        return draw(rng, shape)

    def _at_risk(self, law: Law) -> Law:
        """The law of the time that censoring cuts short."""
        return law if self.observing is None else time_to_failure(self.observing, law)

    @property
    def _grid(self) -> Grid | None:
        return None if self.resolution is None else Grid(self.resolution, self.rounding)

    def _plan(self, law: Law) -> Plan | None:
        """A Type-I limit may be solved for this law's censored share."""
        if self.censoring == "type-1":
            limit = self.limit or np.exp(
                log_time_for_share(self._at_risk(law), self.censored_share)
            )
            return _stopped_plan(self.n, self.n, float(limit))
        if self.censoring == "type-2":
            failures = self.failures or max(1, round(self.n * (1 - self.censored_share)))
            return _stopped_plan(self.n, failures, None)
        return self.censoring if isinstance(self.censoring, Plan) else None


_stopped_plan = functools.lru_cache(maxsize=16)(stopped_plan)


def _check_ended(log_times: Floats) -> None:
    if not (log_times < 690).all():
        raise ValueError(
            "Some of these lifetimes never end. Give a larger censored_share, with a censoring "
            "that does end, such as 'uniform'."
        )


def _share(name: str, value: object) -> float:
    return 0.0 if np.ndim(value) == 0 and value == 0 else number(name, value, 0, 1)  # type: ignore[arg-type]


def _optional(name: str, value: object) -> float | None:
    return None if value is None else number(name, value)


@functools.lru_cache(maxsize=64)
def _member(name: str | Family, theta: tuple[float, ...]) -> Law:
    """One member of a null family, as a lifetime law."""
    family = family_named(name)
    row = np.array([theta])
    return Law(
        lambda rng, size: np.exp(family.lifetimes(rng, row.repeat(size[0], axis=0), size[1])),
        lambda t: np.exp(family.log_cumulative_hazard(np.log(t)[None], row))[0],
    )


@functools.lru_cache(maxsize=256)
@np.errstate(all="ignore")
def _belongs(law: Law, name: str | Family, fixed: tuple[float, ...] | None) -> bool:
    """Whether a member of the family has the law's cumulative hazard, at 100 of its quantiles."""
    family = family_named(name)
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
