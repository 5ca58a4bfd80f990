"""What the pictures of a result or a comparison show. `plots.diagnostics` draws it."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from censgof.diagnostics import departures
from censgof.diagnostics.envelope import Paper, envelope, positions
from censgof.diagnostics.groups import Groups, thinned, time_range
from censgof.inference.evidence import Evidence
from censgof.inference.fitting import Fit
from censgof.inference.measures import residuals_of
from censgof.inference.pvalues import stated
from censgof.plots import diagnostics
from censgof.plots.diagnostics import Band, Group, Series
from censgof.plots.notation import matplotlib_text, notation_of
from censgof.support.checks import count, number, one_of

# Each kind's part of a caption
KINDS = {
    "survival": "The survival function, beside the {estimator} estimate",
    "probability": "The share failed, on probability paper",
    "hazard": "The hazard, beside the failures per time at risk",
    "excess": "Observed minus expected failures so far",
    "null": "The null distribution of {statistic}, and its observed value",
}


def plot(
    result: Evidence,
    kind: str | None,
    ax: Any,
    *,
    width: float | None = None,
    font: str | None = None,
    level: float = 0.95,
    n_resamples: int | None = None,
    until: float | None = None,
    statistic: str | None = None,
    covariate: str | None = None,
) -> Any:
    fit, level = result.fit, number("level", level, 0, 1)
    kinds = list(KINDS)[:3] if kind is None else [one_of("kind", kind, KINDS)]
    fewest = int(np.ceil(2 / (1 - level) - 1 - 1e-6))
    if n_resamples is None:
        is_quick = fit.estimate.is_plain and fit.estimate.family.has_solver
        n_resamples = max(min((10**7 if is_quick else 10**6) // fit.sample.n, 999), fewest)
    size = count("n_resamples", n_resamples, fewest, 100_000)
    label = result.table["pvalue"].fillna(1).idxmin() if statistic is None else statistic
    label = one_of("statistic", label, result.table.index)
    groups = _groups(result, covariate, until)
    painters = {
        "survival": partial(_survival, groups, level),
        "probability": partial(_probability, groups, level, size, result.seed),
        "hazard": partial(_hazard, groups, level),
        "excess": partial(_excess, fit, level),
        "null": partial(_null, result, label),
    }
    parts = [KINDS[name].format(estimator=_estimator(fit), statistic=label) for name in kinds]
    if kind is None:
        parts = [f"({letter}) {part}" for letter, part in zip("abc", parts, strict=True)]
    tested = "" if np.isnan(result.pvalue) else f" ({stated(result.pvalue)})"
    caption = _caption(groups, f"The {fit.title} model{tested}", *parts)
    axes = diagnostics.draw([painters[name] for name in kinds], ax, width, font, caption)
    return axes if kind is None else axes[0]


def plot_comparison(
    results: Sequence[Evidence],
    best: Evidence,
    ax: Any,
    *,
    width: float | None = None,
    font: str | None = None,
    until: float | None = None,
    covariate: str | None = None,
) -> Any:
    groups = _groups(best, covariate, until)
    caption = _caption(groups, f"Fitted survival beside the {_estimator(best.fit)} estimate")
    return diagnostics.draw([partial(_families, results, groups)], ax, width, font, caption)[0]


def _groups(result: Evidence, covariate: str | None, until: float | None) -> Groups:
    checks = result.fit.estimate.checks
    if checks is not None:
        names = list(checks.sets)
        worst = [*filter(names.__contains__, result.covariates_at_fault)]
        worst.append(str(result.by_covariate["pvalue"][names].fillna(1).idxmin()))
        covariate = one_of("covariate", worst[0] if covariate is None else covariate, names)
    elif covariate is not None:
        raise ValueError("The model has no covariates. Leave covariate out.")
    return Groups(result.fit, covariate, None if until is None else number("until", until))


def _caption(groups: Groups, subject: str, *parts: str) -> str:
    sentences = [f"{subject}, for {groups.fit.sample}", *parts]
    if groups.origin > 0:
        sentences.append(f"Shares are of the units that survive to {groups.origin:.4g}")
    return f"{'. '.join(sentences)}."


def _families(results: Sequence[Evidence], groups: Groups, ax: Axes) -> None:
    each = [
        _survival_curves(groups, one.fit, one.fit.title + ", rejected" * one.rejected)
        for one in results
    ]
    diagnostics.families(ax, each)
    _label_axes(ax, groups, is_share=True)


def _survival_curves(groups: Groups, fit: Fit, title: str) -> list[Group]:
    found = []
    for name in groups.units:
        time = groups.times(name, 400)
        observed = Series(_estimator(fit), *groups.survival(name))
        fitted = Series(title, time, groups.expected(name, time, fit))
        found.append(Group(matplotlib_text(groups.label(name)), observed, fitted))
    return found


def _survival(groups: Groups, level: float, ax: Axes) -> None:
    fit, sample = groups.fit, groups.fit.sample
    curves = _survival_curves(groups, fit, _name(fit))
    band = censored = None
    if not (sample.beyond_right_censoring or fit.terms):
        curve = curves[0].observed
        band = _greenwood_band(fit, level, curve)
        ticks = np.unique(sample.lower[~sample.event])
        ticks = ticks[(groups.start <= ticks) & (ticks <= groups.end)]
        if 0 < ticks.size <= 100:
            censored = Series("Censored", ticks, np.interp(ticks, curve.x, curve.y))
    diagnostics.survival(ax, curves, band, censored)
    _label_axes(ax, groups, is_share=True)


def _greenwood_band(fit: Fit, level: float, curve: Series) -> Band:
    record = fit.estimate.record
    estimate = stats.ecdf(stats.CensoredData.right_censored(record.time, ~record.failed)).sf
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # At 0 and at 1
        interval = estimate.confidence_interval(level, method="log-log")
    time = np.union1d(curve.x, estimate.quantiles[thinned(estimate.quantiles.size)])
    time = time[time <= curve.x[-1]]
    value = estimate.evaluate(time)
    low, high = (end.evaluate(time) for end in (interval.low, interval.high))
    low, high = (np.where(np.isnan(end), value, end) for end in (low, high))
    return Band(_pointwise(level, "band"), time, low, high)


def _hazard(groups: Groups, level: float, ax: Axes) -> None:
    fit, curves, band = groups.fit, [], None
    for name in groups.units:
        edges, failures, exposure = groups.rates(name)
        steps = np.minimum(np.arange(edges.size), failures.size - 1)[: edges.size * failures.size]
        observed = Series("Observed", edges[: steps.size], (failures / exposure)[steps])
        time = groups.times(name, 40 if fit.terms else 400)
        rates = -np.diff(np.log(groups.expected(name, time))) / np.diff(time)
        fitted = Series(_name(fit), (time[:-1] + time[1:]) / 2, rates)
        curves.append(Group(matplotlib_text(groups.label(name)), observed, fitted))

    # Where failures are shared out between intervals, their counts are not Poisson's.
    if not fit.terms and (fit.sample.design != "interval" or fit.estimate.table is not None):
        low = stats.gamma.ppf((1 - level) / 2, failures + 1e-9) / exposure
        high = stats.gamma.ppf((1 + level) / 2, failures + 1) / exposure
        band = Band(_pointwise(level, "band"), observed.x, low[steps], high[steps])
    diagnostics.hazard(ax, curves, band)
    _label_axes(ax, groups, is_share=False)


def _probability(groups: Groups, level: float, size: int, seed: int, ax: Axes) -> None:
    fit, paper, band = groups.fit, Paper(groups.fit.estimate), None
    if fit.terms or fit.sample.beyond_right_censoring:
        each = groups.units
        points = {name: Series(_estimator(fit), *groups.plotting_positions(name)) for name in each}
    else:
        points = {"": _failures(fit, paper)}
        early, late = paper.time(envelope(fit, points[""].y, level, size, seed))
        band = Band(_pointwise(level, "envelope"), points[""].y, early, late)

    first = min(one.x.min(initial=groups.end) for one in points.values())
    last = max(one.x.max(initial=0) for one in points.values())
    if band is not None:
        first, last = min(first, band.low.min()), max(last, band.high.max())
    margin = max((last / first) ** 0.05, 1.001)
    end = groups.end if fit.terms or groups.is_extended else last
    time = np.geomspace(max(first / margin, groups.origin), end * margin, 200)
    curves = []
    for name, observed in points.items():
        failed = 1 - groups.expected(name, time)
        fitted = Series(_name(fit), time, np.where(failed > 0, failed, np.nan))
        curves.append(Group(matplotlib_text(groups.label(name)), observed, fitted))
    diagnostics.probability(ax, paper, curves, band)
    _label_axes(ax, groups, is_share=True)


def _failures(fit: Fit, paper: Paper) -> Series:
    Y, share = next(positions(residuals_of(fit.estimate, "none")))
    shown = thinned(Y.size)
    if fit.estimate.table is None:
        return Series("Failures", np.sort(fit.sample.time[fit.sample.event])[shown], share[shown])
    return Series("Failures, spread in their cells", paper.time(Y)[shown], share[shown])


def _excess(fit: Fit, level: float, ax: Axes) -> None:
    time, excess, deviation = departures.excess(fit)
    margin = stats.norm.ppf((1 + level) / 2) * deviation
    band = Band(_pointwise(level, "band"), time, -margin, margin)
    diagnostics.excess(ax, Series("Failures so far", time, excess), band)
    label = fit.sample.time_name + (", at average covariates" if fit.terms else "")
    _label_time(ax, label, time_range(fit, 0.0, time[-1])[1])


def _null(result: Evidence, label: str, ax: Axes) -> None:
    observed, p = (result.table[column][label] for column in ("statistic", "pvalue"))
    drawn = "Draws" if result.calibration == "limit" else "Resamples"
    notation = notation_of(result.table.assign(statistic=result.table.index), matplotlib_text, None)
    name = notation.label("statistic", label) + ", for the law alone" * bool(result.fit.terms)
    null = result.null_distribution[label].to_numpy()
    diagnostics.null_distribution(ax, null, drawn, name, observed, stated(p))


def _label_axes(ax: Axes, groups: Groups, is_share: bool) -> None:
    _label_time(ax, groups.fit.sample.time_name, groups.is_logarithmic)
    if is_share and groups.origin > 0:
        ax.set_ylabel(f"{ax.get_ylabel()}, given survival to {groups.origin:.4g}")


def _label_time(ax: Axes, label: str, is_logarithmic: bool) -> None:
    ax.set_xlabel(label, parse_math=False)
    if ax.get_xscale() == "linear" and is_logarithmic:
        ax.set_xscale("log")
    elif ax.get_xscale() == "linear":
        ax.locator_params("x", nbins=5)  # Long numbers would touch in a narrow panel.


def _estimator(fit: Fit) -> str:
    if fit.estimate.table is not None:
        return "Life table"
    return "Turnbull" if fit.sample.design == "interval" else "Kaplan-Meier"


def _pointwise(level: float, what: str) -> str:
    return f"{100 * level:g}% pointwise {what}"


def _name(fit: Fit) -> str:
    return f"{'Given' if fit.simple else 'Fitted'} {fit.title}"
