"""What we know of each paper's tables: their sources, their symbols, and how we read them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from censgof.plots.cells import is_null, quantity_of, rejects_too_often, settings_of
from censgof.plots.drawing import heatmap
from censgof.plots.style import PrintFigure
from censgof.plots.typesetting import latex
from censgof.studies import STORED
from censgof.studies.published import (
    TOLERANCE,
    beside_print,
    changes,
    correction_note,
    quick_warning,
)
from censgof.support.checks import one_of

_SUMMARY_ROWS, _SUMMARY_COLUMNS = 30, 8
_NEVER_AVERAGED = ("alpha", "calibration", "hypothesis", "n")


@dataclass(frozen=True)
class Paper:
    name: str
    source: str
    statistics: str  # In the order of print
    symbols: dict[str, str]  # Where they differ from ours
    digits: int
    reading: str  # Where we depart from the text, to get the tables


_TAIL = "A censored largest time gets no weight, unlike in print."
PAPERS = {
    "bothma2022": Paper(
        "Weibull paper",
        "Bothma, Allison and Visagie (2022)",
        "KS CM LS KR S1 S2",
        {name: f"{name}_n" for name in ("KS", "CM", "LS", "KR")},
        0,
        _TAIL,
    ),
    "bothma2020": Paper(
        "Kaplan-Meier paper",
        "Bothma, Allison, Cockeran and Visagie (2020)",
        "KS CM CO EP L B H",
        {name: rf"\widetilde{{{name}}}" for name in ("KS", "CM", "CO", "EP")}
        | {f"{name}(#)": rf"\widetilde{{{name}}}_{{#}}" for name in "LBH"},
        0,
        _TAIL,
    ),
    "cuparic2021": Paper(
        "IPCW paper",
        "Cuparić and Milošević (2021)",
        "JP JD MP MD omega2 Akritas Q QS Delta",
        {"Q": "Q_n", "QS": "Q_n^S", "Delta": r"\Delta_n"},
        0,
        "The variance estimator of the studentised Q is ours.",
    ),
    "pakyari2023": Paper(
        "Type-I paper",
        "Pakyari and Al-Hamed (2023)",
        "T1 T2 T3 TP TPu KS W2 A2",
        {"W2": "CM", "A2": "AD"},
        1,
        "The superscript u (TPu) leaves the probabilities of the paper's equation 6 unsorted."
        " A sample with no failure is drawn again.",
    ),
}


@dataclass(frozen=True)
class PowerTable:
    """Some rows of a study's results, with what `heatmap` and `latex` should say of them."""

    name: str
    cells: pd.DataFrame
    options: dict[str, Any]

    def heatmap(self, **options: Any) -> PrintFigure:
        """The study's title opens the caption. Only a title that is asked for is drawn."""
        untitled = {name: value for name, value in self.options.items() if name != "title"}
        figure = heatmap(self.cells, **untitled | options)
        if figure.caption and not options.get("title"):
            figure.caption = f"{self.options['title']}. {figure.caption}"
        return figure

    def latex(self, **options: Any) -> str:
        options = {"label": f"tab:{self.name}"} | self.options | options
        return latex(self.cells, **options)

    @property
    def values(self) -> pd.DataFrame:
        """A row for each setting, and a column for each statistic."""
        settings = settings_of(self.cells)
        varying = [name for name in settings if self.cells[name].nunique() > 1] or ["lifetime"]
        return self.cells.pivot_table(quantity_of(self.cells), varying, "statistic", sort=False)


def paper_of(study: str) -> Paper | None:
    """A study that reruns a paper's grid has a name that starts with the paper's."""
    return PAPERS.get(study.partition("_")[0])


def power_tables(study: str, results: pd.DataFrame) -> dict[int, PowerTable]:
    """A study's tables by their numbers in print. Without such numbers: a summary, number 1."""
    study = one_of("study", study, STORED)
    cells = _described(study, results)
    if "table" not in cells:
        return {1: _summary(study, cells)}
    return {
        k: _table(study, k, cells[cells["table"] == k]) for k in cells["table"].unique().tolist()
    }


def difference_tables(study: str, results: pd.DataFrame) -> dict[int, PowerTable]:
    """Ours minus printed, after the corrections, for each of a paper's tables."""
    tables = {}
    for number, table in power_tables(study, results).items():
        compared = beside_print(study, table.cells.assign(table=number))
        if compared.empty:
            continue
        own = table.cells[table.cells["statistic"].isin(compared["statistic"])]
        keys = [*settings_of(own), "statistic"]
        cells = own.merge(compared[[*keys, "difference", "agrees"]], how="left", on=keys)
        cells.attrs = {**results.attrs, "tolerance": TOLERANCE[study]}
        note = (
            f"Frames mark gaps above {TOLERANCE[study]:g}; "
            f"{compared['agrees'].sum()} of {len(compared)} rates agree. "
        )
        if len(compared) < len(cells):
            note += "A dash: illegible in our copy. "
        digits = 0 if TOLERANCE[study].is_integer() else 1
        options = table.options | {"note": note + table.options["note"], "digits": digits}
        tables[number] = PowerTable(
            f"{table.name}_difference", cells.drop(columns="percent"), options
        )
    return tables


def in_paper_order(study: str, labels: list[str]) -> list[str]:
    """The paper's statistics as it prints them, then any others."""
    paper = paper_of(study)
    names = paper.statistics.split() if paper else []

    def place(label: str) -> tuple[int, float]:
        name, _, tuning = label.removesuffix(")").partition("(")
        if name not in names:
            return len(names), 0
        return names.index(name), float(tuning) if tuning.replace(".", "", 1).isdigit() else 0

    return sorted(labels, key=place)


def _described(study: str, results: pd.DataFrame) -> pd.DataFrame:
    """Sizes and powers may be printed in different tables, so levels are judged on the whole."""
    if missing := {"statistic", "percent", "percent_se", "n_samples"} - set(results):
        raise ValueError(
            f"The results lack {', '.join(sorted(missing))}. Give the table of "
            f"reproduce({study!r})."
        )
    cells = STORED[study].complete(results).reset_index(drop=True)
    cells = cells.assign(null=is_null(cells), misses_level=rejects_too_often(cells))
    order = in_paper_order(study, list(cells["statistic"].unique()))
    setting = cells.groupby(settings_of(cells), sort=False, dropna=False).ngroup()
    cells = cells.iloc[np.lexsort([cells["statistic"].map(order.index), setting])]
    cells.attrs = dict(results.attrs)
    return cells


def _table(study: str, number: int, cells: pd.DataFrame) -> PowerTable:
    notes = [quick_warning(study, cells)]
    options: dict[str, Any] = {"title": STORED[study].title}
    if paper := paper_of(study):
        complete = "censored_share" in cells and not cells["censored_share"].any()
        as_printed = complete or "tail" in cells
        changed = "; ".join(changes(STORED[study], cells).values())
        after = f"After Table {number} of {paper.source}"
        notes += [f"{after}. Changed: {changed}." if changed else f"{after}."]
        notes += ["" if as_printed else paper.reading]
        notes.append(correction_note(study.partition("_")[0], number))
        options |= {"symbols": paper.symbols, "digits": paper.digits}
    options["note"] = " ".join(filter(None, notes))
    name = f"{study}_table{number}"
    if cells.attrs.get("file", "").startswith(name):  # One table, named after what was changed
        name = cells.attrs["file"].removesuffix(".csv")
    return PowerTable(name, cells.drop(columns="table"), options)


def _summary(study: str, cells: pd.DataFrame) -> PowerTable:
    """As many of the leading settings as make a short table, with means over the others."""
    if "group" in cells:
        cells = cells.replace({"group": {key: paper.name for key, paper in PAPERS.items()}})
    if cells["null"].nunique() > 1 and "hypothesis" not in cells:  # No mean of a size and a power
        cells.insert(0, "hypothesis", np.where(cells["null"], "true", "false"))
    settings = [name for name in settings_of(cells) if cells[name].nunique(dropna=False) > 1]
    # Groups that run different tests would leave most of one grid empty.
    ragged = "group" in cells and cells.groupby("group")["statistic"].agg(frozenset).nunique() > 1
    panels = ["group"] if ragged else []
    across = _across(cells, settings, panels)
    rows = [name for name in settings if name not in across + panels]
    optional = [name for name in rows[1:] if name not in _NEVER_AVERAGED]
    while optional and len(cells.drop_duplicates(panels + rows)) > _SUMMARY_ROWS:
        rows.remove(optional.pop())

    dropped = [name for name in settings if name not in panels + rows + across]
    how = {"percent": "mean", "percent_se": "mean", "n_samples": "min", "null": "all"}
    how |= {name: "max" for name in ("misses_level", "n_resamples", "seed") if name in cells}
    keys = [name for name in settings_of(cells) if name not in dropped]
    keys += [name for name in ("statistic", "calibration") if name in cells and name not in keys]
    groups = cells.groupby(keys, sort=False, dropna=False, as_index=False)
    means = groups.agg(how)
    means.attrs = dict(cells.attrs)
    averaged = [name for name in dropped if groups[name].transform("nunique").max() > 1]
    one_test = cells["statistic"].nunique() == 1
    columns = ["statistic", *across] if one_test else [*across, "statistic"]
    note = quick_warning(study, cells)
    if averaged:
        note += f" Each number is a mean over {', '.join(averaged).replace('_', ' ')}."
        note += " The error is that of one setting, and † marks a miss in any."
    options: dict[str, Any] = {"title": STORED[study].title, "note": note, "digits": 1}
    options |= {"rows": rows, "columns": columns, "panels": panels}
    return PowerTable(f"{study}_summary", means, options)


def _across(cells: pd.DataFrame, settings: list[str], panels: list[str]) -> list[str]:
    """The settings that can join the tests in the columns, and leave a short, well-filled grid."""
    across: list[str] = []
    for name in (name for name in ("calibration", "alpha", "n") if name in settings):
        columns = [*across, name, "statistic"]
        rows = [setting for setting in settings if setting not in columns]
        shapes = np.array(
            [
                (len(own.drop_duplicates(rows)) if rows else 1, len(own.drop_duplicates(columns)))
                for _, own in cells.groupby(panels or np.zeros(len(cells)))
            ]
        )
        if shapes[:, 1].max() <= _SUMMARY_COLUMNS and len(cells) > 0.9 * shapes.prod(axis=1).sum():
            across.append(name)
    return across
