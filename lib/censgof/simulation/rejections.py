"""From simulated statistics to power and its standard error."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from censgof.inference.pvalues import just_below, tails
from censgof.simulation.members import is_null
from censgof.simulation.sequential import rejected
from censgof.simulation.setting import POOLED, Setting
from censgof.simulation.simulating import Simulated, scores
from censgof.statistics.statistic import Smallest, Statistic, members_of
from censgof.support.arrays import Floats

Row = dict[str, Any]


def rejection_rows(setting: Setting, simulated: Simulated) -> list[list[Row]]:
    """For each test, a row for each level."""
    return [
        [_row(setting, simulated, test, alpha) for alpha in setting.levels]
        for test in range(len(setting.tests))
    ]


def method(setting: Setting, calibration: str | None = None) -> Row:
    """The columns by which a caption can say how a figure was made."""
    calibration = calibration or setting.calibration
    resamples = setting.n_resamples if calibration in ("auto", "bootstrap") else 0
    return {"calibration": calibration, "n_resamples": resamples, "null": is_null(setting)}


def _row(setting: Setting, simulated: Simulated, test: int, alpha: float) -> Row:
    """A sample that gets no verdict is not rejected."""
    decisions, influence = _decisions(setting, simulated, test, alpha)
    taken = None
    if simulated.by_limit is not None:  # "auto" stands only for a mixture of the two.
        taken = {0: "bootstrap", 1: "limit"}.get(simulated.by_limit[:, test].mean())
    return {
        "percent": round(100 * float(decisions.mean()), 3),
        "percent_se": round(100 * float(influence.std() / np.sqrt(influence.size)), 3),
        "n_samples": setting.n_samples,
        "n_redrawn": simulated.redrawn,
        **method(setting, taken),
        "n_undecided": int(np.isnan(simulated.reference[:, test]).sum()),
    }


def _decisions(
    setting: Setting, simulated: Simulated, test: int, alpha: float
) -> tuple[Floats, Floats]:
    """1 for each sample that rejects, and each sample's influence on the power."""
    if setting.calibration not in POOLED:
        decisions = rejected(simulated.reference[:, test], alpha).astype(float)
        return decisions, decisions

    observed = np.array(scores(setting, simulated.observed)[test])
    null = np.array(scores(setting, simulated.reference)[test])
    if isinstance(setting.tests[test], Smallest):
        observed, null = _least_ranks(observed, null, members_of(setting.tests[test]))
    size = observed.shape[1]
    pools = [np.arange(size)]
    if setting.calibration == "stratified-warp":  # Pool only the samples with a similar fit.
        by_location = np.argsort(simulated.location, kind="stable")
        pools = np.array_split(by_location, max(1, round(size**0.5 / 6)))
    decisions, influence = np.empty((2, size))
    for pool in pools:
        decisions[pool], influence[pool] = _pooled(observed[:, pool], null[:, pool], alpha)
    return decisions, influence


def _least_ranks(
    observed: Floats, null: Floats, members: Sequence[Statistic]
) -> tuple[Floats, Floats]:
    """Each sample's and each null value's smallest p-value in the pool, as one score."""
    sides = [len(tails(np.empty(0), member.rejects)) for member in members]
    weights, pools = np.repeat(sides, sides)[:, None], np.sort(-null)

    def beyond(values: Floats) -> Floats:
        pairs = zip(pools, values, strict=True)
        return np.array([np.searchsorted(pool, -row, "right") for pool, row in pairs], np.float64)

    ranks = weights * (1 + beyond(observed)), weights * beyond(null)
    return -ranks[0].min(axis=0)[None], -ranks[1].min(axis=0)[None]


def _pooled(observed: Floats, null: Floats, alpha: float) -> tuple[Floats, Floats]:
    """Decisions by a critical value from the null values, and each sample's influence.

    Both have a row for each score. A null value beyond the critical one pushes that outwards, which
    costs power in proportion to the slope of power against level. So the error includes the noise
    of the critical value.
    """
    size = null.shape[1]
    decisions, noise = np.zeros((2, size))
    for seen, pool in zip(observed, null, strict=True):
        ranks = critical_ranks(alpha / len(null), size)
        cuts = np.append(np.inf, np.sort(pool)[::-1])[ranks]
        stricter, beyond, laxer = just_below(seen) > cuts[:, None]
        slope = (laxer.sum() - stricter.sum()) / (ranks[2] - ranks[0])
        decisions = np.maximum(decisions, beyond)
        noise += slope * ((pool >= cuts[1]) - ranks[1] / size)
    return decisions, decisions - noise


def critical_ranks(alpha: float, size: int) -> Any:
    """The critical value's rank from the top, between two others that give the slope there."""
    rank = int(alpha * (size + 1) + 1e-9)
    span = max(1, round(rank ** (2 / 3)))
    return np.clip([rank - span, rank, rank + span], 0, size)
