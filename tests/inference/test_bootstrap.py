import signal
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import censgof
from censgof import Sample, goodness_of_fit
from censgof.cautions import Caution
from censgof.families import FAMILIES

REMISSION = censgof.example("leukemia-remission")
SURVIVAL = censgof.example("leukemia-survival")
FLUID = censgof.example("insulating-fluid")


def resamples(sample, family="exponential", **options):
    """The blocks (R, d, w) of 4,000 resamples, joined."""
    seen = []

    def keep(R, d, w):
        seen.append((R, d, w))
        return R[:, 0]

    with warnings.catch_warnings(action="ignore", category=Caution):
        options |= {"statistics": keep, "n_resamples": 4000, "rng": 1, "workers": 1}
        goodness_of_fit(sample, family, **options)
    return map(np.vstack, zip(*(block for block in seen if len(block[0]) > 1), strict=True))


def test_a_simple_null_has_kolmogorovs_exact_pvalue():
    options = {"statistics": "KS", "params": {"scale": 900}, "n_resamples": 99_999, "rng": 1}
    result = goodness_of_fit(SURVIVAL, "exponential", **options)
    exact = stats.ks_1samp(SURVIVAL.time, stats.expon(scale=900).cdf, method="exact").pvalue
    assert abs(result.pvalue - exact) < 4 * result.pvalue_se < 0.01


def test_a_fitted_weibull_has_stephens_critical_value():
    """D'Agostino and Stephens (1986), Table 4.17: A2 (1 + 0.2 / sqrt(n)) exceeds 0.757 in 5%."""
    result = goodness_of_fit(SURVIVAL, "weibull", statistics="A2", n_resamples=40_000, rng=1)
    modified = result.null_distribution["A2"] * (1 + 0.2 / np.sqrt(43))
    assert (modified > 0.757).mean() == pytest.approx(0.05, abs=0.006)


@pytest.mark.parametrize("family", FAMILIES)
def test_resamples_follow_the_null(family):
    params = censgof.fit(SURVIVAL, family).params
    R, d, _ = resamples(SURVIVAL, family, params=params)
    assert d.all()
    assert stats.ks_1samp(R.ravel(), stats.expon.cdf).pvalue > 1e-4


def test_censoring_follows_the_reverse_kaplan_meier_estimate():
    """Censoring has mass 1/4 at time 2, 3/8 at 4, and the remaining 3/8 never comes."""
    R, d, _ = resamples(Sample([1, 2, 3, 4, 5], [1, 0, 1, 0, 1]), params={"scale": 2})
    assert set(np.round(2 * R[~d], 9)) == {2, 4}
    at_two, at_four = (np.mean(~d & np.isclose(2 * R, time)) for time in (2, 4))
    assert at_two == pytest.approx(np.exp(-1) / 4, abs=0.008)
    assert at_four == pytest.approx(np.exp(-2) * 3 / 8, abs=0.006)


def test_type_one_and_two_resamples_keep_their_design():
    R, d, _ = resamples(FLUID.censor_at(15), params={"scale": 10})
    np.testing.assert_allclose(R[~d], 1.5)
    assert d.mean() == pytest.approx(-np.expm1(-1.5), abs=0.006)
    R, d, _ = resamples(FLUID.censor_after(12), "weibull")
    assert (d == (np.arange(19) < 12)).all()
    np.testing.assert_allclose(R[:, 11], R[:, -1])


def test_a_seed_decides_the_result_alone():
    def null(workers, statistics):
        options = {"statistics": statistics, "n_resamples": 5000, "rng": 7, "workers": workers}
        return goodness_of_fit(REMISSION, "weibull", **options).null_distribution["S1(2)"]

    pd.testing.assert_series_equal(null(1, "S1(2)"), null(3, ["KS", "S1(2)"]), check_exact=True)


def test_the_reported_seed_repeats_a_run():
    first = goodness_of_fit(REMISSION, "gamma", n_resamples=50)
    again = goodness_of_fit(REMISSION, "gamma", n_resamples=50, rng=first.seed)
    assert first.null_distribution.equals(again.null_distribution)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("resolution", [None, 1])
def test_the_unit_of_time_does_not_change_a_pvalue(family, resolution):
    def pvalues(factor):
        step = resolution and resolution * factor
        sample = Sample(REMISSION.time * factor, REMISSION.event, resolution=step)
        labels = ["default", "KS", "JP(1)", "L(1)"]
        return goodness_of_fit(sample, family, statistics=labels, n_resamples=199, rng=1).table

    for factor in (1e-200, 1e200):  # Among cells, rounding error can move one resample.
        pd.testing.assert_frame_equal(pvalues(factor), pvalues(1), atol=0.011 if resolution else 0)


def test_a_users_statistic_goes_where_a_label_goes():
    def mine(R, d, w):
        U, G = -np.expm1(-R), w.cumsum(axis=1)
        value = np.maximum(G - U, U - (G - w)).max(axis=1)
        R[:] = 0  # This must not reach the other statistics.
        return value

    table = goodness_of_fit(REMISSION, "weibull", statistics=[mine, "KS"], rng=1).table
    assert table.loc["mine"].tolist() == pytest.approx(table.loc["KS"].tolist())


def test_a_statistic_can_ask_for_the_times_and_the_estimates():
    def gap(R, d, w, *, time, params):
        return (
            np.abs((time / params["scale"]) ** params["shape"] - R).max(axis=1)
            + params["shape"][:, 0]
        )

    statistic = censgof.Statistic(gap, needs_fit=True)
    result = goodness_of_fit(REMISSION, "weibull", statistics=statistic, n_resamples=999, rng=1)
    assert result.table.loc["gap", "statistic"] == pytest.approx(0.8107, abs=1e-4)
    assert result.null_distribution["gap"].median() == pytest.approx(0.81, abs=0.04)
    with pytest.raises(ValueError, match="rounding='none'"):
        goodness_of_fit(censgof.example("fruit-flies"), "weibull", statistics=statistic)


def test_pvalues_by_their_definitions():
    labels = ["KS", "EP", "CO"]
    result = goodness_of_fit(SURVIVAL, "exponential", statistics=labels, n_resamples=499, rng=1)
    ks, ep, co = np.vstack([result.table["statistic"], result.null_distribution]).T

    def upper(values):
        return stats.rankdata(-values, "max") / 500

    p = np.array([upper(ks), upper(abs(ep)), np.minimum(2 * np.minimum(upper(co), upper(-co)), 1)])
    np.testing.assert_allclose(result.table["pvalue"], p[:, 0])
    assert result.pvalue == pytest.approx(np.mean(p.min(axis=0) <= p[:, 0].min()))


def test_monte_carlo_errors_match_the_spread_over_seeds():
    options = {"statistics": ["KS", "CO", "B(1)"], "n_resamples": 999}
    results = [goodness_of_fit(FLUID, "exponential", rng=seed, **options) for seed in range(150)]
    p = np.array([[*r.table["pvalue"], r.pvalue] for r in results])
    errors = np.mean([[*r.table["pvalue_se"], r.pvalue_se] for r in results], axis=0)
    np.testing.assert_allclose(errors, p.std(axis=0), rtol=0.3)


def test_resamples_without_a_fit_are_counted():
    sample = Sample([12, 40, *[100] * 300], [1, 1, *[0] * 300], design="type-1")
    with pytest.warns(Caution, match="fewer than 10 failures"):
        result = goodness_of_fit(sample, "weibull", statistics=["default", "A2"], rng=1)
    assert np.isfinite(result.null_distribution).all(axis=None)
    assert result.n_redrawn / (result.n_redrawn + 9999) == pytest.approx(np.exp(-2), abs=0.013)
    assert "drawn again" in repr(result)


@pytest.mark.filterwarnings("ignore::censgof.Caution")
@pytest.mark.parametrize("family", ["weibull", "loglogistic", "gamma"])
@pytest.mark.parametrize("params", [{"shape": 500, "scale": 0.1}, {"shape": 2, "scale": 1e-150}])
def test_an_absurd_simple_null_is_rejected(family, params):
    options = {"statistics": ["default", "A2", "KS"], "n_resamples": 99, "rng": 1}
    table = goodness_of_fit(REMISSION, family, params=params, **options).table
    assert table["pvalue"].tolist() == [0.01] * 3


def test_the_words():
    kept, rejected = (goodness_of_fit(s, "weibull", rng=1) for s in (SURVIVAL, REMISSION))
    assert "does not show that a model is right" in repr(kept).replace("\n", " ")
    assert "evidence against the Weibull" in rejected._repr_html_()


def test_a_label_stays_text_in_html():
    def mine(R, d, w):
        return R[:, 0]

    mine.__name__ = "<b>&"
    html = goodness_of_fit(SURVIVAL, "weibull", statistics=mine, n_resamples=19)._repr_html_()
    assert "&lt;b&gt;&amp;" in html


def test_compare_reports_a_family_that_fails_and_goes_on():
    with pytest.warns(Caution):
        comparison = censgof.compare(Sample([1, 2, 2], [0, 1, 1]), n_resamples=99, rng=1)
    assert list(comparison.results) == ["exponential"]
    assert "no maximum likelihood" in comparison.table.loc["gamma", "error"]
    assert "Not tested, weibull" in repr(comparison)


def test_compare_is_goodness_of_fit_for_each_family():
    table = censgof.compare(REMISSION, n_resamples=199, rng=1).table
    for family in FAMILIES:
        result = goodness_of_fit(REMISSION, family, n_resamples=199, rng=1)
        assert table.loc[family, ["pvalue", "aic"]].tolist() == [result.pvalue, result.fit.aic]


@pytest.mark.parametrize(
    "options",
    [{"n_resamples": 0}, {"n_resamples": 10**9}, {"rng": -1}, {"workers": 0}, {"tail": "all"}],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        goodness_of_fit(REMISSION, "weibull", **options)


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_stops_a_long_run():
    program = """
import signal, time, censgof
signal.signal(signal.SIGINT, signal.default_int_handler)
def slow(R, d, w):
    if len(R) > 1:
        print("running", flush=True)
        time.sleep(0.2)
    return R[:, 0]
sample = censgof.example("leukemia-remission")
censgof.goodness_of_fit(sample, "weibull", statistics=slow, n_resamples=10**7, workers=2)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        blocks, errors = process.communicate(timeout=120)
    assert "KeyboardInterrupt" in errors
    assert blocks.count("running") < 100  # Of 10,000
