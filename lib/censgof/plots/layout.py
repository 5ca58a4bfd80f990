"""A tidy table arranged in panels, rows and columns, for a heatmap and for LaTeX alike."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from censgof.plots.captions import caption, phrases
from censgof.plots.cells import judged, quantity_of, settings_of
from censgof.plots.notation import Notation
from censgof.support.checks import count, one_of

Settings = str | Sequence[str] | None


@dataclass(frozen=True)
class Panel:
    """A grid of cells. Its labels are ready to print."""

    title: str
    headings: list[str]  # Of the rows' settings, outermost first
    rows: list[list[str]]  # Each row's labels
    row_groups: list[str]  # All but a row's last label, in words
    columns: list[str]
    column_groups: list[str]
    cells: pd.DataFrame  # As from `judged`, with the `row` and `column` of each

    def split(self, most: int) -> Iterator["Panel"]:
        """Even blocks of at most so many columns, which keep a group whole if they can."""
        group = max(length for _, _, length in runs(self.column_groups))
        unit = group if group <= most else 1
        units = math.ceil(len(self.columns) / unit)
        step = unit * math.ceil(units / math.ceil(units / (most // unit)))
        for start in range(0, len(self.columns), step):
            cells = self.cells[self.cells["column"].between(start, start + step - 1)]
            yield replace(
                self,
                columns=self.columns[start : start + step],
                column_groups=self.column_groups[start : start + step],
                cells=cells.assign(column=cells["column"] - start),
            )

    def cut(self, fits: Callable[["Panel"], bool]) -> list["Panel"]:
        """The fewest even runs of rows that each fit. They keep a group whole if they can."""
        ends = np.array([start + length for _, start, length in runs(self.row_groups)])
        parts = [self]
        for pieces in range(2, len(self.rows) + 1):
            if all(map(fits, parts)):
                break
            even = np.linspace(0, len(self.rows), pieces + 1).round().astype(int)
            near = ends[np.abs(ends[:, None] - even).argmin(axis=0)]
            edges = np.where(np.abs(near - even) < even[1] / 3, near, even)
            edges[[0, -1]] = 0, len(self.rows)
            parts = [self._between(start, stop) for start, stop in itertools.pairwise(edges)]
        return parts

    def _between(self, start: int, stop: int) -> "Panel":
        cells = self.cells[self.cells["row"].between(start, stop - 1)]
        return replace(
            self,
            rows=self.rows[start:stop],
            row_groups=self.row_groups[start:stop],
            cells=cells.assign(row=cells["row"] - start),
        )

    def folded(self) -> "Panel":
        """Narrower: the rows keep their last label, and the others become subheadings."""
        return replace(self, headings=self.headings[-1:], rows=[row[-1:] for row in self.rows])

    @property
    def labels(self) -> list[list[str]]:
        """The rows' labels, blank where they repeat those above."""
        return [
            ["" if row[: k + 1] == above[: k + 1] else text for k, text in enumerate(row[:-1])]
            + row[-1:]
            for above, row in itertools.pairwise([[], *self.rows])
        ]

    @property
    def subheadings(self) -> dict[int, str]:
        """By the row that they stand above."""
        groups = runs(self.row_groups) if len(self.headings) == 1 else []
        return {start: words for words, start, _ in groups if words}


def runs(labels: list[str]) -> list[tuple[str, int, int]]:
    """Each run of equal labels, with its start and its length."""
    found, start = [], 0
    for label, run in itertools.groupby(labels):
        found.append((label, start, len(list(run))))
        start += found[-1][2]
    return found


def listed(settings: Settings) -> list[str]:
    return [settings] if isinstance(settings, str) else list(settings or [])


def paged(heights: list[float], room: float) -> list[list[int]]:
    """Which of some parts go on each page, in order."""
    pages: list[list[int]] = [[]]
    for k, height in enumerate(heights):
        if pages[-1] and sum(heights[j] for j in pages[-1]) + height > room:
            pages.append([])
        pages[-1].append(k)
    return pages


def lay_out(
    table: pd.DataFrame,
    notation: Notation,
    rows: Settings,
    columns: Settings,
    panels: Settings,
    digits: int | None,
) -> tuple[list[Panel], str]:
    """The panels, and their caption. Every setting that varies gets a place: none is averaged."""
    quantity = quantity_of(table)
    table = table.reset_index(drop=True)
    table = table.astype(dict.fromkeys(table.select_dtypes("category"), object))
    settings = settings_of(table)
    rows, columns, panels = _places(table, settings, rows, columns, panels)
    cells = judged(table, None if digits is None else count("digits", digits, 0, 12))
    cells = cells[table[quantity].notna()]
    laid_out = []
    for _, own in table.groupby(_numbered(table, panels)[0]):
        row, row_heads = _numbered(own, rows)
        column, column_heads = _numbered(own, columns)
        laid_out.append(
            Panel(
                title=phrases(own, panels, notation),
                headings=[notation.heading(name) for name in rows],
                rows=[[notation.label(k, head[k].iloc[0]) for k in rows] for head in row_heads],
                row_groups=[phrases(head, rows[:-1], notation) for head in row_heads],
                columns=[_column_label(head, columns, notation) for head in column_heads],
                column_groups=[phrases(head, columns[:-1], notation) for head in column_heads],
                cells=cells.join(pd.DataFrame({"row": row, "column": column}), how="inner"),
            )
        )
    return laid_out, caption(table, cells, settings, notation)


def _places(
    table: pd.DataFrame, settings: list[str], rows: Settings, columns: Settings, panels: Settings
) -> tuple[list[str], list[str], list[str]]:
    """The settings of the rows, columns and panels: those asked for, and then the rest."""

    def named(asked: Settings) -> list[str]:
        names = listed(asked)
        choices = dict.fromkeys([*settings, "statistic", *table.columns.intersection(names)])
        return [one_of("setting", name, choices) for name in names]

    down, across, apart = named(rows), named(columns), named(panels)
    placed = down + across + apart
    if len(set(placed)) < len(placed):
        raise ValueError("A setting is in two of rows, columns and panels. Give it one place.")
    if "statistic" not in placed:
        (down if across and not down else across).append("statistic")
    # What changes most slowly down the table goes outermost.
    rest = [name for name in settings if name not in placed and _distinct(table, [name]) > 1]
    rest.sort(key=lambda name: _changes(table, name))
    if "table" in rest and panels is None:
        apart.append(rest.pop(rest.index("table")))
    titles = [name for name in rest if _distinct(table, [*apart, name]) == _distinct(table, apart)]
    apart += titles
    rest = [name for name in rest if name not in titles]
    if rows is None:
        down = rest + down
    elif columns is None and not across:
        across = rest
    else:
        apart += rest
    return down or (["lifetime"] if "lifetime" in settings else []), across, apart


def _changes(table: pd.DataFrame, setting: str) -> int:
    return int(np.count_nonzero(np.diff(pd.factorize(table[setting])[0])))


def _distinct(table: pd.DataFrame, settings: list[str]) -> int:
    return len(table.drop_duplicates(settings)) if settings else 1


def _numbered(table: pd.DataFrame, settings: list[str]) -> tuple[pd.Series, list[pd.DataFrame]]:
    """Each row's place among the settings' combinations, nested, and one row for each place."""
    codes = [pd.factorize(table[name], use_na_sentinel=False)[0] for name in settings]
    keys = np.column_stack([np.zeros(len(table), int), *codes])
    _, first, place = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return pd.Series(place.ravel(), table.index), [table.iloc[[k]] for k in first]


def _column_label(head: pd.DataFrame, columns: list[str], notation: Notation) -> str:
    """A law's or a test's name speaks for itself. A number needs its setting's."""
    if columns[-1:] == ["lifetime"]:
        return notation.label("lifetime", head["lifetime"].iloc[0])
    return phrases(head, columns[-1:], notation)
