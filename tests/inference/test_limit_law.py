"""MS(a) in any design, and its limit law: against their definitions, and against the bootstrap."""

import numpy as np
import pytest
from scipy import integrate, stats
from threadpoolctl import threadpool_info, threadpool_limits
from twins import mixed_sample

import censgof
from censgof import Sample
from censgof.inference.limit_law import LimitLaw, chi_square_tail

pytestmark = pytest.mark.filterwarnings("ignore::censgof.Caution")


def tilted_loglik(sample, x, fit, t, part):
    """With the fitted Weibull hazard times exp(Σ size · f(R)), integrated numerically.

    The first three f move the scale, the shape and the effect of x. The last is MS's at t.
    """
    shape, scale, effect = fit.summary["estimate"]
    points, weights = np.polynomial.laguerre.laggauss(60)
    times = np.array([sample.entry, sample.lower, sample.upper])
    R = (times / (scale * np.exp(effect * x))) ** shape
    finite = np.where(np.isfinite(R) & (R > 0), R, 1)
    r = finite[..., None] * np.exp(-np.append(0, points))
    f = np.stack([r**0, np.log(r), x[:, None] * r**0, part((1 + 1j * t) * r ** (1j * t))], -1)
    exact = sample.lower == sample.upper

    def loglik(sizes):
        tilt = f @ sizes
        entry, lower, upper = R * (np.exp(tilt[..., 1:]) @ weights)
        between = np.where(exact, 1, upper - lower)
        failing = np.where(exact, tilt[1, :, 0], np.log(-np.expm1(-between)))
        return (entry - lower + failing).sum()

    return loglik


def derivatives(function, point, step=1e-4):
    axes = step * np.eye(len(point))
    slope = np.array([function(point + a) - function(point - a) for a in axes]) / (2 * step)

    def bend(a, b):
        return sum(i * j * function(point + i * a + j * b) for i in (1, -1) for j in (1, -1))

    return slope, np.array([[bend(a, b) for a in axes] for b in axes]) / (2 * step) ** 2


def test_the_statistic_and_its_mean_follow_from_the_tilted_likelihood():
    plain, x = mixed_sample(3, n=60), np.random.default_rng(4).normal(size=60)
    sample = Sample.from_bounds(plain.lower, plain.upper, plain.entry, {"x": x})
    fit = censgof.fit(sample, "weibull")

    squares = variances = 0
    nodes, weights = np.polynomial.hermite.hermgauss(24)
    for t, weight in zip(nodes[12:] / np.sqrt(2), weights[12:] * np.sqrt(2), strict=True):
        for part in (np.real, np.imag):
            slope, hessian = derivatives(tilted_loglik(sample, x, fit, t, part), np.zeros(4))
            squares += weight * slope[-1] ** 2 / sample.n
            variances += weight / np.linalg.inv(-hessian)[-1, -1] / sample.n

    assert fit.statistics()["default"] == pytest.approx(squares, rel=1e-4)
    (eigenvalues,) = LimitLaw(fit.estimate.scores, [2.0]).eigenvalues()
    assert eigenvalues.sum() == pytest.approx(variances, rel=0.01)


@pytest.mark.parametrize("family", ["exponential", "weibull", "gamma"])
def test_on_right_censored_samples_it_is_the_statistic_of_the_bootstrap(family):
    sample, labels = censgof.example("leukemia-remission"), ["MS(0.5)", "MS(2)", "MS(10)"]
    result = censgof.goodness_of_fit(sample, family, statistics=labels, calibration="limit")
    assert list(result.table["statistic"]) == pytest.approx(list(result.fit.statistics(labels)))


@pytest.mark.parametrize("value", [0.05, 0.5, 1.75, 4.0, 9.0, 20.0])
def test_the_tail_is_imhofs_integral_to_a_tenth(value):
    weights = np.array([1, 0.5, 0.2, 0.05])

    def wave(u):
        angle = np.arctan(weights * u).sum() / 2 - value * u / 2
        return np.sin(angle) / (u * np.prod(1 + (weights * u) ** 2) ** 0.25)

    pieces = np.arange(0, 600, 2.0)
    exact = 0.5 + sum(integrate.quad(wave, a, a + 2)[0] for a in pieces) / np.pi
    assert chi_square_tail(value, weights) == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize(("family", "step"), [("weibull", None), ("lognormal", 0.25)])
def test_the_law_is_the_bootstraps_in_a_large_sample(family, step):
    rng = np.random.default_rng(1)
    time = rng.weibull(1.5, 500) if family == "weibull" else rng.lognormal(0, 0.6, 500)
    limit = rng.uniform(0.2, 4, 500)
    seen = np.minimum(time, limit)
    sample = Sample(step * np.round(seen / step) if step else seen, time <= limit, resolution=step)
    limit, boot = (
        censgof.goodness_of_fit(sample, family, calibration=way, n_resamples=3000, rng=1)
        for way in ("limit", "bootstrap")
    )
    draws, resamples = limit.null_distribution["default"], boot.null_distribution["default"]
    assert stats.ks_2samp(draws, resamples).pvalue > 0.001
    assert limit.pvalue == pytest.approx(boot.pvalue, abs=4 * boot.pvalue_se + 0.02)


def test_p_values_of_a_true_model_are_uniform_in_a_mixed_design():
    options = {"n_resamples": 39, "rng": 1}
    samples = (mixed_sample(seed, n=200) for seed in range(100))
    pvalues = [censgof.goodness_of_fit(one, "weibull", **options).pvalue for one in samples]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    ("failures", "options", "used"),
    [
        (40, {}, "bootstrap"),
        (200, {}, "limit"),
        (200, {"n_resamples": 99}, "bootstrap"),
        (200, {"statistics": "KS"}, "bootstrap"),
        (20, {"calibration": "limit"}, "limit"),
    ],
)
def test_auto_chooses(failures, options, used):
    sample = Sample(np.random.default_rng(1).exponential(size=failures))
    result = censgof.goodness_of_fit(sample, "exponential", rng=1, **options)
    assert result.calibration == used
    assert result.null_distribution.shape == (result.n_resamples, 1)


@pytest.mark.parametrize(
    ("example", "options", "message"),
    [
        ("aids-cohort", {"statistics": "KS"}, r"delayed entry.*default test, MS\(2\)"),
        ("nephropathy", {"calibration": "bootstrap"}, "cannot be resampled.*Leave calibration"),
        ("lymphoma", {"statistics": "KS", "calibration": "limit"}, "KS has no limit law"),
    ],
)
def test_what_a_design_does_not_allow_is_refused(example, options, message):
    with pytest.raises(ValueError, match=message):
        censgof.goodness_of_fit(censgof.example(example), "weibull", **options)


def test_two_readouts_leave_two_parameters_nothing_to_test():
    lower, upper = np.repeat([[0, 1], [1, 3], [3, np.inf]], [20, 150, 30], axis=0).T
    comparison = censgof.compare(Sample.from_bounds(lower, upper), ["weibull", "exponential"])
    weibull, exponential = comparison.results.values()
    assert np.isnan(weibull.pvalue)
    assert "nothing to test" in weibull.verdict
    assert exponential.rejected
    assert "Not rejected" not in comparison.verdict


def inspected_once(seed, n=300):
    """92% have failed, so the sample tells little of the law's shape."""
    rng = np.random.default_rng(seed)
    time, visit = rng.weibull(1.5, n), rng.uniform(1, 3.5, n)
    return Sample.from_bounds(visit * (time > visit), np.where(time > visit, np.inf, visit))


def below_one_limit(seed):
    value = np.random.default_rng(seed).lognormal(size=100)
    return Sample(np.maximum(value, 3.6), value > 3.6, side="left")


@pytest.mark.parametrize(
    ("draw", "family"), [(inspected_once, "weibull"), (below_one_limit, "lognormal")]
)
def test_with_little_information_the_sample_is_resampled_and_the_level_holds(draw, family):
    results = [censgof.goodness_of_fit(draw(k), family, n_resamples=19, rng=k) for k in range(150)]
    assert censgof.goodness_of_fit(draw(0), family).calibration == "bootstrap"
    assert sum(result.rejected for result in results) <= stats.binom(150, 0.05).isf(0.01)


def test_where_no_calibration_holds_there_is_no_verdict():
    rng = np.random.default_rng(1)
    time, visits = 5 * rng.lognormal(0, 0.1, 12), np.sort(rng.uniform(1, 9, (2, 12)), axis=0)
    lower = np.where(visits < time, visits, 0).max(axis=0)
    sample = Sample.from_bounds(lower, np.where(visits < time, np.inf, visits).min(axis=0))
    for options in ({}, {"n_resamples": 999}):
        result = censgof.goodness_of_fit(sample, "weibull", **options)
        assert np.isnan(result.pvalue) and not result.rejected
        assert "cannot be resampled. More units or inspections would help" in result.verdict


@pytest.mark.parametrize(("statistic", "fewest"), [("default", 19), ("CO", 39)])
def test_too_few_resamples_are_refused(statistic, fewest):
    sample, options = censgof.example("leukemia-remission"), {"statistics": statistic, "rng": 1}
    with pytest.raises(ValueError, match=f"at least {fewest}"):
        censgof.goodness_of_fit(sample, "exponential", n_resamples=fewest - 1, **options)
    assert not censgof.goodness_of_fit(
        sample, "exponential", n_resamples=fewest, **options
    ).obstacle


@pytest.mark.parametrize("meanlog", [600, 20, -600])
@pytest.mark.parametrize("width", [0, 0.1])
def test_a_grossly_wrong_given_law_is_rejected(meanlog, width):
    time = 600 * np.random.default_rng(7).lognormal(0, 0.3, 300)
    sample, params = (
        Sample.from_bounds(time, time * (1 + width)),
        {"meanlog": meanlog, "sdlog": 0.3},
    )
    assert censgof.goodness_of_fit(sample, "lognormal", params=params).pvalue < 1e-4


@pytest.mark.parametrize("family", ["pareto", "powerlaw", "uniform"])
def test_a_law_whose_parameters_set_its_ends_is_not_fitted(family):
    with pytest.raises(ValueError, match="starts or ends at a time that its parameters set"):
        censgof.goodness_of_fit(Sample(1 + np.random.default_rng(7).pareto(2, 300)), family)


def test_a_run_gives_blas_its_threads_back():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def during(R, d, w):
        seen.update(threads())
        return R[:, -1]

    seen = set()
    with threadpool_limits(2, "blas"):
        censgof.goodness_of_fit(Sample([1, 2, 4]), "exponential", statistics=during, n_resamples=19)
        assert 1 in seen
        assert threads() == {2}
