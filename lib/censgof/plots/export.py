"""A study's figures and tables as files."""

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from censgof.plots.captions import run_note
from censgof.plots.lettering import letter
from censgof.plots.panels import add_panels, fit_to_page
from censgof.plots.saving import save_pages
from censgof.plots.study_tables import PAPERS, difference_tables, power_tables
from censgof.plots.style import BLUE, RED, PrintFigure, house_style, new_figure, page_width
from censgof.studies import STORED
from censgof.studies.published import TOLERANCE, agreement, beside_print, quick_warning
from censgof.support.checks import one_of
from censgof.support.files import write_atomically


def export_study(
    study_name: str,
    table: pd.DataFrame,
    folder: str | PathLike[str],
    greyscale: bool = False,
    *,
    formats: Sequence[str] = ("pdf", "png"),
    width: float | None = None,
    font: str | None = None,
) -> list[Path]:
    """Write a study's heatmaps, its tables as LaTeX, and its comparison with print.

    A caption stands beside its figure, as .txt. A figure too tall for a page goes on in name-2.

    Parameters
    ----------
    study_name
        The study's name.
    table
        What `censgof.reproduce` returned for that study, or for one of its tables.
    folder
        Where to write.
    greyscale, width, font
        As in `censgof.heatmap`.
    formats
        The pictures' file endings.

    Returns
    -------
    list of Path
        The files written.

    Examples
    --------
    >>> import tempfile
    >>> from censgof.studies.published import DATA, read_results
    >>> table = read_results("default_power", DATA / "results")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [path.suffix for path in export_study("default_power", table, folder, formats="pdf")]
    ['.tex', '.pdf', '.txt']
    """
    study = one_of("study", study_name, STORED)
    paths = []
    for power in power_tables(study, table).values():
        paths.append(Path(folder, f"{power.name}.tex"))
        write_atomically(paths[-1], power.latex(width=width))
    for name, figure in _figures(study, table, greyscale, width=width, font=font):
        for kind in [formats] if isinstance(formats, str) else formats:
            paths += save_pages(figure, Path(folder, f"{name}.{kind}"), greyscale)
    return list(dict.fromkeys(paths))


def _figures(
    study: str, results: pd.DataFrame, greyscale: bool, **page: Any
) -> Iterator[tuple[str, PrintFigure]]:
    tables = list(power_tables(study, results).values())
    if study in TOLERANCE and not beside_print(study, results).empty:
        stem = tables[0].name if len(tables) == 1 else study
        tables += difference_tables(study, results).values()
        yield f"{stem}_against_print", against_print({study: results}, **page)
    for table in tables:
        yield table.name, table.heatmap(greyscale=greyscale, **page)


def against_print(
    results: Mapping[str, pd.DataFrame], width: float | None = None, font: str | None = None
) -> PrintFigure:
    """Draw every printed cell against ours.

    Parameters
    ----------
    results
        Our table for each paper, by the paper's name. Each gets a panel.
    width, font
        As in `censgof.heatmap`.

    Returns
    -------
    Figure
        Its `caption` gives the size, seed and error of each run.

    Examples
    --------
    >>> from censgof.studies.published import DATA, read_results
    >>> ours = read_results("bothma2020", DATA / "results")
    >>> against_print({"bothma2020": ours}, width=84).axes[0].get_xlabel()
    'Printed (%)'
    """
    notes = ["Our percent of samples rejected against the printed one. Grey: they agree."]
    with house_style(font):
        figure = new_figure(width)
        axes = add_panels(figure, len(results))
        for k, (ax, (study, ours)) in enumerate(zip(axes, results.items(), strict=True)):
            cells, tolerance = beside_print(study, ours), TOLERANCE[study]
            near, far = cells[cells["agrees"]], cells[~cells["agrees"]]
            ends = np.array([-5, 105])
            ax.fill_between(ends, ends - tolerance, ends + tolerance, color="0.9", linewidth=0)
            share = agreement(cells)["percent_agree"]["all"]
            label = f"within {tolerance:g} points: {len(near):,} ({share}%)"
            ax.plot(near["printed"], near["percent"], ".", color=BLUE, ms=2, label=label)
            label = f"further apart: {len(far):,}"
            ax.plot(far["printed"], far["percent"], "x", color=RED, ms=3, mew=0.7, label=label)
            ax.set(xlabel="Printed (%)", ylabel="Ours (%)", xlim=(-2, 102), ylim=(-2, 102))
            ax.legend(loc="upper left", fontsize=7)
            source = f"{PAPERS[study].source}."
            if len(results) > 1:
                ax.set_title(PAPERS[study].name)
                source = f"{letter(k)} {source}"
            notes += [source, quick_warning(study, ours), run_note(ours)]
        figure.set_figheight(1.3 * figure.get_figheight())
        fit_to_page(figure, page_width(width))
    notes.append("Calibration and corrections as in the tables.")
    figure.caption = " ".join(filter(None, notes))
    return figure
