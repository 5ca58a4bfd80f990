"""A tidy table as a heatmap. The page is laid out in points, so its type is as large in print."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PatchCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.patches import Ellipse, Rectangle
from matplotlib.transforms import Affine2D, BboxTransformTo, ScaledTranslation

from censgof.plots.captions import framed
from censgof.plots.cells import quantity_of
from censgof.plots.layout import Panel, Settings, lay_out, paged, runs
from censgof.plots.lettering import SMALL, extent, flattened, letter, size_for, wrapped
from censgof.plots.notation import matplotlib_text, notation_of
from censgof.plots.style import MM_PER_INCH, PAGE_HEIGHT, PrintFigure, house_style, new_figure

_MARGIN, _GAP, _SCALES = 2.0, 5.0, 28.0  # Points. The last is the height of the colour scales.
_GREYS = LinearSegmentedColormap.from_list("greys", ["0.98", "0.25"])


def heatmap(
    table: pd.DataFrame,
    *,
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
    """Draw the table of `power_study`, `critical_values` or `reproduce`, or some of its rows.

    Parameters
    ----------
    table
        A tidy table: settings, then `statistic`, then `percent` or `critical_value`.
    width
        In millimetres. Left out: CENSGOF_WIDTH, or 174. The height follows, since no lettering
        is under 7 points.
    font
        "sans-serif", "serif", or the name of an installed font. Left out: CENSGOF_FONT.
    title
        Drawn above the cells, and the start of the caption.
    greyscale
        Grey scales, in which a low size and a high one stay distinct, and sizes are ovals.
    rows, columns, panels
        The settings that go there, outermost first. Left out: a column for each statistic, and
        a row for each combination of the settings that vary.
    symbols
        Mathematics for a label, such as {"my_statistic": "T_n"}, beside any in
        `table.attrs["symbols"]`. Other labels stay text.
    digits
        Decimals. Left out: one for a size, and none for a power.
    note
        Text to end the caption with. False leaves the caption out.
    math
        Read what stands between dollars in `title` and `note` as mathematics.

    Returns
    -------
    Figure
        Its `caption` gives the method, the error and the marks; `save` writes that beside the
        file. `pages()` splits a figure that is taller than a page.

    Examples
    --------
    >>> import censgof
    >>> table = censgof.power_study("weibull", lifetime="LN(1)", n=[20, 40], n_samples=200, rng=1)
    >>> censgof.heatmap(table, width=84).caption[:41]
    'Percent of samples rejected: Weibull null'
    """
    quantity_of(table)
    notation = notation_of(table, matplotlib_text, symbols)
    laid_out, caption = lay_out(table, notation, rows, columns, panels, digits)
    if len(laid_out) > 1:
        laid_out = [replace(p, title=f"{letter(k)} {p.title}") for k, p in enumerate(laid_out)]
    kinds = {kind for panel in laid_out for kind in panel.cells["kind"]}
    scales = {kind: scale for kind, scale in _scales(table, greyscale).items() if kind in kinds}

    def begun() -> _Page:
        page = _Page(new_figure(width))
        if title:
            page.paragraph(matplotlib_text(title, math), size=9, weight="bold")
        return page

    def drawn(height: float) -> list[PrintFigure]:
        with house_style(font):
            figures = []
            for lines in _arranged(begun(), laid_out, height):
                page = begun()
                for line in lines:
                    page.top = max(_draw_panel(page, *block, scales) for block in line) + _GAP
                _draw_scales(page, list(scales.values()))
                figures.append(page.finished())
            return figures

    (figure,) = drawn(np.inf)
    figure.caption = framed(caption, title, note, matplotlib_text, math)
    if figure.get_figheight() * MM_PER_INCH > PAGE_HEIGHT:
        figure.split = lambda: drawn(72 * PAGE_HEIGHT / MM_PER_INCH)
    return figure


@dataclass(frozen=True)
class _Scale:
    title: str
    colours: ScalarMappable
    ticks: dict[float, str]


def _scales(table: pd.DataFrame, greyscale: bool) -> dict[str, _Scale]:
    """ColorBrewer's, which are safe for colour blindness. Each is the same for every table."""

    def scale(title: str, name: str, ticks: dict[float, str]) -> _Scale:
        colours = _GREYS if greyscale else mpl.colormaps[name]
        return _Scale(title, ScalarMappable(Normalize(min(ticks), max(ticks)), colours), ticks)

    levels = table["alpha"].unique() if "alpha" in table else []
    unit, size = (100 * levels[0], "Size (%)") if len(levels) == 1 else (1, "Size / level")
    size = f"Oval: {size.lower()}" if greyscale else size
    gap = 2 * table.attrs.get("tolerance", 2.5)  # Of a difference from print
    return {
        "size": scale(size, "RdBu_r", {0: "0", 1: f"{unit:g}", 2: f"≥{2 * unit:g}"}),
        "power": scale("Power (%)", "YlGnBu", {0: "0", 50: "50", 100: "100"}),
        "critical_value": scale("Within a test", "YlGnBu", {0: "least", 1: "most"}),
        "difference": scale("Points", "RdBu", {-gap: f"≤−{gap:g}", 0: "0", gap: f"≥{gap:g}"}),
    }


class _Page:
    """A figure that is filled from the top, in points, and learns its height last."""

    def __init__(self, figure: PrintFigure) -> None:
        figure.set_layout_engine("none")
        self.figure = figure
        self.width = 72 * figure.get_figwidth() - 2 * _MARGIN
        self.top = 0.0  # Of the part that is still empty
        self._boxes: dict[Axes, tuple[float, float, float, float]] = {}
        inches = Affine2D().translate(_MARGIN, _MARGIN).scale(1 / 72, -1 / 72)
        top_left = ScaledTranslation(0, 1, BboxTransformTo(figure.bbox))
        self._points = inches + figure.dpi_scale_trans + top_left

    def write(self, x: float, y: float, text: str, size: float = SMALL, **style: Any) -> None:
        """Centred on `y` unless told otherwise, by its baseline, so that neighbours line up."""
        if "va" not in style:
            y += (0.36 + 0.6 * text.count("\n")) * size
        if text:
            style = {"va": "baseline", "transform": self._points, **style}
            self.figure.text(x, y, flattened(text), size=size, **style)

    def paragraph(self, text: str, size: float = SMALL, weight: str = "normal") -> None:
        for line in wrapped(text, self.width, size, weight).split("\n"):
            height = extent(line, size, weight)[1]
            self.write(0, self.top + height / 2, line, size, weight=weight)
            self.top += height
        self.top += _MARGIN

    def axes(self, x: float, y: float, width: float, height: float) -> Axes:
        ax = self.figure.add_axes((0, 0, 1, 1))
        self._boxes[ax] = (x, y, width, height)
        return ax

    def finished(self) -> PrintFigure:
        across, down = self.width + 2 * _MARGIN, self.top + 2 * _MARGIN
        self.figure.set_figheight(down / 72)
        for ax, (x, y, width, height) in self._boxes.items():
            left, bottom = _MARGIN + x, down - _MARGIN - y - height
            ax.set_position((left / across, bottom / down, width / across, height / down))
        return self.figure


class _Measures:
    """The room that a panel's parts need, on a page of a given width."""

    def __init__(self, panel: Panel, width: float) -> None:
        self.labels = []  # For each setting of the rows: its heading and labels, and their size
        for k, heading in enumerate(panel.headings):
            labels = [row[k] for row in panel.labels]
            size = size_for(labels)
            labels = [wrapped(label, 0.35 * width, size) for label in labels]
            self.labels.append((wrapped(heading, 0.35 * width), labels, size))
        self.label_widths = [
            _GAP + max(extent(heading)[0], *(extent(label, size)[0] for label in labels))
            for heading, labels, size in self.labels
        ]
        self.left = sum(self.label_widths)
        heights = [extent(label, size)[1] for _, labels, size in self.labels for label in labels]
        self.row = max([1.4 * SMALL, *heights])

        self.size = size_for(panel.columns)
        self.columns = [wrapped(label, 100, self.size_of(label)) for label in panel.columns]
        extents = np.array([extent(label, self.size_of(label)) for label in self.columns])
        numbers = [extent(text, weight="bold")[0] + 3 for text in set(panel.cells["text"])]
        words = [
            (extent(word, size_for([group]))[0] + _GAP) / length
            for group, _, length in runs(panel.column_groups)
            for word in group.split()
        ]
        # A column's least width, under a level heading and under one that is turned.
        self.level = max([extents[:, 0].max() + 2, *numbers, *np.minimum(words, 50)])
        self.turned = min(self.level, max([extents[:, 1].max(), *numbers, *np.minimum(words, 50)]))
        self.fits = int((width - self.left) // self.turned)

    def size_of(self, label: str) -> float:
        return self.size if label.startswith("$") else SMALL


_Line = list[tuple[Panel, float, float]]  # Blocks side by side, each with its left and its width


def _arranged(page: _Page, panels: list[Panel], height: float) -> list[list[_Line]]:
    """The lines of each page of a given height. `page` has the title, and is used up in measuring.

    Panels stand side by side if they fit. One that is too wide is folded, and then cut into blocks.
    """
    blocks: list[Panel] = []
    for panel in panels:
        if _Measures(panel, page.width).fits < len(panel.columns):
            panel = panel.folded()
        if (fits := _Measures(panel, page.width).fits) < 1:
            raise ValueError("Not even one column fits. Give a larger width, or fewer digits.")
        blocks += panel.split(fits)

    measures = [_Measures(block, page.width) for block in blocks]
    widest = max(own.left + own.level * len(own.columns) for own in measures)
    abreast = int(np.clip((page.width + 2 * _GAP) // (widest + 2 * _GAP), 1, len(blocks)))
    abreast = -(-len(blocks) // -(-len(blocks) // abreast))  # As even as the lines can be
    step = (page.width + 2 * _GAP) / abreast
    width, room = step - 2 * _GAP, height - page.top - _SCALES - 2 * _MARGIN

    def needs(block: Panel) -> float:
        own = _Measures(block, page.width)
        top, _, lines = _draw_labels(page, block, own, 0, width)
        return top + lines * own.row + _GAP - page.top

    blocks = [part for block in blocks for part in block.cut(lambda part: needs(part) <= room)]
    lines = [
        [(block, k * step, width) for k, block in enumerate(blocks[start : start + abreast])]
        for start in range(0, len(blocks), abreast)
    ]
    heights = [max(needs(block) for block, _, _ in line) for line in lines]
    return [[lines[k] for k in own] for own in paged(heights, room)]


def _draw_labels(
    page: _Page, panel: Panel, room: _Measures, x: float, width: float
) -> tuple[float, list[int], int]:
    """Returns where the cells start, the line of each row, and the number of lines."""
    top = _draw_headings(page, panel, room, x, width)
    lines, line = [], 0  # Each row's place, after any subheadings above it
    subheadings = panel.subheadings
    for row in range(len(panel.rows)):
        if row in subheadings:
            size = size_for([subheadings[row]])
            words = wrapped(subheadings[row], width, size)
            needs = int(np.ceil(extent(words, size)[1] / room.row))
            page.write(x, top + (line + needs / 2) * room.row, words, size)
            line += needs
        lines.append(line)
        line += 1
    indent = x + (_GAP / 2 if subheadings else 0)
    for (_, labels, size), label_width in zip(room.labels, room.label_widths, strict=True):
        for place, label in zip(lines, labels, strict=True):
            page.write(indent, top + (place + 0.5) * room.row, label, size)
        indent += label_width
    return top, lines, line


def _draw_panel(
    page: _Page, panel: Panel, x: float, width: float, scales: dict[str, _Scale]
) -> float:
    """Returns where the panel ends."""
    room = _Measures(panel, page.width)
    top, lines, line = _draw_labels(page, panel, room, x, width)
    ax = page.axes(x + room.left, top, width - room.left, line * room.row)
    cells = panel.cells.assign(row=np.take(lines, panel.cells["row"]))
    _draw_cells(ax, cells, (line, len(panel.columns)), scales)
    for _, start, _ in runs(panel.row_groups)[1:]:
        ax.axhline(lines[start], color="white", linewidth=1.2, zorder=1)
    for _, start, _ in runs(panel.column_groups)[1:]:
        ax.axvline(start, color="white", linewidth=2, zorder=1)
    present = set(zip(cells["row"], cells["column"], strict=True))
    for row, column in sorted(set(product(lines, range(len(panel.columns)))) - present):
        ax.text(column + 0.5, row + 0.5, "–", size=SMALL, ha="center", va="center", color="0.4")
    return top + line * room.row


def _draw_headings(page: _Page, panel: Panel, room: _Measures, x: float, width: float) -> float:
    """The panel's title and the headings of its rows and columns. Returns where they end."""
    cell = (width - room.left) / len(panel.columns)
    top = page.top
    if panel.title:
        size = max(8, size_for([panel.title]))
        title = wrapped(panel.title, width, size, "bold")
        page.write(x, top, title, size, va="top", weight="bold")
        top += extent(title, size, "bold")[1] + 1

    size, depth = size_for(panel.column_groups), 0.0
    for group, start, length in runs(panel.column_groups):
        if words := wrapped(group, length * cell - 2, size):
            middle = x + room.left + (start + length / 2) * cell
            page.write(middle, top, words, size, ha="center", va="top")
            depth = max(depth, extent(words, size)[1] + 1)

    turned = cell < room.level - 1e-6
    depths = [extent(label, room.size_of(label))[0 if turned else 1] for label in room.columns]
    height = max([*depths, *(extent(heading)[1] for heading, _, _ in room.labels)])
    bottom = top + depth + height + 1
    place: dict[str, Any] = {"rotation": 90, "va": "bottom"} if turned else {"va": "baseline"}
    for k, label in enumerate(room.columns):
        y = bottom if turned else bottom - 0.4 * room.size
        page.write(
            x + room.left + (k + 0.5) * cell, y, label, room.size_of(label), ha="center", **place
        )
    for (heading, _, _), label_width in zip(room.labels, room.label_widths, strict=True):
        page.write(x, bottom - 0.4 * room.size, heading, va="baseline")
        x += label_width
    return bottom + 2


def _draw_cells(
    ax: Axes, cells: pd.DataFrame, shape: tuple[int, int], scales: dict[str, _Scale]
) -> None:
    """The best cell has a frame as well as bold type, which is hard to see at this size."""
    ax.set_axis_off()
    ax.set(xlim=(0, shape[1]), ylim=(shape[0], 0))
    baseline = ax.transData + ScaledTranslation(0, -0.36 * SMALL / 72, ax.figure.dpi_scale_trans)
    for kind, own in cells.groupby("kind"):
        colours = scales[str(kind)].colours
        shades = np.full(shape, np.nan)
        shades[own["row"], own["column"]] = own["shade"]
        # With no hue, only its shape tells a size from a power.
        if kind == "size" and colours.cmap is _GREYS:
            centres = np.column_stack([own["column"], own["row"]]) + 0.5
            ovals = PatchCollection(
                [Ellipse((x, y), 0.94, 0.94) for x, y in centres], linewidth=0.3
            )
            ovals.set(facecolor=colours.to_rgba(own["shade"].to_numpy()), edgecolor="black")
            ax.add_collection(ovals)
        else:
            ax.pcolormesh(np.ma.masked_invalid(shades), cmap=colours.cmap).set_norm(colours.norm)
        dark = colours.to_rgba(own["shade"].to_numpy())[:, :3] @ [0.299, 0.587, 0.114] < 0.5
        for cell, ink in zip(own.to_dict("records"), np.where(dark, "white", "black"), strict=True):
            x, y = cell["column"], cell["row"]
            number = ax.text(
                x + 0.5, y + 0.5, cell["text"].replace("-", "−"), color=ink, transform=baseline
            )
            number.set(size=SMALL, ha="center", va="baseline")
            number.set_fontstyle("italic" if kind == "size" else "normal")
            if cell["bold"]:
                number.set_fontweight("bold")
                ax.add_artist(
                    Rectangle((x + 0.04, y + 0.07), 0.92, 0.86, fill=False, ec=ink, lw=0.5)
                )


def _draw_scales(page: _Page, scales: list[_Scale]) -> None:
    step, inset = min(page.width / len(scales), 130), 12  # The end labels overhang the bar.
    for k, scale in enumerate(scales):
        x = page.width - (len(scales) - k) * step + inset
        page.write(x + step / 2 - inset, page.top, scale.title, ha="center", va="top")
        ax = page.axes(x, page.top + 9, step - 2 * inset, 4)
        bar = page.figure.colorbar(scale.colours, cax=ax, orientation="horizontal")
        bar.set_ticks(list(scale.ticks), labels=list(scale.ticks.values()))
        ax.collections[-1].set(rasterized=False, edgecolor="face", linewidth=0.3)
        ax.spines[:].set_linewidth(0.4)
        ax.tick_params(labelsize=SMALL, length=2, width=0.4, pad=1)
    page.top += _SCALES
