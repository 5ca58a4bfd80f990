"""Forecasts and their likelihood-ratio intervals, partly known nulls, and what a formula means."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from twins import LAWS

import censgof
from censgof import Sample

pytestmark = pytest.mark.filterwarnings("error")

CANCER = censgof.example("breast-cancer", covariates=True)
REMISSION = censgof.example("leukemia-remission")
SAMPLES = {"remission": REMISSION, "five": censgof.example("insulating-fluid").censor_after(5)}
BY_R = pd.read_csv(Path(__file__).parents[1] / "data" / "profiles.csv")


@pytest.mark.parametrize("row", list(BY_R.itertuples()), ids=lambda row: "-".join(row[1:4]))
def test_an_interval_is_the_extreme_on_rs_contour(row):
    fit = censgof.fit(SAMPLES[row.sample], row.family)
    found = {
        "quantile": lambda: fit.quantile(0.1),
        "survival": lambda: fit.survival(row.age),
        "given": lambda: fit.survival(2 * row.age, given=row.age),
        "hazard": lambda: fit.hazard(row.age),
        "mean": lambda: fit.mean(horizon=2 * row.age),
    }[row.what]()
    assert found.iloc[0].tolist() == pytest.approx([row.estimate, row.lower, row.upper], rel=2e-3)


@pytest.mark.parametrize("family", LAWS)
def test_hazard_and_mean_are_scipys(family):
    fit = censgof.fit(REMISSION, family)
    law, time = LAWS[family](**fit.params), np.array([1.0, 50, 900])
    assert fit.hazard(time)["estimate"].tolist() == pytest.approx(law.pdf(time) / law.sf(time))
    assert fit.mean()["estimate"].item() == pytest.approx(law.mean(), rel=1e-6)


@pytest.mark.parametrize("family", LAWS)
def test_intervals_cover_from_five_failures(family):
    rng, law = np.random.default_rng(1), LAWS[family](**censgof.fit(REMISSION, family).params)
    covered, shares = [], [0.01, 0.5]
    for _ in range(40):
        found = censgof.fit(Sample(law.rvs(20, rng)).censor_after(5), family).quantile(shares)
        covered.append((found["lower"] < law.ppf(shares)) & (law.ppf(shares) < found["upper"]))
    assert np.sum(covered, axis=0).min() >= stats.binom(40, 0.93).ppf(0.01)


def test_a_mean_that_does_not_exist_is_infinite():
    assert censgof.fit(REMISSION, "weibull-cure").mean()["estimate"].item() == np.inf
    heavy = censgof.fit(REMISSION, "loglogistic", params={"shape": 0.99, "scale": 1})
    assert heavy.mean()["estimate"].item() == np.inf


def test_far_in_a_tail_the_interval_stays_near_one():
    early = censgof.fit(CANCER, "gengamma", formula="1").survival([0, 1])
    assert early.to_numpy().min() > 0.9999


def test_with_many_failures_the_interval_is_walds():
    fit = censgof.fit(Sample(np.random.default_rng(1).exponential(size=2500)), "exponential")
    scale, se, *ends = fit.summary.loc["scale"]
    assert ends == pytest.approx(scale * np.exp(np.array([-1.96, 1.96]) * se / scale), rel=1e-4)


def test_rows_are_labelled_by_their_covariates():
    fit = censgof.fit(CANCER, "weibull", formula="grade + age")
    units = pd.DataFrame({"grade": ["I", "III"], "age": [40, 60], "unused": 1})
    assert fit.quantile(0.5, units).index.tolist() == [("I", 40, 0.5), ("III", 60, 0.5)]
    assert fit.quantile(0.5, units.set_axis(["Ada", "Eve"])).index[1] == ("Eve", 0.5)


def test_a_forecast_from_before_the_first_entry_says_that_it_extrapolates():
    fit = censgof.fit(Sample([71, 80, 92, 77], entry=[65, 62, 70, 66]), "exponential")
    assert fit.survival([60, 75], given=65)["estimate"].iloc[0] == 1
    with pytest.warns(censgof.Caution, match="first entry, at 62") as caught:
        fit.survival(75)
    assert caught[0].filename == __file__


def test_a_known_weibull_shape_leaves_an_exponential_fit_to_a_power_of_time():
    fit = censgof.fit(REMISSION, "weibull", params={"shape": 2})
    squared = censgof.fit(Sample(REMISSION.time**2, REMISSION.event), "exponential")
    assert fit.params == pytest.approx({"shape": 2, "scale": squared.params["scale"] ** 0.5})
    assert fit.aic == pytest.approx(2 - 2 * fit.loglik) and list(fit.summary.index) == ["scale"]
    np.testing.assert_allclose(fit.quantile(0.1) ** 2, squared.quantile(0.1), rtol=1e-3)


@pytest.mark.parametrize("family", ["weibull", "gamma", "lognormal", "gompertz", "gengamma"])
def test_a_parameter_that_is_given_at_its_estimate_leaves_the_others_at_theirs(family):
    whole = censgof.fit(REMISSION, family)
    for name, value in whole.params.items():
        partly = censgof.fit(REMISSION, family, params={name: value})
        assert partly.params == pytest.approx(whole.params, rel=1e-4)


def test_a_shape_of_one_is_tested_as_the_exponential_is():
    sample, options = censgof.example("leukemia-survival"), {"n_resamples": 1999, "rng": 1}
    pinned = censgof.goodness_of_fit(sample, "weibull", params={"shape": 1}, **options)
    named = censgof.goodness_of_fit(sample, "exponential", **options)
    assert pinned.pvalue == pytest.approx(named.pvalue, abs=4 * named.pvalue_se)


@pytest.mark.parametrize(
    ("formula", "cure"),
    [
        ("1/age", "I(1/age)"),
        ("age/nodes", "I(age/nodes)"),
        ("age + age^2", "I(age**2)"),
        ("age + I(age^2)", "I(age**2)"),
        ("age*age", "I(age*age)"),
        ("grade + age - nodes", "I(age-nodes)"),
        ("-age", "I(-age)"),
    ],
)
def test_an_operator_that_was_meant_as_arithmetic_is_refused_with_a_cure(formula, cure):
    with pytest.raises(ValueError) as caught:
        censgof.fit(CANCER, "weibull", formula=formula)
    assert cure in str(caught.value)
    assert len(censgof.fit(CANCER, "weibull", formula=cure).summary) == 3


def with_covariates(**columns):
    return Sample(CANCER.time, CANCER.event, covariates=columns)


@pytest.mark.parametrize("name", ["age", "C", "I", "Intercept", "my age"])
def test_small_integers_do_not_wrap_and_no_name_is_special(name):
    sample = with_covariates(**{name: CANCER.covariates["age"].astype(np.int8)})
    fit = censgof.fit(sample, "weibull", formula=f"`{name}` + I(Q('{name}')**2)")
    assert fit.loglik == pytest.approx(-2632.80, abs=0.01)


@pytest.mark.parametrize(
    "formula",
    [
        "C(age > 50)",
        "cr(age, df=4)",
        "{1/age} + nodes",
        "center(age) + poly(nodes, 2)",
        "C(grade, contr.treatment(base='II')) * log(nodes)",
        "grade/age",
    ],
)
def test_a_unit_alone_has_its_fitted_forecast_and_the_terms_give_the_model_again(formula):
    fit = censgof.fit(CANCER, "weibull", formula=formula)
    together = fit.estimate.cumulative_hazard(CANCER.time, fit.estimate.regressors)
    for row in (0, 7, 300):
        alone = fit.survival(CANCER.time[row], CANCER.covariates.iloc[[row]])["estimate"].item()
        assert alone == pytest.approx(np.exp(-together[row]))
    again = censgof.fit(CANCER, "weibull", formula=" + ".join(fit.terms[0].terms))
    assert again.aic == pytest.approx(fit.aic)


@pytest.mark.parametrize(
    "formula", ["I(age - age.mean())", "I(age > np.median(age))", "I(center(age)*center(age))"]
)
def test_a_term_that_pools_its_rows_gives_no_forecast(formula):
    with pytest.raises(ValueError, match="depends on which units are evaluated together"):
        censgof.fit(CANCER, "weibull", formula=formula).quantile(0.5, {"age": [40, 60]})


def test_a_number_stands_for_a_category_only_if_it_is_one_of_its_levels():
    with pytest.raises(ValueError, match="one of 'I', 'II', 'III'"):
        censgof.fit(CANCER, "weibull", formula="grade").quantile(0.5, {"grade": [1, 2, 3]})
    grade = CANCER.covariates["grade"]
    by_name = censgof.fit(with_covariates(grade=grade), "weibull")
    by_number = censgof.fit(with_covariates(grade=grade.str.len().astype(str)), "weibull")
    expected = by_name.quantile(0.5, {"grade": ["I", "III"]})
    np.testing.assert_allclose(by_number.quantile(0.5, {"grade": [1, 3]}), expected)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", "gamma"])
def test_a_failed_share_that_does_not_rise_has_no_estimate(family):
    sample = censgof.read(Path(__file__).parents[1] / "data/faults/50_share_does_not_rise.csv")
    with pytest.raises(ValueError, match="does not rise with time"):
        censgof.fit(sample, family)
