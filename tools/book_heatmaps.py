"""The book's pages of whole heatmaps: every power table of the four papers, from data/results/."""

import html
import shutil
from pathlib import Path

import pandas as pd
from book_chapters import picture, with_mathematics

from censgof import save
from censgof.teaching.replication import PAPERS, difference_tables, power_tables, read_results

INTRODUCTION = """\
These are our results for the paper's power tables, in percent.
[Chapter 12](../notebooks/12_power_tables.ipynb) shows how to read them. Click or tap one to enlarge
it, or <a download href="../pictures/{study}_power.csv">download the numbers</a>."""


def settings(cells: pd.DataFrame) -> str:
    """What all entries of a table have in common."""
    wording = {"n": "n = {}", "censored_share": "{:.0%} censored"}
    shared = [name for name in wording if name in cells and cells[name].nunique() == 1]
    return "".join(f", {wording[name].format(cells[name].iloc[0])}" for name in shared)


def alt_text(cells: pd.DataFrame) -> str:
    statistics = cells["statistic"].unique()
    laws = cells["lifetime"].nunique()
    text = (
        f"Heatmap of the percentage of samples that {', '.join(statistics)} reject, "
        f"for {laws} lifetime {'law' if laws == 1 else 'laws'}{settings(cells)}."
    )
    sizes = cells.loc[cells["null"], "percent"].dropna()
    if sizes.size:
        text += f" Sizes range from {sizes.min():.0f}% to {sizes.max():.0f}%."
    power = cells[~cells["null"]].groupby("statistic")["percent"].mean().dropna()
    if power.size:
        text += (
            f" Mean power ranges from {power.min():.0f}% for {power.idxmin()} "
            f"to {power.max():.0f}% for {power.idxmax()}."
        )
    return text


def write_heatmaps(root: Path, source: Path, pictures: Path) -> list[str]:
    """Write a page for each paper, and return their names. SVG stays sharp when it is enlarged."""
    (source / "heatmaps").mkdir()
    results = root / "data" / "results"
    for study, paper in PAPERS.items():
        numbers = results / f"{study}_power.csv"
        (pictures / numbers.name).write_bytes(numbers.read_bytes())
        blocks = [f"# Heatmaps for {paper.source}", INTRODUCTION.format(study=study)]
        ours = read_results(study, results)
        differences = difference_tables(study, ours)
        for number, table in power_tables(study, ours).items():
            figure = table.heatmap()
            file = save(figure, pictures / f"{table.name}.svg")
            gaps = Path(shutil.copy(root / "figures" / f"{differences[number].name}.pdf", pictures))
            link = f'<a href="../pictures/{gaps.name}">Its differences from print (PDF)</a>.'
            caption = (
                f'<p class="caption">{with_mathematics(html.escape(figure.caption))} {link}</p>'
            )
            image = picture(f"../pictures/{file.name}", alt_text(table.cells))
            blocks += [f"## Table {number}{settings(table.cells)}", f"<p>{image}</p>", caption]
        (source / "heatmaps" / f"{study}.md").write_text("\n\n".join(blocks), encoding="utf-8")
    return [f"heatmaps/{study}" for study in PAPERS]
