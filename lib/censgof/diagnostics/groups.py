"""What the pictures show of each group of units: its data, beside the fit's curve for it."""

from typing import NamedTuple

import numpy as np

from censgof.diagnostics import distance
from censgof.inference.fitting import Fit
from censgof.support.arrays import Floats, Ints

_MOST_POINTS = 600
_MOST_STRETCHES = 15


class Rates(NamedTuple):
    """The failures and the time at risk between each edge and the next."""

    edges: Floats
    failures: Floats
    exposure: Floats


class Groups:
    """Those of one covariate, or else the whole sample, under the name "".

    With late entry, all are followed from one `origin`: the age by which each has enough at risk.
    """

    def __init__(self, fit: Fit, covariate: str | None, until: float | None) -> None:
        self.fit = fit
        self.units = {"": np.arange(fit.sample.n)}
        if covariate is not None:
            self.units = distance.groups(fit, covariate)
        self.curves = {name: distance.survival(fit, own) for name, own in self.units.items()}
        self.origin = max(curve.time[0] for curve in self.curves.values())
        if self.origin > 0 and len(self.units) > 1:
            each = self.units.items()
            self.curves = {name: distance.survival(fit, own, self.origin) for name, own in each}
        self.end = until or max(curve.time[-1] for curve in self.curves.values())
        if self.end <= self.origin:
            raise ValueError(f"until is {until}, but the curves start at {self.origin:g}.")
        self.start, self.is_logarithmic = time_range(fit, self.origin, self.end)
        self.is_extended = until is not None

    def label(self, name: str) -> str:
        has_failures = self.fit.sample.event[self.units[name]].any()
        return name if has_failures else f"{name}, no failures"

    def survival(self, name: str) -> tuple[Floats, Floats]:
        """The nonparametric curve. Below a detection limit, say, it is unknown."""
        time, observed, _, trusted, _ = self.curves[name]
        observed = np.where(~trusted & (observed == 1) & (observed[-1] < 1), np.nan, observed)
        shown = np.unique((thinned(time.size)[:, None] + [0, 1]).clip(0, time.size - 1))
        shown = shown[time[shown] <= self.end]
        return np.maximum(time[shown], self.start), observed[shown]

    def times(self, name: str, count: int) -> Floats:
        """For a smooth curve. That of a group ends with its data, unless it is extended."""
        end = self.end if self.is_extended else self.curves[name].time[-1]
        return (np.geomspace if self.is_logarithmic else np.linspace)(self.start, end, count)

    def expected(self, name: str, time: Floats, fit: Fit | None = None) -> Floats:
        time = np.append(self.origin, time)
        return distance.expected_survival(fit or self.fit, self.units[name], time)[1:]

    def plotting_positions(self, name: str) -> tuple[Floats, Floats]:
        """The middle of each jump at a known time, and the end of each fall between inspections."""
        time, observed, _, trusted, _ = self.curves[name]
        before, after = observed[:-1], observed[1:]
        failed = 1 - np.where(np.diff(time) == 0, (before + after) / 2, after)
        is_point = (before - after > 1e-3 / self.units[name].size) & (failed < 1 - 1e-9)
        is_point &= np.cumsum(trusted[1:]) > 0
        shown = np.flatnonzero(is_point)[thinned(int(is_point.sum()))]
        return time[1:][shown], failed[shown]

    def rates(self, name: str) -> Rates:
        """In stretches with about equally many failures, and more stretches the more there are."""
        curve = distance.nonparametric(self.fit, self.units[name])
        failing = (curve.hazard * curve.at_risk).reshape(-1, 2).sum(axis=1)
        between = curve.hazard[::2].clip(1e-12, 1 - 1 / (2 + curve.at_risk[::2]))
        exposure = curve.at_risk[::2] * np.diff(curve.time, prepend=0) * between
        exposure /= -np.log1p(-between)  # Those that fail between two times leave on the way.
        first = max(int(np.searchsorted(curve.time, self.origin, "right")) - 1, 0)
        last = max(int(np.searchsorted(curve.time, self.end, "right")) - 1, first)
        failures, spent = (np.cumsum(x)[first : last + 1] for x in (failing, exposure))

        count = int(np.clip(np.sqrt(np.ptp(failures)) / 1.5, 1, _MOST_STRETCHES))
        cuts = np.searchsorted(failures, np.linspace(failures[0], failures[-1], count + 1)[1:-1])
        cuts = np.unique([0, *cuts, last - first])
        edges = np.maximum(curve.time[first + cuts], self.start)
        return Rates(edges, np.diff(failures[cuts]), np.diff(spent[cuts]))


def time_range(fit: Fit, origin: float, end: float) -> tuple[float, bool]:
    """Where the time axis starts, and whether it is logarithmic.

    It is linear from the origin, unless that would squeeze the failures against one of its ends.
    """
    bounds = fit.estimate.bounds
    failures = np.exp(bounds.middle[bounds.failed] + np.log(fit.estimate.design.unit))
    first = failures.min()
    if end > 200 * np.median(failures):
        return max(first / 2, origin), True
    if end > first > 0.8 * end:
        return max(first - (end - first) / 10, origin), False
    return origin, False


def thinned(n: int) -> Ints:
    """Which of n sorted points to draw: evenly through the bulk, and densely in both tails."""
    if n <= _MOST_POINTS:
        return np.arange(n)
    tail = np.geomspace(1, n, _MOST_POINTS // 4).astype(np.int64) - 1
    bulk = np.linspace(0, n - 1, _MOST_POINTS // 2).astype(np.int64)
    return np.unique(np.concatenate([tail, bulk, n - 1 - tail]))
