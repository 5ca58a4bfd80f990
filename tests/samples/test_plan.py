"""Life-test plans: their records, their draws against the theory of spacings, and their level."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import censgof
from censgof import Plan, Sample
from censgof.samples.blocks import Design
from censgof.samples.removals import stretched as stretch

pytestmark = pytest.mark.filterwarnings("ignore::censgof.Caution")

FLUID = Plan([0, 0, 3, 0, 3, 0, 0, 5])
FAILURES = [0.19, 0.78, 0.96, 1.31, 2.78, 4.85, 6.50, 7.35]
removals = st.lists(st.integers(0, 4), min_size=2, max_size=8)


def test_the_progressive_insulating_fluid_has_its_published_fits():
    sample = FLUID.sample(FAILURES)
    assert (sample.n, sample.design, sample.plan) == (19, "progressive", FLUID)
    assert censgof.fit(sample, "exponential").params["scale"] == pytest.approx(9.0862, abs=1e-4)
    weibull = censgof.fit(sample, "weibull").params
    assert weibull == pytest.approx({"shape": 0.9743, "scale": 9.2254}, abs=1e-4)


def test_a_limit_censors_all_who_are_left():
    sample = Plan([1, 0, 2], limit=5).sample([2, 3])
    assert sample.time[~sample.event].tolist() == [2, 5, 5, 5]
    assert Plan([0, 0, 2], limit=5).sample([2, 3, 4]).design == "hybrid"


@pytest.mark.parametrize("statistics", ["default", ["KS", "A2"]])
def test_the_named_designs_are_plans(statistics):
    fluid = censgof.example("insulating-fluid")
    for named in fluid.censor_at(15), fluid.censor_after(10):
        planned = named.plan.sample(named.time[named.event])
        options = {"statistics": statistics, "n_resamples": 199, "rng": 1}
        first, second = (censgof.goodness_of_fit(s, "weibull", **options) for s in (named, planned))
        assert planned.design == named.design and first.table.equals(second.table)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Plan([]), "one whole number for each failure"),
        (lambda: Plan([1, -1]), r"removals\[1\] is -1"),
        (lambda: Plan([0.5]), "whole number"),
        (lambda: Plan([10**7]), "more than 1,000,000"),
        (lambda: Plan([1], limit=0), "limit is 0"),
        (lambda: FLUID.sample(FAILURES[1:]), "removals for 8 failures, but there are 7"),
        (lambda: Plan([0, 1], limit=2).sample([1, 3]), "censored that unit at 2"),
        (lambda: Sample([1, 2, 2], [1, 1, 0], design=Plan([1, 0])), "censored that unit at 1"),
        (lambda: Sample([1, 2], design=Plan([1, 0])), "add up to 3 units"),
        (lambda: censgof.power("weibull", lifetime="W(1)", n=9, censoring=FLUID), "Leave n out"),
        (lambda: censgof.fit(FLUID.sample(FAILURES), "weibull").statistics("T1"), "Type-I"),
    ],
)
def test_what_does_not_add_up_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(removals)
def test_the_normalised_spacings_of_exponential_lifetimes_are_exponential(counts):
    plan, rng = Plan(counts), np.random.default_rng(1)
    x, d = Design(plan).observe(rng, np.log(rng.exponential(size=(10_000, plan.n))))
    at_risk = plan.n - np.cumsum([0, *(1 + np.array(counts[:-1]))])
    spacings = np.diff(np.exp(x[d].reshape(10_000, -1)), prepend=0) * at_risk
    # The plans drawn differ between environments, so chance must fail none among thousands.
    assert stats.kstest(spacings, "expon").pvalue.min() > 1e-9
    assert np.abs(np.corrcoef(spacings.T) - np.eye(len(counts))).max() < 0.1


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(removals, st.sampled_from([None, 0.5, 2.0]))
def test_a_plan_accepts_every_record_that_it_draws(counts, limit):
    plan, rng = Plan(counts, limit), np.random.default_rng(2)
    for x, d in zip(*Design(plan).observe(rng, rng.normal(size=(10, plan.n))), strict=True):
        if d.any():
            assert Sample(np.exp(x), d, design=plan).events == d.sum()


@pytest.mark.parametrize(("family", "member"), [("weibull", "W(0.6)"), ("lognormal", "LN(2)")])
def test_the_size_is_exact_without_a_limit(family, member):
    options = {"statistics": ["default", "S1(2)", "A2"], "n_samples": 6000, "n_resamples": 19}
    table = censgof.power_study(family, lifetime=member, censoring=Plan([1] * 20), rng=1, **options)
    assert list(table["percent"]) == pytest.approx([5] * 3, abs=4 * 0.28)
    assert table.loc[0, ["n", "censoring", "censored_share"]].tolist() == [40, "(1*20)", 0.5]


def test_a_type_two_table_shows_the_share_that_was_censored():
    options = {"lifetime": "Exp(1)", "censoring": "type-2", "n_samples": 40, "rng": 1}
    by_failures = censgof.critical_values("exponential", n=[20, 30], failures=15, **options)
    assert by_failures["censored_share"].tolist() == [0.25, 0.5]
    by_share = censgof.power_study("exponential", n=7, censored_share=0.5, **options)
    assert by_share["censored_share"].tolist() == [round(3 / 7, 3)]


@pytest.mark.parametrize(
    ("counts", "stretched"),
    [([0, 0, 3], [0] * 5 + [6]), ([3, 0, 0], [6] + [0] * 5), ([1, 1, 1], [1] * 6)],
)
def test_a_sample_size_stretches_the_plan(counts, stretched):
    assert stretch(np.array(counts), 12).tolist() == stretched


def test_a_sample_size_under_a_plan():
    options = {"lifetime": "W(2)", "n_samples": 200, "n_resamples": 39, "rng": 1}
    found = censgof.sample_size("exponential", censoring=Plan([0, 0, 3]), **options)
    assert found.plan.n == found.n and found.plan.kind == "type-2"
    assert len(found.plan.removals) == pytest.approx(found.n / 2, abs=0.5)
