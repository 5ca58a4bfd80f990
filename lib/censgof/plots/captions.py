"""What a reader must be told to trust a table: its settings, its method, its error, its marks."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from censgof.plots.cells import (
    assumes_the_scale,
    column,
    is_null,
    quantity_of,
    rejects_too_often,
    tells_sizes,
)
from censgof.plots.notation import Notation

_SUBJECTS = {
    "percent": "Percent of samples rejected",
    "critical_value": "Critical values",
    "difference": "Ours minus printed, in points",
}


def caption(
    table: pd.DataFrame, cells: pd.DataFrame | None, settings: list[str], notation: Notation
) -> str:
    """`cells` is what `judged` made of the table, or None if its numbers are not written."""
    constant = [name for name in settings if table[name].nunique(dropna=False) == 1]
    shared = phrases(table, constant, notation)
    subject = _SUBJECTS[quantity_of(table)] + (f": {shared}." if shared else ".")
    method = [_calibration(table, settings, notation), notation.text(run_note(table))]
    return " ".join(filter(None, [subject, *method, *map(notation.text, _marks(table, cells))]))


def framed(
    text: str, title: str | None, note: str | bool, escape: Callable[[str, bool], str], math: bool
) -> str:
    """A caption between the user's title and note. The note False leaves it out."""
    opening = escape(title.rstrip(".") + ".", math) if title else ""
    ending = escape(note, math) if isinstance(note, str) else ""
    return "" if note is False else " ".join(filter(None, [opening, text, ending]))


def phrases(table: pd.DataFrame, settings: list[str], notation: Notation) -> str:
    """The first row's settings, in words."""
    values = {name: table[name].iloc[0] for name in settings if table[name].notna().iloc[0]}
    if values.get("censoring") == "none":
        values.pop("censored_share", None)
    return ", ".join(notation.phrase(name, value) for name, value in values.items())


def run_note(table: pd.DataFrame) -> str:
    """The size, seed and Monte Carlo error of a run."""
    run = "Size unknown"
    if "n_samples" in table:
        run = f"{_span(table['n_samples'])} samples a setting"
    seeds = table["seed"].dropna().unique() if "seed" in table else [table.attrs.get("seed")]
    if seeds := [str(int(seed)) for seed in seeds if seed is not None]:
        run += f", seed {' and '.join(seeds)}"
    if "critical_value_se" in table:
        return f"{run}."
    if "percent_se" not in table:
        return f"{run}; Monte Carlo error not recorded."
    median, largest = table["percent_se"].median(), table["percent_se"].max()
    return f"{run}; Monte Carlo error {median:.2f} points (median), {largest:.2f} at most."


def _span(counts: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{count:,.0f}" for count in (counts.min(), counts.max())))


def _calibration(table: pd.DataFrame, settings: list[str], notation: Notation) -> str:
    if "calibration" not in table:
        return "" if "critical_value" in table else "Calibration not recorded."
    method = column(table, "calibration", "not recorded")
    # Where methods differ, say where each applies, if one setting decides that.
    deciding = [
        name
        for name in ["statistic", *settings]
        if name != "calibration"
        and method.groupby(table[name], dropna=False).nunique().max() == 1 < method.nunique()
    ]
    parts: list[str] = []
    for name, own in sorted(table.groupby(method), key=lambda group: len(group[1])):
        part = notation.label("calibration", name)
        if name == "bootstrap" and column(own, "n_resamples", 0).any():
            part += f" with {_span(own['n_resamples'])} resamples"
        if deciding and len(parts) == method.nunique() - 1:
            part += " for the rest"
        elif deciding:
            where = [notation.phrase(deciding[0], value) for value in own[deciding[0]].unique()]
            part += f" for {', '.join(where)}"
        parts.append(part)
    return f"Calibration: {'; '.join(parts)}."


def _marks(table: pd.DataFrame, cells: pd.DataFrame | None) -> Iterator[str]:
    if "critical_value_se" in table and cells is not None:
        yield "Monte Carlo standard errors in parentheses."
    if "failure_share" in table:
        yield "F(T): the share of Exp(1) that fails by the limit."
    if column(table, "lower_critical_value", np.nan).notna().any():
        upper = "Of a test with two critical values, the upper is drawn."
        yield upper if cells is None else "Two values: the test rejects outside them."
    if (column(table, "rejects", "") == "absolute").any():
        yield "A signed statistic is taken in absolute value."
    if "percent" not in table:
        return
    if undecided := int(column(table, "n_undecided", 0).max()):
        yield f"Up to {undecided:,} samples of a setting got no verdict, and count as not rejected."
    is_marked = column(table, "caution", "").astype(bool).any()
    if (column(table, "calibration", "") == "warp").any() and not is_marked:
        yield "Warp speed can understate power."
    if not tells_sizes(table):
        yield "Which rows are sizes is not recorded."
    elif not is_null(table).any():
        yield "Sizes are not shown."
    elif cells is not None and (cells["kind"] == "size").any():
        yield "Italic: sizes."
    if cells is not None and cells["bold"].any():
        yield "Bold: a setting's highest power."
    causes = {
        "it rejects a true hypothesis too often": rejects_too_often(table),
        "its critical values assume a known scale": assumes_the_scale(table),
    }
    if found := [cause for cause, where in causes.items() if where.any()]:
        never = "" if cells is None else ", and is never bold"
        yield f"† marks a test that misses its level{never}: {', or '.join(found)}."
    if is_marked:
        yield "‡: warp speed is far from the full bootstrap."
