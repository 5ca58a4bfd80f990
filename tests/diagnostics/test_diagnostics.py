"""The numbers in `Result.plot`, read back from the axes."""

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats
from twins import LAWS

import censgof
from censgof.diagnostics import distance
from censgof.diagnostics.envelope import envelope, positions
from censgof.inference.measures import residuals_of

pytestmark = pytest.mark.filterwarnings("ignore::censgof.Caution")

REMISSION = censgof.example("leukemia-remission")
KAPLAN_MEIER = stats.ecdf(stats.CensoredData.right_censored(REMISSION.time, ~REMISSION.event))


def run(sample=REMISSION, family="weibull", **options):
    return censgof.goodness_of_fit(sample, family, **{"n_resamples": 199, "rng": 1} | options)


def drawn(result, kind, **options):
    return result.plot(kind, ax=Figure().subplots(), **options)


def line(ax, start):
    (found,) = [line for line in ax.lines if line.get_label().startswith(start)]
    return found.get_xydata().T


def outline(ax):
    return ax.collections[0].get_paths()[0]


@pytest.mark.parametrize("level", [0.95, 0.8])
def test_survival_curve_and_band_are_scipys(level):
    ax = drawn(run(), "survival", level=level)
    time, survival = line(ax, "Kaplan-Meier")
    # Each time has two points: the foot and the top of its step.
    assert survival[-2::-2] == pytest.approx(KAPLAN_MEIER.sf.evaluate(time[-2::-2] - 1e-6))
    assert survival[-1::-2] == pytest.approx(KAPLAN_MEIER.sf.evaluate(time[-1::-2] + 1e-6))
    time = np.unique([0, *REMISSION.time[REMISSION.event], REMISSION.time.max()])
    band = KAPLAN_MEIER.sf.confidence_interval(level, method="log-log")
    between = (time[1:-1] + time[2:]) / 2
    for limit, outward in ((band.low, -1e-9), (band.high, 1e-9)):
        edge = limit.evaluate(between)
        assert outline(ax).contains_points(np.c_[between, edge - outward]).all()
        assert not outline(ax).contains_points(np.c_[between, edge + outward]).any()
    time, height = line(ax, "Censored")
    assert time == pytest.approx(np.unique(REMISSION.time[~REMISSION.event]))
    assert height == pytest.approx(KAPLAN_MEIER.sf.evaluate(time + 1e-6))


def test_band_lasts_until_the_last_unit_fails():
    assert outline(drawn(run(censgof.Sample([1, 2, 9])), "survival")).contains_point((8.9, 1 / 3))


@pytest.mark.parametrize("family", LAWS)
def test_the_fit_is_scipys_law_and_straight_on_its_paper(family):
    result = run(family=family)
    law = LAWS[family](**result.fit.params)
    time, survival = line(drawn(result, "survival"), "Fitted")
    assert survival == pytest.approx(law.sf(time))
    ax = drawn(result, "probability", n_resamples=39)
    time, share = line(ax, "Fitted")
    assert share == pytest.approx(law.cdf(time), rel=1e-4)
    time = np.geomspace(time[0], time[-1], 9)
    screen = ax.transData.transform(np.c_[time, law.cdf(time)])
    assert screen == pytest.approx(np.linspace(screen[0], screen[-1], 9), abs=0.01)


def test_points_are_the_middles_of_the_kaplan_meier_jumps():
    time, share = line(drawn(run(), "probability"), "Failures")
    assert list(time) == sorted(REMISSION.time[REMISSION.event])
    for t in np.unique(time):
        assert share[time == t].mean() == pytest.approx(
            KAPLAN_MEIER.cdf.evaluate([t - 1e-6, t]).mean()
        )


def test_envelope_of_a_given_law_is_that_of_beta_order_statistics():
    n, size = 12, 9_999
    sample = censgof.Sample(np.arange(1.0, n + 1))
    ax = drawn(run(sample, "exponential", params={"scale": 5}), "probability", n_resamples=size)
    time, share = outline(ax).vertices.T
    for i, height in enumerate(np.unique(share), 1):
        ends = time[share == height].min(), time[share == height].max()
        tails = stats.beta(i, n + 1 - i).cdf(stats.expon(scale=5).cdf(ends))
        assert tails == pytest.approx([0.025, 0.975], abs=4 * np.sqrt(0.025 * 0.975 / size))


DESIGNS = {
    "random": lambda t, c: censgof.Sample(np.minimum(t, c), t <= c),
    "type-1": lambda t, c: censgof.Sample(t).censor_at(1),
    "type-2": lambda t, c: censgof.Sample(t).censor_after(25),
    "rounded": lambda t, c: censgof.Sample(np.ceil(5 * t), resolution=1, rounding="up"),
}


@pytest.mark.parametrize("design", DESIGNS)
@np.errstate(divide="ignore")
def test_envelope_holds_its_share_of_a_true_models_points(design):
    rng, inside = np.random.default_rng(1), []
    for seed in range(100):
        fit = censgof.fit(DESIGNS[design](rng.weibull(1.5, 50), rng.uniform(0, 3, 50)), "weibull")
        Y, share = next(positions(residuals_of(fit.estimate, "none")))
        low, high = envelope(fit, share, 0.8, 49, seed)
        inside.append(np.mean((low <= Y) & (high >= Y)))
    assert np.mean(inside) == pytest.approx(0.8, abs=4 * stats.sem(inside))


def test_envelope_follows_the_seed_and_shows_the_missing_early_relapses():
    first, again, other = (drawn(run(rng=seed), "probability") for seed in (1, 1, 2))
    assert np.array_equal(outline(first).vertices, outline(again).vertices)
    assert not np.array_equal(outline(first).vertices, outline(other).vertices)
    time, share = line(first, "Failures")
    edge, height = outline(first).vertices.T
    assert time[0] > edge[height == share[0]].max()


def test_rounded_failures_are_drawn_inside_their_cells():
    recorded = np.sort(np.ceil(4 * np.random.default_rng(1).weibull(2, 60)))
    result = run(censgof.Sample(recorded, resolution=1, rounding="up"), "gamma")
    time, _ = line(drawn(result, "probability", n_resamples=39), "Failures")
    assert np.array_equal(np.ceil(time), recorded)
    time, survival = line(drawn(result, "survival"), "Life table")
    assert survival == pytest.approx([np.mean(recorded > end) for end in time])


def test_null_distribution_and_observed_value():
    result = run(censgof.example("leukemia-survival"), statistics=["KS", "CM"], n_resamples=150)
    assert drawn(result, "null").get_xlabel() == f"${result.table['pvalue'].idxmin()}$"
    ax = drawn(result, "null", statistic="KS")
    assert line(ax, "Observed")[0][0] == result.table.loc["KS", "statistic"]
    shares, edges, _ = ax.patches[0].get_data()
    below = stats.ecdf(result.null_distribution["KS"]).cdf.evaluate(edges[1:] + 1e-12)
    assert np.cumsum(shares) == pytest.approx(below)


def test_own_axes_are_used_and_nothing_else_is_touched():
    before, figures = dict(mpl.rcParams), plt.get_fignums()
    axes = Figure().subplots(3)
    assert list(run().plot(ax=axes)) == list(axes)
    assert [ax.get_title() for ax in axes] == ["Survival", "Probability plot", "Hazard"]
    assert run().plot("null", ax=axes[0]) is axes[0]
    assert (dict(mpl.rcParams), plt.get_fignums()) == (before, figures)


def test_without_axes_there_is_one_new_figure():
    axes = run().plot()
    assert list(axes) == axes[0].figure.axes
    plt.close(axes[0].figure)


def test_a_large_sample_is_thinned_and_keeps_its_extremes():
    time = np.random.default_rng(1).weibull(2, 200_000)
    survival, probability, _ = run(censgof.Sample(time), n_resamples=None).plot(
        ax=Figure().subplots(3)
    )
    shown, height = line(survival, "Kaplan-Meier")
    assert shown.size < 1500
    assert height == pytest.approx(stats.ecdf(time).sf.evaluate(shown), abs=1.01 / time.size)
    assert list(line(probability, "Failures")[0][[0, -1]]) == [time.min(), time.max()]


def constant(R, d, w):
    return np.zeros(len(R))


constant.__name__ = r"$\no_such_symbol$"
WEIBULL = np.random.default_rng(1).weibull(1, 40)


@pytest.mark.parametrize(
    ("sample", "family", "options"),
    [
        (censgof.Sample([1, 2, 3], [0, 1, 0]), "exponential", {}),
        (censgof.Sample([2, 2, 2]), "exponential", {}),
        (censgof.Sample(1e200 * WEIBULL ** (1 / 30_000)), "weibull", {}),
        (censgof.Sample(1e-200 * WEIBULL**10), "gamma", {}),
        (censgof.Sample(np.floor(3 * WEIBULL), resolution=1, rounding="down"), "lognormal", {}),
        (REMISSION, "weibull", {"params": {"shape": 3, "scale": 1}}),
        (REMISSION, "weibull", {"statistics": constant}),
    ],
)
def test_awkward_samples_render_with_every_point_in_view(sample, family, options):
    axes = run(sample, family, **options).plot(ax=Figure().subplots(3), n_resamples=39)
    axes[0].figure.draw_without_rendering()
    points = axes[1].transData.transform(line(axes[1], "Failures").T)
    assert axes[1].bbox.count_contains(points) == sample.events


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "survivl"}, "Did you mean survival"),
        ({"ax": Figure().subplots()}, "three Axes and no kind"),
        ({"level": 95}, "level is 95"),
        ({"n_resamples": 10}, "from 39"),
        ({"statistic": "KS"}, "Choose from: default"),
    ],
)
def test_bad_options_name_the_cure(options, message):
    with pytest.raises(ValueError, match=message):
        run().plot(**options)


def test_the_hazard_is_drawn_beside_failures_per_time_at_risk():
    time = np.random.default_rng(1).weibull(2, 400)
    result = run(censgof.Sample(np.minimum(time, 1.5), time < 1.5))
    ax = drawn(result, "hazard")
    edges, rates = line(ax, "Observed")
    at_risk = (time[:, None] - edges[:-1]).clip(0, np.diff(edges)).sum(axis=0)
    failures = ((edges[:-1] < time[:, None]) & (time[:, None] <= edges[1:])).sum(axis=0)
    assert rates[:-1] == pytest.approx(failures / at_risk)
    at, fitted = line(ax, "Fitted")
    assert fitted == pytest.approx(result.fit.hazard(at)["estimate"], rel=1e-2)


@pytest.mark.parametrize("name", ["aids-cohort", "mouse-tumours", "ammonium", "fruit-flies"])
def test_every_design_has_paper_with_a_grid_and_a_caption(name):
    sample = censgof.example(name, covariates=name in ("mouse-tumours", "fruit-flies"))
    _, paper, _ = axes = run(sample, n_resamples=None).plot(width=174)
    assert paper.yaxis.get_gridlines()[0].get_visible() and len(paper.lines[0].get_xdata()) > 2
    assert "(b) The share failed, on probability paper." in axes[0].figure.caption


def test_late_entrants_are_compared_from_one_age_and_no_group_is_left_out():
    rng, group = np.random.default_rng(1), np.arange(300) % 3
    entry = np.where(group == 1, 1.0, 0.2) + rng.random(300)
    life = entry + rng.exponential(np.where(group == 2, 1e9, 2.0))
    sample = censgof.Sample(
        np.minimum(life, 4), life < 4, entry=entry, covariates={"x": group * 1.0}
    )
    ax = drawn(run(sample, n_resamples=None), "survival")
    assert len({curve.get_xdata()[0] for curve in ax.lines if len(curve.get_xdata())}) == 1
    assert "given survival to 1." in ax.get_ylabel()
    assert "x = 2, no failures" in ax.get_legend_handles_labels()[1]


def test_a_comparison_shows_its_groups_and_extends_until():
    comparison = censgof.compare(censgof.example("fruit-flies", covariates=True), ["weibull"])
    ax = comparison.plot(ax=Figure().subplots(), until=120)
    assert [text.get_text() for text in ax.texts] == ["genotype = control", "genotype = miR-137"]
    time, survival = line(ax, "Weibull")
    expected = comparison.best.fit.survival(time[-100:], {"genotype": "control"})["estimate"]
    assert time[-1] == 120 and survival[-100:] == pytest.approx(expected, abs=1e-3)


def test_each_third_of_a_covariate_has_a_label_of_its_own():
    rng = np.random.default_rng(1)
    covariates = {"serial": 20_240_100 + np.arange(90), "nodes": np.maximum(np.arange(90) - 39, 1)}
    fit = censgof.fit(censgof.Sample(rng.weibull(2, 90), covariates=covariates), "weibull")
    assert list(distance.groups(fit, "serial"))[:2] == [
        "serial 20240100 to 20240129",
        "serial 20240130 to 20240159",
    ]
    assert list(distance.groups(fit, "nodes")) == ["nodes = 1", "nodes 2 to 20", "nodes 21 to 50"]
