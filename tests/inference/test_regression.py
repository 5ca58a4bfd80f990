"""Formulas against R and lifelines, and the verdict on each covariate."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import censgof
from censgof import Sample
from censgof.inference.covariate_checks import indicators, polynomials
from censgof.inference.measures import bootstrap_of
from censgof.statistics import choose

pytestmark = pytest.mark.filterwarnings("ignore::censgof.Caution")

CANCER = censgof.example("breast-cancer", covariates=True)
_flies = censgof.example("fruit-flies", covariates=True)
FLIES = Sample(_flies.time, _flies.event, covariates=_flies.covariates, rounding="none")
SURVREG = pd.read_csv(Path(__file__).parents[1] / "data" / "survreg_formula.csv", index_col=[0, 1])


def trial(seed, n=300, shapes=(1.5, 1.5), square=0.0, cured=(0, 0), inspected=False):
    rng = np.random.default_rng(seed)
    arm, x = np.arange(n) % 2, rng.normal(size=n)
    life = rng.weibull(np.take(shapes, arm)) * np.exp(0.5 * arm + 0.4 * x + square * x**2)
    life[rng.random(n) < np.take(cured, arm)] = np.inf
    end, covariates = rng.uniform(1, 9, n), {"arm": np.where(arm, "B", "A"), "x": x}
    if inspected:
        lower = np.minimum(np.floor(2 * life) / 2, 4)
        return Sample.from_bounds(lower, np.where(life < 4, lower + 0.5, np.inf), None, covariates)
    return Sample(np.minimum(life, end), life <= end, covariates=covariates)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic"])
def test_a_formula_gives_survregs_fit_covariance_and_quantiles(family):
    theirs = SURVREG.loc[family, "value"]
    fit = censgof.fit(CANCER, family, formula="grade + hormones * log(nodes) + age + I(age**2)")
    assert fit.loglik == pytest.approx(theirs["loglik"], abs=1e-6)
    interaction = fit.summary.loc["hormones=yes:log(nodes)", "estimate"]
    assert interaction == pytest.approx(theirs["interaction"], rel=1e-5)
    assert fit.covariance.loc["age", "I(age ** 2)"] == pytest.approx(theirs["covariance"], rel=1e-4)

    units = {"hormones": ["no", "yes"], "grade": ["I", "III"], "nodes": [1, 12], "age": [40, 65]}
    x = theirs.filter(regex=r"^log_quantile\d").to_numpy()
    np.testing.assert_allclose(fit.quantile([0.1, 0.5], units)["estimate"], np.exp(x), rtol=1e-5)
    assert fit.survival(np.exp(x[0]), units)["estimate"].iloc[0] == pytest.approx(0.9)


def test_a_shape_that_depends_on_covariates_is_lifelines():
    """From WeibullAFTFitter 0.30.3, with formula "hormones + nodes", ancillary "hormones + age"."""
    fit = censgof.fit(CANCER, "weibull", formula=["hormones + nodes", "shape ~ hormones + age"])
    assert fit.loglik == pytest.approx(-2601.82506, abs=1e-3)
    theirs = {
        "hormones=yes": [0.227533, 0.099526],
        "nodes": [-0.046450, 0.005013],
        "shape: hormones=yes": [0.072799, 0.108868],
        "shape: age": [0.007733, 0.004230],
    }
    ours = fit.summary.loc[list(theirs), ["estimate", "se"]]
    np.testing.assert_allclose(ours, list(theirs.values()), rtol=5e-3, atol=2e-5)


@pytest.mark.parametrize(
    ("family", "formula"),
    [
        ("weibull", ["genotype", "shape ~ genotype"]),
        ("lognormal", ["genotype", "shape ~ genotype"]),
        ("gamma", ["scale ~ genotype", "shape ~ genotype"]),
        ("gompertz", ["genotype", "shape ~ genotype"]),
        ("gompertz", ["rate ~ genotype", "shape ~ genotype"]),
    ],
)
def test_every_parameter_by_group_is_a_fit_to_each(family, formula):
    fit, groups = censgof.fit(FLIES, family, formula=formula), FLIES.covariates["genotype"]
    total = 0
    for level in groups.unique():
        alone = censgof.fit(
            Sample(FLIES.time[groups == level], FLIES.event[groups == level], rounding="none"),
            family,
        )
        total += alone.loglik
        found = fit.survival([20, 50], {"genotype": level})["estimate"]
        np.testing.assert_allclose(found, alone.survival([20, 50])["estimate"], atol=2e-4)
    assert fit.loglik == pytest.approx(total, abs=1e-4)


def test_a_gompertz_shapes_effect_is_per_unit_of_time():
    fit = censgof.fit(FLIES, "gompertz", formula=["rate ~ genotype", "shape ~ genotype"])
    mutants = FLIES.covariates["genotype"] == "miR-137"
    alone = censgof.fit(
        Sample(FLIES.time[mutants], FLIES.event[mutants], rounding="none"), "gompertz"
    )
    shape = fit.summary.loc[["shape", "shape: genotype=miR-137"], "estimate"].sum()
    assert shape == pytest.approx(alone.params["shape"], rel=1e-4)


def test_a_cubic_in_age_needs_no_centring():
    rng = np.random.default_rng(4)
    age = rng.integers(60, 81, 200) * 1.0
    life = np.exp(4 - 0.03 * age) * rng.weibull(1.3, 200)
    covariates = {"a": age, "a2": age**2, "a3": age**3}
    fit = censgof.fit(Sample(np.minimum(life, 8), life <= 8, covariates=covariates), "weibull")
    assert (fit.params["shape"], fit.loglik) == pytest.approx((1.31706, -400.4581), abs=1e-4)


@pytest.mark.parametrize("formula", ["year", "year + I(year**2)"])
def test_a_calendar_year_is_an_ordinary_covariate(formula):
    rng = np.random.default_rng(1)
    year = rng.integers(2010, 2021, 200)
    time = 500 * np.exp(0.5 * (year - 2015)) * rng.weibull(2, 200)
    fit, centred = (
        censgof.fit(Sample(time, covariates={"year": x}), "weibull", formula=formula)
        for x in (year, year - year.mean())
    )
    assert fit.loglik == pytest.approx(centred.loglik)
    assert np.isfinite(fit.summary).all(axis=None) and "at the covariates' means" in repr(fit)
    if formula == "year":
        pd.testing.assert_frame_equal(fit.summary, centred.summary, rtol=1e-5)


def test_a_group_wholly_below_the_limit_is_named_once():
    x = np.r_[np.random.default_rng(6).lognormal(0.5, 0.8, 80), np.full(12, 0.1)]
    site = {"site": np.repeat(["a", "b", "c"], [40, 40, 12])}
    with pytest.raises(ValueError, match=r"^Every unit with site = 'c' is left-censored"):
        censgof.compare(Sample(np.maximum(x, 0.5), x > 0.5, side="left", covariates=site))


def test_a_number_that_separates_the_failures_is_named():
    rng = np.random.default_rng(1)
    dose = np.r_[np.zeros(60), rng.uniform(1, 2, 20)]
    covariates = {"age": rng.normal(size=80), "dose": dose}
    with pytest.raises(ValueError, match="effect of dose"):
        censgof.fit(Sample(rng.weibull(2, 80), dose == 0, covariates=covariates), "weibull")


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("agee", "covariates are hormones, grade"),
        ("age +", "cannot be read"),
        ("age - 1", "intercept"),
        ("log(progesterone)", "log.progesterone. is -inf"),
        ("time ~ age", "has only shape, scale"),
        (["age", "nodes"], "two parts for log time"),
        ("age + I(2 * age)", "collinear"),
        (3, "Give text"),
    ],
)
def test_a_bad_formula_is_refused_with_its_cause(formula, message):
    with pytest.raises(ValueError, match=message):
        censgof.fit(CANCER, "weibull", formula=formula)


def test_a_forecast_needs_known_covariates():
    fit = censgof.fit(FLIES, "weibull")
    with pytest.raises(ValueError, match="a table with genotype"):
        fit.survival(10)
    with pytest.raises(ValueError, match="category that the sample lacks: genotype = 'unheard of'"):
        fit.survival(10, {"genotype": "unheard of"})


@pytest.mark.parametrize(
    "name", ["dose (mg)", "log", "C", "it's x", "1/0", "lambda", "a ~ b", "a`b", "T [°C]", "größe"]
)
def test_a_columns_name_is_never_evaluated_and_the_advice_quotes_it(name):
    plain = trial(1, square=0.5)
    sample = Sample(
        plain.time, plain.event, covariates=plain.covariates.rename(columns={"x": name})
    )
    result = censgof.goodness_of_fit(sample, "weibull", rng=1)
    assert result.covariates_at_fault[0] == name
    mended = eval(result.advice.splitlines()[1], {"censgof": censgof, "sample": sample})
    assert mended.fit.aic < result.fit.aic - 20


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(st.lists(st.integers(0, 6), min_size=2, max_size=30).filter(lambda x: len(set(x)) > 1))
def test_weights_are_orthonormal_and_free_of_the_constant(values):
    levels = len(set(values))
    for weights, size in [(polynomials, min(levels - 1, 3)), (indicators, levels - 1)]:
        z = np.vstack([np.ones(len(values)), weights(np.array(values))])
        np.testing.assert_allclose(z @ z.T / len(values), np.eye(size + 1), atol=1e-9)


@pytest.mark.parametrize("calibration", ["limit", "bootstrap"])
def test_an_arms_statistic_is_its_defining_integral(calibration):
    sample = trial(2, n=60)
    result = censgof.goodness_of_fit(sample, "weibull", calibration=calibration, n_resamples=39)
    shape, scale, arm, slope = result.fit.summary["estimate"]
    z, d = np.where(sample.covariates["arm"] == "B", 1, -1), sample.event
    R = (sample.time / scale / np.exp(arm * (z > 0) + slope * sample.covariates["x"])) ** shape

    def integrand(t):
        return abs((z * (d * (1 + 1j * t) - R) * R ** (1j * t)).sum()) ** 2 * np.exp(-2 * t * t)

    exact = integrate.quad(integrand, -5, 5)[0] / sample.n
    assert result.by_covariate.loc["arm", "statistic"] == pytest.approx(exact, rel=1e-6)


def test_the_one_pvalue_gives_the_law_and_the_covariates_half_each():
    result = censgof.goodness_of_fit(CANCER, "lognormal", calibration="limit")
    checks = result.by_covariate["pvalue"]
    assert list(checks.index) == [*CANCER.covariates, "together"]
    # From a second implementation
    assert list(checks) == pytest.approx([0.58, 0.43, 0.001, 0.006, 0.00013, 0.29], rel=0.1)
    assert result.pvalue == pytest.approx(12 * checks.min())
    assert "how age and nodes act" in result.verdict


def test_errors_that_cancel_between_groups_are_found():
    result = censgof.goodness_of_fit(FLIES, "gompertz", calibration="limit")
    assert result.table.loc["default", "pvalue"] > 0.1 > 1e-20 > result.pvalue
    assert result.covariates_at_fault == ("genotype",) and result.distance > 0.45
    assert not censgof.compare(FLIES, ["gompertz", "weibull"], calibration="limit").passed


@pytest.mark.parametrize(
    ("family", "truth", "cause"),
    [
        ("weibull", {"shapes": (1, 2.5)}, "the shape depends on arm"),
        ("weibull", {"shapes": (1, 2.5), "inspected": True}, "the shape depends on arm"),
        ("weibull", {"square": 0.4}, "x acts in another form"),
        ("weibull-cure", {"cured": (0.05, 0.45), "n": 500}, "a cured share depends on arm"),
    ],
)
def test_the_advice_names_the_kind_of_fault_and_its_formula_mends_it(family, truth, cause):
    sample = trial(3, **truth)
    words, code = censgof.goodness_of_fit(sample, family, rng=1).advice.splitlines()
    assert cause in words
    code = code.replace("rng=", "calibration='limit', rng=")
    assert eval(code, {"censgof": censgof, "sample": sample}).pvalue > 0.01


@pytest.mark.parametrize(
    ("family", "formula", "truth"),
    [
        ("weibull", None, {}),
        ("weibull", None, {"inspected": True}),
        ("weibull", ["arm + x", "shape ~ arm + x"], {"shapes": (1, 2)}),
        ("weibull-cure", ["arm + x", "cured ~ arm"], {"cured": (0.2, 0.4)}),
    ],
)
def test_a_true_models_pvalues_are_uniform(family, formula, truth):
    options = {"formula": formula, "calibration": "limit", "n_resamples": 1}
    results = [censgof.goodness_of_fit(trial(k, **truth), family, **options) for k in range(30)]
    pvalues = np.array([result.by_covariate["pvalue"] for result in results])
    assert stats.kstest(pvalues.ravel(), "uniform").pvalue > 0.001


def test_the_conditional_bootstrap_agrees_with_the_limit_law_in_a_large_sample():
    sample = trial(4, n=400)
    limit, boot = (
        censgof.goodness_of_fit(sample, "weibull", calibration=way, n_resamples=999, rng=1)
        for way in ("limit", "bootstrap")
    )
    assert stats.ks_2samp(limit.null_distribution, boot.null_distribution).pvalue > 0.001
    expected = list(limit.by_covariate["pvalue"])
    assert list(boot.by_covariate["pvalue"]) == pytest.approx(expected, abs=0.08)


@np.errstate(all="ignore")
def test_a_resample_keeps_each_censoring_time_and_draws_one_later_than_each_failure():
    fit = censgof.fit(trial(5, n=80), "weibull")
    bootstrap = bootstrap_of(fit.estimate, choose(None), "none")
    drawn = bootstrap._draw(np.random.default_rng(1), 500)
    x, time = drawn.lower.round(8), bootstrap.units.lower[0].round(8)
    d, failed = drawn.failed, bootstrap.units.failed[0]
    assert (x[:, ~failed] <= time[~failed]).all()
    assert (d | (x == time))[:, ~failed].all()
    redrawn = ~d & failed
    assert redrawn.any() and (x >= time)[redrawn].all() and np.isin(x[redrawn], time[~failed]).all()


def test_the_papers_statistics_and_ones_own_apply_to_a_regression():
    statistics = {"KS": "KS", "mine": lambda R, d, w: R[:, -1]}
    sample = trial(6, n=60).censor_after(20)
    result = censgof.goodness_of_fit(sample, "weibull", statistics=statistics, n_resamples=199)
    assert result.calibration == "bootstrap" and list(result.table.index) == ["KS", "mine"]
    with pytest.raises(ValueError, match="with covariates"):
        censgof.goodness_of_fit(trial(6).censor_at(1), "exponential", statistics="T1")


@pytest.mark.parametrize(("effects", "used"), [(2, "limit"), (8, "bootstrap")])
def test_auto_asks_for_more_information_with_more_effects(effects, used):
    rng = np.random.default_rng(1)
    time, X = rng.weibull(1.5, 200), rng.normal(size=(200, effects))
    assert censgof.goodness_of_fit(Sample(time, covariates=X), "weibull").calibration == used
    late = censgof.goodness_of_fit(Sample(time, entry=time / 9, covariates=X), "weibull")
    assert not (late.cautions or late.undecided)


def test_a_family_that_passes_is_doubted_beside_a_wider_one_that_is_rejected():
    comparison = censgof.compare(censgof.example("aids-cohort"), ["exponential", "weibull"])
    assert "Doubt the exponential: the Weibull, which contains it" in comparison.verdict


def test_the_bootstrap_respects_censoring_that_differs_by_arm():
    rng, arm = np.random.default_rng(3), np.arange(80) % 2
    life, end = rng.weibull(1.5, 80), rng.uniform(0, np.where(arm, 8, 1.3))
    fit = censgof.fit(
        Sample(np.minimum(life, end), life <= end, covariates={"arm": arm}), "weibull"
    )
    bootstrap = bootstrap_of(fit.estimate, choose(None), "none")
    censored = ~bootstrap._draw(rng, 500).failed
    for own in (arm[fit.estimate.order] == k for k in (0, 1)):
        observed = ~bootstrap.units.failed[0, own]
        assert censored[:, own].mean() == pytest.approx(observed.mean(), abs=0.05)
