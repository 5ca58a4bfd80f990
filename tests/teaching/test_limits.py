import numpy as np
import pytest
from scipy import stats

import censgof
from censgof.teaching import LargeSample


@pytest.mark.parametrize(
    ("family", "printed"),
    [("exponential", 1.321), ("weibull", 0.757), ("lognormal", 0.752), ("loglogistic", 0.660)],
)
def test_anderson_darling_has_stephens_five_percent_points(family, printed):
    law = LargeSample(family).limit_law("A2")
    assert law.critical_value(0.05) == pytest.approx(printed, abs=0.01)


def test_one_direction_has_the_power_of_a_normal_test():
    large = LargeSample("exponential")
    shift, critical = 2 * np.pi / np.sqrt(6), stats.norm.isf(0.025)
    expected = stats.norm.sf(critical - shift) + stats.norm.cdf(-critical - shift)
    assert large.limit_law("CO").local_power(2 * np.log(large.r), 0.05) == pytest.approx(expected)


@pytest.mark.parametrize(("family", "lifetime"), [("gamma", "Gamma(2)"), ("lognormal", "LN(1)")])
def test_a_censored_limit_is_what_large_samples_give(family, lifetime):
    design = {"censoring": "koziol-green", "censored_share": 0.3, "n": 400, "n_samples": 2_000}
    simulated = censgof.critical_values(family, lifetime=lifetime, alpha=0.1, rng=1, **design)
    limit = LargeSample(family, 0.3).limit_law("default").critical_value(0.1)
    assert abs(simulated["critical_value"] - limit).item() < 4 * simulated["critical_value_se"][0]


@pytest.mark.parametrize(("share", "label"), [(0.5, "CM"), (0, "KS"), (0, "Akritas(3)")])
def test_what_has_no_such_limit_is_refused(share, label):
    with pytest.raises(ValueError, match=r"censored_share|statistic with a limit law"):
        LargeSample("weibull", share).limit_law(label)
