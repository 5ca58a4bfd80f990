"""A setting: a law of lifetimes, how they are observed, and the test that they are put to."""

import functools
import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from censgof.families import family_named
from censgof.families.base import Family
from censgof.families.pinned import hypothesis
from censgof.inference import limit_law
from censgof.inference.null_model import check_family
from censgof.samples.cells import ROUNDINGS
from censgof.samples.sample import Plan, stopped_plan
from censgof.simulation.censoring import RANDOM_CENSORING, log_time_for_share
from censgof.simulation.laws import Law, scipy_law, spelled
from censgof.simulation.lifetimes import lifetime_law
from censgof.simulation.observation import Observation, observation_of, time_to_failure
from censgof.statistics import Choice, Statistic, check_design, choose_tests
from censgof.statistics.edf import akritas
from censgof.statistics.residuals import TAILS
from censgof.statistics.statistic import members_of
from censgof.support.checks import MAX_RESAMPLES, MAX_UNITS, count, number, one_of

CENSORING = ("none", *RANDOM_CENSORING, "type-1", "type-2")
POOLED = ("warp", "stratified-warp", "monte-carlo")  # These judge all samples by one null pool.
CALIBRATIONS = ("auto", "bootstrap", "limit", *POOLED, "chi-square")

_stopped_plan = functools.lru_cache(maxsize=16)(stopped_plan)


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
class Setting:
    """The fields are the arguments of `power_study`, but for the last three."""

    family: Any
    lifetime: Any
    n: Any = None  # Or else a plan's
    censoring: Any = "none"
    censored_share: Any = None
    limit: float | None = None
    failures: int | None = None
    resolution: float | None = None
    rounding: str = "nearest"
    observation: str | Observation = "none"
    params: Mapping[str, float] | None = None
    tail: str = "none"
    statistics: Choice = None
    alpha: float | tuple[float, ...] = 0.05  # Several levels share one simulation.
    calibration: str | None = None
    n_samples: int = 2_000
    n_resamples: Any = None
    is_calibrated: bool = True  # False if only the statistics' values are wanted
    raw_times: bool = False  # The statistics get the times themselves in place of R.
    keys: Mapping[str, object] = field(default_factory=dict)  # What a table calls the setting

    def __post_init__(self) -> None:
        levels = tuple(number("alpha", alpha, 0, 1) for alpha in self.levels)
        family, params = hypothesis(family_named(self.family), self.params)
        self._set(
            family=family,
            params=params,
            lifetime=as_lifetime(self.lifetime),
            n=self._checked_size(),
            censoring=as_censoring(self.censoring),
            limit=None if self.limit is None else number("limit", self.limit),
            resolution=None if self.resolution is None else number("resolution", self.resolution),
            rounding=one_of("rounding", self.rounding, ROUNDINGS),
            tail=one_of("tail", self.tail, TAILS),
            statistics=choose_tests(self.statistics),
            alpha=levels if len(levels) > 1 else levels[0],
            n_samples=count("n_samples", self.n_samples, 1, MAX_RESAMPLES),
        )
        self._check_design()
        if self.observing is not None:
            self._check_observation(self.observing)
        self._check_test()
        if self.is_calibrated:
            self._check_calibration()

    def _set(self, **checked: object) -> None:
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _checked_size(self) -> int:
        if not isinstance(self.censoring, Plan):
            return count("n", self.n, 2, MAX_UNITS)
        if self.n and self.n != self.censoring.n:
            raise ValueError(
                f"n is {self.n}, but the plan has {self.censoring.n} units. Leave n out."
            )
        return count("The plan's n", self.censoring.n, 2, MAX_UNITS)

    def _check_design(self) -> None:
        share = self.censored_share
        is_named = self.censoring != "none" and isinstance(self.censoring, str)
        if is_named and share is None and self.limit is None and self.failures is None:
            raise ValueError(f"{self.censoring} censoring needs a censored_share. Give one.")
        is_zero = share is None or (np.ndim(share) == 0 and share == 0)
        self._set(censored_share=0.0 if is_zero else number("censored_share", share, 0, 1))
        if isinstance(self.censoring, Plan) and not is_zero:
            raise ValueError("A plan says what is censored. Leave censored_share out.")
        if self.censoring == "none" and not is_zero:
            raise ValueError(f"censored_share needs a censoring: {', '.join(CENSORING[1:])}.")
        for name, design in {"failures": "type-2", "limit": "type-1"}.items():
            if getattr(self, name) is not None and not (self.censoring == design and is_zero):
                raise ValueError(
                    f"{name} goes with censoring={design!r}, in place of censored_share."
                )
        if self.failures is not None:
            self._set(failures=count("failures", self.failures, 1, self.n))
        if self.censoring == "type-1" and is_zero and not self.limit:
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
        has_end = self.limit or self.censored_share or isinstance(self.censoring, Law)
        if observing.inspects and not has_end:
            raise ValueError(
                "Inspections need an end of follow-up. Give a censored_share, with censoring "
                "'type-1' for a common end or 'uniform' for one of each unit's own."
            )
        if observing.covariates and self.fixed is not None:
            raise ValueError(
                "params fixes one law for all units, but observation has covariates. Leave out one "
                "or the other."
            )

    def _check_test(self) -> None:
        plan = self.plan(self.law)
        design = "random" if plan is None else plan.kind
        if self.observing is not None:
            design = f"{design} with {self.observation}"
        check_design(self.columns, design, bool(self.observing is None and plan and plan.limit))
        check_family(self.columns, self.family, self.fixed is not None)
        if self.beyond_right_censoring:
            limit_law.tunings(self.columns, self.beyond_right_censoring)

    def _check_calibration(self) -> None:
        usual = "bootstrap" if self.is_plain else "auto"
        way = one_of("calibration", self.calibration or usual, CALIBRATIONS)
        resamples = self.n_resamples
        if resamples is None:  # Few resamples cost power, most of all at a low level.
            resamples = 999 if min(self.levels) < 0.05 else 199
        self._set(calibration=way, n_resamples=count("n_resamples", resamples, 1, MAX_RESAMPLES))
        if way == "limit":
            limit_law.tunings(self.columns)
            return
        if way == "chi-square" and not all(test.function is akritas for test in self.tests):
            raise ValueError("Only Akritas(r) has a chi-square limit. Use another calibration.")
        if self.observing is not None and way in ("monte-carlo", "chi-square"):
            raise ValueError(f"observation does not go with {way!r}. Leave calibration out.")
        if way == "monte-carlo" and self.family.is_flexible and self.fixed is None:
            raise ValueError(
                f"No one {self.family.title} law gives critical values for all the others. "
                "Give params, or use calibration='bootstrap'."
            )
        name = "n_samples" if way in POOLED else "n_resamples"
        sides = max(1 + (one.rejects == "equal tails") + self.checks(one) for one in self.columns)
        fewest = math.ceil(sides / min(self.levels) - 1 - 1e-9)
        if way != "chi-square" and getattr(self, name) < fewest:
            raise ValueError(
                f"With {name}={getattr(self, name)} no p-value can reach "
                f"alpha={min(self.levels):g}. Give {name} of at least {fewest}."
            )

    def checks(self, test: Statistic) -> bool:
        """Whether this test stands for a regression's whole verdict, with the covariates."""
        has_covariates = self.observing is not None and bool(self.observing.covariates)
        return has_covariates and getattr(test, "checks_covariates", False)

    @property
    def name(self) -> str:
        return name_of(self.keys)

    @property
    def tests(self) -> tuple[Statistic, ...]:
        return choose_tests(self.statistics)

    @property
    def columns(self) -> list[Statistic]:
        """What is computed of each sample: every member of every test."""
        return [member for test in self.tests for member in members_of(test)]

    @property
    def levels(self) -> tuple[float, ...]:
        return self.alpha if isinstance(self.alpha, tuple) else (self.alpha,)

    @property
    def law(self) -> Law:
        return lifetime_law(self.lifetime)

    @property
    def observing(self) -> Observation | None:
        return observation_of(self.observation)

    @property
    def is_plain(self) -> bool:
        """Whether the times are exact or right-censored, from time 0 and with no covariates."""
        return self.observing is None and self.resolution is None

    @property
    def beyond_right_censoring(self) -> str:
        one = self.observing
        is_beyond = one is not None and (one.entry or one.detection or one.inspects)
        return f"observation {self.observation!r}" if is_beyond else ""

    @property
    def fixed(self) -> tuple[float, ...] | None:
        """theta of a simple null."""
        family: Family = self.family
        return None if self.params is None else family.parse(self.params)

    @property
    def identity(self) -> int:
        """Picks the random streams. Settings that differ only in how they test share their data."""
        censoring = getattr(self.censoring, "stream_name", str(self.censoring))
        limit = self.limit and spelled(self.limit)
        design = (self.n, censoring, spelled(self.censored_share), limit, self.family.name)
        text = f"{self.law.stream_name} {design} {self.params is None}"
        text += f"{self.observing or ''}{self.failures or ''}"
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])

    def at_risk(self, law: Law) -> Law:
        """The law of the time that censoring cuts short."""
        return law if self.observing is None else time_to_failure(self.observing, law)

    def plan(self, law: Law) -> Plan | None:
        """A Type-I limit may be solved for this law's censored share."""
        if self.censoring == "type-1":
            limit = self.limit or np.exp(log_time_for_share(self.at_risk(law), self.censored_share))
            return _stopped_plan(self.n, self.n, float(limit))
        if self.censoring == "type-2":
            failures = self.failures or max(1, round(self.n * (1 - self.censored_share)))
            return _stopped_plan(self.n, failures, None)
        return self.censoring if isinstance(self.censoring, Plan) else None


def name_of(keys: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={value}" for name, value in keys.items())
