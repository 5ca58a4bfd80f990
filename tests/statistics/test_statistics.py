from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.integrate
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import censgof
from censgof import Sample, plain
from censgof.studies.papers import labels_for

VALUES = pd.read_csv(Path(__file__).parents[1] / "data" / "statistic_values.csv")
PLAIN = ["KS", "CM", "W2", "A2", "LS", "omega2", "Q", "QS", "KR", "EP", "Delta"]
LABELS = [*PLAIN, *labels_for("Akritas", 2, 7), *labels_for("S1 S2 MS L B H JP JD MD", 0.05, 1, 12)]
TYPE_ONE = ["T1", "T2", "T3", "TP", "TPu", "TB"]


def assert_closed_forms(fit, labels, tail="none", atol=1e-12):
    limit = float(fit.cumulative_hazard(fit.sample.limit)) if fit.sample.limit else np.inf
    residuals = plain.Residuals(*fit.residuals(tail=tail), limit)
    for label, value in fit.statistics(labels, tail=tail).items():
        name, *tuning = label.removesuffix(")").split("(")
        expected = getattr(plain, name)(residuals, *map(float, tuning))
        assert value == pytest.approx(expected, rel=1e-8, abs=atol), label


def censored(lifetimes, rng):
    """About a third are censored, on the lifetimes' own scale."""
    limits = np.quantile(lifetimes, rng.random(lifetimes.size) ** 0.5)
    return Sample(np.minimum(lifetimes, limits), lifetimes <= limits, rounding="none")


@pytest.mark.parametrize("row", list(VALUES.itertuples()), ids=lambda row: row.statistic)
def test_values_from_a_second_implementation(row):
    sample = censgof.example(row.example)
    if row.censor_at > 0:
        sample = sample.censor_at(row.censor_at)
    (value,) = censgof.fit(sample, row.family).statistics(row.statistic, tail=row.tail)
    assert value == pytest.approx(row.value, rel=1e-8)


def test_complete_samples_against_scipy():
    sample = censgof.example("leukemia-survival")
    ours = censgof.fit(sample, "exponential").statistics(["KS", "CM", "A2"])
    cdf = stats.expon(scale=sample.time.mean()).cdf
    theirs = [
        stats.ks_1samp(sample.time, cdf).statistic,
        stats.cramervonmises(sample.time, cdf).statistic,
        stats.goodness_of_fit(
            stats.expon, sample.time, known_params={"loc": 0}, n_mc_samples=1
        ).statistic,
    ]
    np.testing.assert_allclose(ours, theirs, rtol=1e-10)


@pytest.mark.parametrize("tail", ["none", "last"])
@pytest.mark.parametrize("n", [7, 90, 700])
@pytest.mark.parametrize("kind", ["null", "decades", "steep", "clusters", "ties", "outlier"])
def test_kernels_against_closed_forms(kind, n, tail):
    rng = np.random.default_rng(n)
    lifetimes = {
        "null": rng.weibull(1.5, n),
        "decades": 10 ** rng.uniform(-30, 30, n),
        "steep": rng.weibull(30_000, n),
        "clusters": rng.choice([1, 50], n) * rng.uniform(1, 1.001, n),
        "ties": np.ceil(6 * rng.weibull(1.5, n)),
        "outlier": np.append(rng.weibull(3, n - 1), 1e-40),
    }[kind]
    sample = censored(lifetimes, rng)
    for family in ("exponential", "weibull"):
        fit = censgof.fit(sample, family)
        # Beyond R = 30 a closed form's own 1 - U has no digits left.
        labels = [k for k in LABELS if k not in ("LS", "QS") or fit.residuals()[0][-1] < 30]
        assert_closed_forms(fit, labels, tail)
        if n < 10:  # Its closed form costs n⁴.
            assert_closed_forms(fit, labels_for("MP", 0.05, 1, 12), tail)


@pytest.mark.parametrize("a", [1e-6, 1e-3, 100])
def test_far_tuning_parameters(a):
    fit = censgof.fit(censgof.example("leukemia-remission"), "exponential")
    assert_closed_forms(fit, labels_for("S1 S2 MS L B H JP JD MP MD", a), atol=1e-15)


@pytest.mark.parametrize(("n", "limit"), [(12, 1.2), (1500, 1.2), (12, 6)])
def test_type_one_kernels(n, limit):
    sample = Sample(np.random.default_rng(n).weibull(1.1, n)).censor_at(limit)
    assert_closed_forms(censgof.fit(sample, "exponential"), [*TYPE_ONE, "CO", "W2", "A2"])


@pytest.mark.parametrize("limit", [3, 5, 7, 9, 11, 12])
def test_a_failure_at_the_limit_is_left_out_of_tp(limit):
    sample = Sample([5, 2, 9, 2, 5, 3, 7, 5, 12, 30, 11]).censor_at(limit)
    time, scale = np.sort(sample.time[sample.event]), sample.time.sum() / sample.events
    i, d = np.arange(1, time.size + 1), time.size
    p = stats.beta.cdf(np.expm1(-time / scale) / np.expm1(-limit / scale), i, d - i + 1)
    i, p = i[time < limit], p[time < limit]
    expected = -((i - 1) / d * np.log(p) + (1 - (i - 1) / d) * np.log1p(-p)).sum()
    assert censgof.fit(sample, "exponential").statistics("TPu").item() == pytest.approx(expected)


def test_ms_is_s1_without_censoring():
    fit = censgof.fit(censgof.example("leukemia-survival"), "gamma")
    assert fit.statistics("default").item() == pytest.approx(fit.statistics("S1(2)").item())


units = st.lists(st.tuples(st.integers(1, 60), st.booleans()), min_size=3, max_size=40)


# Read as cells, two parameters need three failure times before the last cell.
@pytest.mark.parametrize(("rounding", "failures"), [("none", [7, 23]), (None, [7, 23, 31, 45])])
@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    units, st.sampled_from(["exponential", "weibull", "gamma"]), st.randoms(), st.floats(-99, 99)
)
def test_order_and_unit_do_not_matter(rounding, failures, units, family, random, exponent):
    units = [(time, True) for time in failures] + units
    fit = censgof.fit(Sample(*np.transpose(units), rounding=rounding), family)
    if rounding == "none":  # Otherwise heavy ties stand for cells, which have no closed form.
        assert_closed_forms(fit, LABELS, atol=1e-10)
    time, event = np.transpose(random.sample(units, len(units)))
    other = censgof.fit(Sample(time * 10**exponent, event, rounding=rounding), family)
    np.testing.assert_allclose(other.statistics(LABELS), fit.statistics(LABELS), 1e-6, 1e-9)


@pytest.mark.parametrize(
    ("statistics", "family", "message"),
    [
        ("KSS", "weibull", "Did you mean KS"),
        ("S1", "weibull", "needs a number"),
        ("S1(-1)", "weibull", "tuning parameter"),
        ("Akritas(2.5)", "weibull", "whole number"),
        ("KS(1)", "weibull", "no tuning parameter"),
        ([], "weibull", "empty"),
        (["S1(2)", "s1(2.0)"], "weibull", "twice"),
        ("CO", "weibull", "0 in every sample"),
        ("T1", "exponential", "Type-I samples only"),
        (lambda R, d, w: R.sum(), "weibull", "axis=1"),
        (lambda R, d, w: R[:, 0] * np.nan, "weibull", "gave NaN"),
    ],
)
def test_refusals(statistics, family, message):
    with pytest.raises(ValueError, match=message):
        censgof.fit(censgof.example("leukemia-remission"), family).statistics(statistics)


@pytest.mark.parametrize("a", [0.05, 2, 20])
def test_the_martingale_statistic_of_a_huge_sample_is_its_integral(a):
    life, end = np.random.default_rng(1).weibull([[1.5], [1]], (2, 50_000))
    fit = censgof.fit(censgof.Sample(np.minimum(life, end), life <= end), "weibull")
    R, d, _ = fit.residuals()

    def integrand(t):
        return abs(((d * (1 + 1j * t) - R) * R ** (1j * t)).sum()) ** 2 * np.exp(-a * t * t)

    integral, _ = scipy.integrate.fixed_quad(np.vectorize(integrand), 0, 6 / a**0.5, n=150)
    assert fit.statistics(f"MS({a})").iloc[0] == pytest.approx(2 * integral / R.size, rel=1e-8)
