"""The fitted survival beside a nonparametric one, for a whole sample or a group, and their gap."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from censgof.inference.fitting import Fit
from censgof.samples.bounds import Bounds
from censgof.samples.curves import Curve, survival_curve
from censgof.samples.formulas import spelled
from censgof.support.arrays import Flags, Floats, Ints

# A survival curve is trusted while so many units are at risk, and this share of the most ever.
FEWEST_AT_RISK, LEAST_SHARE_AT_RISK = 10, 0.1
MOST_GROUPS = 6
_MOST_UNITS = 2000  # Of a group, whose fitted laws are averaged


class Survival(NamedTuple):
    """The nonparametric and the fitted survival, given survival to the first of the times.

    Each time stands twice: for just before it, and for at it.
    """

    time: Floats
    observed: Floats
    fitted: Floats
    trusted: Flags  # Where enough units are at risk
    untied: Floats  # `observed`, with each tie cut down to one unit's jump about its middle


class Gap(NamedTuple):
    size: float
    failed: float  # The share that fails in all, while the curve is trusted
    group: str


def groups(fit: Fit, covariate: str) -> dict[str, Ints]:
    """The units of each category, of which the rarest are pooled, or of each third of a number."""
    assert fit.sample.covariates is not None
    column = fit.sample.covariates[covariate]
    is_category = any(covariate in one.categories for one in fit.terms)
    if is_category or column.nunique() <= MOST_GROUPS:
        levels = column.value_counts().loc[lambda counts: counts > 0].index
        shown = levels if len(levels) <= MOST_GROUPS else levels[: MOST_GROUPS - 1]
        masks = {
            f"{covariate} = {spelled(level)}": column == level for level in shown.sort_values()
        }
        masks[f"other {covariate}"] = ~column.isin(shown)
    else:
        third = np.ceil(3 * (column.rank(method="average") - 0.5) / len(column))
        masks = {_band(covariate, column[third == k]): third == k for k in np.unique(third)}
    return {name: np.flatnonzero(mask) for name, mask in masks.items() if mask.any()}


def _band(covariate: str, values: "pd.Series[float]") -> str:
    """Its ends get the digits that tell them apart."""
    low, high = values.min(), values.max()
    if low == high:
        return f"{covariate} = {spelled(low)}"
    digits = 4 + max(int(np.log10(max(abs(low), abs(high)) / (high - low))) - 1, 0)
    return f"{covariate} {low:.{digits}g} to {high:.{digits}g}"


def largest_gap(fit: Fit) -> Gap:
    """With covariates, the largest in any group that has enough units."""
    parts: dict[str, Ints] = {}
    if fit.estimate.checks is not None:
        for covariate in fit.estimate.checks.sets:
            parts |= groups(fit, covariate)
    parts = {name: units for name, units in parts.items() if units.size >= FEWEST_AT_RISK}
    return max(_gap(fit, *part) for part in (parts or {"": np.arange(fit.sample.n)}).items())


def _gap(fit: Fit, group: str, units: Ints) -> Gap:
    curves = survival(fit, units)
    trusted = curves.trusted if curves.trusted.any() else ~curves.trusted
    gaps = curves.untied - curves.fitted
    bounds = fit.estimate.bounds.units(units)
    if fit.estimate.table is None and bounds.interval.sum() > bounds.exact.sum():
        # Turnbull's curve is far noisier than Kaplan and Meier's, but its averages are not.
        record = fit.estimate.record.take(units)
        seen = np.sort(np.append(record.lower, record.upper))
        at = np.searchsorted(curves.time, seen[(seen > 0) & (seen < np.inf)], "right") - 1
        at = at[trusted[at]] if trusted[at].any() else at
        found = np.array([gaps[fifth].mean() for fifth in np.array_split(at, min(at.size, 5))])
    else:
        found = gaps[trusted]
    return Gap(float(np.nanmax(np.abs(found))), float(1 - curves.observed[trusted][-1]), group)


@np.errstate(all="ignore")
def survival(fit: Fit, units: Ints, since: float = 0) -> Survival:
    """With delayed entry the curves start once enough units are at risk, and not before `since`.

    Before that, one failure can take the estimate to 0.
    """
    curve = nonparametric(fit, units)
    most = curve.at_risk.max()
    fewest = min(max(FEWEST_AT_RISK, LEAST_SHARE_AT_RISK * most), most / 2)
    enough = np.flatnonzero(curve.at_risk >= fewest)
    first = max(enough[0] - 1, 0) if fit.sample.entry[units].any() else 0
    first = max(first, 2 * int(np.searchsorted(curve.time, since, "right")) - 1) if since else first

    time = np.maximum(np.repeat(curve.time, 2)[first:], since)
    observed = np.append(1, np.cumprod(1 - curve.hazard[first + 1 :]))
    trusted = np.arange(time.size) <= enough[-1] - first
    if fit.sample.design == "interval":
        trusted &= _located(
            fit.estimate.bounds.units(units), np.log(time / fit.estimate.design.unit)
        )

    exact = np.sort(fit.estimate.record.upper[units][fit.estimate.bounds.exact[0, units]])
    tied = np.searchsorted(exact, time[1:], "right") - np.searchsorted(exact, time[1:])
    jumps = -np.diff(observed) / np.maximum((curve.hazard * curve.at_risk)[first + 1 :], 1)
    surplus = np.where(np.diff(time) == 0, jumps * np.maximum(tied - 1, 0) / 2, 0)
    untied = observed - np.append(surplus, 0) + np.append(0, surplus)
    return Survival(time, observed, expected_survival(fit, units, time), trusted, untied)


@np.errstate(all="ignore")
def expected_survival(fit: Fit, units: Ints, time: Floats) -> Floats:
    """From the first of these rising times. With covariates, by the mean hazard of those at risk.

    That is what a nonparametric curve estimates, even if censoring depends on the covariates.
    """
    estimate, sample, record = fit.estimate, fit.sample, fit.estimate.record
    if estimate.regressors is None:
        hazard = np.fmin(estimate.cumulative_hazard(time), 1e20)  # A law may end sharply.
        return np.asarray(np.exp(hazard[0] - hazard))

    units = units[np.argsort(sample.time[units])][:: -(-units.size // _MOST_UNITS)]
    grid = np.union1d(np.quantile(time, np.linspace(0, 1, 81)), np.linspace(time[0], time[-1], 41))
    each = np.repeat(grid[:, None], units.size, axis=1)
    regressors = estimate.regressors[units]
    hazard = np.fmin(estimate.cumulative_hazard(each, regressors), 1e20)
    has_entered = record.entry[units] < each[1:]
    at_risk = has_entered & (record.time[units] > each[:-1])
    # Where too few are seen to be at risk, or none can be, the fit says who would be.
    is_seen = at_risk.sum(axis=1, keepdims=True) >= min(FEWEST_AT_RISK, units.size / 2)
    at_entry = estimate.cumulative_hazard(record.entry[units], regressors)
    surviving = has_entered * np.exp(np.clip(at_entry - hazard[:-1], -600, 0))
    weights = np.where(is_seen & (sample.design != "interval"), at_risk, surviving)
    failing = (weights * -np.expm1(-np.diff(hazard, axis=0))).sum(axis=1) / weights.sum(axis=1)
    spent = np.cumsum(-np.log1p(-np.nan_to_num(failing).clip(0, 1 - 1e-15)))
    return np.asarray(np.exp(-np.interp(time, grid, np.append(0, spent))))


def nonparametric(fit: Fit, units: Ints) -> Curve:
    record = fit.estimate.record.take(units)
    is_exact = fit.estimate.bounds.exact[0, units]  # As is a cell that is too narrow to matter
    return survival_curve(
        record.entry, np.where(is_exact, record.upper, record.lower), record.upper
    )


def _located(bounds: Bounds, x: Floats) -> Flags:
    """Where Turnbull's curve has begun. `x` has each log time twice: just before it, and at it.

    Until enough units are known to have failed, the failures that may have come sooner or later
    all go to whichever times happen to be recorded there.
    """
    x = x + np.where(np.diff(x, append=np.inf) == 0, -1e-9, 1e-9)
    known = np.searchsorted(np.sort(bounds.upper[bounds.failed]), x)
    possible = np.searchsorted(np.sort(bounds.lower[bounds.failed]), x)
    return np.asarray((known == possible) | (known >= min(FEWEST_AT_RISK, bounds.failed.sum() / 2)))
