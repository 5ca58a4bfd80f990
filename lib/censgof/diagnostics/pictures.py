"""What the pictures of a result or a comparison show. `plots.diagnostics` draws it."""

import warnings
from collections.abc import Sequence
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from censgof.diagnostics import departures, distance
from censgof.diagnostics.envelope import Paper, envelope, positions
from censgof.inference.evidence import Evidence
from censgof.inference.fitting import Fit
from censgof.inference.measures import residuals_of
from censgof.plots import diagnostics
from censgof.plots.diagnostics import Band, Series
from censgof.plots.style import COLOURS
from censgof.support.arrays import Floats, Ints
from censgof.support.checks import count, number, one_of

KINDS = ("survival", "probability", "excess", "null")
_MOST_POINTS = 600
_DASHES = ("--", "-.", ":", (0, (6, 1.5)), (0, (4, 1, 1, 1, 1, 1)))


def plot(
    result: Evidence,
    kind: str | None,
    ax: Any,
    *,
    width: float | None = None,
    font: str | None = None,
    level: float = 0.95,
    n_resamples: int | None = None,
    statistic: str | None = None,
    covariate: str | None = None,
) -> Any:
    fit = result.fit
    obstacle = "covariates" if fit.terms else fit.sample.beyond_right_censoring
    has_paper = not (fit.estimate.family.is_flexible or obstacle)
    kinds = ["survival", "probability" if has_paper else "excess", "null"]
    if kind is not None:
        kinds = [one_of("kind", kind, KINDS)]
    if kinds == ["probability"] and obstacle:
        raise ValueError(
            f"A sample with {obstacle} has no probability plot. Draw the kind "
            "'excess', which shows where a model fails in any design."
        )

    level = number("level", level, 0, 1)
    fewest = int(np.ceil(2 / (1 - level) - 1 - 1e-6))
    if n_resamples is None:
        affordable = (10**7 if has_paper and fit.estimate.is_plain else 10**6) // fit.sample.n
        n_resamples = max(min(affordable, 999), fewest)
    size = count("n_resamples", n_resamples, fewest, 100_000)
    label = result.table["pvalue"].fillna(1).idxmin() if statistic is None else statistic
    painters = {
        "survival": partial(_survival, fit, level),
        "probability": partial(_probability, fit, level, size, result.seed),
        "excess": partial(_excess, fit, level),
        "null": partial(_null, result, one_of("statistic", label, result.table.index)),
    }
    if fit.estimate.checks is not None:
        names = list(fit.estimate.checks.sets)
        worst = [*filter(names.__contains__, result.covariates_at_fault)]
        worst.append(str(result.by_covariate["pvalue"][names].fillna(1).idxmin()))
        chosen = one_of("covariate", worst[0] if covariate is None else covariate, names)
        painters["survival"] = partial(_survival_by_group, fit, chosen)
    elif covariate is not None:
        raise ValueError("The model has no covariates. Leave covariate out.")
    axes = diagnostics.draw([painters[name] for name in kinds], ax, width, font)
    return axes if kind is None else axes[0]


def plot_comparison(
    results: Sequence[Evidence],
    best: Fit,
    ax: Any,
    *,
    width: float | None = None,
    font: str | None = None,
) -> Any:
    return diagnostics.draw([partial(_families, results, best)], ax, width, font)[0]


def _families(results: Sequence[Evidence], best: Fit, ax: Axes) -> None:
    units = np.arange(best.sample.n)
    curve, smooth, origin = _curve(best, units, ax)
    ax.plot(curve.x, curve.y, color="black", linewidth=1, label=curve.label, zorder=3)
    styles = zip(cycle(COLOURS), cycle(_DASHES))
    for result, (colour, dashes) in zip(results, styles, strict=False):
        label = f"{result.fit.title}, rejected" if result.rejected else result.fit.title
        fitted = distance.expected_survival(result.fit, units, np.append(origin, smooth))[1:]
        ax.plot(smooth, fitted, color=colour, linestyle=dashes, linewidth=1.2, label=label)
    _label_survival(ax, best, "Survival")


def _survival_by_group(fit: Fit, covariate: str, ax: Axes) -> None:
    groups = distance.groups(fit, covariate).items()
    for (name, units), colour, marker in zip(groups, COLOURS, "os^Dv", strict=False):
        curve, smooth, origin = _curve(fit, units, ax)
        fitted = distance.expected_survival(fit, units, np.append(origin, smooth))[1:]
        marks: dict[str, Any] = {"marker": marker, "markevery": 0.15, "markersize": 3.5}
        ax.plot(
            curve.x, curve.y, color=colour, linewidth=1, label=name.replace("$", r"\$"), **marks
        )
        ax.plot(smooth, fitted, "--", color=colour, linewidth=1, markerfacecolor="white", **marks)
    ax.plot([], [], "--", color="black", linewidth=1, label=_name(fit))
    _label_survival(ax, fit, "Survival by group")


def _label_survival(ax: Axes, fit: Fit, title: str) -> None:
    ax.set(title=title, ylabel="Share surviving")
    ax.legend(loc="best", frameon=False, fontsize="small")
    _label_time(ax, fit.sample.time_name)


def _curve(fit: Fit, units: Ints, ax: Axes) -> tuple[Series, Floats, float]:
    """These units' nonparametric curve, times for a smooth one beside it, and their origin."""
    time, observed, _, trusted, _ = distance.survival(fit, units)
    observed[~trusted & (observed == 1)] = np.nan  # Below a detection limit, say, it is unknown.
    start, logarithmic = _time_range(fit, time[0], max(time[-1], fit.sample.time.max()))
    if logarithmic:
        ax.set_xscale("log")
    shown = np.unique((_thinned(time.size)[:, None] + [0, 1]).clip(0, time.size - 1))
    curve = Series(_estimator(fit), np.maximum(time[shown], start), observed[shown])
    return curve, (np.geomspace if logarithmic else np.linspace)(start, time[-1], 400), time[0]


def _survival(fit: Fit, level: float, ax: Axes) -> None:
    sample, units = fit.sample, np.arange(fit.sample.n)
    curve, smooth, origin = _curve(fit, units, ax)
    expected = distance.expected_survival(fit, units, np.append(origin, smooth))[1:]
    fitted = Series(_name(fit), smooth, expected)

    band = censored = None
    if not sample.beyond_right_censoring:
        band = _greenwood_band(fit, level, curve)
        ticks = np.unique(sample.lower[~sample.event & (sample.lower >= smooth[0])])
        if 0 < ticks.size <= 100:
            censored = Series("Censored", ticks, np.interp(ticks, curve.x, curve.y))
    diagnostics.survival(ax, curve, fitted, band, censored)
    _label_time(ax, sample.time_name)
    if origin > 0:
        ax.set_ylabel(f"Share surviving from {origin:.4g}")


def _greenwood_band(fit: Fit, level: float, curve: Series) -> Band:
    record = fit.estimate.record
    estimate = stats.ecdf(stats.CensoredData.right_censored(record.time, ~record.failed)).sf
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # At 0 and at 1
        interval = estimate.confidence_interval(level, method="log-log")
    time = np.union1d(curve.x, estimate.quantiles[_thinned(estimate.quantiles.size)])
    value = estimate.evaluate(time)
    low, high = (end.evaluate(time) for end in (interval.low, interval.high))
    low, high = (np.where(np.isnan(end), value, end) for end in (low, high))
    return Band(_pointwise(level, "band"), time, low, high)


def _excess(fit: Fit, level: float, ax: Axes) -> None:
    time, excess, deviation = departures.excess(fit)
    margin = stats.norm.ppf((1 + level) / 2) * deviation
    if _time_range(fit, 0.0, time[-1])[1]:
        ax.set_xscale("log")
    band = Band(_pointwise(level, "band"), time, -margin, margin)
    diagnostics.excess(ax, Series("Failures so far", time, excess), band)
    _label_time(ax, fit.sample.time_name + (", at average covariates" if fit.terms else ""))


def _probability(fit: Fit, level: float, size: int, seed: int, ax: Axes) -> None:
    sample, paper = fit.sample, Paper(fit.estimate)
    Y, share = next(positions(residuals_of(fit.estimate, "none")))
    shown = _thinned(Y.size)
    if fit.estimate.table is None:
        failures = Series("Failures", np.sort(sample.time[sample.event])[shown], share[shown])
    else:
        failures = Series("Failures, spread in their cells", paper.time(Y)[shown], share[shown])

    early, late = paper.time(envelope(fit, failures.y, level, size, seed))
    band = Band(_pointwise(level, "envelope"), failures.y, early, late)
    bottom, top = paper.height(paper.around(failures.y))
    line = paper.share(np.linspace(bottom, top, 200))
    fitted = Series(_name(fit), paper.time(np.log(-np.log1p(-line))), line)
    diagnostics.probability(ax, paper, failures, fitted, band)
    _label_time(ax, sample.time_name)


def _null(result: Evidence, label: str, ax: Axes) -> None:
    observed, p = (result.table[column][label] for column in ("statistic", "pvalue"))
    drawn = "Draws" if result.calibration == "limit" else "Resamples"
    name = "Default statistic" if label == "default" else label
    if result.fit.terms:
        name += ", for the law alone"
    null = result.null_distribution[label].to_numpy()
    diagnostics.null_distribution(ax, null, drawn, name, observed, p)


def _time_range(fit: Fit, origin: float, end: float) -> tuple[float, bool]:
    """Where the time axis starts, and whether it is logarithmic.

    It is linear from the origin, unless that would squeeze the failures against one of its ends.
    """
    baseline = fit.estimate.baseline
    failures = np.exp(baseline.middle[baseline.failed] + np.log(fit.estimate.design.unit))
    first = failures.min()
    if end > 200 * np.median(failures):
        return max(first / 2, origin), True
    if end > first > 0.8 * end:
        return max(first - (end - first) / 10, origin), False
    return origin, False


def _label_time(ax: Axes, label: str) -> None:
    ax.set_xlabel(label, parse_math=False)
    if ax.get_xscale() == "linear":
        ax.locator_params("x", nbins=5)  # Long numbers would touch in a narrow panel.


def _estimator(fit: Fit) -> str:
    sample = fit.sample
    name = "Turnbull" if sample.design == "interval" else "Kaplan-Meier"
    if fit.estimate.table is not None:
        name = "Life table"
    return f"{name}, with entry" if sample.entry.any() else name


def _thinned(n: int) -> Ints:
    """Which of n sorted points to draw: evenly through the bulk, and densely in both tails."""
    if n <= _MOST_POINTS:
        return np.arange(n)
    tail = np.geomspace(1, n, _MOST_POINTS // 4).astype(np.int64) - 1
    bulk = np.linspace(0, n - 1, _MOST_POINTS // 2).astype(np.int64)
    return np.unique(np.concatenate([tail, bulk, n - 1 - tail]))


def _pointwise(level: float, what: str) -> str:
    return f"{100 * level:g}% pointwise {what}"


def _name(fit: Fit) -> str:
    return f"{'Given' if fit.simple else 'Fitted'} {fit.title}"
