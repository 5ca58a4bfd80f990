"""The flexible families: their laws against SciPy's, their fits, and their boundaries."""

import numpy as np
import pytest
from scipy import stats

import censgof
from censgof import Sample
from censgof.families import family_named

pytestmark = pytest.mark.filterwarnings("ignore::censgof.Caution")


class Mixed:
    """Two laws; with one only, the rest never fail."""

    def __init__(self, weight, first, second=None):
        self.weight, self.first, self.second = weight, first, second

    def sf(self, t):
        rest = self.second.sf(t) if self.second else 1
        return self.weight * self.first.sf(t) + (1 - self.weight) * rest

    def pdf(self, t):
        rest = self.second.pdf(t) if self.second else 0
        return self.weight * self.first.pdf(t) + (1 - self.weight) * rest


def prentice(mu, sigma, Q):
    return stats.gengamma(Q**-2, Q / sigma, scale=np.exp(mu) * (Q * Q) ** (sigma / Q))


CASES = [
    ("gompertz", {"shape": 0.8, "rate": 0.3}, stats.gompertz(0.3 / 0.8, scale=1 / 0.8)),
    ("gengamma", {"mu": 0.2, "sigma": 0.7, "Q": 0.5}, prentice(0.2, 0.7, 0.5)),
    ("gengamma", {"mu": 0.2, "sigma": 0.7, "Q": -1.2}, prentice(0.2, 0.7, -1.2)),
    ("gengamma", {"mu": 0.0, "sigma": 0.7, "Q": 0.0}, stats.lognorm(0.7)),
    (
        "weibull-cure",
        {"shape": 2.0, "scale": 1.0, "cured": 0.3},
        Mixed(0.7, stats.weibull_min(2)),
    ),
    (
        "gamma-cure",
        {"shape": 3.0, "scale": 0.3, "cured": 0.4},
        Mixed(0.6, stats.gamma(3, scale=0.3)),
    ),
    (
        "weibull-mixture",
        {"shape1": 2.0, "scale1": 0.4, "shape2": 4.0, "scale2": 2.0, "weight": 0.35},
        Mixed(0.35, stats.weibull_min(2, scale=0.4), stats.weibull_min(4, scale=2)),
    ),
    (stats.invgauss, {"mu": 0.6, "scale": 2.0}, stats.invgauss(0.6, scale=2)),
    ("burr12", {"c": 2.0, "d": 1.5, "scale": 1.2}, stats.burr12(2, 1.5, scale=1.2)),
]
cases = pytest.mark.parametrize(("family", "params", "law"), CASES)


def lifetimes(family, params, n, seed=1):
    chosen = family_named(family)
    with np.errstate(all="ignore"):
        theta = np.array([chosen.parse(params)])
        return np.exp(chosen.lifetimes(np.random.default_rng(seed), theta, n)[0])


def censored(family, params, n=400, unit=1.0):
    time, limit = lifetimes(family, params, n), np.random.default_rng(2).uniform(0.5, 6, n)
    return Sample(unit * np.minimum(time, limit), time <= limit)


@cases
def test_the_law_is_scipys(family, params, law):
    sample = Sample.from_bounds([0.5, 1, 0, 2, 1], [0.5, 2, 0.7, np.inf, 1], [0, 0.3, 0, 1, 0])
    fit = censgof.fit(sample, family, params=params)
    time = np.array([0.05, 0.5, 1, 3])
    assert fit.cumulative_hazard(time) == pytest.approx(-np.log(law.sf(time)), rel=1e-7)
    chances = [law.pdf(0.5), law.sf(1) - law.sf(2), 1 - law.sf(0.7), law.sf(2), law.pdf(1)]
    assert fit.loglik == pytest.approx(np.log(np.prod(chances) / law.sf(0.3) / law.sf(1)))


@cases
def test_lifetimes_are_drawn_from_the_law(family, params, law):
    time, n = np.array([0.3, 0.7, 1.5, 3]), 20_000
    surviving = (lifetimes(family, params, n)[:, None] > time).mean(axis=0)
    assert surviving == pytest.approx(law.sf(time), abs=4 * 0.5 / np.sqrt(n))


@cases
def test_the_fit_finds_the_law_in_any_unit_of_time(family, params, law):
    sample = censored(family, params)
    fit = censgof.fit(sample, family)
    assert not fit.boundary
    assert fit.loglik > censgof.fit(sample, family, params=params).loglik
    errors = (fit.summary["estimate"] - list(params.values())) / fit.summary["se"]
    assert np.abs(errors).max() < 4
    for unit in (1e-9, 1e9):
        other = censgof.fit(censored(family, params, unit=unit), family)
        assert other.loglik + sample.events * np.log(unit) == pytest.approx(fit.loglik, abs=1e-6)
        assert other.cumulative_hazard(unit) == pytest.approx(fit.cumulative_hazard(1), rel=1e-5)


def test_a_gompertz_with_a_falling_hazard_leaves_survivors():
    params = {"shape": -1.0, "rate": 1.2}
    never = np.isinf(lifetimes("gompertz", params, 20_000)).mean()
    assert never == pytest.approx(np.exp(-1.2), abs=0.015)
    assert censgof.fit(censored("gompertz", params), "gompertz").params["shape"] < -0.7


def test_a_scipy_law_gives_the_test_of_our_own_family():
    sample = censgof.example("nephropathy")
    ours, theirs = (censgof.goodness_of_fit(sample, law) for law in ("loglogistic", stats.fisk))
    assert theirs.fit.loglik == pytest.approx(ours.fit.loglik)
    assert theirs.pvalue == pytest.approx(ours.pvalue, rel=0.02)


def test_the_general_bootstrap_is_the_tuned_one():
    sample, options = censgof.example("leukemia-remission"), {"n_resamples": 399, "rng": 1}
    ours, theirs = (
        censgof.goodness_of_fit(sample, law, statistics=["KS", "A2", "default"], **options)
        for law in ("weibull", stats.weibull_min)
    )
    assert list(theirs.table["statistic"]) == pytest.approx(list(ours.table["statistic"]), rel=1e-5)
    alike = stats.ks_2samp(ours.null_distribution, theirs.null_distribution)
    assert alike.pvalue.min() > 0.001


@pytest.mark.parametrize("case", [0, 1, 4, 6])
@pytest.mark.parametrize("design", ["type-1", "type-2", "rounded"])
def test_every_design_can_be_resampled(case, design):
    family, params, _ = CASES[case]
    time = np.minimum(lifetimes(family, params, 80), 50)
    sample = {
        "type-1": lambda: Sample(time).censor_at(2.2),
        "type-2": lambda: Sample(time).censor_after(50),
        "rounded": lambda: Sample(np.round(np.minimum(time, 3), 1), time < 3, resolution=0.1),
    }[design]()
    result = censgof.goodness_of_fit(sample, family, statistics=["W2"], n_resamples=19, rng=1)
    null, observed = result.null_distribution["W2"], result.table["statistic"]["W2"]
    assert null.median() / 10 < observed < 10 * null.median()  # The model is true.


def test_a_cure_model_with_nobody_cured_is_on_its_boundary():
    sample = censgof.example("insulating-fluid")
    result = censgof.goodness_of_fit(sample, "weibull-cure", calibration="limit")
    assert "no cured share" in result.fit.boundary
    assert result.fit.loglik == pytest.approx(censgof.fit(sample, "weibull").loglik, abs=1e-5)
    assert result.verdict.startswith("No verdict")
    assert result.fit.summary["se"].isna().all()
    assert "cured 0;" in repr(result.fit)


def test_a_mixture_that_collapses_is_never_the_best():
    time = np.append(stats.weibull_min.ppf(np.arange(0.5, 60) / 60, 1.5), np.full(20, 0.3))
    comparison = censgof.compare(Sample(time), "all", calibration="limit")
    assert "collapses onto a point" in comparison.results["weibull-mixture"].fit.boundary
    assert comparison.best.fit.family != "weibull-mixture"
    regular = [one.fit.aic for one in comparison.results.values() if not one.fit.boundary]
    assert list(comparison.table["aic"][: len(regular)]) == sorted(regular)


@pytest.mark.parametrize(
    ("family", "message"),
    [
        (stats.norm, "takes negative values"),
        (stats.poisson, "continuous SciPy law"),
        (stats.invgauss(1), "Give scipy.stats.invgauss itself"),
        ("weibul-cure", "Did you mean weibull"),
    ],
)
def test_what_is_no_family_is_refused(family, message):
    with pytest.raises(ValueError, match=message):
        censgof.fit(Sample([1, 2, 3]), family)
