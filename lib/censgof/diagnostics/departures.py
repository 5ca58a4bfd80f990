"""Where in time a fit departs from its sample: observed minus expected failures."""

from typing import NamedTuple

import numpy as np
from scipy.special import pdtr

from censgof.diagnostics.distance import FEWEST_AT_RISK
from censgof.inference.fitting import Fit
from censgof.inference.scores import Scores
from censgof.samples.curves import time_spent
from censgof.support.arrays import Floats

_CUTS, _CUTS_BY_UNIT = 120, 30


class Stretch(NamedTuple):
    start: float
    end: float
    excess: float  # Observed minus expected failures in it
    progress: float  # The share of all failures that came before its middle one


class Excess(NamedTuple):
    """Observed minus expected failures up to each time, and its null standard deviation."""

    time: Floats
    excess: Floats
    deviation: Floats


@np.errstate(all="ignore")
def excess(fit: Fit) -> Excess:
    """Each is the score for a hazard that is raised up to that time: A = min(R, R at the time).

    A failure in an interval counts as the fit would place it there.
    """
    scores = fit.estimate.scores
    x = scores.knot_times if scores.readouts is None or fit.terms else scores.readouts
    x = x[x >= scores.x[np.isfinite(scores.x)].min() - 1e-9]
    cuts = np.linspace(0, x.size - 1, _CUTS_BY_UNIT if fit.terms else _CUTS).round()
    time = np.exp(x[np.unique(cuts.astype(np.int64))] + np.log(fit.estimate.design.unit))
    ends = _finite_hazard(fit, time)

    def directions(R: Floats) -> Floats:
        return np.asarray(np.minimum(R[..., None], ends))

    variance = np.diag(scores.covariances(directions)[0])
    if scores.intervals.size and scores.readouts is None:
        # The intervals' own term is never negative. The other is noisy, and can close the band.
        (of_intervals,) = scores.covariances(directions, intervals_only=True)
        variance = np.maximum(variance, np.diag(of_intervals))
    return Excess(time, _surplus(scores, ends), np.sqrt(np.maximum(variance, 0)))


@np.errstate(all="ignore")
def worst_stretch(fit: Fit) -> Stretch:
    """Among stretches between tenths of the failures, the one least like chance."""
    baseline, unit = fit.estimate.baseline, fit.estimate.design.unit
    failures = np.sort(baseline.upper[baseline.failed])
    ends = np.quantile(failures, np.linspace(0.1, 1, 10), method="inverted_cdf")
    ends = np.unique([-np.inf, *ends, max(failures[-1], baseline.lower.max())])
    time = unit * np.exp(ends)
    surplus = _surplus(fit.estimate.scores, _finite_hazard(fit, time))
    failed = np.searchsorted(failures, ends, side="right")

    first, last = np.triu_indices(ends.size, 1)
    swing, observed = surplus[last] - surplus[first], failed[last] - failed[first]
    variance = np.maximum(observed - swing / 2, 1)  # The mean of the observed and the expected
    variance += failures.size / 10  # A handicap for short stretches, of which there are many
    at = np.argmax(swing**2 / variance)
    progress = (failed[first[at]] + failed[last[at]]) / (2 * failures.size)
    return Stretch(time[first[at]], time[last[at]], swing[at], progress)


def _finite_hazard(fit: Fit, time: Floats) -> Floats:
    """A fit on a boundary may end sharply, and differences of infinities are no numbers."""
    return np.fmin(fit.estimate.cumulative_hazard(time), 1e20)


def _surplus(scores: Scores, R: Floats) -> Floats:
    """Observed minus expected failures up to each of these rising cumulative hazards."""
    later = np.searchsorted(R * (1 + 1e-9), scores.R)
    observed = np.cumsum(np.bincount(later, scores.points.d[0], R.size + 1))[:-1]
    expected = np.cumsum(time_spent(np.append(0, R), scores.R, scores.weight))
    return np.asarray(observed - expected, np.float64)


@np.errstate(all="ignore")
def has_plateau(fit: Fit) -> bool:
    """Whether the last failures are few for the hazard that the units left spend. Only a hint."""
    bounds = fit.estimate.baseline
    failures = np.sort(bounds.upper[bounds.failed])
    spent = _finite_hazard(fit, fit.estimate.design.unit * np.exp(bounds.lower[0]))
    for late in {0, failures.size // 20, failures.size // 10}:
        start = failures[-late - 1]
        left = bounds.lower[0] > start
        since = fit.estimate.cumulative_hazard(fit.estimate.design.unit * np.exp(np.array([start])))
        expected = (spent[left] - since).sum()
        never_failed = (left & ~bounds.failed[0]).sum()
        if never_failed >= FEWEST_AT_RISK and expected > 2 * late and pdtr(late, expected) < 0.2:
            return True
    return False
