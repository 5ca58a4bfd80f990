"""The default test's level and power, from the results of its studies."""

from os import PathLike

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from censgof.families import FAMILIES
from censgof.plots.style import BLUE, GREEN, GREY, RED
from censgof.plots.tables import quick_warning, run_note
from censgof.studies.published import printed, read_results

BAND = (3.5, 6.5)  # The sizes that we accept at the 5% level, in percent
PAPERS = {"bothma2022": "Weibull paper", "bothma2020": "Exponentiality paper"}
_KEYS = ["n", "lifetime", "censoring", "censored_share"]
_DESIGNS = {
    "Complete or random": (["none", "uniform"], BLUE, "o"),
    "Type-I": (["type-1"], RED, "s"),
    "Type-II": (["type-2"], GREEN, "^"),
}


def beside_paper(paper: str, power: pd.DataFrame) -> pd.DataFrame:
    """The default's power and the printed columns, in the cells where all were printed."""
    ours = power[power["group"] == paper].set_index(_KEYS)["percent"].rename("default")
    theirs = printed(paper).query("censored_share > 0").pivot_table("percent", _KEYS, "statistic")
    return pd.concat([ours, theirs], axis=1).dropna()


def level(results: pd.DataFrame) -> Figure:
    """Each cell's size against the number of failures expected in it."""
    cells = results[results["group"].isin(["main", "few failures"])]
    cells = cells.assign(failures=cells["n"] * (1 - cells["censored_share"]))
    figure, axes = plt.subplots(2, len(FAMILIES), figsize=(7, 4), sharex=True, sharey=True)
    for row, (times, name) in zip(axes, [("exact", "Exact"), ("up", "Rounded")], strict=True):
        for ax, family in zip(row, FAMILIES, strict=True):
            own = cells[(cells["family"] == family) & (cells["times"] == times)]
            ax.axhspan(*BAND, color="0.92", linewidth=0)
            ax.axhline(5, color=GREY, linewidth=0.6)
            for label, (laws, colour, marker) in _DESIGNS.items():
                part = own[own["censoring"].isin(laws)]
                ax.plot(part["failures"], part["percent"], marker, c=colour, ms=3, label=label)
            ax.set(xscale="log", title=FAMILIES[family].title.capitalize() * (times == "exact"))
            ax.set_xticks([4, 10, 40, 200], ["4", "10", "40", "200"])
            ax.minorticks_off()
        row[0].set(ylabel=f"{name} times\nSize (%)", ylim=(0, max(8, cells["percent"].max() + 1)))
    axes[1, 2].set_xlabel("Failures expected")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return _noted(figure, "default_level", results)


def power(results: pd.DataFrame) -> Figure:
    """The default against the printed column with the highest mean power, cell by cell."""
    figure, axes = plt.subplots(1, 2, figsize=(7, 3.7))
    for ax, (paper, title) in zip(axes, PAPERS.items(), strict=True):
        table = beside_paper(paper, results)
        best = table.drop(columns="default").mean().idxmax()
        ax.axline((0, 0), slope=1, color=GREY, linewidth=0.6)
        ax.plot(table[best], table["default"], "o", color=BLUE, ms=3, alpha=0.7)
        gain = np.mean(table["default"] - table[best])
        ax.set(xlim=(0, 102), ylim=(0, 102), aspect="equal", ylabel="Power of the default (%)")
        ax.set(xlabel=f"Printed power of {best} (%)", title=f"{title}: mean gain {gain:.1f} points")
    return _noted(figure, "default_power", results)


def figures(folder: str | PathLike[str]) -> dict[str, Figure]:
    """Both figures, by file stem."""
    drawn = {"default_level": level, "default_power": power}
    return {study: draw(read_results(study, folder)) for study, draw in drawn.items()}


def _noted(figure: Figure, study: str, results: pd.DataFrame) -> Figure:
    figure.supxlabel(f"{run_note(results)} {quick_warning(study, results)}", size=7, color=GREY)
    return figure
