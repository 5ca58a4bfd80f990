"""Simulating late entry, inspections, detection limits and covariates, and the limit law."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import censgof
from censgof.cautions import Caution
from censgof.inference.cautions import drift
from censgof.simulation.experiment import Experiment
from censgof.simulation.scenario import Scenario
from censgof.support.streams import stream

SETTING = {"family": "weibull", "lifetime": "W(1.5)", "censoring": "uniform", "censored_share": 0.3}
RECORDS = ["detection(0.1,0.3)", "visits(1)", "visits(6)", "readouts(4)", "schedule(0.2,0.5)"]


@np.errstate(all="ignore")
def draw(observation, n=20_000, rng=None, **more):
    scenario = Scenario(**SETTING | more, n=n, observation=observation)
    rng = rng or stream(1)
    return scenario._draw_bounds(scenario._draw_covariates(rng), rng, 1)


def as_sample(bounds):
    entry = None if bounds.entry is None else np.exp(bounds.entry[0])
    lower, upper = np.exp(bounds.lower[0]), np.exp(bounds.upper[0])
    return censgof.Sample.from_bounds(lower, upper, entry=entry, covariates=bounds.regressors)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    entry=st.sampled_from(["", "entry(0.6)"]),
    covariates=st.sampled_from(["", "covariates(1,-0.5)"]),
    record=st.sampled_from(RECORDS),
    censoring=st.sampled_from(["uniform", "type-1", "koziol-green", stats.gamma(2)]),
)
def test_any_mix_has_ordered_bounds_and_the_stated_share(entry, covariates, record, censoring):
    bounds = draw(" + ".join(filter(None, [entry, covariates, record])), censoring=censoring)
    assert (bounds.lower <= bounds.upper).all()
    assert bounds.entry is None or (bounds.entry <= bounds.lower).all()
    assert 1 - bounds.failed.mean() == pytest.approx(0.3, abs=0.015)


@pytest.mark.parametrize("observation", ["entry(0.6)", *RECORDS, "entry(0.3) + visits(3)"])
def test_a_design_does_not_bias_the_fit(observation):
    fit = censgof.fit(as_sample(draw(observation)), "weibull")
    assert fit.params == pytest.approx({"shape": 1.5, "scale": 1}, rel=0.04)


def test_entry_is_uniform_before_the_early_failures_are_lost():
    """Half of Exp(1) outlasts a uniform on (0, m) if 1 - exp(-m) = m / 2."""
    entry = np.exp(draw("entry(0.5)", lifetime="Exp(1)").entry[0])
    assert stats.kstest(entry, stats.truncexpon(1.593624).cdf).pvalue > 0.01


def test_covariates_shift_log_time_by_their_effects():
    bounds = draw("covariates(1,-0.5)", censoring="none", censored_share=0)
    slopes = np.linalg.lstsq(bounds.regressors, bounds.lower[0], rcond=None)[0]
    assert slopes == pytest.approx([1 / 2, -0.5], abs=0.02)  # The arms are two deviations apart.


@pytest.mark.parametrize(
    ("observation", "times"),
    [("readouts(4)", [0.5, 1, 1.5, 2]), ("schedule(0.1,1,7)", [0.1, 1, 2])],
)
def test_common_readouts_count_the_failures_between_them(observation, times):
    bounds = draw(observation, censoring="type-1", censored_share=0, limit=2)
    upper, counts = np.unique(np.exp(bounds.upper), return_counts=True)
    assert upper == pytest.approx([*times, np.inf])
    expected = np.diff(stats.weibull_min(1.5).cdf([0, *upper])) * counts.sum()
    assert stats.chisquare(counts, expected).pvalue > 0.01


def test_detection_limits_hide_the_stated_shares():
    bounds = draw("detection(0.1,0.3)", censoring="none", censored_share=0)
    limits, counts = np.unique(np.exp(bounds.upper[bounds.interval]), return_counts=True)
    assert limits == pytest.approx(stats.weibull_min(1.5).ppf([0.1, 0.3]))
    assert counts / bounds.n == pytest.approx([0.05, 0.15], abs=0.01)


@pytest.mark.filterwarnings("ignore::censgof.cautions.Caution")
@pytest.mark.parametrize("observation", ["none", "entry(0.3) + visits(4) + covariates(0.5,0.5)"])
def test_a_simulated_pvalue_is_the_one_that_a_user_gets(observation):
    options = {"n": 80, "observation": observation, "calibration": "limit", "n_samples": 1}
    experiment = Experiment(**SETTING, **options)
    sample = as_sample(draw(observation, 80, stream(5, experiment.identity, 0, 0)))
    result = censgof.goodness_of_fit(sample, "weibull", calibration="limit", rng=1)
    assert experiment.simulate(5).reference.item() == pytest.approx(result.pvalue, rel=1e-3)


def test_each_cell_is_calibrated_as_its_design_allows():
    options = {"lifetime": ["W(1.5)", "LN(1)"], "observation": ["none", "visits(6)"], "n": 200}
    table = censgof.power_study(**SETTING | options, n_samples=60, n_resamples=19, rng=1)
    assert table["calibration"].tolist() == ["bootstrap", "limit"] * 2
    assert table["percent"][table["null"]].max() < 15 < 50 < table["percent"][~table["null"]].min()


@pytest.mark.parametrize(
    ("family", "member"),
    [
        ("gompertz", "EV(1.5)"),
        ("gengamma", "LN(1)"),
        ("weibull-cure", "Cure(0.2,1.5)"),
        ("lognormal-cure", "LNCure(0.2,1)"),
        ("weibull-mixture", "Mixture(2,4)"),
    ],
)
def test_a_flexible_family_knows_its_members_and_is_bootstrapped(family, member):
    options = {"family": family, "lifetime": [member, "Beta(0.5,0.5)"], "n": 60}
    table = censgof.power_study(**SETTING | options, alpha=0.2, n_samples=2, n_resamples=4, rng=1)
    assert table["null"].tolist() == [True, False]


def test_a_scipy_family_is_not_taken_for_ours_of_the_same_name():
    scenario = Scenario(family=stats.gompertz, lifetime="EV(2)", n=9, params={"c": 0.5, "scale": 1})
    assert scenario.is_null


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"observation": "visit(3)"}, "Did you mean visits"),
        ({"observation": "visits"}, r"Write it as visits\(count\)"),
        ({"observation": "visits(2.5)"}, "whole number"),
        ({"observation": "entry(30)"}, "below 0.99"),
        ({"observation": "visits(2) + readouts(2)"}, "only one of"),
        ({"observation": 6}, "Give a label"),
        ({"observation": "readouts(2)", "censoring": "type-1"}, "anything left to test"),
        ({"observation": "entry(0.9)", "lifetime": "Cure(0.2,1)"}, "ever ends"),
        ({"censoring": "none", "censored_share": 0}, "need an end of follow-up"),
        ({"censoring": "type-2"}, "neither Type-II"),
        ({"calibration": "bootstrap"}, "has no bootstrap"),
        ({"statistics": "KS"}, "Use the default test"),
        ({"observation": "covariates(1)", "params": {"shape": 1, "scale": 1}}, "params fixes"),
        ({"observation": "none", "family": "gompertz", "calibration": "monte-carlo"}, "No one"),
    ],
)
def test_what_cannot_be_simulated_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        censgof.power_study(**SETTING | {"n": 40, "observation": "visits(3)"} | options)


def on_a_grid(n, step):
    rng = np.random.default_rng(1)
    lifetime, end = rng.weibull(0.7, n), rng.exponential(1.5, n)
    time = np.ceil(np.minimum(lifetime, end) / step) * step
    return censgof.Sample(time, lifetime <= end, resolution=step, rounding="up")


def test_the_drift_of_a_life_table_worked_on_paper():
    """Cell 1: 2 fail and 4 are lost of 12, so its hazard is 2/10. The last cell loses no one."""
    time, event = [1] * 6 + [2] * 6, [1, 1, 0, 0, 0, 0, 1, 1, 0, 0, 0, 0]
    sample = censgof.Sample(time, event, resolution=1, rounding="up")
    assert drift(sample) == pytest.approx(4 * 0.1 * np.log(2) / np.sqrt(4))


@pytest.mark.filterwarnings("error")
def test_on_a_coarse_grid_the_limit_law_is_taken_and_the_bootstrap_cautioned():
    coarse = on_a_grid(400, 0.5)
    assert censgof.goodness_of_fit(coarse, "weibull", rng=1).calibration == "limit"
    with pytest.warns(Caution, match="less often than its level.*limit law"):
        censgof.goodness_of_fit(coarse, "weibull", n_resamples=99, rng=1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("observation", "share", "small", "large"),
    [("visits(6)", 0.7, 120, 220), ("visits(1)", 0.3, 190, 200)],
)
def test_a_small_inspected_sample_is_cautioned(observation, share, small, large):
    few, enough = (as_sample(draw(observation, n, censored_share=share)) for n in (small, large))
    with pytest.warns(Caution, match="^With .* the limit law is known"):
        censgof.goodness_of_fit(few, "weibull", rng=1)
    assert not censgof.goodness_of_fit(enough, "weibull", rng=1).cautions
