"""Heatmaps and LaTeX show a tidy table's numbers, mislead nobody, and fit their page."""

import re
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from tidy_tables import tidy

from censgof import heatmap, latex

RESULTS = Path(__file__).parents[2] / "data" / "results"
AWKWARD = ["my_stat", "<lambda>", r"$\oops{ 50% & #1 ~^$", "[δ|é]", "a_very_long_name_" * 4]


def body(source):
    return re.findall(r"^(.* & .*) \\\\$", source, re.MULTILINE)


def words(figure):
    return " ".join(text.get_text() for text in figure.texts)


def assert_legible(figure, width):
    """Nothing clips or overlaps, and no letter is under 7 points, not even in a subscript."""
    assert figure.get_figwidth() * 25.4 == pytest.approx(width)
    figure.set_dpi(300)
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw_without_rendering()
    texts = [*figure.texts, *(text for ax in figure.axes for text in ax.texts)]
    texts += [label for ax in figure.axes if ax.axison for label in ax.get_xticklabels()]
    texts = [text for text in texts if isinstance(text, Text) and text.get_text()]
    for text in texts:
        scripts = re.search(r"(?<!\\)\$[^$]*[_^][^$]*(?<!\\)\$", text.get_text())
        assert text.get_fontsize() * (0.7 if scripts else 1) >= 7, text
    boxes = np.array([text.get_window_extent(renderer).extents for text in texts])
    inside = (boxes[:, :2] >= 0).all(axis=1) & (boxes[:, 2:] <= figure.bbox.max).all(axis=1)
    assert inside.all(), texts[inside.argmin()]
    shared = np.minimum(boxes[:, None, 2:], boxes[:, 2:]) - np.maximum(
        boxes[:, None, :2], boxes[:, :2]
    )
    overlaps = np.argwhere(np.triu((shared > 1).all(axis=2), 1))
    assert not len(overlaps), [texts[k] for k in overlaps[0]]


def test_latex_shows_sizes_in_italics_and_the_best_power_in_bold():
    assert body(latex(tidy()))[:4] == [
        "Lifetime & n & $KS$ & $S^{(1)}_{n,2}$ & $MS_2$",
        r"$W(1.5)$ & 30 & \textit{5.0} & \textit{5.0} & \textit{5.0}",
        r" & 100 & \textit{5.0} & \textit{5.0} & \textit{5.0}",
        r"$LN(1)$ & 30 & 22\phantom{.0} & 32\phantom{.0} & \textbf{42}\phantom{.0}",
    ]


def test_a_heatmap_shows_the_same_numbers_and_centres_sizes_on_the_level():
    figure = heatmap(tidy(alpha=[0.1]))
    ax = figure.axes[0]
    cells = {text.get_position()[::-1]: text for text in ax.texts}
    assert [cells[2.5, x].get_text() for x in (0.5, 1.5, 2.5)] == ["22", "32", "42"]
    assert [cells[2.5, x].get_fontweight() for x in (1.5, 2.5)] == ["normal", "bold"]
    power, size = ax.collections
    assert power.get_clim() == (0, 100)
    assert size.norm(size.get_array().compressed()).tolist() == [0.5] * 6
    assert [label.get_text() for label in figure.axes[1].get_xticklabels()] == ["0", "10", "≥20"]


def test_both_state_the_method_and_its_error_and_have_no_title():
    table = tidy()
    table.loc[table["statistic"] == "KS", "calibration"] = "warp"
    for text in (latex(table).replace(r"\%", "%"), heatmap(table).caption):
        assert "Weibull null, uniform censoring, 20% censored, level 5%." in text
        assert "warp speed for $KS$; full bootstrap with 199 resamples for the rest." in text
        assert "2,000 samples a setting, seed 7; Monte Carlo error 0.50 points" in text
    assert r"\caption{Percent" in latex(table)
    assert "seed" not in words(heatmap(table))
    assert heatmap(table, note=False).caption == ""


@pytest.mark.parametrize(("size", "marked"), [(6.4, False), (7.0, True), (1.0, False), (100, True)])
def test_a_test_that_misses_its_level_is_marked_in_that_setting_and_never_best(size, marked):
    table = tidy()  # Three errors of 0.49 above 5 is 6.46.
    table.loc[2, ["percent", "percent_se"]] = size, (size * (100 - size) / 2000) ** 0.5
    small, large = body(latex(table).replace(r"\phantom{.0}", ""))[3:5]
    daggered = r"22 & \textbf{32} & 42\rlap{$^{\dagger}$}"
    assert small.endswith(daggered if marked else r"22 & 32 & \textbf{42}")
    assert large.endswith(r"\textbf{43}")
    assert ("misses its level" in latex(table)) == marked


def test_a_setting_without_a_size_is_judged_by_the_others():
    table = tidy().query("not (null and n == 100)").copy()
    table.loc[2, "percent"] = 20
    assert not any(re.search(r"textbf\{4", line) for line in body(latex(table)))


def test_only_warp_speed_is_said_to_understate_power():
    assert "can understate" in latex(tidy().assign(calibration="warp"))
    assert "can understate" not in latex(tidy())


def test_a_design_is_written_in_words():
    designs = ["entry(0.3)+covariates(0.5,1)", "detection(0.1,0.3)", "visits(6)", "mine(2)"]
    rows = body(latex(tidy(lifetime=["LN(1)"], n=[30], observation=designs)))
    assert [row.split(" & ")[0] for row in rows[1:]] == [
        r"delayed entry (30\% unseen) and covariates (effects 0.5, 1)",
        r"detection limits (at 10\%, 30\%)",
        "own visits (6)",
        "mine(2)",
    ]


def test_a_doubtful_calibration_is_marked():
    table = tidy().assign(caution="")
    table.loc[6, "caution"] = "Warp speed is off."
    assert r"\rlap{$^{\ddagger}$}" in latex(table) and "far from the full bootstrap" in latex(table)


def test_settings_go_where_they_are_sent_and_none_is_averaged():
    table = tidy(censored_share=[0.1, 0.3])
    source = latex(table, rows="statistic", columns="lifetime", panels="n")
    assert source.count(r"\toprule") == 4 and r"\textbf{n = 100, 30\% censored}" in source
    assert body(source)[:2] == [
        "Test & $W(1.5)$ & $LN(1)$ & $\\chi^2(8)$",
        r"$KS$ & \textit{5.0} & 24 & 28",
    ]
    assert r"\multicolumn{3}{c}{n = 30}" in latex(table, columns=["n", "statistic"])


@settings(max_examples=6, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from(["rows", "columns", "panels", ""]), min_size=4, max_size=4),
    st.randoms(),
)
def test_every_number_appears_once_in_any_arrangement(places, random):
    table = tidy(["KS", "CM"], censored_share=[0.1, 0.3], lifetime=["LN(1)", "HN"])
    table = table.assign(percent=np.arange(16) + 0.125).sample(
        13, random_state=random.randrange(99)
    )
    asked = {}
    for setting, place in zip(
        ["lifetime", "n", "censored_share", "statistic"], places, strict=True
    ):
        asked.setdefault(place, []).append(setting)
    asked.pop("", None)
    shown = re.findall(r"\d+\.125", latex(table, width=84, digits=3, **asked))
    assert sorted(map(float, shown)) == sorted(table["percent"])
    figure = heatmap(table, width=84, digits=3, **asked)
    shown = [text.get_text() for ax in figure.axes for text in ax.texts if text.get_text() != "–"]
    assert sorted(map(float, shown)) == sorted(table["percent"])
    assert_legible(figure, 84)


def test_two_calibrations_of_one_cell_are_told_apart():
    both = pd.concat([tidy(), tidy().assign(calibration="warp", n_resamples=0)])
    assert body(latex(both))[0].startswith("Calibration & Lifetime")


def test_critical_values_carry_their_errors_and_have_no_best():
    table = tidy(["A2", "CO"], lifetime=["W(1.5)"]).loc[:, :"statistic"]
    table = table.assign(critical_value=[0.75231, 12.34, 0.7611, 17.0], n_samples=10_000)
    table = table.assign(critical_value_se=[0.0061, 0.21, 0.0058, 0.3])
    table = table.assign(lower_critical_value=[np.nan, -9.87] * 2, lower_critical_value_se=0.2)
    assert body(latex(table))[1] == "30 & 0.752 (0.006) & $-$9.9 (0.2), 12.3 (0.2)"
    assert_legible(heatmap(table, width=84), 84)


def test_files_of_the_first_release_say_what_they_lack():
    old = pd.read_csv(RESULTS / "pakyari2023_power.csv").loc[:, :"n_samples"]
    source = latex(old.query("failure_share == 0.5"))
    assert "Calibration not recorded" in source and r"\textbf{Table 3" in source
    assert not any("textbf" in line for line in body(source))  # T3 may have assumed the scale.
    weibull = pd.read_csv(RESULTS / "bothma2022_power.csv").loc[:, :"n_samples"]
    assert "Which rows are sizes is not recorded" in source
    named = weibull.query("table == 2").assign(family="weibull")
    sizes = [line for line in body(latex(named)) if "textit" in line]
    assert [line[:3] for line in sizes] == ["$W("] * 4


def test_users_labels_stay_text_unless_they_are_given_as_symbols():
    table = tidy(AWKWARD, lifetime=AWKWARD[:3])
    source = latex(table, title="100% $x_1", note=r"\input{x}", symbols={"<lambda>": r"\Lambda_n"})
    assert r"my\_stat & $\Lambda_n$ & $\$$\textbackslash{}oops\{ 50\% \& \#1" in source
    assert r"100\% $\$$x\_1." in source and r"\input" not in source
    assert r"\$\oops{" in words(heatmap(table))


@pytest.mark.parametrize(("width", "font"), [(84, None), (174, "serif")])
@pytest.mark.parametrize(
    ("table", "options"),
    [
        (tidy(AWKWARD, lifetime=AWKWARD), {"title": "A $title$ that is far too long " * 3}),
        (tidy(alpha=[0.01, 0.1], censoring=["none", "koziol-green"]), {"panels": "alpha"}),
        (tidy(["JP(1)", "omega2", "TPu"]), {"rows": "statistic", "columns": ["n", "lifetime"]}),
        (tidy([f"S2({a})" for a in range(1, 20)]), {"greyscale": True}),
        (tidy().head(1), {}),
    ],
)
def test_nothing_clips_overlaps_or_is_too_small(table, options, width, font):
    assert_legible(heatmap(table, width=width, font=font, **options), width)


def test_the_users_settings_neither_matter_nor_change():
    with mpl.rc_context({"font.size": 30, "text.usetex": True, "figure.autolayout": True}):
        figure = heatmap(tidy(), width=84)
        assert mpl.rcParams["font.size"] == 30
    assert_legible(figure, 84)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (tidy().drop(columns="percent"), {}, "needs the columns statistic and either"),
        (tidy().head(0), {}, "no numbers"),
        (pd.concat([tidy(), tidy()]), {}, "more than one row for .*'KS'"),
        (tidy(), {"rows": "lifetme"}, "Did you mean lifetime"),
        (tidy(), {"rows": "n", "panels": "n"}, "one place"),
        (tidy(), {"width": 3.3}, "millimetres"),
        (tidy(), {"font": "No Such Face"}, "Unknown font"),
    ],
)
@pytest.mark.parametrize("export", [heatmap, latex])
def test_mistakes_name_their_cure(export, table, options, message):
    with pytest.raises(ValueError, match=message):
        export(table, **options)


def test_a_continued_table_repeats_its_row_labels():
    source = latex(tidy(lifetime=["LN(1)"], censoring=["uniform", "lindley"], n=range(10, 80)))
    pages = source.split("Continued.")
    assert len(pages) > 1 and all(body(page)[1].split(" & ")[0] for page in pages)
    long = tidy(lifetime=["LN(1)", "HN"], n=range(10, 80))
    assert [body(page)[1][:4] for page in latex(long).split("Continued.")] == ["$LN("] * 2 + [
        "$HN$"
    ]


def test_a_symbol_keeps_its_spaces_and_may_come_with_the_table():
    table = tidy(["E(2)", "mine"])
    table.attrs["symbols"] = {"E(2)": r"\hat E_n", "mine": "T"}
    assert r"$\hat E_n$ & $U$" in latex(table, symbols={"mine": "U"})
    assert r"$\hat E_n$ $T$" in words(heatmap(table))


def test_statistics_that_would_share_a_symbol_keep_their_labels():
    table = tidy(["default", "MS(2)", "A2"])
    assert "default & MS(2) & $A^2$" in latex(table)
    assert "default MS(2)" in words(heatmap(table))
    assert "$MS_2$ & $A^2$" in latex(tidy(["default", "A2"]))


def test_a_caption_holds_mathematics_on_request_only():
    options = {"title": r"Power of $\hat E_n$", "note": r"At 5%, for \$3."}
    assert r"\caption{Power of $\hat E_n$. Percent" in latex(tidy(), math=True, **options)
    assert r"At 5\%, for $\$$3.}" in latex(tidy(), math=True, **options)
    assert r"$\hat" not in latex(tidy(), **options)
    assert heatmap(tidy(), math=True, **options).caption.startswith(r"Power of $\hat E_n$.")


def test_common_signs_are_set():
    source = latex(tidy(), note="85 °C, 3 µm², Stein’s “Δ” ≤ Erdős, 中")
    assert r"85 $^\circ$C, 3 $\mu$m$^2$, Stein's {``}$\Delta$'' $\leq$ Erd\H{o}s, U+4E2D" in source


def test_a_table_that_fits_is_not_folded():
    table = tidy(["KS", "CM", "LS", "KR", "A2", "W2"], censoring=["uniform", "koziol-green"])
    assert body(latex(table, width=96))[0].count("&") == 8
    assert body(latex(table, width=76))[0].count("&") == 6


@pytest.mark.parametrize("options", [{}, {"panels": "lifetime"}])
def test_the_pages_of_a_tall_heatmap_fit_and_lose_no_number(options):
    table = tidy(["KS"], lifetime=["LN(1)", "HN"], n=range(10, 75))
    table["percent"] = np.arange(len(table)) / 2
    pages = heatmap(table, width=50, digits=1, **options).pages()
    shown = [text.get_text() for page in pages for ax in page.axes for text in ax.texts]
    assert sorted(map(float, shown)) == list(table["percent"])
    assert pages[-1].caption.endswith(f"Part {len(pages)} of {len(pages)}.")
    for page in pages:
        assert page.get_figheight() * 25.4 <= 200
        assert "$HN$" in words(page) or "$LN(1)$" in words(page)
        assert_legible(page, 50)


def test_panels_have_letters():
    assert "(a) n = 30 " in (text := words(heatmap(tidy(), panels="n"))) and "(b) n = 100" in text


@settings(max_examples=8, deadline=None, derandomize=True, database=None)
@given(st.integers(18, 40), st.integers(1, 3), st.integers(1, 3), st.sampled_from([84, 174]))
def test_over_several_pages_every_entry_appears_exactly_once(sizes, shares, statistics, width):
    rows = pd.MultiIndex.from_product(
        [range(101, 101 + sizes), [0.1, 0.2, 0.3][:shares], ["KS", "CM", "A2"][:statistics]],
        names=["n", "censored_share", "statistic"],
    )
    table = rows.to_frame(index=False).assign(percent=77.0)
    assert " ".join(body(latex(table, width=width))).count("77") == len(table)
    pages = heatmap(table, width=width).pages()
    texts = [text.get_text() for page in pages for ax in page.axes for text in ax.texts]
    assert texts.count("77") == len(table)
    assert [page.caption.startswith("Continued") for page in pages[1:]] == [True] * len(pages[1:])
