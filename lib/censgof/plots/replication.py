"""The replication's other figures: ours against print, and the Type-I paper's curves."""

import itertools
import textwrap
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from censgof.plots.notation import in_paper_order, row_symbol, statistic_symbol
from censgof.plots.style import BLUE, COLOURS, GREY, RED
from censgof.plots.tables import SOURCES, is_null, quick_warning, run_note
from censgof.simulation.lifetimes import lifetime_law
from censgof.studies import STUDIES
from censgof.studies.published import TOLERANCE, agreement, beside_print

_NOTE: dict[str, Any] = {"size": 7, "ha": "center", "va": "top"}
_HAZARDS = {
    "Decreasing hazard": ["Gamma(0.5)", "W(0.5)", "Lomax(4)"],
    "Increasing hazard": ["Gamma(2)", "W(2)"],
    "Non-monotonic hazard": ["LN(0.5)", "LN(1)"],
}


def against_print(results: Mapping[str, pd.DataFrame]) -> Figure:
    """Every printed cell against ours, one panel for each paper in `results`."""
    columns = min(len(results), 2)
    rows = -(-len(results) // columns)
    size = (3.4 * columns, 3.7 * rows)
    figure, axes = plt.subplots(rows, columns, figsize=size, squeeze=False, layout="constrained")
    for ax in axes.flat[len(results) :]:
        ax.remove()
    for ax, (study, ours) in zip(axes.flat, results.items(), strict=False):
        cells, tolerance, ends = beside_print(study, ours), TOLERANCE[study], np.array([-5, 105])
        near, far = cells[cells["agrees"]], cells[~cells["agrees"]]
        ax.fill_between(ends, ends - tolerance, ends + tolerance, color="0.9", linewidth=0)
        share = agreement(cells)["percent_agree"]["all"]
        label = f"within {tolerance:g} points: {len(near):,} ({share}%)"
        ax.plot(near["printed"], near["percent"], ".", color=BLUE, markersize=2, label=label)
        label = f"further apart: {len(far):,}"
        ax.plot(far["printed"], far["percent"], "x", color=RED, markersize=3, mew=0.7, label=label)
        note = textwrap.fill(f"{quick_warning(study, ours)} {run_note(ours)}".strip(), 52)
        ax.set(xlim=(-2, 102), ylim=(-2, 102), xlabel="Printed (%)", ylabel="Ours (%)")
        ax.annotate(note, (0.5, 0), (0, -3), ax.xaxis.label, "offset points", **_NOTE)
        ax.set_title(f"{STUDIES[study].title}\n{SOURCES[study]}", size=8)
        ax.legend(loc="upper left", fontsize=7.5, markerscale=2, handletextpad=0.1, borderpad=0)
    return figure


def alternatives() -> Figure:
    """The distribution functions of the Type-I paper's alternatives: its Figure 2."""
    figure, axes = plt.subplots(1, 3, figsize=(6.8, 2.5), sharey=True, layout="constrained")
    time = np.linspace(1e-9, 5**0.5, 200) ** 2
    for ax, (title, lifetimes) in zip(axes, _HAZARDS.items(), strict=True):
        styles = [(GREY, ":"), *zip(COLOURS, ("-", "--", "-."), strict=False)]
        for label, (colour, line) in zip(["Exp(1)", *lifetimes], styles, strict=False):
            cdf = 1 - lifetime_law(label).survival(time)
            ax.plot(time, cdf, color=colour, linestyle=line, label=row_symbol(label))
        ax.set(title=title, xlabel="Time", xlim=(0, 5), ylim=(0, 1.02))
        ax.legend(loc="lower right", fontsize=8)
    axes[0].set_ylabel("Distribution function")
    return figure


def power_curves(study: str, results: pd.DataFrame, n: int) -> Figure:
    """A Type-I study's power against the limit, one panel an alternative."""
    cells = results[(results["n"] == n) & ~is_null(study, results)]
    labels = in_paper_order(study, list(cells["statistic"].unique()))
    figure, axes = plt.subplots(2, 4, figsize=(6.8, 4.2), sharey=True, layout="none")
    figure.subplots_adjust(0.09, 0.17, 0.99, 0.86, wspace=0.1, hspace=0.4)
    for ax, lifetime in zip(axes.flat, itertools.chain(*_HAZARDS.values()), strict=False):
        own = cells[cells["lifetime"] == lifetime]
        power = own.pivot_table("percent", "failure_share", "statistic")
        colours = itertools.cycle([*COLOURS[:5], "0.65", "0.4", "black", COLOURS[5]])
        for label, colour, marker in zip(labels, colours, itertools.cycle("os^vDx+*P")):
            line = "--" if label in ("KS", "W2", "A2") else "-"
            symbol = statistic_symbol(study, label)
            ax.plot(power[label], line + marker, color=colour, lw=0.9, ms=3, label=symbol)
        ax.axhline(100 * own["alpha"].iloc[0], color=GREY, linewidth=0.5, linestyle=":")
        ax.set(ylim=(-3, 103), xticks=[0.4, 0.6, 0.8, 1], yticks=[0, 50, 100])
        ax.set_title(row_symbol(lifetime), size=9, y=1, pad=3)
    axes[1, 3].axis("off")
    axes[1, 3].legend(*axes[0, 0].get_legend_handles_labels(), loc="center", fontsize=8)
    for ax in axes[:, 0]:
        ax.set_ylabel("Power (%)")
    figure.suptitle(f"{STUDIES[study].title}: n = {n}", size=10)
    figure.supxlabel("F(T), the share of Exp(1) that fails by the limit", size=9, y=0.07)
    figure.text(0.5, 0.045, f"{quick_warning(study, cells)} {run_note(cells)}".strip(), **_NOTE)
    return figure


def fair_comparison(paper: pd.DataFrame, fair: pd.DataFrame) -> Figure:
    """Mean power in the Type-I paper's Tables 3 to 5, under its calibration and per sample."""
    study = "pakyari2023"
    before, after = (t.pivot_table("percent", "statistic", "lifetime") for t in (paper, fair))
    labels = in_paper_order(study, list(before.index.intersection(after.index)))
    figure, axes = plt.subplots(2, 4, figsize=(6.8, 4.6), sharey=True, layout="none")
    figure.subplots_adjust(0.06, 0.16, 0.98, 0.94, wspace=0.2, hspace=0.33)
    rows = np.arange(len(labels))
    for ax, lifetime in zip(axes.flat, itertools.chain(*_HAZARDS.values()), strict=False):
        old, new = before[lifetime][labels], after[lifetime][labels]
        ax.hlines(rows, old, new, color="0.7", linewidth=1)
        ax.plot(old, rows, "o", color=RED, mfc="white", markersize=6, label="as in the paper")
        ax.plot(new, rows, "o", color=BLUE, markersize=3.5, label="per sample")
        ax.axvline(100 * paper["alpha"].iloc[0], color=GREY, linewidth=0.5, linestyle=":")
        ax.set(xlim=(-3, 103), xticks=[0, 50, 100], ylim=(len(labels) - 0.4, -0.6))
        ax.set_title(row_symbol(lifetime), size=9, y=1, pad=3)
    axes[0, 0].set_yticks(rows, [statistic_symbol(study, label) for label in labels])
    axes[1, 3].axis("off")
    handles = axes[0, 0].get_legend_handles_labels()
    axes[1, 3].legend(*handles, loc="center", title="Critical values", fontsize=8)
    figure.supxlabel("Power (%) at the 10% level: mean over n and F(T)", size=9, y=0.06)
    both = pd.concat([paper, fair])
    figure.text(0.5, 0.04, f"{quick_warning(study, both)} {run_note(both)}".strip(), **_NOTE)
    return figure
