"""A user's own study: grids, the early stop, critical values and sample sizes."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import censgof
from censgof.cautions import Caution
from censgof.inference.pvalues import pvalue, tails
from censgof.simulation.members import is_null
from censgof.simulation.sequential import rejected, settled_pvalues
from censgof.simulation.setting import Setting
from censgof.statistics import choose

SMALL = {"n_samples": 40, "n_resamples": 19, "rng": 1}
EXACT = {"params": {"scale": 1}, "rng": 1}  # With these, the total of n units has a gamma law.


def total(R, d, w):
    return R.sum(axis=1)


def exact_power(n, scale, alpha=0.05):
    return stats.gamma(n).sf(stats.gamma(n).isf(alpha) / scale)


def test_the_table_is_the_product_of_the_settings_and_survives_as_csv(tmp_path):
    table = censgof.power_study(
        "weibull",
        lifetime=["W(1.5)", stats.invgauss(1), stats.rayleigh(scale=2)],
        n=np.array([20, 30]),
        censoring=["none", "uniform", stats.gamma(2)],
        censored_share=[0.1, 0.3],
        alpha=[0.05, 0.1],
        statistics={"ours": "default", "sum": total},
        out=tmp_path,
        **SMALL,
    )
    settings = ["family", "lifetime", "n", "censoring", "censored_share", "alpha", "statistic"]
    assert list(table.columns[:7]) == settings
    assert len(table.drop_duplicates(settings)) == len(table) == 3 * 2 * (1 + 2 * 2) * 2 * 2
    assert set(table["censoring"]) == {"none", "uniform", "gamma(2)"}
    assert table["null"].equals(table["lifetime"] != "invgauss(1)")
    assert set(table["calibration"]) == {"bootstrap"}
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "power.csv"), table)


def test_a_label_is_saved_as_text(tmp_path):
    censgof.power_study("weibull", lifetime={"=1+1": "W(2)"}, n=20, out=tmp_path, **SMALL)
    assert ",'=1+1," in (tmp_path / "power.csv").read_text()


@pytest.mark.parametrize(
    ("family", "params", "members"),
    [
        ("exponential", None, ["Exp(2)", "W(1)", "Chi2(2)"]),
        ("exponential", {"scale": 1}, ["W(1)"]),
        ("weibull", None, ["Exp(2)", "W(1)", "Chi2(2)", "W(1.01)"]),
        ("gamma", None, ["Exp(2)", "W(1)", "Chi2(2)", "Chi2(9)"]),
        ("lognormal", None, ["LN(2)"]),
    ],
)
def test_sizes_are_told_from_powers(family, params, members):
    laws = "Exp(2) W(1) Chi2(2) Chi2(9) W(1.01) LN(2) LL(2) Shifted(0.01,1) Cure(0.01,1)"
    found = [
        law
        for law in laws.split()
        if is_null(Setting(family=family, lifetime=law, n=9, params=params))
    ]
    assert found == members


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": [20, 1]}, "setting .*n=1,.*whole number"),
        ({"lifetime": {"fine": "W(1)", "counts": stats.poisson(2)}}, "lifetime=counts"),
        ({"lifetime": ["W(1)", "Cure(0.4,1)"]}, r"setting .*Cure\(0.4,1\).*never end"),
        ({"censored_share": [0.2, 20]}, "setting .*censored_share=20.*below 1"),
        ({"censored_share": None}, "needs a censored_share"),
        ({"censoring": "none"}, "needs a censoring"),
        ({"censoring": ["type-1", "uniform"], "statistics": "T1"}, "censoring=uniform.*Type-I"),
        ({"censoring": "type-2", "censored_share": [0.2, 0.95]}, "share=0.95.*too few"),
        ({"alpha": [0.05, 0.01]}, "at least 99"),
        ({"n": []}, "n is empty"),
        ({"lifetime": [stats.fisk(2), stats.fisk(2)]}, "twice"),
    ],
)
def test_a_bad_setting_is_named_before_any_is_simulated(options, message):
    def never(R, d, w):
        raise AssertionError

    good = {"lifetime": "W(1)", "n": 20, "censoring": "uniform", "censored_share": 0.2}
    with pytest.raises(ValueError, match=message):
        censgof.power_study("weibull", **good | SMALL | {"statistics": never} | options)


@pytest.mark.parametrize("n_resamples", [39, 200, 999])
def test_stopping_early_changes_no_decision(n_resamples):
    """The resamples are fixed in advance here, ties included, so the whole p-values are known."""
    rng, statistics = np.random.default_rng(1), choose(["KS", "EP", "CO"])
    observed = (1.5 * rng.standard_normal((300, 3))).round(1)
    null = rng.standard_normal((300, n_resamples, 3)).round(1)
    used = np.zeros(300, int)

    def scores(values):
        return [tails(values[:, k], test.rejects) for k, test in enumerate(statistics)]

    def resample(parents):
        samples, counts = np.unique(parents, return_counts=True)
        used[samples] += counts
        pairs = zip(samples, counts, strict=True)
        return scores(np.vstack([null[i, used[i] - k : used[i]] for i, k in pairs]))

    options = {"n_resamples": n_resamples, "levels": (0.05, 0.1), "block_rows": 500}
    early = settled_pvalues(scores(observed), resample, **options)
    for k in range(len(statistics)):
        whole = pvalue(scores(observed)[k], scores(null.swapaxes(1, 2))[k])
        for alpha in options["levels"]:
            assert np.array_equal(rejected(early[:, k], alpha), rejected(whole, alpha))
    assert used.mean() < 0.8 * n_resamples


def test_a_size_with_999_resamples_needs_under_a_quarter_of_them():
    tested = []

    def counted(R, d, w):
        tested.append(len(R))
        return (R**2).sum(axis=1)

    options = {"statistics": counted, "n_samples": 1500, "n_resamples": 999, "rng": 1}
    table = censgof.power_study("exponential", lifetime="Exp(1)", n=10, **options)
    assert table.loc[0, "percent"] == pytest.approx(5, abs=2)
    assert sum(tested) < 1500 * 999 / 4


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma"])
def test_a_bootstrap_power_does_not_depend_on_what_else_is_asked(family):
    setting = {"lifetime": "LL(2)", "n": 30, "censoring": "uniform", "censored_share": 0.2}
    setting |= {"n_samples": 300, "n_resamples": 39, "rng": 1}
    alone = censgof.power(family, statistics="KS", calibration="bootstrap", workers=1, **setting)
    among = censgof.power_study(family, statistics=["KS", "A2"], alpha=[0.05, 0.5], **setting)
    assert among.loc[0, "percent"] == round(100 * alone.loc["KS", "power"], 3)


def test_power_is_that_of_the_bootstrap_where_warp_speed_fails():
    setting = {"lifetime": "Beta(1,1)", "n": 100, "censoring": "koziol-green", "alpha": 0.1}
    setting |= {"censored_share": 0.2, "statistics": "S1(2)", "n_samples": 300, "rng": 1}
    assert censgof.power("weibull", **setting)["power"].item() == pytest.approx(0.67, abs=0.1)
    assert censgof.power("weibull", calibration="warp", **setting)["power"].item() < 0.05


@pytest.mark.parametrize("calibration", ["bootstrap", "warp", "auto"])
def test_a_list_under_one_name_is_one_calibrated_test(calibration):
    """Twice the same statistic is no more than it alone, and three others hold the level."""
    twins = [censgof.Statistic(total, name) for name in "AB"]
    tests = {"alone": total, "twins": twins, "three": ["KS", "CO", "B(1)"]}
    size = 150 if calibration == "auto" else 1500
    options = {"n": 15, "alpha": 0.2, "n_samples": size, "n_resamples": 39} | EXACT
    table = censgof.power_study(
        "exponential", lifetime="Exp(1)", statistics=tests, calibration=calibration, **options
    ).set_index("statistic")
    assert (abs(table["percent"] - 20) < 3.5 * table["percent_se"]).all()
    assert table.loc["twins", "percent"] == pytest.approx(table.loc["alone", "percent"], abs=2)


def test_a_partly_known_null_holds_its_level_and_has_power():
    options = {"lifetime": ["W(2)", "W(1.3)"], "n": 30, "n_samples": 400, "n_resamples": 19}
    table = censgof.power_study("weibull", params={"shape": 2}, rng=1, **options)
    assert table["null"].tolist() == [True, False]
    assert table["percent"][0] < 8.5 and table["percent"][1] > 60


def test_critical_values_and_their_errors_against_the_gamma_law():
    table = censgof.critical_values(
        "exponential", lifetime="Exp(1)", n=[5, 20], alpha=[0.01, 0.1], statistics=total, **EXACT
    )
    law, alpha = stats.gamma(table["n"]), table["alpha"].to_numpy()
    exact = law.isf(alpha)
    error = np.sqrt(alpha * (1 - alpha) / 100_000) / law.pdf(exact)
    assert (abs(table["critical_value"] - exact) < 4 * error).all()
    assert table["critical_value_se"].tolist() == pytest.approx(error, rel=0.25)


def test_critical_values_of_two_tails_and_of_a_wrong_lifetime():
    options = {"n": 20, "n_samples": 4000, "rng": 1}
    row = censgof.critical_values("exponential", lifetime="Exp(1)", statistics="CO", **options).loc[
        0
    ]
    samples = np.random.default_rng(2).exponential(size=(4000, 20))
    R = samples / samples.mean(axis=1, keepdims=True)
    values = 20 + ((1 - R) * np.log(R)).sum(axis=1)
    assert np.mean(values > row["critical_value"]) == pytest.approx(0.025, abs=0.01)
    assert np.mean(values < row["lower_critical_value"]) == pytest.approx(0.025, abs=0.01)
    with pytest.raises(ValueError, match="no critical values"):
        censgof.critical_values("exponential", lifetime="W(2)", **options)


def test_sample_size_against_the_gamma_law():
    found = censgof.sample_size(
        "exponential", lifetime=stats.expon(scale=1.5), statistics=total, **EXACT
    )
    exact = next(n for n in range(2, 99) if exact_power(n, 1.5) >= 0.8)
    assert abs(found.n - exact) <= 1 + 3 * found.n_se < 6
    assert found.power >= 0.8 and f"n = {found.n}" in repr(found)


@pytest.mark.parametrize(
    ("scale", "message"), [(1, "follows the null"), (0.5, "No sample size up to 40")]
)
def test_a_power_out_of_reach(scale, message):
    options = {"statistics": total, "max_n": 40, "n_samples": 200} | EXACT
    with pytest.warns(Caution, match=message):
        found = censgof.sample_size("exponential", lifetime=stats.expon(scale=scale), **options)
    assert found.n is None
