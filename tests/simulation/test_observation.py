"""Simulating late entry, inspections, detection limits and covariates, and the limit law."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import censgof
from censgof.simulation import sampling
from censgof.simulation.members import is_null
from censgof.simulation.setting import Setting
from censgof.simulation.simulating import tasks
from censgof.support.streams import stream

SETTING = {"family": "weibull", "lifetime": "W(1.5)", "censoring": "uniform", "censored_share": 0.3}
RECORDS = ["detection(0.1,0.3)", "visits(1)", "visits(6)", "readouts(4)", "schedule(0.2,0.5)"]


@np.errstate(all="ignore")
def draw(observation, n=20_000, rng=None, **more):
    setting = Setting(**SETTING | more, n=n, observation=observation)
    record, X = next(sampling._records(setting, setting.law, rng or stream(1)))
    return sampling._as_written(setting, setting.law, record, X)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    entry=st.sampled_from(["", "entry(0.6)"]),
    covariates=st.sampled_from(["", "covariates(1,-0.5)"]),
    record=st.sampled_from(RECORDS),
    censoring=st.sampled_from(["uniform", "type-1", "koziol-green", stats.gamma(2)]),
)
def test_any_mix_has_ordered_bounds_and_the_stated_share(entry, covariates, record, censoring):
    sample = draw(" + ".join(filter(None, [entry, covariates, record])), censoring=censoring)
    assert (sample.lower <= sample.upper).all()
    assert (sample.entry <= sample.lower).all()
    assert 1 - sample.event.mean() == pytest.approx(0.3, abs=0.015)


@pytest.mark.parametrize("observation", ["entry(0.6)", *RECORDS, "entry(0.3) + visits(3)"])
def test_a_design_does_not_bias_the_fit(observation):
    fit = censgof.fit(draw(observation), "weibull")
    assert fit.params == pytest.approx({"shape": 1.5, "scale": 1}, rel=0.04)


def test_entry_is_uniform_before_the_early_failures_are_lost():
    """Half of Exp(1) outlasts a uniform on (0, m) if 1 - exp(-m) = m / 2."""
    entry = draw("entry(0.5)", lifetime="Exp(1)").entry
    assert stats.kstest(entry, stats.truncexpon(1.593624).cdf).pvalue > 0.01


def test_covariates_shift_log_time_by_their_effects():
    sample = draw("covariates(1,-0.5)", censoring="none", censored_share=0)
    slopes = (
        np.polyfit(sample.covariates["x1"], np.log(sample.time), 1)[0],
        np.polyfit(sample.covariates["x2"], np.log(sample.time), 1)[0],
    )
    assert slopes == pytest.approx([1, -0.5], abs=0.04)


@pytest.mark.parametrize(
    ("observation", "times"),
    [("readouts(4)", [0.5, 1, 1.5, 2]), ("schedule(0.1,1,7)", [0.1, 1, 2])],
)
def test_common_readouts_count_the_failures_between_them(observation, times):
    sample = draw(observation, censoring="type-1", censored_share=0, limit=2)
    upper, counts = np.unique(sample.upper, return_counts=True)
    assert upper == pytest.approx([*times, np.inf])
    expected = np.diff(stats.weibull_min(1.5).cdf([0, *upper])) * counts.sum()
    assert stats.chisquare(counts, expected).pvalue > 0.01


def test_detection_limits_hide_the_stated_shares():
    sample = draw("detection(0.1,0.3)", censoring="none", censored_share=0)
    limits, counts = np.unique(sample.upper[sample.lower == 0], return_counts=True)
    assert limits == pytest.approx(stats.weibull_min(1.5).ppf([0.1, 0.3]))
    assert counts / sample.n == pytest.approx([0.05, 0.15], abs=0.01)


@pytest.mark.filterwarnings("ignore::censgof.cautions.Caution")
@pytest.mark.parametrize(
    "observation", ["entry(0.2)", "entry(0.3) + visits(4) + covariates(0.5,0.5)"]
)
def test_a_simulated_pvalue_is_the_one_that_a_user_gets(observation):
    options = {"n": 80, "observation": observation, "calibration": "limit", "n_samples": 1}
    setting = Setting(**SETTING, **options)
    sample = draw(observation, 80, stream(5, setting.identity, 0, 0))
    result = censgof.goodness_of_fit(sample, "weibull", calibration="limit", rng=1)
    (task,) = tasks(setting, 5)
    assert task().reference.item() == pytest.approx(result.pvalue, rel=1e-3)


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
    setting = Setting(family=stats.gompertz, lifetime="EV(2)", n=9, params={"c": 0.5, "scale": 1})
    assert is_null(setting)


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
        ({"calibration": "bootstrap"}, "cannot be resampled"),
        ({"statistics": "KS"}, "Use the default test"),
        ({"observation": "covariates(1)", "params": {"shape": 1, "scale": 1}}, "params fixes"),
        ({"observation": "none", "family": "gompertz", "calibration": "monte-carlo"}, "No one"),
    ],
)
def test_what_cannot_be_simulated_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        censgof.power_study(**SETTING | {"n": 40, "observation": "visits(3)"} | options)
