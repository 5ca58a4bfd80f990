"""The papers' tables say how they were made, and the tool's index leads to its files."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import censgof
from censgof.plots.export import export_study
from censgof.simulation.runner import Runner
from censgof.studies import STUDIES
from censgof.teaching.replication import (
    difference_tables,
    mean_power,
    power_tables,
    printed,
    read_results,
    size_notice,
)

ROOT = Path(__file__).parents[2]
RESULTS = ROOT / "data" / "results"


def as_results(study, query="table > 0"):
    """The printed numbers, as if we had computed them."""
    table = printed(study).query(query).astype({"percent": float})
    return table.assign(percent_se=0.31, n_samples=STUDIES[study].n_samples)


def test_a_table_has_the_papers_symbols_numbers_calibration_and_correction():
    source = power_tables("bothma2022", as_results("bothma2022"))[2].latex()
    assert "Lifetime & $KS_n$ & $CM_n$ & $LS_n$ & $KR_n$ & $S^{(1)}_{n,1}$" in source
    assert r"$\beta(1,1)$ & 69 & 81 & 90 & \textbf{92} & 85 & 87 & 88 & 80 & 86 & 89 \\" in source
    assert "Monte Carlo critical values" in source and "LS as KR, KR as LS" in source


@pytest.mark.parametrize("study", STUDIES)
def test_every_committed_study_gives_tables_that_state_their_method(study):
    source = list(power_tables(study, read_results(study, RESULTS)).values())[-1].latex()
    assert "Calibration: " in source and f"seed {STUDIES[study].seed};" in source
    assert "not recorded" not in source and "Quick run" not in source


def test_tests_that_assume_the_scale_are_never_best():
    paper = read_results("pakyari2023", RESULTS)
    tables = [
        power_tables("pakyari2023", paper)[4].latex(),
        censgof.latex(paper.query("table == 4")),
    ]
    for source in tables:
        rows = [line.split(" & ")[2:] for line in source.splitlines() if " & " in line][1:]
        assert len(rows) == 49
        assert all(sum("dagger" in cell for cell in row) == 5 for row in rows)
        assert not any("dagger" in cell and "textbf" in cell for row in rows for cell in row)
    assert "TP as TPu" in tables[0]


def test_a_size_in_one_table_marks_the_powers_in_another():
    cells = power_tables("pakyari2023_fair", read_results("pakyari2023_fair", RESULTS))[3].cells
    marked = cells.query("statistic == 'T1'").groupby("failure_share")["misses_level"].all()
    assert marked[0.4] and not marked[0.5]  # Its sizes at n = 10 are 11.6 and 10.2.


def test_only_a_quick_run_is_marked_quick():
    full = as_results("bothma2022", "table == 2")
    quick = full.assign(n_samples=500)
    for results in (full, quick):
        texts = power_tables("bothma2022", results)[2].latex(), size_notice({"bothma2022": results})
        assert all(("Quick run" in text) == (results is quick) for text in texts)


def test_mean_power_leaves_out_the_sizes_and_orders_by_tuning_parameter():
    means = mean_power("bothma2022", as_results("bothma2022"), "table")
    assert means.loc[2, "KS"] == pytest.approx(33.4)  # Table 2's ten alternatives sum to 334.
    assert list(means)[3:8] == ["KR", "S1(0.75)", "S1(1)", "S1(2)", "S1(5)"]


def test_differences_are_ours_minus_printed_and_illegible_cells_have_a_dash():
    keys = ["lifetime", "censoring", "statistic"]
    ours = read_results("bothma2020", RESULTS).query("table == 4")
    theirs = printed("bothma2020").query("table == 4").set_index(keys)["percent"]
    percent = theirs.reindex(pd.MultiIndex.from_frame(ours[keys])).fillna(50).to_numpy(copy=True)
    percent[[1, 12, 13]] += [4, -3, 2]
    figure = difference_tables("bothma2020", ours.assign(percent=percent))[4].heatmap()
    shown = [(text.get_text(), text.get_fontweight()) for text in figure.axes[0].texts]
    assert [text for text, weight in shown if weight == "bold"] == ["+4.0", "−3.0"]
    assert [text for text, _ in shown if text != "0.0"] == ["+4.0", "−3.0", "+2.0"] + ["–"] * 51
    assert figure.axes[0].collections[0].get_clim() == (-5, 5)


def test_warp_speed_is_marked_where_the_full_bootstrap_is_far_from_it():
    results = read_results("bothma2022", RESULTS)
    vanished = results.query("calibration == 'warp' and percent < 0.5")
    assert len(vanished) == 10 and (vanished["caution"] != "").all()
    assert (results["caution"] != "").mean() < 0.05
    assert r" 0\rlap{$^{\ddagger}$}" in power_tables("bothma2022", results)[9].latex()


def test_a_summary_leaves_no_grid_empty():
    (summary,) = power_tables("default_level", read_results("default_level", RESULTS)).values()
    assert not any(text.get_text() == "–" for ax in summary.heatmap().axes for text in ax.texts)


def test_a_summary_of_many_settings_is_short_and_keeps_sizes_and_calibrations_apart():
    grid = {"group": ["few", "many"], "observation": ["none", "entry(0.3)", "visits(6)"]}
    grid |= {"effects": [1, 2, 5], "censored_share": [0.2, 0.5], "n": [30, 100, 300]}
    grid |= {"calibration": ["limit", "bootstrap"], "statistic": ["default"]}
    results = pd.MultiIndex.from_product(grid.values(), names=list(grid)).to_frame(index=False)
    results = results.assign(alpha=0.05, percent=5.0, percent_se=0.5, n_samples=2000, null=True)
    (summary,) = power_tables("limit_level", results).values()
    assert summary.options["rows"] == ["group", "observation", "effects"]
    assert summary.options["columns"] == ["statistic", "calibration", "n"]
    assert "a mean over censored share." in summary.options["note"]


def test_a_summary_is_a_mean_and_says_so():
    results = read_results("default_power", RESULTS)
    (summary,) = power_tables("default_power", results).values()
    cell = "n == 50 and family == 'weibull' and alpha == 0.1"
    mean = summary.cells.query(cell)["percent"].item()
    assert mean == pytest.approx(results.query(cell)["percent"].mean())
    assert "a mean over lifetime" in summary.latex() and "bothma" not in summary.latex()


def test_export_returns_what_it_wrote(tmp_path):
    results = as_results("bothma2022", "table == 2 and lifetime == 'LN(1)'")
    paths = export_study("bothma2022", results, tmp_path, formats=["svg"], width=84)
    names = ["table2.svg", "table2.tex", "table2_difference.svg", "table2_against_print.svg"]
    names = sorted(names + [name.replace("svg", "txt") for name in names if "svg" in name])
    assert sorted(paths) == sorted(tmp_path.iterdir())
    assert sorted(paths) == [tmp_path / f"bothma2022_{name}" for name in names]
    with pytest.raises(ValueError, match="lack n_samples, percent_se"):
        export_study("bothma2022", printed("bothma2022"), tmp_path)


def test_the_committed_index_lists_every_file_and_a_png_only_where_a_page_shows_it():
    files = {path.name for path in (ROOT / "figures").glob("*_*.*")}
    links = re.findall(r"\]\(([^/]*?)\)", (ROOT / "figures" / "README.md").read_text("utf-8"))
    pages = "".join(
        page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    )
    links += [f"{Path(link).stem}.txt" for link in links if re.match(r"\d.*pdf", link)]
    assert files == set(links) | set(re.findall(r"figures/(\w+\.png)", pages))


def run_tool(*folders, **environment):
    command = [sys.executable, ROOT / "tools" / "figures.py", *folders]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_the_tool_obeys_its_options_repeats_itself_and_lists_its_files(tmp_path):
    results = read_results("bothma2020", RESULTS).query("table == 6 and lifetime == 'LN(1)'")
    runner = Runner(2020, path=STUDIES["bothma2020"].path(tmp_path))
    runner.saved(results.assign(n_samples=10), {})
    runs = []
    for name in "12":
        done = run_tool(tmp_path, tmp_path / name, PYTHONHASHSEED=name, WIDTH="127", FORMAT="svg")
        assert done.returncode == 0, done.stderr
        runs.append({path.name: path.read_bytes() for path in (tmp_path / name).glob("*.*")})
    assert runs[0] == runs[1]
    links = set(re.findall(r"\]\((.*?)\)", runs[0].pop("README.md").decode()))
    assert {link for link in links if "/" not in link} == set(runs[0])
    assert b"seed 2020" in runs[0]["bothma2020_table6.txt"]
    assert all(b'width="360pt"' in runs[0][name] for name in runs[0] if name.endswith(".svg"))
    refused = run_tool(tmp_path, tmp_path / "3", WIDTH="8cm")
    assert refused.returncode == 2 and "millimetres" in refused.stderr
