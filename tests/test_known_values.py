"""Values on the bundled samples that no change of the code may move."""

import numpy as np
import pytest

import censgof

REMISSION = censgof.example("leukemia-remission")
FLUID = censgof.example("insulating-fluid")


@pytest.mark.parametrize(
    ("family", "params", "aic"),
    [
        ("exponential", {"scale": 100.69}, 585.66),
        ("weibull", {"shape": 0.8107, "scale": 97.031}, 583.80),
        ("lognormal", {"meanlog": 3.9671, "sdlog": 1.3775}, 572.62),
        ("loglogistic", {"shape": 1.201, "scale": 49.861}, 575.05),
        ("gamma", {"shape": 0.79762, "scale": 131.92}, 585.70),
    ],
)
def test_fits(family, params, aic):
    fit = censgof.fit(REMISSION, family)
    assert (fit.family, fit.simple, fit.sample.n) == (family, False, 66)
    assert fit.params == pytest.approx(params, rel=1e-4)
    assert fit.aic == pytest.approx(aic, abs=0.005)
    assert fit.loglik == pytest.approx(len(params) - fit.aic / 2)
    given = censgof.fit(REMISSION, family, params=params)
    assert given.simple
    assert given.loglik == pytest.approx(fit.loglik)


# Of the exponential fit to the insulating fluid, censored at 15.
STATISTICS = {
    "default": 0.0951246,
    "MS(1)": 0.1936742,
    "KS": 0.1216732,
    "CM": 0.1426171,
    "W2": 0.02760021,
    "A2": 0.1578713,
    "LS": 0.4777194,
    "omega2": 0.005160404,
    "Q": -0.1269807,
    "QS": -2.130589,
    "Akritas(3)": 0.8879274,
    "EP": -0.3667694,
    "L(1)": 0.3256986,
    "B(1)": 0.924149,
    "H(1)": 0.9469167,
    "CO": -2.519029,
    "S1(2)": 3.511634,
    "S2(2)": 2.846308,
    "KR": 12.3803,
    "JP(1)": -0.01140464,
    "JD(1)": 0.00587594,
    "MP(1)": 0.0001584124,
    "MD(1)": 4.837571e-05,
    "Delta": 0.03282103,
    "T1": 0.2437875,
    "T2": 0.007972421,
    "T3": 0.07478567,
    "TP": 9.09407,
    "TPu": 12.54438,
    "TB": -0.1425336,
}


@pytest.mark.parametrize("label", STATISTICS)
def test_a_label_keeps_its_statistic(label):
    values = censgof.fit(FLUID.censor_at(15), "exponential").statistics([label])
    assert values[label] == pytest.approx(STATISTICS[label], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "n", "events", "loglik"),
    [
        ("aids-cohort", 78, 27, -73.33),
        ("ammonium", 102, 102, 87.28),
        ("breast-cancer", 686, 299, -2637.28),
        ("fruit-flies", 163, 156, -672.06),
        ("lymphoma", 80, 54, -332.15),
        ("mouse-tumours", 144, 62, -83.00),
        ("nephropathy", 731, 731, -2028.57),
    ],
)
def test_an_example_and_its_weibull_fit(name, n, events, loglik):
    sample = censgof.example(name)
    assert (sample.n, sample.events) == (n, events)
    if name == "fruit-flies":  # Its ties matter, and the value is that of exact times.
        sample = censgof.Sample(sample.time, sample.event, rounding="none")
    assert censgof.fit(sample, "weibull").loglik == pytest.approx(loglik, abs=0.01)


FAMILIES = {
    "gompertz": {"shape": -0.0082695, "rate": 0.01687},
    "gengamma": {"mu": 3.2048, "sigma": 1.2108, "Q": -1.2359},
    "weibull-cure": {"shape": 1.0083, "scale": 58.277, "cured": 0.16419},
    "lognormal-cure": {"meanlog": 3.635, "sdlog": 1.1314, "cured": 0.13059},
    "weibull-mixture": {
        "shape1": 1.8028,
        "scale1": 25.414,
        "shape2": 1.163,
        "scale2": 204.2,
        "weight": 0.47436,
    },
}


@pytest.mark.parametrize("family", FAMILIES)
def test_a_flexible_family(family):
    fit = censgof.fit(REMISSION, family)
    assert (fit.family, bool(fit.boundary)) == (family, False)
    assert fit.params == pytest.approx(FAMILIES[family], rel=2e-3)
    given = censgof.fit(REMISSION, family, params=fit.params)
    assert given.loglik == pytest.approx(fit.loglik)


def test_a_regression():
    fit = censgof.fit(censgof.example("breast-cancer", covariates=True), "lognormal")
    estimates = {"meanlog": 7.740, "sdlog": 0.987, "hormones=yes": 0.293, "grade=II": -0.497}
    estimates |= {"grade=III": -0.657, "nodes": -0.055, "progesterone": 0.001, "age": 0.003}
    assert fit.summary["estimate"].to_dict() == pytest.approx(estimates, abs=6e-4)
    assert fit.summary.loc["hormones=yes", "se"] == pytest.approx(0.097, abs=6e-4)
    assert fit.params["meanlog"] == pytest.approx(7.740, abs=6e-4)
    assert fit.cumulative_hazard(np.exp(fit.params["meanlog"])) == pytest.approx(np.log(2))
    assert "lognormal" in fit.title.lower()


def test_the_limit_law_of_the_remission_times():
    result = censgof.goodness_of_fit(REMISSION, "weibull", calibration="limit", rng=1)
    assert 0.0005 < result.pvalue < 0.006
    assert result.distance == pytest.approx(0.130, abs=0.001)


def test_critical_values():
    table = censgof.critical_values(
        "exponential", lifetime="Exp(1)", n=50, statistics="A2", n_samples=5000, rng=1
    )
    assert table["critical_value"].item() == pytest.approx(1.32, abs=0.12)
