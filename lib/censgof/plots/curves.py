"""A tidy table as curves: power against a setting, with its Monte Carlo error."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from censgof.plots.captions import caption, framed
from censgof.plots.cells import column, is_null, quantity_of, rejects_too_often, settings_of
from censgof.plots.layout import Panel, Settings, lay_out, listed
from censgof.plots.notation import Notation, matplotlib_text, notation_of
from censgof.plots.panels import add_panels, fit_to_page
from censgof.plots.series import DASHES, MARKERS
from censgof.plots.style import COLOURS, PrintFigure, house_style, new_figure, page_width
from censgof.support.checks import one_of

# An x that is read from labels: the column that has them, and the letter that stands for it.
_IN_LABELS = {"tuning": ("statistic", "a"), "parameter": ("lifetime", "θ")}
_AXES = {
    "n": "Sample size",
    "censored_share": "Censored (%)",
    "tuning": "Tuning parameter $a$",
    "parameter": r"Parameter $\theta$",
    "percent": "Rejected (%)",
}


def curves(
    table: pd.DataFrame,
    x: str = "n",
    *,
    lines: Settings = "statistic",
    width: float | None = None,
    font: str | None = None,
    title: str | None = None,
    greyscale: bool = False,
    rows: Settings = None,
    columns: Settings = None,
    panels: Settings = None,
    symbols: Mapping[str, str] | None = None,
    digits: int | None = None,
    note: str | bool = True,
    math: bool = False,
) -> PrintFigure:
    """Draw power against a setting, with bars of two Monte Carlo standard errors.

    Parameters
    ----------
    table
        From `power_study`, `critical_values` or `reproduce`, or some of its rows.
    x
        A setting with numbers, such as "n" or "censored_share". Or "tuning", for the number in a
        statistic's label such as "E(2)"; or "parameter", for that in a lifetime's, "W(1.5)". A
        label with no number gives a level line. Of several numbers, the first that varies is used.
    lines
        The settings that tell the curves of one panel apart.
    rows, columns, panels
        The settings that tell panels apart: down the page, across it, or either way. Any other
        setting that varies gets panels too, so that none is averaged.
    digits
        Decimals on the vertical axis.
    width, font, title, greyscale, symbols, note, math
        As in `heatmap`.

    Returns
    -------
    Figure
        With its `caption` and its `pages()`, as from `heatmap`.

    Examples
    --------
    >>> import censgof
    >>> table = censgof.power_study("weibull", lifetime="LN(1)", n=[20, 40], n_samples=200, rng=1)
    >>> censgof.curves(table, x="n", width=84).axes[0].get_xlabel()
    'Sample size'
    """
    quantity, width = quantity_of(table), page_width(width)
    notation = notation_of(table, matplotlib_text, symbols)
    points, x, notation = _along(table.reset_index(drop=True), x, notation)
    apart = [*listed(rows), *listed(columns), *listed(panels)]
    if "statistic" not in [*listed(lines), *apart]:
        apart.append("statistic")
    laid_out, _ = lay_out(points, notation, x, listed(lines), apart, None)
    across = len(points.drop_duplicates(listed(columns))) if columns else 1 if rows else None
    names = list(dict.fromkeys(name for panel in laid_out for name in _names(panel)))
    text = caption(table, None, settings_of(table), notation)
    x_label = _AXES.get(x) or notation.heading(x)
    if x in _IN_LABELS and (labels := points[_IN_LABELS[x][0]]).nunique() == 1:
        x_label += f" of {notation.label(_IN_LABELS[x][0], labels.iloc[0])}"  # No legend names it.
    if f"{quantity}_se" in table:
        text += " Bars: ± 2 standard errors."
    if quantity == "percent" and "alpha" in table:
        text += " Grey line: the level."

    def drawn(shown: list[Panel], first: int = 0) -> PrintFigure:
        with house_style(font):
            figure = new_figure(width)
            axes = add_panels(figure, len(shown), across)
            for ax, panel in zip(axes, shown, strict=True):
                _draw(ax, panel, points, x, names, greyscale)
                ax.set_xlabel(x_label)
                if ax.get_position().x0 == axes[0].get_position().x0:
                    ax.set_ylabel(_AXES.get(quantity) or notation.heading(quantity))
                if digits is not None:
                    ax.yaxis.set_major_formatter(f"{{x:.{digits}f}}")
            keys: dict[Any, Any] = {
                one.get_label(): one for ax in axes for one in ax.containers if lines
            }
            figure.legend(keys.values(), keys, title=title and matplotlib_text(title, math))
            fit_to_page(figure, width, first)
        figure.caption = framed(text, title, note, matplotlib_text, math)
        return figure

    figure = drawn(laid_out)
    most = 5 * (across or 2 * max(1, round(width / 84)))
    if len(laid_out) > most:
        figure.split = lambda: [
            drawn(laid_out[k:][:most], k) for k in range(0, len(laid_out), most)
        ]
    return figure


def _along(table: pd.DataFrame, x: str, notation: Notation) -> tuple[pd.DataFrame, str, Notation]:
    """The table with `x` as a setting, and the notation for any labels that have lost it."""
    settings = settings_of(table)
    numeric = table[settings].select_dtypes("number")
    x = one_of("x", x, dict.fromkeys([*numeric, *_IN_LABELS]))
    if "percent" in table:  # Judged while the labels are whole
        table = table.assign(misses_level=rejects_too_often(table), null=is_null(table))
    if "table" in table and not table.duplicated(list({*settings, "statistic"} - {"table"})).any():
        table = table.drop(columns="table")  # A curve runs on through a paper's tables.
    complete = column(table, "censoring", "") == "none"
    if x == "censored_share" and 0 < complete.sum() < len(table):  # Every law's curve starts there.
        laws = table.loc[~complete, "censoring"].unique()
        starts = [table[complete].assign(censoring=law) for law in laws]
        table = pd.concat([*starts, table[~complete]], ignore_index=True)
    if x in numeric:
        return table, x, notation

    setting, letter = _IN_LABELS[x]
    found = [re.fullmatch(r"(.*)\(([-+\d.e, ]+)\)", str(label)) for label in table.get(setting, [])]
    parsed = {one[0]: (one[1], one[2].replace(" ", "").split(",")) for one in found if one}
    symbols, general, value = dict(notation.symbols), {}, {}
    for label, (name, numbers) in parsed.items():
        kin = [others for other, others in parsed.values() if other == name]
        k = int(np.argmax([len(set(place)) > 1 for place in zip(*kin, strict=False)]))
        if re.fullmatch(r"-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", numbers[k]):
            value[label] = float(numbers[k])
            general[label] = f"{name}({','.join([*numbers[:k], letter, *numbers[k + 1 :]])})"
            if label in symbols:  # E_{n,2} becomes E_{n,a}.
                sign = "{a}" if x == "tuning" else r"{\theta}"
                symbols.setdefault(general[label], sign.join(symbols[label].rsplit(numbers[k], 1)))
    if not value:
        raise ValueError(f"x is {x!r}, but no {setting} has a number in its label, as W(1.5) has.")
    table = table.copy()
    table.insert(0, x, table[setting].astype(object).map(value))
    table[setting] = [general.get(label, label) for label in table[setting]]
    return table, x, Notation(notation.text, symbols)


def _names(panel: Panel) -> list[str]:
    pairs = zip(panel.column_groups, panel.columns, strict=True)
    return [", ".join(filter(None, pair)) for pair in pairs]


def _draw(
    ax: Axes, panel: Panel, table: pd.DataFrame, x: str, names: list[str], grey: bool
) -> None:
    """A curve's colour, marker and dashes follow its place in `names`, in every panel alike."""
    quantity, rows = quantity_of(table), table.loc[panel.cells.index]
    along = rows[x] * (100 if x == "censored_share" else 1)
    ends = np.array([along.min(), along.max()]) if along.notna().any() else np.array([0, 1])
    for j, name in enumerate(_names(panel)):
        own = rows[panel.cells["column"] == j].sort_values(x)
        at, k = along[own.index].to_numpy(), names.index(name)
        marker = MARKERS[k % len(MARKERS)]
        if np.isnan(at).all():  # The same for every x
            own, at = own.iloc[[0, 0]], ends
        colour = "black" if grey else COLOURS[k % len(COLOURS)]
        style: dict[str, Any] = {
            "color": colour,
            "marker": marker,
            "linestyle": DASHES[k % len(DASHES)],
        }
        error = 2 * column(own, f"{quantity}_se", np.nan)
        ax.errorbar(at, own[quantity], error, label=name, ms=3.5, lw=1, elinewidth=0.6, **style)
        for place, height, text in zip(
            at, own[quantity], panel.cells["text"][own.index], strict=True
        ):
            if marks := re.sub("[^†‡]", "", text):
                ax.annotate(marks, (place, height), (2, 2), textcoords="offset points", size=7)
    if ends[0] > 0 and ends[1] >= 16 * ends[0]:
        ax.set_xscale("log")
        ax.minorticks_off()
    ticks = along.dropna().unique()
    if len(ticks) <= 4 or ax.get_xscale() == "log":
        ticks = np.sort(ticks)[:: max(1, -(-len(ticks) // 5))]
        ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    if quantity == "percent":
        for level in 100 * column(rows, "alpha", np.nan).dropna().unique():
            ax.axhline(level, color="0.6", linewidth=0.6, zorder=0)
        # Panels of powers share one scale. Sizes alone would be flat on it.
        top = ax.get_ylim()[1] if rows["null"].all() else table[quantity].max() + 4
        ax.set_ylim(0, min(104, 1.15 * top))
    ax.set_title(panel.title)
