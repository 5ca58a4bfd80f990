"""The sample size at which a test reaches a power."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
from scipy.special import ndtri

from censgof.cautions import warn
from censgof.samples.removals import stretched
from censgof.samples.sample import Plan
from censgof.simulation.cells import grid
from censgof.simulation.experiment import Experiment
from censgof.simulation.rejections import Row
from censgof.simulation.runner import Runner
from censgof.statistics import Choice
from censgof.support.checks import MAX_UNITS, count, number
from censgof.support.streams import Seed, seed_from

_FEWEST_FAILURES = 5  # The search starts where this many are expected,
_FEWEST_FOR_LIMIT = 30  # or this many, below which the limit law may miss its level.
_PILOT = 200  # Samples that are enough to tell a size that is far off
_PRECISION = 0.02  # The search ends when n is known to within this share of itself.


@dataclass(frozen=True)
class SampleSize:
    """The outcome of `sample_size`.

    Attributes
    ----------
    n : int or None
        None if no size reaches the power. `message` then says why.
    n_se : float
        The Monte Carlo error of `n`.
    power, power_se : float
        Simulated at `n`, or else at the largest size tried.
    message : str
    seed : int
    trials : DataFrame
        Every size tried.
    plan : Plan or None
        The life test of that size, if it has one.
    """

    n: int | None
    n_se: float
    power: float
    power_se: float
    message: str
    seed: int
    trials: pd.DataFrame = field(compare=False)
    plan: Plan | None = None

    def __repr__(self) -> str:
        return self.message


def sample_size(
    family: Any,
    *,
    lifetime: Any,
    power: float = 0.8,
    alpha: float = 0.05,
    censoring: Any = "none",
    censored_share: float | None = None,
    limit: float | None = None,
    resolution: float | None = None,
    rounding: str | None = None,
    observation: str | None = None,
    statistics: Choice = None,
    params: Mapping[str, float] | None = None,
    tail: str | None = None,
    calibration: str | None = None,
    n_samples: int = 2_000,
    n_resamples: int | None = None,
    max_n: int = 5_000,
    rng: Seed = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> SampleSize:
    """The number of units with which one statistic reaches a power.

    The size doubles until the power is reached, and bisection then finds where, to within 2%.

    Parameters
    ----------
    family, lifetime
        As in `power`.
    power : float
        The share of samples that are to be rejected.
    alpha, censoring, censored_share, limit, resolution, rounding, observation
        As in `power`. A `Plan` is stretched to each size: it keeps its limit, its share of
        failures, and the shares of its removals that come by each share of the failures.
    statistics, params, tail, calibration, n_samples, n_resamples
        As in `power_study`, for one statistic.
    max_n : int
        The largest size to try.
    rng, workers, scheduler
        As in `power`.

    Returns
    -------
    SampleSize

    Warns
    -----
    Caution
        If no size up to `max_n` reaches the power.

    Examples
    --------
    >>> import censgof
    >>> censgof.sample_size("exponential", lifetime="W(2)", n_samples=200, n_resamples=39, rng=1)
    With n = 17 (± 1), default rejects 81.0% ± 2.8 of 200 samples.
    """
    arguments = locals()
    target = number("power", power, number("alpha", alpha, 0, 1), 1)
    largest = count("max_n", max_n, 2, MAX_UNITS)
    cells = grid({**arguments, "n": None if isinstance(censoring, Plan) else min(largest, 200)})
    experiment = cells[0].experiments[0]
    if len(cells) > 1 or len(experiment.tests) > 1:
        raise ValueError("sample_size takes one setting and one statistic. Call it for each.")

    search = _Search(experiment, target, Runner(seed_from(rng), workers, scheduler))
    result = search.result(search.find(largest))
    doubts = [trial["caution"] for trial in search.trials.values() if trial["caution"]]
    warn([result.message] if result.n is None else [])
    warn(f"{doubt} Use calibration='bootstrap'." for doubt in doubts[-1:])
    return result


class _Search:
    def __init__(self, experiment: Experiment, target: float, runner: Runner) -> None:
        self.experiment = experiment
        self.target = target
        self.runner = runner
        self.trials: dict[int, Row] = {}

    def find(self, largest: int) -> int | None:
        failing = max(1 - self.experiment.expected_share, 1e-3)
        fewest = _FEWEST_FOR_LIMIT if self.experiment.calibration == "limit" else _FEWEST_FAILURES
        high = min(math.ceil(fewest / failing), largest)
        if self.experiment.is_null:
            self._simulate(self.experiment.n, self.experiment.n_samples)
            return None
        low = high
        while not self._reaches(high):
            if high == largest:
                return None
            low, high = high, min(2 * high, largest)
        while high - low > max(1, _PRECISION * high):
            middle = (low + high) // 2
            if self._reaches(middle):
                high = middle
            else:
                low = middle
        self._simulate(high, self.experiment.n_samples)
        return high

    def _reaches(self, n: int) -> bool:
        full = self.experiment.n_samples
        pilot = min(full, max(_PILOT, math.ceil(2 / self.experiment.levels[0])))
        gap = self._simulate(n, pilot) - self.target
        if abs(gap) < 3.5 * math.sqrt(self.target * (1 - self.target) / pilot):
            gap = self._simulate(n, full) - self.target
        return gap >= 0

    def _simulate(self, n: int, n_samples: int) -> float:
        if self.trials.get(n, {}).get("n_samples") != n_samples:
            ((row,),), _ = self.runner.run([replace(self._of_size(n), n_samples=n_samples)])
            self.trials[n] = row | {"n": n, "n_samples": n_samples}
        return float(self.trials[n]["power"])

    def _of_size(self, n: int) -> Experiment:
        plan = self.experiment.censoring
        if not isinstance(plan, Plan):
            return replace(self.experiment, n=n)
        return replace(
            self.experiment, n=n, censoring=Plan(stretched(plan._counts, n).tolist(), plan.limit)
        )

    def result(self, n: int | None) -> SampleSize:
        trial = self.trials[n or max(self.trials)]
        power, power_se = trial["power"], trial["power_se"]
        found = f"{100 * power:.1f}% ± {100 * power_se:.1f} of {trial['n_samples']:,} samples"
        n_se = math.nan
        if n is not None:
            n_se = self._error_of(n)
            message = f"With n = {n:,} (± {n_se:.0f}), {trial['statistic']} rejects {found}."
            if n == min(self.trials):
                message += " No smaller size was tried: it would hold too few failures."
        elif self.experiment.is_null:
            message = (
                f"No sample size reaches a power of {100 * self.target:g}%: the lifetime follows "
                "the null hypothesis. Give a lifetime outside the family."
            )
        else:
            message = (
                f"No sample size up to {trial['n']:,} reaches a power of {100 * self.target:g}%: "
                f"there {trial['statistic']} rejects {found}. "
                "Raise max_n, or try another statistic."
            )
        columns = ["n", "power", "power_se", "n_samples"]
        trials = pd.DataFrame(self.trials.values())[columns].set_index("n").sort_index()
        plan = None if n is None else self._of_size(n).plan
        return SampleSize(n, n_se, power, power_se, message, self.runner.seed, trials, plan)

    def _error_of(self, n: int) -> float:
        """From the usual shape of a power curve: its probit rises from the level's as √n."""
        probit = ndtri(self.target)
        rise = probit - ndtri(self.experiment.levels[0])
        density = math.exp(-(probit**2) / 2) / math.sqrt(2 * math.pi)
        slope = density * rise / (2 * n)
        return float(self.trials[n]["power_se"] / slope)
