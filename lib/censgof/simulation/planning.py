"""The sample size at which a test reaches a power."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
from scipy.special import ndtri

from censgof.cautions import warn
from censgof.samples.removals import stretched
from censgof.samples.sample import Plan
from censgof.simulation.grid import one_setting
from censgof.simulation.members import is_null
from censgof.simulation.rejections import Row
from censgof.simulation.runner import Runner
from censgof.simulation.sampling import simulated_share
from censgof.simulation.setting import Setting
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
    n_samples: int = 2_000,
    max_n: int = 5_000,
    rng: Seed = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> SampleSize:
    """The number of units with which one statistic reaches a power.

    The size doubles until the power is reached, and bisection then finds where, to within 2%.

    Parameters
    ----------
    family, lifetime
        As in `power`.
    power : float
        The share of samples that are to be rejected.
    n_samples : int
        For each size.
    max_n : int
        The largest size to try.
    rng, workers, scheduler, **settings
        As in `power`, for one statistic. A `Plan` is stretched to each size: it keeps its limit,
        its share of failures, and the shares of its removals that come by each share of those.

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
    target = number("power", power, number("alpha", settings.get("alpha", 0.05), 0, 1), 1)
    largest = count("max_n", max_n, 2, MAX_UNITS)
    for name in settings.keys() & {"n", "failures"}:
        raise ValueError(f"sample_size chooses the size itself. Leave {name} out.")
    n = None if isinstance(settings.get("censoring"), Plan) else min(largest, 200)
    arguments = {"family": family, "lifetime": lifetime, "n": n, "n_samples": n_samples}
    setting = one_setting("sample_size", arguments | settings)
    if len(setting.tests) > 1:
        raise ValueError("sample_size takes one setting and one statistic. Call it for each.")

    search = _Search(setting, target, Runner(seed_from(rng), workers, scheduler))
    result = search.result(search.find(largest))
    if result.n is None:
        warn(result.message)
    return result


class _Search:
    def __init__(self, setting: Setting, target: float, runner: Runner) -> None:
        self.setting = setting
        self.target = target
        self.runner = runner
        self.trials: dict[int, Row] = {}

    def find(self, largest: int) -> int | None:
        failing = max(1 - simulated_share(self.setting), 1e-3)
        fewest = _FEWEST_FOR_LIMIT if self.setting.calibration == "limit" else _FEWEST_FAILURES
        high = min(math.ceil(fewest / failing), largest)
        if is_null(self.setting):
            self._simulate(self.setting.n, self.setting.n_samples)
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
        self._simulate(high, self.setting.n_samples)
        return high

    def _reaches(self, n: int) -> bool:
        full = self.setting.n_samples
        pilot = min(full, max(_PILOT, math.ceil(2 / self.setting.levels[0])))
        gap = self._simulate(n, pilot) - self.target
        if abs(gap) < 3.5 * math.sqrt(self.target * (1 - self.target) / pilot):
            gap = self._simulate(n, full) - self.target
        return gap >= 0

    def _simulate(self, n: int, n_samples: int) -> float:
        if self.trials.get(n, {}).get("n_samples") != n_samples:
            row = self.runner.table([replace(self._of_size(n), n_samples=n_samples)]).iloc[0]
            shares = {"power": row["percent"] / 100, "power_se": row["percent_se"] / 100}
            self.trials[n] = {"n": n, "n_samples": n_samples, **shares}
        return float(self.trials[n]["power"])

    def _of_size(self, n: int) -> Setting:
        plan = self.setting.censoring
        if not isinstance(plan, Plan):
            return replace(self.setting, n=n)
        return replace(
            self.setting, n=n, censoring=Plan(stretched(plan._counts, n).tolist(), plan.limit)
        )

    def result(self, n: int | None) -> SampleSize:
        trial = self.trials[n or max(self.trials)]
        power, power_se = trial["power"], trial["power_se"]
        found = f"{100 * power:.1f}% ± {100 * power_se:.1f} of {trial['n_samples']:,} samples"
        n_se, label = math.nan, self.setting.tests[0].label
        if n is not None:
            n_se = self._error_of(n)
            message = f"With n = {n:,} (± {n_se:.0f}), {label} rejects {found}."
            if n == min(self.trials):
                message += " No smaller size was tried: it would hold too few failures."
        elif is_null(self.setting):
            message = (
                f"No sample size reaches a power of {100 * self.target:g}%: the lifetime follows "
                "the null hypothesis. Give a lifetime outside the family."
            )
        else:
            message = (
                f"No sample size up to {trial['n']:,} reaches a power of {100 * self.target:g}%: "
                f"there {label} rejects {found}. "
                "Raise max_n, or try another statistic."
            )
        columns = ["n", "power", "power_se", "n_samples"]
        trials = pd.DataFrame(self.trials.values())[columns].set_index("n").sort_index()
        plan = None if n is None else self._of_size(n).plan(self.setting.law)
        return SampleSize(
            n, n_se, power, power_se, message, seed_from(self.runner.rng), trials, plan
        )

    def _error_of(self, n: int) -> float:
        """From the usual shape of a power curve: its probit rises from the level's as √n."""
        probit = ndtri(self.target)
        rise = probit - ndtri(self.setting.levels[0])
        density = math.exp(-(probit**2) / 2) / math.sqrt(2 * math.pi)
        slope = density * rise / (2 * n)
        return float(self.trials[n]["power_se"] / slope)
