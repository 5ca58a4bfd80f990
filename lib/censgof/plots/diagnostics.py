"""The pictures of one test, drawn from plain arrays."""

from collections.abc import Callable, Sequence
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
    GREY,
    MM_PER_INCH,
    RED,
    PrintFigure,
    house_style,
    page_width,
    setting,
)
from censgof.support.arrays import Floats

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
        return axes

    width = page_width(width)
    with house_style(font):
        figure = plt.figure(figsize=(width / MM_PER_INCH, 1), FigureClass=PrintFigure)
        axes = _paint(painters, add_panels(figure, count))
        fit_to_page(figure, width)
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


def survival(
    ax: Axes, observed: Series, fitted: Series, band: Band | None, censored: Series | None
) -> None:
    ax.plot(observed.x, observed.y, color=BLUE, label=observed.label)
    if band is not None:
        ax.fill_between(*band[1:], step="post", **_shading(BLUE, band.label))
    if censored is not None:
        ax.plot(censored.x, censored.y, "|", color=BLUE, markersize=7, label=censored.label)
    ax.plot(fitted.x, fitted.y, "--", color=RED, label=fitted.label)
    if np.nanmin(observed.y) < 0.6:  # Few failures keep a scale of their own.
        ax.update_datalim([(observed.x[-1], 0)])
        ax.autoscale_view()
    ax.set(title="Survival", ylabel="Share surviving")
    ax.legend(loc="best", **_LEGEND)


def excess(ax: Axes, observed: Series, band: Band) -> None:
    ax.plot(observed.x, observed.y, color=BLUE, label=observed.label, zorder=3)
    ax.fill_between(*band[1:], **_shading(GREY, band.label))
    ax.axhline(0, color=RED, linewidth=1)
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.25 * (high - low))  # Room for the legend
    ax.set(title="Excess failures", ylabel="Observed minus expected")
    ax.legend(loc="upper right", **_LEGEND)


def probability(ax: Axes, paper: Any, failures: Series, fitted: Series, envelope: Band) -> None:
    """`paper` maps shares to heights and back, and picks the ticks."""
    ax.set_xscale("log")
    ax.set_yscale("function", functions=(paper.height, paper.share))
    ax.plot(failures.x, failures.y, "o", color=BLUE, markersize=3, label=failures.label, zorder=3)
    shading = _shading(GREY, envelope.label)
    if failures.x.size == 1:  # The envelope of one point has no area.
        shading["linewidth"] = 6
    ax.fill_betweenx(*envelope[1:], **shading)
    ax.plot(fitted.x, fitted.y, "--", color=RED, label=fitted.label)

    ends = fitted.y[[0, -1]]
    ax.set(title="Probability plot", ylabel="Share failed", ylim=ends)
    ax.yaxis.set_major_locator(FixedLocator(paper.ticks(ends)))
    ax.yaxis.set_major_formatter(_percent)
    ax.yaxis.set_minor_locator(NullLocator())
    _label_log_time(ax)
    ax.legend(loc="best", **_LEGEND)


def null_distribution(
    ax: Axes, null: Floats, drawn: str, label: str, observed: float, p: float
) -> None:
    """`drawn` says what the `null` values are, and `label` names the statistic."""
    finite = null[np.isfinite(null)]
    trimmed = [finite.size // 500, -1 - finite.size // 200]  # A long tail would hide the bulk.
    low, high = np.partition(finite, trimmed)[trimmed] if finite.size else (0.0, 0.0)
    span = (high - low) or abs(high) or 1.0
    counts, edges = np.histogram(finite, 40, (low, low + span))
    ax.stairs(counts / null.size, edges, fill=True, color=GREY, alpha=0.45, label=drawn)
    text = f"Observed {observed:.4g},\np = {p:.2g}"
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
