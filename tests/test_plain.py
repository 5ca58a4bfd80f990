"""`censgof.plain` against paper, SciPy and stored values, and the engine against it.

tests/statistics/test_statistics.py holds each kernel to its plain form on awkward samples.
"""

import ast
import doctest
import sys
from functools import partial
from math import hypot, inf
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import censgof
from censgof import plain

VALUES = pd.read_csv(Path(__file__).parent / "data" / "statistic_values.csv")
FITS = {"exponential": plain.fit_exponential, "weibull": plain.fit_weibull}
REMISSION = censgof.example("leukemia-remission")
FLUID = censgof.example("insulating-fluid")

units = st.lists(st.tuples(st.integers(1, 12), st.booleans()), max_size=20)


def as_plain(sample):
    return plain.Sample(sample.time, sample.event, sample.limit or inf)


def by_label(labels):
    found = {}
    for label in labels:
        name, _, tuning = label.removesuffix(")").partition("(")
        found[label] = getattr(plain, name)
        if tuning:
            keyword = "cells" if name == "Akritas" else "a"
            found[label] = partial(found[label], **{keyword: float(tuning)})
    return found


def test_it_imports_only_numpy_scipy_and_the_standard_library():
    tree = ast.parse(Path(plain.__file__).read_text(encoding="utf-8"))
    imports = [ast.unparse(node) for node in ast.walk(tree) if "Import" in type(node).__name__]
    packages = {line.split()[1].split(".")[0] for line in imports}
    assert packages - sys.stdlib_module_names == {"numpy", "scipy"}


def test_its_examples_run():
    failed, attempted = doctest.testmod(plain)
    assert attempted and not failed


@pytest.mark.parametrize("row", list(VALUES.itertuples()), ids=lambda row: row.statistic)
def test_values_from_a_second_implementation(row):
    sample = as_plain(censgof.example(row.example))
    if row.censor_at > 0:
        sample = plain.observe(sample.time, limit=row.censor_at)
    (statistic,) = by_label([row.statistic]).values()
    residuals = plain.residuals(sample, FITS[row.family](sample), row.tail)
    assert statistic(residuals) == pytest.approx(row.value, rel=1e-8)


def test_the_weibull_fit_is_scipys():
    data = stats.CensoredData.right_censored(REMISSION.time, ~REMISSION.event)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    law = plain.fit_weibull(as_plain(REMISSION))
    assert (law.shape, law.scale) == pytest.approx((shape, scale), rel=1e-4)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(units)
def test_the_jumps_are_scipys_kaplan_meier(units):
    time, event = np.array([(3, True), *units]).T
    curve = stats.ecdf(stats.CensoredData.right_censored(time, event == 0)).cdf
    sample = plain.Sample(time, event)
    jumps = plain.kaplan_meier(sample.event)
    ours = [jumps[sample.time <= x].sum() for x in curve.quantiles]
    np.testing.assert_allclose(ours, curve.probabilities, atol=1e-12)


def test_censoring_times_are_drawn_as_worked_on_paper():
    """Of four at risk one is censored at 2, and then one of two at 4. The rest never are."""
    sample, rng = plain.Sample([1, 2, 3, 4, 5], [1, 0, 1, 0, 1]), np.random.default_rng(1)
    sample = plain.Sample(np.tile(sample.time, 4000), np.tile(sample.event, 4000))
    drawn = plain.resample(sample, plain.Weibull(shape=50, scale=100), rng)
    shares = [np.mean(drawn.time == 2), np.mean(drawn.time == 4), np.mean(drawn.event)]
    assert shares == pytest.approx([1 / 4, 3 / 8, 3 / 8], abs=0.015)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(units, st.sampled_from(list(FITS)), st.floats(-99, 99))
def test_the_engine_has_the_same_fits_and_residuals(units, family, exponent):
    time, event = np.array([(3, True), (7, True), *units]).T
    theirs = censgof.fit(censgof.Sample(time * 10**exponent, event, rounding="none"), family)
    sample = as_plain(theirs.sample)
    law = FITS[family](sample)
    assert law.shape == pytest.approx(theirs.params.get("shape", 1), rel=1e-8)
    assert law.scale == pytest.approx(theirs.params["scale"], rel=1e-8, abs=0)
    for tail in ("none", "last"):
        R, d, w, _ = plain.residuals(sample, law, tail)
        np.testing.assert_allclose([R, d, w], theirs.residuals(tail=tail), rtol=1e-7, atol=1e-14)


@pytest.mark.parametrize(
    ("sample", "family", "labels", "tail"),
    [
        (REMISSION, "weibull", "KS KR S1(2) Q", "none"),
        (REMISSION, "exponential", "CO EP JD(1) Delta L(0.25)", "last"),
        (censgof.example("leukemia-survival"), "exponential", "CO MS(2) QS JP(1)", "none"),
        (FLUID.censor_at(15), "exponential", "T1 T3 TP TB A2", "none"),
        (FLUID.censor_at(80), "exponential", "T2 TPu W2", "none"),
    ],
)
def test_the_engine_has_the_same_pvalues(sample, family, labels, tail):
    tests = by_label(labels.split())
    ours = plain.pvalues(as_plain(sample), FITS[family], tests, tail=tail, n_resamples=1999, rng=1)
    theirs = censgof.goodness_of_fit(
        sample, family, statistics=list(tests), tail=tail, n_resamples=19_999, rng=1
    ).table
    for label, (p, se) in ours.items():
        error = hypot(se, theirs.loc[label, "pvalue_se"])
        assert p == pytest.approx(theirs.loc[label, "pvalue"], abs=4 * error), label
        assert 2 < se / theirs.loc[label, "pvalue_se"] < 5


def lognormal(rng):
    return plain.observe(rng.lognormal(0, 1, 30), censoring=rng.uniform(0, 8, 30))


@pytest.mark.parametrize(
    ("function", "calibration", "sizes"),
    [
        (plain.power, "bootstrap", {"n_samples": 300, "n_resamples": 9}),
        (plain.warp_speed_power, "warp", {"n_samples": 2000}),
    ],
)
def test_the_engine_has_the_same_power(function, calibration, sizes):
    tests = by_label(["KS", "MS(2)"])
    ours = function(lognormal, plain.fit_weibull, tests, alpha=0.1, rng=1, **sizes)
    theirs = censgof.power(
        "weibull",
        lifetime="LN(1)",
        n=30,
        censoring=stats.uniform(0, 8),
        statistics=list(tests),
        alpha=0.1,
        calibration=calibration,
        rng=1,
        **sizes | {"n_samples": 9 * sizes["n_samples"]},
    )
    for label, (power, se) in ours.items():
        error = hypot(se, theirs.loc[label, "power_se"])
        assert power == pytest.approx(theirs.loc[label, "power"], abs=4 * error), label
        assert se == pytest.approx(3 * theirs.loc[label, "power_se"], rel=0.4)


def test_a_resample_with_no_fit_is_drawn_again():
    one_failure = plain.observe([1, 9, 9, 9], limit=2)  # A third of its resamples have none.
    (p,) = plain.pvalues(one_failure, plain.fit_weibull, {"KS": plain.KS}, rng=1).values()
    assert 0 < p.value <= 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: plain.Sample([1, 2], [1]), "for each an event"),
        (lambda s: plain.Sample([1, 2], [1, 2]), "1 or 0"),
        (lambda s: plain.Sample([1, np.nan], [1, 1]), "finite times"),
        (lambda s: plain.fit_weibull(plain.Sample([0, 2], [1, 1])), "positive times"),
        (lambda s: plain.Sample([1, 3], [1, 0], limit=2), "beyond the limit"),
        (lambda s: plain.Sample([1, 2], [0, 0]), "No unit failed"),
        (lambda s: plain.fit_weibull(plain.Sample([1, 2], [0, 1])), "before the largest"),
        (lambda s: plain.pvalues(s, plain.fit_weibull, {"mine": plain.CO}), "0 in every sample"),
        (lambda s: plain.pvalues(s, plain.fit_weibull, {"T1": plain.T1}), "Type-I"),
        (lambda s: plain.pvalues(s, plain.fit_weibull, {"x": lambda r: inf}), "not finite"),
        (
            lambda s: plain.power(lambda rng: plain.observe([2], 1), plain.fit_weibull, {}),
            "Almost no",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call(as_plain(REMISSION))
