"""A table as a seaborn heatmap, sized in inches so that its type is as large in print."""

import textwrap

import matplotlib.pyplot as plt
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.transforms import offset_copy

from censgof.plots.notation import matplotlib_text, row_symbol, statistic_symbol
from censgof.plots.style import RED
from censgof.plots.tables import PowerTable

# Two ColorBrewer scales that are safe for colour blindness. Each is the same for every table.
_POWER = {"cmap": "YlGnBu", "vmin": 0, "vmax": 100}
_DIFFERENCE = {"cmap": "RdBu", "vmin": -20, "vmax": 20}
_ROW, _LINE, _LETTER = 0.145, 0.125, 0.058  # Inches: a row, and a line and a letter of small type


def heatmap(table: PowerTable) -> Figure:
    """Draw one of `power_tables` or `difference_tables`."""
    headings = [statistic_symbol(table.study, label) for label in table.values.columns]
    words = [0 if text[0] == "$" else len(text) for text in headings]
    upright = [length * (max(words) > 5) for length in words]  # If one is turned, all are.
    figure, ax, bar = _page(table, 1.15 * _LETTER * max(upright))
    sns.heatmap(
        table.values.to_numpy(),
        ax=ax,
        cbar_ax=bar,
        cbar_kws={"extend": "both" if table.signed else "neither"},
        annot=table.text().map(lambda text: text.replace("-", "−")).to_numpy(),
        annot_kws={"fontsize": 6 if table.signed and len(headings) > 14 else 7},
        fmt="",
        xticklabels=False,
        yticklabels=False,
        **(_DIFFERENCE if table.signed else _POWER),
    )
    _mark(ax, table)
    if table.signed:  # Shows through where no value was printed.
        ax.patch.set(hatch="////", edgecolor="0.7", linewidth=0)
    _label_rows(ax, table)
    above = offset_copy(ax.get_xaxis_transform(), figure, y=4, units="points")
    for k, (text, turned) in enumerate(zip(headings, upright, strict=True)):
        place = {"rotation": 90, "va": "bottom"} if turned else {"y": 1 + 0.1 / len(table.values)}
        ax.text(k + 0.5, 1, text, transform=above, ha="center", size=8.5).set(**place)
    bar.tick_params(labelsize=7, length=2)
    bar.set_title("points" if table.signed else "%", size=7, loc="left")
    return figure


def _page(table: PowerTable, extra: float) -> tuple[Figure, Axes, Axes]:
    """The title, the note, and axes for the cells and the scale. A layout engine would be slow."""
    rows, columns = table.values.shape
    labels = table.values.index.to_frame()
    left = sum(0.12 + _LETTER * max(map(len, [str(name), *labels[name]])) for name in labels)
    width = max(5.2, left + 0.56 + columns * (0.39 if columns < 15 else 0.285))
    lines = textwrap.wrap(table.note, int((width - 0.1) / 0.055))
    bottom = 0.12 + _LINE * (len(lines) + bool(table.warning))
    body = rows * (_ROW if rows > 25 else 1.35 * _ROW)
    height = bottom + body + 0.7 + extra
    figure = plt.figure(figsize=(width, height), layout="none")
    title, _, source = table.title.partition("\n")
    texts: list[tuple[float, str, dict[str, object]]] = [
        (height - 0.17, title, {"size": 8.5, "weight": "bold"}),
        (height - 0.32, source, {"size": 7.5}),
        (0.06 + _LINE * len(lines), table.warning, {"size": 7, "weight": "bold", "color": RED}),
    ]
    texts += [(0.06 + _LINE * k, line, {"size": 7}) for k, line in enumerate(reversed(lines))]
    for y, text, style in texts:
        figure.text(0.05 / width, y / height, matplotlib_text(text)).update(style)
    ax = figure.add_axes((left / width, bottom / height, 1 - (left + 0.56) / width, body / height))
    length = min(body, 2.0)
    bar = (1 - 0.48 / width, (bottom + body - length) / height, 0.1 / width, length / height)
    return figure, ax, figure.add_axes(bar)


def _mark(ax: Axes, table: PowerTable) -> None:
    """Bold type and a frame, which survives grey printing. Seaborn annotates row by row."""
    frames, colours = [], []
    values, marked, null = (part.to_numpy() for part in (table.values, table.marked, table.null))
    shown = np.argwhere(~np.isnan(values))
    for text, (row, column) in zip(ax.texts, shown, strict=True):
        if not table.signed:  # Seaborn turns to white too early to be read on this scale.
            text.set_color("white" if values[row, column] > 57 else "black")
        if null[row]:
            text.set_fontstyle("italic")
        if marked[row, column]:
            text.set_fontweight("normal" if table.signed else "bold")
            frames.append(Rectangle((column + 0.04, row + 0.08), 0.92, 0.84))
            colours.append(text.get_color())
    ax.add_collection(PatchCollection(frames, facecolor="none", edgecolor=colours, linewidth=0.5))


def _label_rows(ax: Axes, table: PowerTable) -> None:
    """The innermost setting beside each row, and any outer one once a group, at the page's edge."""
    labels, box = table.values.index.to_frame(index=False), ax.get_position()
    inner, outer = -0.01, (0.01 - box.x0) / box.width

    def write(x: float, y: float, label: object) -> None:
        side = "right" if x == inner else "left"
        place = ax.get_yaxis_transform()
        ax.text(x, y, row_symbol(str(label)), transform=place, ha=side, va="center", size=7)

    write(inner, -0.7, labels.columns[-1])
    for row, label in enumerate(labels.iloc[:, -1]):
        write(inner, row + 0.5, label)
    if labels.shape[1] > 1:
        write(outer, -0.7, labels.columns[0])
        groups = labels.iloc[:, 0]
        for row in np.flatnonzero(groups != groups.shift()).tolist():
            write(outer, row + 0.5, groups[row])
            ax.axhline(row, color="white", linewidth=1.2, zorder=1)
            ax.axhline(row, outer, 0, color="0.8", linewidth=0.4, clip_on=False)
