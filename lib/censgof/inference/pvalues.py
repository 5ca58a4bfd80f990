"""From simulated statistics to p-values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from censgof.statistics.statistic import Rejects
from censgof.support.arrays import Floats

# Values this close are ties that rounding error, or the fit's tolerance, has split.
_TIE = 1e-7
LEVEL = 0.05  # Of a verdict


class PValue(NamedTuple):
    value: float
    se: float  # Its Monte Carlo error


def tails(values: Floats, rejects: Rejects) -> list[Floats]:
    """The statistic as one or two scores, of which large values reject."""
    if rejects == "equal tails":
        return [values, -values]
    if rejects == "small":
        return [-values]
    return [np.abs(values) if rejects == "absolute" else values]


def pvalue(observed: Sequence[Floats], null: Sequence[Floats]) -> Floats:
    """(1 + resamples at least as extreme) / (1 + resamples), which run along the last axis.

    Several scores share the level equally.
    """
    extreme = [
        (simulated >= just_below(seen)[..., None]).sum(axis=-1)
        for seen, simulated in zip(observed, null, strict=True)
    ]
    smallest = (1 + np.min(extreme, axis=0)) / (1 + null[0].shape[-1])
    return np.asarray(np.minimum(len(extreme) * smallest, 1.0))


def standard_error(p: float, resamples: int, rejects: Rejects = "large") -> float:
    return float(np.sqrt(p * ((2 if rejects == "equal tails" else 1) - p) / resamples))


def smallest_pvalue(observed: Floats, null: Floats, rejects: Sequence[Rejects]) -> float:
    """That of several statistics together, from a column of resamples for each."""
    each = zip(observed, null.T, rejects, strict=True)
    smallest = min(pvalue(tails(seen, way), tails(drawn, way)) for seen, drawn, way in each)
    return calibrate_smallest(float(smallest), observed, null, rejects)


def calibrate_smallest(
    smallest: float, observed: Floats, null: Floats, rejects: Sequence[Rejects]
) -> float:
    """The share of samples, the observed one included, whose own smallest p-value is as small."""
    if smallest >= 1:
        return 1.0
    size, extreme = 1 + len(null), np.zeros(len(null), np.bool_)
    for column, way in enumerate(rejects):
        scores = tails(null[:, column], way)
        place = size - 1 - round(smallest * size) // len(scores)  # Those above are as extreme.
        for seen, simulated in zip(tails(observed[column], way), scores, strict=True):
            extreme |= simulated > -just_below(-_order_statistic(np.append(seen, simulated), place))
    return max((1 + int(extreme.sum())) / size, smallest)


def _order_statistic(values: Floats, place: int) -> Floats:
    values.partition(place)  # In place: with millions of resamples a copy would show.
    return np.asarray(values[place])


def calibrated_error(overall: float, smallest: float, its_error: float, resamples: int) -> float:
    """The smallest p-value's own error carries over, scaled as calibration scales it.

    The scale is the slope of 1 - (1 - smallest)^m, for the m that gives `overall`.
    """
    error = standard_error(overall, resamples)
    if overall == 1:
        return error
    m = np.log1p(-overall) / np.log1p(-smallest)
    return max(error, float(its_error * m * (1 - overall) / (1 - smallest)))


def just_below(values: Floats) -> Floats:
    return np.asarray(values * (1 - _TIE * np.sign(values)))


def probability(p: float) -> str:
    """A bound at either end, where neither resamples nor a limit law give the digits."""
    if np.isnan(p):
        return "none"
    return "< 0.0001" if p < 1e-4 else "> 0.9" if p == 1 else f"{p:.4f}"


def error_of(p: float, se: float) -> str:
    """The Monte Carlo error of a p-value that is given by its digits."""
    return f"{se:.4f}" if se > 0 and 1e-4 <= p < 1 else ""


def stated(p: float, se: float = 0.0) -> str:
    value, error = probability(p), error_of(p, se)
    return f"p {'' if value[0] in '<>' else '= '}{value}{f' ± {error}' if error else ''}"
