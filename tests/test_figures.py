"""Heatmaps and LaTeX show the numbers of the results, and the files repeat byte for byte."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from censgof.plots import replication
from censgof.plots.export import export_study, png, save
from censgof.plots.heatmaps import heatmap
from censgof.plots.latex import latex
from censgof.plots.tables import difference_tables, mean_power, power_tables, size_notice
from censgof.studies import STUDIES
from censgof.studies.published import TOLERANCE, printed, read_results

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "data" / "results"
AWKWARD = ["my_stat", "<lambda>", r"$\oops{ 50% & #1 ~^$", "δ|é"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def as_results(study, query="table > 0"):
    """The printed numbers, as if we had computed them."""
    table = printed(study).query(query).astype({"percent": float})
    return table.assign(percent_se=0.31, n_samples=STUDIES[study].n_samples)


def with_own(results):
    own = results.query("statistic == 'KS'")
    return pd.concat([results, *(own.assign(statistic=name) for name in AWKWARD)])


def cell_texts(figure):
    """By row and column. Labels lie outside the cells or have a transform of their own."""
    ax = figure.axes[0]
    texts = [text for text in ax.texts if text.get_transform() is ax.transData]
    return {(int(text.get_position()[1]), int(text.get_position()[0])): text for text in texts}


def test_a_heatmap_shows_the_papers_rows_with_the_best_marked_and_sizes_not():
    figure = heatmap(power_tables("bothma2022", as_results("bothma2022"))[7])
    cells = cell_texts(figure)

    def row(k):
        texts = [cells[k, column] for column in range(10)]
        return " ".join(t.get_text() + "*" * (t.get_fontweight() == "bold") for t in texts)

    assert len(cells) == 420
    assert row(0) == "7 6 8 6 7 8 7 7 7 7"  # W(0.5): a size has no best.
    assert row(15) == "15 17 16 12 19* 19* 19* 14 15 18"  # Gamma(3): a tie.
    assert row(32) == "51 51 64* 0 19 9 0 49 44 6"
    assert [cells[k, 0].get_fontstyle() for k in (11, 12)] == ["italic", "normal"]
    assert figure.axes[0].collections[0].get_clim() == (0, 100)
    assert figure.get_figwidth() < 6.9


def test_only_a_quick_run_is_marked_quick_and_both_state_their_size():
    full = as_results("bothma2022", "table == 2")
    quick = full.assign(n_samples=500)
    quick.attrs["seed"] = 77
    for results, size in [
        (full, "50,000 samples a cell;"),
        (quick, "500 samples a cell, seed 77;"),
    ]:
        table = power_tables("bothma2022", results)[2]
        assert f"{size} standard error 0.31 points (median), 0.31 at most." in latex(table)
        drawn = " ".join(text.get_text() for text in heatmap(table).texts)
        assert ("Quick run" in drawn) == ("Quick run" in latex(table)) == (results is quick)


def test_one_quick_study_marks_a_notebook_as_quick():
    full = {study: as_results(study) for study in ("bothma2022", "bothma2020")}
    quick = full | {"bothma2020": full["bothma2020"].assign(n_samples=500)}
    assert "Quick run" not in size_notice(full) and "Quick run" in size_notice(quick)
    assert "`bothma2020`: 500 samples a cell" in size_notice(quick)


def test_mean_power_leaves_out_the_sizes_and_orders_by_tuning_parameter():
    means = mean_power("bothma2022", as_results("bothma2022"), "table")
    assert means.loc[2, "KS"] == pytest.approx(33.4)  # Table 2's ten alternatives sum to 334.
    assert list(means)[3:8] == ["KR", "S1(0.75)", "S1(1)", "S1(2)", "S1(5)"]


def test_differences_are_ours_minus_printed_and_illegible_cells_stay_empty():
    ours = read_results("bothma2020", RESULTS).query("table == 4")
    keys = ["lifetime", "censoring", "statistic"]
    theirs = printed("bothma2020").query("table == 4").set_index(keys)["percent"]
    ours = ours.assign(percent=theirs.reindex(pd.MultiIndex.from_frame(ours[keys])).to_numpy())
    ours = ours.fillna(50)
    ours.loc[ours.index[[1, 12, 13]], "percent"] += [4, -3, 2]
    table = difference_tables("bothma2020", ours)[4]
    shown = {place: text.get_text() for place, text in cell_texts(heatmap(table)).items()}
    assert {place: text for place, text in shown.items() if text} == {
        (0, 1): "+4.0",
        (1, 2): "−3.0",
    }
    assert table.values.shape == (42, 10) and len(shown) == len(theirs) == 369


def test_a_summary_keeps_groups_together_and_marks_no_best_without_a_rival():
    rows = [("a", "weibull", "KS", 10), ("a", "weibull", "KS", 30), ("b", "weibull", "KS", 5)]
    rows += [("a", "gamma", "KS", 40), ("a", "gamma", "A2", 50)]
    results = pd.DataFrame(rows, columns=["group", "family", "statistic", "percent"])
    (table,) = power_tables("default_power", results.assign(percent_se=1, n_samples=9)).values()
    assert table.text().to_numpy().tolist() == [["20.0", ""], ["40.0", "50.0"], ["5.0", ""]]
    assert np.argwhere(table.marked.to_numpy()).tolist() == [[1, 1]]


def test_latex_has_the_papers_notation_and_numbers():
    lines = latex(power_tables("bothma2022", as_results("bothma2022"))[2]).splitlines()
    assert any(
        line.startswith("Lifetime & $KS_n$ & $CM_n$ & $LS_n$ & $KR_n$ & $S") for line in lines
    )
    assert r"$\beta(1,1)$ & 69 & 81 & 90 & \textbf{92} & 85 & 87 & 88 & 80 & 86 & 89 \\" in lines


def test_a_users_names_are_further_columns_and_stay_text():
    results = with_own(as_results("bothma2022", "table == 2"))
    table = power_tables("bothma2022", results)[2]
    assert list(table.values)[10:] == AWKWARD
    figure = heatmap(table)
    png(figure)  # Matplotlib would refuse \oops as mathematics.
    labels = [text for text in figure.axes[0].texts if text.get_text() in AWKWARD]
    assert len(labels) == 3 and all(t.get_window_extent().y1 < figure.bbox.y1 for t in labels)
    assert r"my\_stat" in latex(table) and r"\oops" not in latex(table)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_table_compiles_and_fits_a_page(tmp_path):
    studies = [*TOLERANCE, "pakyari2023_fair"]
    tables = [t for s in studies for t in power_tables(s, read_results(s, RESULTS)).values()]
    tables += power_tables("bothma2022", with_own(as_results("bothma2022", "table == 2"))).values()
    body = "\\clearpage\n".join(map(latex, tables))
    head = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "all.tex").write_text(f"{head}\n{body}\\end{{document}}\n", encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True).stdout.decode("latin-1")
    assert "(23 pages" in log and "Float too large" not in log, log


def test_greyscale_leaves_no_colour_and_keeps_the_scales_order(tmp_path):
    results = as_results("pakyari2023").assign(n_samples=10)
    figures = {
        "heatmap": heatmap(power_tables("pakyari2023", results)[2]),
        "scatter": replication.against_print({"pakyari2023": results}),
    }
    for name, figure in figures.items():
        _, picture = save(figure, tmp_path / name, greyscale=True)
        assert np.ptp(np.asarray(Image.open(picture).convert("RGB")), axis=2).max() <= 1
    shades = figures["heatmap"].axes[0].collections[0].to_rgba(np.arange(0, 101, 10))
    assert (np.diff(shades[:, 0]) < 0).all()


def test_curves_and_comparisons_plot_the_results():
    paper = as_results("pakyari2023")
    ax = replication.power_curves("pakyari2023", paper, n=20).axes[0]
    assert ax.get_title() == r"$\Gamma(0.5)$" and ax.lines[0].get_label() == "$T_1$"
    assert ax.lines[0].get_ydata()[[0, -1]].tolist() == [1.82, 60.51]  # Table 4's first row
    halved = paper.assign(percent=paper["percent"] / 2)
    old, new = replication.fair_comparison(paper, halved).axes[0].lines[:2]
    np.testing.assert_allclose(new.get_xdata(), old.get_xdata() / 2)
    time, lomax = replication.alternatives().axes[0].lines[3].get_data()
    np.testing.assert_allclose(lomax, 1 - (1 + time) ** -4.0, atol=1e-12)


def test_export_returns_what_it_wrote_and_leaves_matplotlib_alone(tmp_path):
    before = dict(plt.rcParams)
    paths = export_study("bothma2022", as_results("bothma2022", "table == 2"), tmp_path)
    stems = ["against_print", "table2", "table2_difference"]
    names = {f"bothma2022_{stem}.{kind}" for stem in stems for kind in ("pdf", "png")}
    assert {path.name for path in paths} == names | {"bothma2022_table2.tex"}
    assert set(paths) == set(tmp_path.iterdir())
    assert not plt.get_fignums() and plt.rcParams["font.size"] == before["font.size"]
    with pytest.raises(ValueError, match="lack n_samples, percent_se"):
        export_study("bothma2022", printed("bothma2022"), tmp_path)


def test_the_tool_repeats_byte_for_byte_and_its_index_leads_to_the_files(tmp_path):
    results = read_results("bothma2020", RESULTS).query("table == 6 and lifetime == 'LN(1)'")
    STUDIES["bothma2020"].save(results, tmp_path, seed=1)
    runs = []
    for name in "12":
        command = [sys.executable, ROOT / "tools" / "figures.py", tmp_path, tmp_path / name]
        subprocess.run(command, check=True, env=os.environ | {"PYTHONHASHSEED": name})
        runs.append({path.name: path.read_bytes() for path in (tmp_path / name).iterdir()})
    assert runs[0] == runs[1]
    links = set(re.findall(r"\]\((.*?)\)", runs[0].pop("README.md").decode()))
    notebooks = {link for link in links if link.startswith("../")}
    assert links - notebooks == set(runs[0])
    assert notebooks and all((ROOT / link[3:]).is_file() for link in notebooks)
