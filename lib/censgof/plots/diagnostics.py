"""The pictures of one test, drawn from plain arrays."""

from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import (
    FixedLocator,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
    ScalarFormatter,
)

from censgof.plots.panels import add_panels, fit_to_page, letter_panels
from censgof.plots.style import (
    BLUE,
    COLOURS,
    GREY,
    MM_PER_INCH,
    RED,
    PrintFigure,
    house_style,
    page_width,
    setting,
)
from censgof.support.arrays import Floats

DASHES = ("--", "-.", ":", (0, (6, 1.5)), (0, (4, 1, 1, 1, 1, 1)), (0, (2, 2.5)))
_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": "small"}


class Series(NamedTuple):
    label: str
    x: Floats
    y: Floats


class Band(NamedTuple):
    label: str
    along: Floats
    low: Floats
    high: Floats


def draw(
    painters: Sequence[Callable[[Axes], None]],
    ax: Any,
    width: float | None,
    font: str | None = None,
    caption: str = "",
) -> np.ndarray:
    """One panel for each painter: on the user's axes, or lettered in a new figure.

    The figure is for print if a width or a font is given or set, and otherwise for the screen.
    """
    count = len(painters)
    if ax is not None:
        if width is not None or font is not None:
            raise ValueError("width and font are those of a new figure. Give them or ax, not both.")
        return _paint(painters, ax)
    if width is None and not (font or setting("WIDTH") or setting("FONT")):
        across = 2 if count == 4 else min(count, 3)
        rows = -(-count // across)
        size = (3.5 * across, 3.4 * rows) if count > 1 else None
        figure = plt.figure(figsize=size, layout="constrained")
        axes = _paint(painters, [figure.add_subplot(rows, across, k + 1) for k in range(count)])
        letter_panels(list(axes))
        vars(figure)["caption"] = caption
        return axes

    width = page_width(width)
    with house_style(font):
        figure = plt.figure(figsize=(width / MM_PER_INCH, 1), FigureClass=PrintFigure)
        axes = _paint(painters, add_panels(figure, count))
        fit_to_page(figure, width)
    vars(figure)["caption"] = caption
    return axes


def _paint(painters: Sequence[Callable[[Axes], None]], ax: Any) -> np.ndarray:
    axes = np.ravel(ax)
    if axes.size != len(painters) or not all(isinstance(one, Axes) for one in axes):
        raise ValueError(
            f"ax is not {len(painters)} Matplotlib Axes. Give one Axes and a kind, or three Axes "
            "and no kind."
        )
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for paint, one in zip(painters, axes, strict=True):
            paint(one)
    return axes


class Group(NamedTuple):
    """Some units, what was observed of them, and the fit's curve for them."""

    label: str
    observed: Series
    fitted: Series


def _beside_fits(ax: Axes, groups: Sequence[Group], **observed_style: Any) -> None:
    """In grey too a group is known by the dashes of its fit, which runs beside its data."""
    if len(groups) == 1:
        _, observed, fitted = groups[0]
        ax.plot(observed.x, observed.y, color=BLUE, label=observed.label, **observed_style)
        ax.plot(fitted.x, fitted.y, "--", color=RED, label=fitted.label)
        return
    for (label, observed, fitted), colour, dashes, marker in zip(
        groups, COLOURS, DASHES, "os^Dv<", strict=False
    ):
        style: dict[str, Any] = {"linewidth": 0.9} | observed_style
        style |= {"marker": marker} if "marker" in style else {}
        ax.plot(observed.x, observed.y, color=colour, **style)
        ax.plot(fitted.x, fitted.y, color=colour, linestyle=dashes, linewidth=1.3, label=label)
    ax.plot([], [], color="black", label=groups[0].observed.label, **style)


def _legend(ax: Axes, groups: Sequence[Group]) -> None:
    title = groups[0].fitted.label if len(groups) > 1 else None
    ax.legend(loc="best", title=title, title_fontsize="small", alignment="left", **_LEGEND)


def survival(ax: Axes, groups: Sequence[Group], band: Band | None, censored: Series | None) -> None:
    _beside_fits(ax, groups)
    if band is not None:
        ax.fill_between(*band[1:], step="post", **_shading(BLUE, band.label))
    if censored is not None:
        ax.plot(censored.x, censored.y, "|", color=BLUE, markersize=7, label=censored.label)
    if ax.dataLim.y0 < 0.6:  # Few failures keep a scale of their own.
        ax.update_datalim([(ax.dataLim.x1, 0)])
        ax.autoscale_view()
    ax.set(title="Survival", ylabel="Share surviving")
    _legend(ax, groups)


def families(ax: Axes, groups: Sequence[Sequence[Group]]) -> None:
    """For each family, its groups. A group's name stands on its nonparametric curve."""
    for k, (label, observed, _) in enumerate(groups[0]):
        name = None if k else observed.label
        ax.plot(observed.x, observed.y, color="black", linewidth=1, label=name, zorder=3)
        if label:
            time = observed.x[0] + np.ptp(observed.x) * (0.25 + 0.4 * k % 0.7)  # Staggered
            box = {"facecolor": "white", "edgecolor": GREY, "linewidth": 0.4, "pad": 1.5}
            share = np.interp(time, observed.x, np.nan_to_num(observed.y, nan=1))
            ax.text(time, share, label, bbox=box, ha="center", va="center", size="small", zorder=4)
    for own, colour, dashes in zip(groups, cycle(COLOURS), cycle(DASHES[:5])):
        for k, (_, _, fitted) in enumerate(own):
            name = None if k else fitted.label
            ax.plot(fitted.x, fitted.y, color=colour, linestyle=dashes, linewidth=1.2, label=name)
    ax.set(title="Survival", ylabel="Share surviving")
    ax.legend(loc="best", **_LEGEND)


def hazard(ax: Axes, groups: Sequence[Group], band: Band | None) -> None:
    """The scale follows the data, as a fitted hazard may be infinite at time 0."""
    _beside_fits(ax, groups, drawstyle="steps-post")
    if band is not None:
        ax.fill_between(*band[1:], step="post", **_shading(BLUE, band.label))
    rates = np.concatenate([group.observed.y for group in groups])
    rates = np.append(rates, [group.fitted.y[-1] for group in groups])
    rates = rates[np.isfinite(rates) & (rates > 0)]
    if rates.max() > 100 * rates.min():
        ax.set_yscale("log", nonpositive="mask")
        ax.set_ylim(rates.min() / 3, rates.max() * 10)
    else:
        highest = rates.max() if band is None else min(np.nanmax(band.high), 3 * rates.max())
        ax.set_ylim(0, 1.5 * max(highest, rates.max()))  # Room for the legend
        ax.ticklabel_format(axis="y", scilimits=(-3, 4), useMathText=True)
    ax.set(title="Hazard", ylabel="Failures per time at risk")
    _legend(ax, groups)


def excess(ax: Axes, observed: Series, band: Band) -> None:
    ax.plot(observed.x, observed.y, color=BLUE, label=observed.label, zorder=3)
    ax.fill_between(*band[1:], **_shading(GREY, band.label))
    ax.axhline(0, color=RED, linewidth=1)
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.25 * (high - low))  # Room for the legend
    ax.set(title="Excess failures", ylabel="Observed minus expected")
    ax.legend(loc="upper right", **_LEGEND)


def probability(ax: Axes, paper: Any, groups: Sequence[Group], envelope: Band | None) -> None:
    """`paper` maps shares to heights and back, and picks the ticks."""
    ends = paper.around(np.sort(np.concatenate([group.observed.y for group in groups])))
    ax.set_xscale("log")
    ax.set_yscale("function", functions=(paper.height, paper.share))
    _beside_fits(ax, groups, linestyle="none", marker="o", markersize=3, zorder=3)
    if envelope is not None:
        shading = _shading(GREY, envelope.label)
        if envelope.along.size == 1:  # The envelope of one point has no area.
            shading["linewidth"] = 6
        ax.fill_betweenx(*envelope[1:], **shading)

    ax.set(title="Probability plot", ylabel="Share failed", ylim=ends)
    ax.grid(which="both", color="0.9", linewidth=0.5)
    ax.set_axisbelow(True)
    ax.yaxis.set_major_locator(FixedLocator(paper.ticks(ends)))
    ax.yaxis.set_major_formatter(_percent)
    ax.yaxis.set_minor_locator(NullLocator())
    _label_log_time(ax)
    _legend(ax, groups)


def null_distribution(
    ax: Axes, null: Floats, drawn: str, label: str, observed: float, p: str
) -> None:
    """`drawn` says what the `null` values are, and `label` names the statistic."""
    finite = null[np.isfinite(null)]
    trimmed = [finite.size // 500, -1 - finite.size // 200]  # A long tail would hide the bulk.
    low, high = np.partition(finite, trimmed)[trimmed] if finite.size else (0.0, 0.0)
    span = (high - low) or abs(high) or 1.0
    counts, edges = np.histogram(finite, 40, (low, low + span))
    ax.stairs(counts / null.size, edges, fill=True, color=GREY, alpha=0.45, label=drawn)
    text = f"Observed {observed:.4g},\n{p}"
    if low - 3 * span <= observed <= high + 3 * span:
        ax.axvline(observed, ymax=0.7, color=RED, label=text)
    else:  # Drawn in place, it would squeeze the histogram into a line.
        side, marker = (1, ">") if observed > high else (0, "<")
        where: dict[str, Any] = {"transform": ax.transAxes, "clip_on": False}
        ax.plot([side], [0.05], marker, color=RED, label=f"{text}\n(off the scale)", **where)
    ax.set(title="Null distribution", ylabel=f"Share of {drawn.lower()}")
    ax.set_ylim(0, 1.5 * counts.max(initial=1) / null.size)  # Room for the legend.
    ax.set_xlabel(label)
    ax.legend(loc="upper right", **_LEGEND)


def _percent(share: float, position: float) -> str:
    return f"{100 * share:.6g}%"


def _label_log_time(ax: Axes) -> None:
    """Over less than two decades, Matplotlib's own labels of a log axis are few or overlap."""
    low, high = ax.get_xlim()
    if high < 3 * low:
        ax.xaxis.set_major_locator(MaxNLocator(4))
        ax.xaxis.set_minor_locator(NullLocator())
        ax.xaxis.set_major_formatter(ScalarFormatter())
    elif high < 100 * low:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_minor_formatter(NullFormatter())
        ax.xaxis.set_major_formatter("{x:g}")


def _shading(colour: str, label: str) -> dict[str, Any]:
    return {"color": colour, "alpha": 0.2, "linewidth": 0, "label": label}
