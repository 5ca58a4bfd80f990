"""No label, name or spelling changes a result, and a user's statistic is as good as ours."""

import threading

import numpy as np
import pytest
from scipy import stats

import censgof
from censgof import Statistic

pytestmark = pytest.mark.filterwarnings("ignore::censgof.Caution")

REMISSION = censgof.example("leukemia-remission")
QUICK = {"n_resamples": 99, "rng": 1}


def moment(R, d, w, power=2):
    return (w * R**power).sum(axis=1)


def test_a_dicts_key_is_only_a_label():
    ours, mine = (
        censgof.goodness_of_fit(REMISSION, "weibull", statistics=choice, **QUICK).table
        for choice in ({"H(2)": moment, "default": "KS"}, [moment, "KS"])
    )
    assert list(ours.index) == ["H(2)", "default"]
    assert np.array_equal(ours, mine)


@pytest.mark.parametrize("observation", ["none", "visits(4)"])
def test_a_label_does_not_choose_the_limit_law(observation):
    options = {"lifetime": "LN(1)", "n": 60, "censoring": "uniform", "censored_share": 0.3}
    options |= {"observation": observation, "calibration": "limit", "n_samples": 40, "rng": 1}
    named, plain = (
        censgof.power_study("weibull", statistics=choice, alpha=[0.05, 0.2, 0.5], **options)
        for choice in ({"default": "MS(0.1)", "ours": "MS(2)"}, ["MS(0.1)", "MS(2)"])
    )
    assert named["percent"].equals(plain["percent"])
    assert list(named["percent"][::2]) != list(named["percent"][1::2])


@pytest.mark.parametrize("name", ["gompertz", "gengamma", "gamma"])
def test_scipys_laws_are_not_ours_of_the_same_name(name):
    sample = censgof.example("leukemia-survival")
    comparison = censgof.compare(sample, [name, getattr(stats, name)], calibration="limit")
    assert list(comparison.results) == [name, f"scipy.stats.{name}"]
    theirs = comparison.results[f"scipy.stats.{name}"]
    assert f'"scipy.stats.{name}"' in theirs.advice
    assert censgof.fit(sample, theirs.fit.family).params == theirs.fit.params


@pytest.mark.parametrize("family", ["weibull", stats.weibull_min])
def test_the_cox_oakes_score_is_refused_under_any_fitted_weibull(family):
    with pytest.raises(ValueError, match="makes 0 in every sample"):
        censgof.goodness_of_fit(REMISSION, family, statistics={"score": "CO"})
    with pytest.raises(ValueError, match="makes 0 in every sample"):
        censgof.power(family, lifetime="W(2)", n=20, statistics="CO")


@pytest.mark.parametrize("family", ["gamma", "gengamma", "weibull-cure", stats.exponweib])
def test_it_applies_to_families_that_do_not_fit_that_shape(family):
    assert np.isfinite(censgof.fit(REMISSION, family).statistics("CO")).all()


@pytest.mark.parametrize("value", [np.inf, -np.inf, np.nan])
def test_a_statistic_that_is_not_finite_gives_no_verdict(value):
    with pytest.raises(ValueError, match="finite number"):
        censgof.goodness_of_fit(REMISSION, "weibull", statistics=lambda R, d, w: R[:, 0] + value)


@pytest.mark.parametrize(("family", "n", "size"), [("weibull", 5, 400), ("gompertz", 25, 12)])
def test_a_power_does_not_depend_on_the_other_statistics(family, n, size):
    """Samples of five often have no fit, and are drawn again."""
    options = {"lifetime": "LN(1)", "n": n, "censoring": "uniform", "censored_share": 0.5}
    options |= {"alpha": [0.1, 0.3], "n_samples": size, "n_resamples": 19, "rng": 1}
    alone = censgof.power_study(family, statistics="KS", **options)
    among = censgof.power_study(family, statistics=["EP", "KS", "S1(2)"], **options)
    assert list(alone["percent"]) == list(among.query("statistic == 'KS'")["percent"])


@pytest.mark.parametrize(
    "spellings",
    [
        [{"lifetime": stats.lognorm(0.8)}, {"lifetime": stats.lognorm(s=0.8, scale=1.0)}],
        [{"lifetime": stats.lognorm(0.8)}, {"lifetime": stats.lognorm(np.nextafter(0.8, 1))}],
        [{"lifetime": "LN(1)"}, {"lifetime": "ln( 1.0 )"}],
        [{"censoring": "type-1", "limit": limit} for limit in (0.1 * 12, 1.2)],
    ],
)
def test_a_seeded_power_does_not_depend_on_spelling_or_a_last_bit(spellings):
    options = {"lifetime": "LN(1)", "n": 30, "statistics": ["KS", "A2"], "n_samples": 500, "rng": 1}
    first, second = (censgof.power("weibull", **options | spelling) for spelling in spellings)
    assert first["power"].equals(second["power"])


def test_rejection_sides_and_tuning():
    sides = {way: Statistic(moment, rejects=way)(2) for way in ("large", "small", "equal tails")}
    table = censgof.goodness_of_fit(REMISSION, "weibull", statistics=sides, **QUICK).table
    large, small, both = table["pvalue"]
    assert large + small == pytest.approx(1.01) and both == 2 * min(large, small)
    M = Statistic(moment, "M", symbol=r"\hat M_{n,#}")
    result = censgof.goodness_of_fit(REMISSION, "weibull", statistics=[M(1), M(0.5)], **QUICK)
    assert result.table.attrs["symbols"] == {"M(1)": r"\hat M_{n,1}", "M(0.5)": r"\hat M_{n,0.5}"}
    assert r"\hat M_{n,0.5}" in censgof.latex(result)


def test_a_statistic_gets_the_limit_where_there_is_one():
    limit = Statistic(lambda R, d, w, R_limit: R_limit[:, 0], "limit", needs_limit=True)
    fit = censgof.fit(censgof.example("insulating-fluid").censor_at(15), "exponential")
    assert fit.statistics(limit).item() == pytest.approx(15 / fit.params["scale"])
    with pytest.raises(ValueError, match="life tests with a time limit"):
        censgof.goodness_of_fit(REMISSION, "weibull", statistics=limit)


@pytest.mark.parametrize("run", [censgof.power_study, censgof.critical_values])
def test_a_rival_is_computed_alone_on_the_same_samples(run, tmp_path, monkeypatch):
    options = {"lifetime": "W(2)", "n": [10, 20], "alpha": [0.05, 0.1], "n_samples": 100, "rng": 1}
    run("weibull", statistics=["KS", moment], out=tmp_path, **options)
    whole = run("weibull", statistics={"A2": "A2", "KS": "KS", "mine": moment}, **options)

    computed, compute = set(), censgof.statistics.BuiltIn._compute
    spy = lambda self, residuals: computed.add(self.label) or compute(self, residuals)  # noqa: E731
    monkeypatch.setattr(censgof.statistics.BuiltIn, "_compute", spy)
    more = run(
        "weibull", statistics={"A2": "A2", "KS": "KS", "mine": moment}, out=tmp_path, **options
    )
    assert computed == {"A2"} and more.equals(whole)
    assert len(list(tmp_path.glob("*.csv"))) == 1


def test_two_studies_at_once_never_share_a_result_file(tmp_path):
    running, refusals = threading.Event(), []
    options = {"lifetime": "W(2)", "n": 10, "n_samples": 20, "out": tmp_path, "workers": 1}

    def second():
        with pytest.raises(ValueError, match="Another study is running") as refusal:
            censgof.power_study("gamma", **options)
        refusals.append(refusal)

    def interrupted(R, d, w):
        if not running.is_set():
            running.set()
            other = threading.Thread(target=second)
            other.start()
            other.join()
        return R[:, -1]

    censgof.power_study("weibull", statistics=interrupted, **options)
    assert refusals and "gamma" not in (tmp_path / "power.csv").read_text()
