"""Fits and survival curves in every design: against paper, R's survival package and SciPy."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from twins import LAWS, mixed_sample

import censgof
from censgof import Sample
from censgof.diagnostics.distance import nonparametric
from censgof.families import FAMILIES
from censgof.families.search import maximise

DATA = Path(__file__).parents[1] / "data"
SURVREG = pd.read_csv(DATA / "survreg.csv").groupby(["example", "family"])


def plain_loglik(law, sample):
    exact = sample.lower == sample.upper
    chance = np.where(exact, law.pdf(sample.lower), law.sf(sample.lower) - law.sf(sample.upper))
    return np.log(chance / law.sf(sample.entry)).sum()


def survival_at(sample, times):
    curve = nonparametric(censgof.fit(sample, "exponential"), np.arange(sample.n))
    after = np.cumprod(1 - curve.hazard)[1::2]
    return after[np.searchsorted(curve.time, times, side="right") - 1]


def test_an_exponential_with_delayed_entry_is_time_at_risk_over_failures():
    fit = censgof.fit(Sample([5, 9, 4, 7], [1, 0, 1, 1], entry=[2, 1, 0, 6]), "exponential")
    assert fit.loglik == pytest.approx(-3 * np.log(16 / 3) - 3)
    scale, se, *ends = fit.summary.loc["scale"]
    assert [scale, se] == pytest.approx([16 / 3, 16 / 3 / np.sqrt(3)], rel=1e-5)
    falls = fit.loglik + 3 * np.log(ends) + 16 / np.array(ends)
    assert falls == pytest.approx([1.959964**2 / 2] * 2, rel=1e-3)


def test_one_inspection_is_a_binomial_share():
    sample = Sample.from_bounds([0, 0, 0, 2, 2], [2, 2, 2, np.inf, np.nan])
    fit = censgof.fit(sample, "exponential")
    assert fit.params["scale"] == pytest.approx(-2 / np.log(2 / 5))
    assert fit.loglik == pytest.approx(3 * np.log(3 / 5) + 2 * np.log(2 / 5))


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", "gamma"])
def test_two_readouts_are_fitted_exactly_by_two_parameters(family):
    lower, upper = np.repeat([[0, 1], [1, 3], [3, np.inf]], [2, 5, 3], axis=0).T
    fit = censgof.fit(Sample.from_bounds(lower, upper), family)
    assert np.exp(-fit.cumulative_hazard([1, 3])) == pytest.approx([0.8, 0.3], rel=1e-6)


@pytest.mark.parametrize(("example", "family"), SURVREG.groups)
def test_fits_are_survregs(example, family):
    expected = SURVREG.get_group((example, family)).set_index("term")
    effects = expected.drop(["(Intercept)", "Log(scale)"], errors="ignore")
    fit = censgof.fit(censgof.example(example, covariates=not effects.empty), family)
    assert fit.loglik == pytest.approx(expected["loglik"].iloc[0], abs=1e-6)

    ours = fit.summary.rename(lambda name: name.replace("=", ""))[["estimate", "se"]]
    for name in {"scale", "shape", "sdlog"} & set(fit.params):
        value, error = ours.loc[name]
        ours.loc[name] = [np.log(value) * (-1 if name == "shape" else 1), error / value]
    location, spread = dict.fromkeys(["scale", "meanlog"], "(Intercept)"), "Log(scale)"
    ours = ours.rename(location | {"shape": spread, "sdlog": spread})
    assert sorted(ours.index) == sorted(expected.index)
    ours = ours.loc[expected.index]
    assert list(ours["estimate"]) == pytest.approx(list(expected["estimate"]), rel=1e-5, abs=1e-6)
    assert list(ours["se"]) == pytest.approx(list(expected["se"]), rel=1e-4)


@pytest.mark.parametrize("family", LAWS)
def test_a_mix_of_all_designs_has_the_plain_likelihoods_maximum(family):
    sample = mixed_sample(1)
    fit = censgof.fit(sample, family)
    values = np.array(list(fit.params.values()))
    assert fit.loglik == pytest.approx(plain_loglik(LAWS[family](*values), sample))
    slope = optimize.approx_fprime(values, lambda v: plain_loglik(LAWS[family](*v), sample), 1e-7)
    assert np.abs(slope).max() < 1e-3


def test_censored_data_gives_scipys_fit():
    data = stats.CensoredData([1.2, 2.0, 3.1], left=[0.9], right=[2.5, 4], interval=[[1, 2.2]])
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    found = censgof.fit(data, "weibull").params
    assert found == pytest.approx({"shape": shape, "scale": scale}, rel=1e-3)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([None, 0.05, 0.4]))
@pytest.mark.parametrize("family", FAMILIES)
@np.errstate(all="ignore")
def test_the_compiled_solvers_meet_the_one_likelihood(family, seed, step):
    rng = np.random.default_rng(seed)
    time, limit = rng.weibull(1.5, 50), rng.uniform(0.2, 3, 50)
    seen = np.minimum(time, limit)
    recorded = seen if step is None else step * np.round(seen / step)
    found = censgof.fit(Sample(recorded, time <= limit, resolution=step), family).estimate
    assert maximise(found.model, found.counted).theta == pytest.approx(found.theta, abs=1e-6)


def test_a_large_sample_is_fitted_whole_though_it_starts_from_a_subsample():
    sample = mixed_sample(2, n=6000)
    values = np.array(list(censgof.fit(sample, "weibull").params.values()))
    slope = optimize.approx_fprime(
        values, lambda v: plain_loglik(LAWS["weibull"](*v), sample), 1e-8
    )
    assert np.abs(slope).max() < 1e-2


def test_a_covariate_in_other_units_changes_only_its_effect():
    sample = censgof.example("breast-cancer", covariates=True)
    name = sample.covariates.select_dtypes("number").columns[-1]
    rescaled = sample.covariates.assign(**{name: 1e6 * sample.covariates[name]})
    first = censgof.fit(sample, "gamma")
    second = censgof.fit(Sample(sample.time, sample.event, covariates=rescaled), "gamma")
    assert second.loglik == pytest.approx(first.loglik)
    assert list(1e6 * second.summary.loc[name]) == pytest.approx(list(first.summary.loc[name]))


def test_bounds_that_fix_nothing_are_refused():
    with pytest.raises(ValueError, match="bounds do not determine its parameters"):
        censgof.fit(Sample.from_bounds([0, 0, 2, 2], [2, 2, np.inf, np.inf]), "weibull")


def test_kaplan_meier_with_entry_by_hand():
    # At risk: three at time 2, as one enters only then; three at 4; and one at 6.
    sample = Sample([4, 2, 6, 5], [1, 1, 1, 0], entry=[0, 1, 2, 0])
    assert survival_at(sample, [1.5, 2, 4, 6]) == pytest.approx([1, 2 / 3, 4 / 9, 0])


def test_turnbull_by_hand():
    # The likelihood is p (p + q) q q, with the mass p in (0, 1] and q in (2, 3].
    sample = Sample.from_bounds([0, 0, 2, 2], [1, 3, 3, 4])
    assert survival_at(sample, [1, 2, 3]) == pytest.approx([2 / 3, 2 / 3, 0], abs=1e-3)


def test_turnbull_for_one_inspection_is_the_isotonic_regression():
    sample = censgof.example("mouse-tumours")
    shares = pd.Series(sample.event).groupby(sample.time).agg(["mean", "size"])
    failed = optimize.isotonic_regression(shares["mean"], weights=shares["size"]).x
    assert survival_at(sample, shares.index) == pytest.approx(1 - failed, abs=5e-3)


@pytest.mark.parametrize(("example", "tolerance"), [("aids-cohort", 1e-9), ("nephropathy", 1e-3)])
def test_curves_are_survfits(example, tolerance):
    expected = pd.read_csv(DATA / "survfit.csv").query("example == @example")
    found = survival_at(censgof.example(example), expected["time"])
    assert found == pytest.approx(list(expected["survival"]), abs=tolerance)


def test_the_life_table_counts_half_of_those_who_leave_in_a_cell():
    sample = Sample([1, 1, 1, 2, 2, 3] * 2, [1, 0, 1, 1, 0, 1] * 2, resolution=1, rounding="up")
    first, second = 1 - 2 / 5.5, 1 - 1 / 2.5
    assert survival_at(sample, [1, 2, 3]) == pytest.approx([first, first * second, 0])
