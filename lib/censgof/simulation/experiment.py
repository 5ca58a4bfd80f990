"""A scenario with its tests, and the tasks that simulate it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from censgof.inference import limit_law
from censgof.inference.bootstrap import Bootstrap
from censgof.inference.covariate_checks import one_pvalue
from censgof.inference.estimate import Estimate
from censgof.inference.null_model import check_family
from censgof.inference.pvalues import tails
from censgof.samples.blocks import rows_per_block
from censgof.simulation.laws import Law
from censgof.simulation.observation import observation_of
from censgof.simulation.scenario import Scenario
from censgof.simulation.sequential import Scores, settled_pvalues
from censgof.statistics import Choice, Statistic, check_design, choose
from censgof.statistics.edf import akritas
from censgof.support.arrays import Floats, Ints
from censgof.support.checks import MAX_RESAMPLES, count, number, one_of
from censgof.support.streams import SampleStreams, stream

WARP_SPEEDS = ("warp", "stratified-warp")
POOLED = (*WARP_SPEEDS, "monte-carlo")  # These judge every sample by one pool of null values.
CALIBRATIONS = (*POOLED, "bootstrap", "chi-square", "limit")

_BLOCKS_PER_TASK = 8  # Enough work to outweigh sending a task to another process.
_BOOTSTRAPS_PER_TASK = 250  # Enough that the few unsettled samples still fill a block.
_AUDIT_RANKS = 6  # So many of the audit's ranks reject: three a side, where there are two.
_MOST_REDRAWN = 100  # For each sample that is kept


class Simulated(NamedTuple):
    """One row a sample, one column a statistic. A regression's further columns are its checks."""

    observed: Floats
    reference: Floats  # A null value to be pooled with the others, or else the sample's p-value
    location: Floats  # The fitted location of log time
    audit: Floats  # Bootstrap p-values of the first samples, by which warp speed is judged
    redrawn: int


def join(parts: Sequence[Simulated]) -> Simulated:
    return Simulated(
        observed=np.vstack([part.observed for part in parts]),
        reference=np.vstack([part.reference for part in parts]),
        location=np.hstack([part.location for part in parts]),
        audit=np.vstack([part.audit for part in parts]),
        redrawn=sum(part.redrawn for part in parts),
    )


def calibration_for(observation: object, given: str | None, usual: str) -> str:
    """The one given, or else the `usual`, or the limit law where there is no other."""
    if given is not None:
        return one_of("calibration", given, CALIBRATIONS)
    return usual if observation_of(observation) is None else "limit"


class _Streams(NamedTuple):
    """The samples have a stream apart, so that nothing done with them changes the next ones."""

    samples: np.random.Generator
    calibration: np.random.Generator
    audit: np.random.Generator


@dataclass(frozen=True, kw_only=True)
class Experiment(Scenario):
    statistics: Choice = None
    alpha: float | tuple[float, ...] = 0.05  # Several levels share one simulation.
    calibration: str | None = "warp"  # None: only the statistics' values are wanted.
    n_samples: int = 10_000
    n_resamples: int = 199
    audit_warp: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        levels = tuple(number("alpha", alpha, 0, 1) for alpha in self.levels)
        self._set(
            statistics=choose(self.statistics),
            alpha=levels if len(levels) > 1 else levels[0],
            n_samples=count("n_samples", self.n_samples, 1, MAX_RESAMPLES),
            n_resamples=count("n_resamples", self.n_resamples, 1, MAX_RESAMPLES),
        )
        if self.calibration is not None:
            self._set(calibration=one_of("calibration", self.calibration, CALIBRATIONS))
        design = "random" if self.plan is None else self.plan.kind
        if self.observing is not None:
            design = f"{design} with {self.observation}"
        has_limit = self.observing is None and self.plan is not None and bool(self.plan.limit)
        check_design(self.tests, design, has_limit)
        check_family(self.tests, self.null_family, self.params is not None)
        self._check_calibration()

    def _check_calibration(self) -> None:
        obstacle = self.obstacle_to_resampling
        if self.calibration == "limit":
            limit_law.tunings(self.tests, obstacle)
            return
        if obstacle:
            raise ValueError(
                f"A sample with {obstacle} has no bootstrap. Leave calibration out, to use the "
                "limit law."
            )
        if self.observing is not None and self.calibration in ("monte-carlo", "chi-square"):
            raise ValueError("A regression takes the calibration 'bootstrap', 'warp' or 'limit'.")
        if self.calibration == "monte-carlo" and self.null_family.is_flexible and not self.params:
            raise ValueError(
                f"No one {self.null_family.title} law gives critical values for all the others. "
                "Give params, or use calibration='bootstrap'."
            )
        if self.calibration == "chi-square":
            if not all(test.function is akritas for test in self.tests):
                raise ValueError("Only Akritas(r) has a chi-square limit. Use another calibration.")
            return
        name = "n_resamples" if self.calibration == "bootstrap" else "n_samples"
        sides = max(map(len, self.scores(np.empty((0, len(self.tests) + 1)))))
        fewest = self._resamples_for(sides)
        if getattr(self, name) < fewest:
            raise ValueError(
                f"With {name}={getattr(self, name)} no p-value can reach "
                f"alpha={min(self.levels):g}. Give {name} of at least {fewest}."
            )

    def _resamples_for(self, rank: int) -> int:
        """The fewest with which a sample that ranks so among them rejects, at every level."""
        return math.ceil(rank / min(self.levels) - 1 - 1e-9)

    def scores(self, values: Floats) -> Scores:
        """What each test rejects by. The default test of a regression also checks covariates."""
        tests = self.tests
        found = [tails(values[:, column], test.rejects) for column, test in enumerate(tests)]
        for scores, test in zip(found, tests, strict=True):
            if self._checks_covariates(test):
                scores.append(values[:, len(tests)])
        return found

    def _checks_covariates(self, test: Statistic) -> bool:
        return self.has_covariates and getattr(test, "checks_covariates", False)

    @property
    def tests(self) -> tuple[Statistic, ...]:
        return choose(self.statistics)

    @property
    def levels(self) -> tuple[float, ...]:
        return self.alpha if isinstance(self.alpha, tuple) else (self.alpha,)

    @property
    def cost(self) -> int:
        """The most samples and resamples to be tested."""
        extra = self.n_resamples if self.calibration == "bootstrap" else self.calibration in POOLED
        return self.n_samples * (1 + extra)

    @property
    def _audited(self) -> int:
        """How many samples are bootstrapped too: at most the cost of a default warp run again."""
        if not (self.audit_warp and self.calibration in WARP_SPEEDS):
            return 0
        affordable = self.cost // (1 + self._resamples_for(_AUDIT_RANKS))
        return min(max(affordable, 50), 500)

    @property
    def _rows(self) -> int:
        """Samples in a block: fewer of the slow ones, so that threads share them evenly."""
        searches = self.calibration == "limit" or self.has_covariates
        is_quick = self.null_family.has_solver and not searches
        return rows_per_block(self.n if is_quick else 16 * self.n)

    def try_out(self) -> None:
        """Solves for the censoring, and sees that samples can be drawn and fitted."""
        size = max(1, min(8, 2000 // self.n))
        with np.errstate(all="ignore"):
            if self.calibration == "limit":
                self._by_limit_law(stream(0), 1)
            else:
                self.draw(self.law, stream(0), size)

    def simulate(self, seed: int) -> Simulated:
        """All the tasks, on this thread."""
        return join([task() for task in self.tasks(seed)])

    def tasks(self, seed: int) -> list[Callable[[], Simulated]]:
        size = _BLOCKS_PER_TASK * self._rows
        if self.calibration == "bootstrap":
            size = min(self._rows, _BOOTSTRAPS_PER_TASK)
        samples = range(self.n_samples)
        return [
            partial(self._task, seed, index, samples[start : start + size])
            for index, start in enumerate(samples[::size])
        ]

    @np.errstate(all="ignore")
    def _task(self, seed: int, index: int, samples: range) -> Simulated:
        streams = _Streams(*(stream(seed, self.identity, index, part) for part in range(3)))
        rows = self._rows
        blocks = [samples[start : start + rows] for start in range(0, len(samples), rows)]
        return join([self._block(streams, block) for block in blocks])

    def _block(self, streams: _Streams, samples: range) -> Simulated:
        if self.calibration == "limit":
            return self._by_limit_law(streams.samples, len(samples))
        bootstrap = self._draw(self.law, streams.samples, len(samples))
        observed = bootstrap.observed()
        reference = self._reference(bootstrap, observed, streams.calibration)
        audited = observed[: max(self._audited - samples.start, 0)]
        audit = audited[:, : len(self.tests)]
        if len(audited):
            size = self._resamples_for(_AUDIT_RANKS)
            audit = self._until_settled(bootstrap, audited, streams.audit, size)
        fitted = bootstrap.samples
        return Simulated(observed, reference, fitted.theta[:, 0], audit, fitted.redrawn)

    def _draw(self, law: Law, rng: np.random.Generator, size: int) -> Bootstrap:
        null, samples = self.draw(law, rng, size)
        return Bootstrap(null, samples, null.measure(self.tests, samples))

    def _reference(
        self, bootstrap: Bootstrap, observed: Floats, rng: np.random.Generator
    ) -> Floats:
        """What each observed value is judged by."""
        samples = np.arange(len(observed))
        match self.calibration:
            case "warp" | "stratified-warp":
                return bootstrap.resample(rng, samples)[0]
            case "monte-carlo":
                return self._draw(self.null_law, rng, samples.size).observed()
            case "bootstrap":
                return self._until_settled(bootstrap, observed, rng, self.n_resamples)
            case "chi-square":
                cells = np.array([test.tuning[0] for test in self.tests])
                fitted = len(self.null_family.parameters) if self.params is None else 0
                return np.asarray(chdtrc(np.maximum(cells - fitted, 1), observed))
        return observed[:0]

    def _until_settled(
        self, bootstrap: Bootstrap, observed: Floats, rng: np.random.Generator, n_resamples: int
    ) -> Floats:
        streams = SampleStreams(rng, len(observed))

        def resample(parents: Ints) -> Scores:
            return self.scores(bootstrap.resample(streams, parents)[0])

        options = {"n_resamples": n_resamples, "block_rows": self._rows}
        return settled_pvalues(self.scores(observed), resample, levels=self.levels, **options)

    def _by_limit_law(self, rng: np.random.Generator, size: int) -> Simulated:
        """As under the other calibrations, a sample that cannot be tested is drawn again."""
        rows: list[tuple[Floats, Floats, float]] = []
        drawn = 0
        while missing := size - len(rows):
            rows += filter(None, map(self._limit_test, self.draw_estimates(rng, missing)))
            drawn += missing
            if drawn - len(rows) > _MOST_REDRAWN * (len(rows) + 2):
                raise ValueError(
                    f"Almost no simulated sample has a {self.null_family.title} fit with anything "
                    "left to test. Use more units or inspections, less censoring, or fewer "
                    "parameters."
                )
        observed, pvalues, location = map(np.array, zip(*rows, strict=True))
        return Simulated(observed, pvalues, location, observed[:0], drawn - size)

    def _limit_test(self, estimate: Estimate) -> tuple[Floats, Floats, float] | None:
        """The statistics, their p-values and the fitted location, if anything is left to test."""
        if not estimate.leaves_a_test:
            return None
        tunings, tests = limit_law.tunings(self.tests), len(self.tests)
        checking = [self._checks_covariates(test) for test in self.tests]
        sets = estimate.weight_sets if any(checking) else []
        observed = limit_law.martingale_stein(estimate.scores, tunings, sets)
        pvalues = limit_law.LimitLaw(estimate.scores, tunings, sets).pvalues(observed)
        if not np.isfinite(pvalues).all():
            return None
        of_covariates = np.array(len(sets) * pvalues[tests:].min(initial=1))
        whole = np.where(checking, one_pvalue(pvalues[:tests], of_covariates), pvalues[:tests])
        return observed[:tests], whole, estimate.theta[0, 0]
