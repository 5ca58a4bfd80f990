from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, special, stats

import censgof
from censgof import Sample
from censgof.families import FAMILIES

REMISSION = censgof.example("leukemia-remission")
SCIPY = {
    "exponential": stats.expon,
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
    "loglogistic": stats.fisk,
    "gamma": stats.gamma,
}


def frozen(family, params):
    if family == "lognormal":
        return stats.lognorm(params["sdlog"], scale=np.exp(params["meanlog"]))
    return SCIPY[family](*[params[k] for k in params if k == "shape"], scale=params["scale"])


def loglik(law, sample):
    time, event = sample.time, sample.event
    return law.logpdf(time[event]).sum() + law.logsf(time[~event]).sum()


def tight(function, start, args=(), disp=0):
    return optimize.fmin(function, start, args, xtol=1e-8, ftol=1e-12, maxiter=5000, disp=disp)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("sample", [REMISSION, censgof.example("insulating-fluid").censor_at(15)])
def test_against_scipys_censored_fit(family, sample):
    data = stats.CensoredData.right_censored(sample.time, ~sample.event)
    theirs = SCIPY[family](*SCIPY[family].fit(data, floc=0, optimizer=tight))
    fit = censgof.fit(sample, family)
    assert fit.loglik == pytest.approx(loglik(theirs, sample), abs=1e-8)
    assert fit.aic == pytest.approx(2 * len(fit.params) - 2 * fit.loglik)
    for ours in (
        fit.cumulative_hazard(sample.time),
        -frozen(family, fit.params).logsf(sample.time),
    ):
        np.testing.assert_allclose(ours, -theirs.logsf(sample.time), rtol=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("rounding", "below"), [("up", 1), ("nearest", 0.5), ("down", 0)])
def test_rounded_times_against_scipys_interval_fit(family, rounding, below):
    time = np.floor(4 * np.random.default_rng(3).weibull(1.5, 60) + below)
    cells = np.column_stack([np.maximum(time - below, 0), time - below + 1])
    law = SCIPY[family]
    theirs = law(*law.fit(stats.CensoredData(interval=cells), floc=0, optimizer=tight))
    fit = censgof.fit(Sample(time, resolution=1, rounding=rounding), family)
    assert fit.loglik == pytest.approx(np.log(np.diff(theirs.cdf(cells))).sum(), abs=1e-7)


def awkward():
    rng = np.random.default_rng(5)
    yield Sample([12, 40, 77, *[100] * 400], [1, 1, 1, *[0] * 400])
    yield Sample(10 ** rng.uniform(-12, 12, 40), rng.random(40) < 0.7)
    yield Sample(1000 * rng.weibull(30_000, 50), rng.random(50) < 0.8)
    yield Sample([1, 2], [1, 0])
    yield Sample([2, 2, 2, 3], [1, 1, 0, 1])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("sample", list(awkward()), ids=["few", "decades", "steep", "two", "tied"])
def test_awkward_samples_reach_a_maximum(family, sample):
    fit = censgof.fit(sample, family)
    # SciPy's gamma density loses digits at the steep sample's shape of about 1e9.
    assert fit.loglik == pytest.approx(loglik(frozen(family, fit.params), sample), abs=1e-3)
    for name in fit.params:
        for factor in (0.99, 1.01):
            moved = fit.params | {name: fit.params[name] * factor}
            assert not censgof.fit(sample, family, params=moved).loglik >= fit.loglik


def test_a_weibull_shape_in_the_tens_of_thousands():
    unit = np.random.default_rng(2).exponential(size=80)
    shapes = [censgof.fit(Sample(t), "weibull").params["shape"] for t in (unit, 7 * unit**2e-5)]
    assert shapes[1] == pytest.approx(50_000 * shapes[0], rel=1e-8)


@pytest.mark.parametrize("shape", [0.01, 0.5, 1, 7.5, 150, 1999, 2001, 1e5])
def test_gamma_hazard_against_scipy(shape):
    law, tail = stats.gamma(shape), np.geomspace(1e-2 if shape < 0.1 else 1e-100, 0.5, 40)
    time = np.append(law.ppf(tail), law.isf(np.geomspace(1e-100, 0.5, 40)))
    fit = censgof.fit(REMISSION, "gamma", params={"shape": shape, "scale": 1})
    # From the smaller tail: the oldest SciPy's logsf loses its digits where few have failed.
    expected = np.append(-np.log1p(-law.cdf(time[:40])), -law.logsf(time[40:]))
    np.testing.assert_allclose(fit.cumulative_hazard(time), expected, rtol=1e-8)


def test_kaplan_meier_by_hand():
    """In order: 1, 2, 2+, 3, 3, 5+. The failure at 2 comes before the censoring there."""
    fit = censgof.fit(Sample([3, 2, 5, 1, 2, 3], [1, 0, 0, 1, 1, 1]), "exponential")
    R, d, w = fit.residuals()
    sixth, share = Fraction(1, 6), Fraction(4, 6) / 3
    assert fit.params["scale"] == pytest.approx(16 / 4)
    assert R.tolist() == pytest.approx([1 / 4, 2 / 4, 2 / 4, 3 / 4, 3 / 4, 5 / 4])
    assert d.tolist() == [1, 1, 0, 1, 1, 0]
    assert w.tolist() == pytest.approx([sixth, sixth, 0, share, share, 0])
    assert fit.residuals(tail="last")[2][-1] == pytest.approx(share)


@pytest.mark.parametrize("family", list(FAMILIES)[1:])
def test_no_estimate(family):
    with pytest.raises(ValueError, match=r"no maximum likelihood.*all failures are at the largest"):
        censgof.fit(Sample([1, 2, 2], [0, 1, 1]), family)


@pytest.mark.parametrize(
    ("family", "params", "message"),
    [
        ("wiebull", None, "Did you mean weibull"),
        ("weibull", {"form": 1}, "some or all of shape, scale"),
        ("exponential", {"scale": 0}, "above 0"),
    ],
)
def test_bad_arguments(family, params, message):
    with pytest.raises(ValueError, match=message):
        censgof.fit(REMISSION, family, params=params)


@pytest.mark.parametrize("far", [1e30, 1e250])
def test_gamma_with_a_far_outlier(far):
    """For complete data the shape solves log k - ψ(k) = log(mean) - mean(log)."""
    time = np.append(np.random.default_rng(0).weibull(2, 300), far)
    shape, scale = censgof.fit(Sample(time), "gamma").params.values()
    gap = np.log(time.mean()) - np.log(time).mean()
    assert np.log(shape) - special.digamma(shape) == pytest.approx(gap, rel=1e-7)
    assert shape * scale == pytest.approx(time.mean(), rel=1e-6)
