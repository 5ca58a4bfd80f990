import numpy as np
import pytest
from scipy import stats

import censgof
from censgof.simulation.censoring import RANDOM_CENSORING, log_censoring_times
from censgof.simulation.lifetimes import lifetime_law

LAWS = (
    "Exp(2) W(0.5) Gamma(0.4) LN(1.5) LL(2) Chi2(8) Beta(0.5,1) Lindley(0.5) Lomax(4) HN Chen(1.5) "
    "LF(2) EV(1.5) Dhillon(1) Mixture(2,4) Bathtub(2.5) Shifted(0.1,1)"
)


@pytest.mark.parametrize("label", LAWS.split())
@np.errstate(all="ignore")
def test_draws_follow_the_law_and_are_censored_in_the_stated_share(label):
    law, rng, size = lifetime_law(label), np.random.default_rng(1), (200, 200)
    lifetimes = law.draw(rng, size)
    assert stats.ks_1samp(law.cumulative_hazard(lifetimes.ravel()), stats.expon.cdf).pvalue > 1e-4
    for censoring in RANDOM_CENSORING:
        limits = log_censoring_times(censoring, law, 0.3)(rng, size)
        assert np.mean(limits < np.log(lifetimes)) == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize("calibration", ["warp", "bootstrap", "monte-carlo"])
def test_against_a_power_known_exactly(calibration):
    """The mean of 10 Exp(1) has a gamma law, and so it has if the true scale is 1.5."""

    def mean(R, d, w):
        return R.mean(axis=1)

    options = {"params": {"scale": 1}, "statistics": mean, "n_samples": 3000, "n_resamples": 399}
    table = censgof.power(
        "exponential",
        lifetime=stats.expon(scale=1.5),
        n=10,
        calibration=calibration,
        **options,
        rng=1,
    )
    exact = stats.gamma(10).sf(stats.gamma(10).isf(0.05) / 1.5)
    assert abs(table.loc["mean", "power"] - exact) < 4 * table.loc["mean", "power_se"] < 0.08


def test_the_error_includes_the_noise_of_the_critical_value():
    options = {"lifetime": "W(1.3)", "n": 30, "statistics": ["KS", "EP", "CO"], "n_samples": 1500}
    options["calibration"] = "warp"
    runs = np.array([censgof.power("exponential", rng=seed, **options) for seed in range(200)])
    power, error = runs[..., 0], runs[..., 1].mean(axis=0)
    np.testing.assert_allclose(error, power.std(axis=0), rtol=0.2)
    assert (error > 1.3 * np.sqrt(power * (1 - power) / 1500).mean(axis=0)).all()


@pytest.mark.parametrize(("resolution", "size"), [(None, 2000), (0.1, 250)])
@pytest.mark.parametrize("censoring", ["uniform", "type-1", "type-2"])
def test_the_default_holds_its_level(censoring, resolution, size):
    options = {"censoring": censoring, "censored_share": 0.5, "resolution": resolution}
    options |= {"calibration": "bootstrap", "n_samples": size, "n_resamples": 19}
    table = censgof.power("weibull", lifetime="W(1.5)", n=40, rng=1, **options)
    assert table.loc["default", "power"] == pytest.approx(0.05, abs=0.8 / size**0.5)


def test_stratified_warp_agrees_with_the_full_bootstrap():
    options = {"lifetime": "Gamma(2)", "n": 20, "censoring": "type-1", "limit": 2.3, "alpha": 0.1}
    options |= {"statistics": ["T2", "A2"], "rng": 1}
    warp = censgof.power("exponential", calibration="stratified-warp", n_samples=40_000, **options)
    full = censgof.power("exponential", calibration="bootstrap", n_samples=4000, **options)
    assert (abs(warp - full)["power"] < 4 * np.hypot(warp, full)["power_se"]).all()


def test_threads_and_other_statistics_do_not_change_a_result():
    options = {
        "lifetime": "LN(1)",
        "n": 50,
        "censoring": "uniform",
        "censored_share": 0.2,
        "calibration": "warp",
        "rng": 1,
    }
    alone = censgof.power("weibull", statistics="KS", n_samples=25_000, workers=1, **options)
    both = censgof.power("weibull", statistics=["CM", "KS"], n_samples=25_000, workers=3, **options)
    assert alone.loc["KS"].equals(both.loc["KS"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lifetime": "Gama(2)"}, "Did you mean Gamma"),
        ({"lifetime": "Beta(1)"}, r"Beta\(a,b\)"),
        ({"lifetime": stats.norm()}, "positive values"),
        ({"lifetime": "Cure(0.3,1)"}, "never end"),
        ({"censored_share": 0.2}, "needs a censoring"),
        ({"censoring": "uniform", "censored_share": 20}, "below 1"),
        ({"censoring": "type-1"}, "needs a censored_share"),
        ({"n_samples": 5, "calibration": "warp"}, "at least 19"),
        ({"censoring": "uniform"}, "needs a censored_share"),
        ({"censoring": "type-2"}, "needs a censored_share"),
        ({"calibration": "chi-square"}, "Only Akritas"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        censgof.power("weibull", **{"lifetime": "LN(1)", "n": 20, "n_samples": 100} | options)
