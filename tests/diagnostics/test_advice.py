"""The distance, the excess of failures and the advice, on samples whose fault is known."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from twins import mixed_sample

import censgof
from censgof import Sample
from censgof.cli import main
from censgof.diagnostics.departures import excess

pytestmark = pytest.mark.filterwarnings("ignore::censgof.Caution")


def weibull_test(sample):
    return censgof.goodness_of_fit(sample, "weibull", calibration="limit", rng=1)


def test_the_distance_of_a_complete_sample_is_kolmogorovs():
    time = np.random.default_rng(1).lognormal(size=500)
    result = weibull_test(Sample(time))
    law = stats.weibull_min(result.fit.params["shape"], scale=result.fit.params["scale"])
    assert result.distance == pytest.approx(stats.kstest(time, law.cdf).statistic)


def test_a_large_sample_is_told_that_its_gap_is_small():
    result = weibull_test(Sample(np.random.default_rng(1).gamma(1.3, size=100_000)))
    assert result.rejected
    assert result.distance < 0.015
    assert "may not matter" in result.advice


def test_values_at_the_detection_limit_make_no_gap():
    value = np.round(np.random.default_rng(1).lognormal(size=3000), 2)
    sample = Sample(np.maximum(value, 0.8), value >= 0.8, side="left")
    assert censgof.goodness_of_fit(sample, "lognormal").distance < 0.03


def test_the_excess_is_failures_less_the_hazard_spent():
    sample = censgof.example("aids-cohort")
    fit = censgof.fit(sample, "weibull")
    time, surplus, _ = excess(fit)
    failures = (sample.time[sample.event] <= time[:, None] * (1 + 1e-9)).sum(axis=1)
    reached = np.clip(time[:, None], sample.entry, sample.time)
    spent = fit.cumulative_hazard(reached) - fit.cumulative_hazard(sample.entry)
    assert surplus == pytest.approx(failures - spent.sum(axis=1), abs=1e-6)


def inspected_once(seed):
    rng = np.random.default_rng(seed)
    time, visit = rng.weibull(1.5, 200), rng.uniform(0.2, 1.8, 200)
    return Sample.from_bounds(visit * (time > visit), np.where(time > visit, np.inf, visit))


@pytest.mark.parametrize("draw", [mixed_sample, inspected_once])
def test_the_band_holds_about_its_share_of_a_true_models_excess(draw):
    inside = []
    for seed in range(60):
        _, surplus, deviation = excess(censgof.fit(draw(seed), "weibull"))
        inside.append(np.mean(np.abs(surplus) <= stats.norm.ppf(0.9) * deviation))
    assert np.mean(inside) == pytest.approx(0.8, abs=4 * stats.sem(inside))


@pytest.mark.parametrize(("place", "when"), [(0.05, "early"), (2.5, "late")])
def test_advice_places_a_burst_of_failures(place, when):
    rng = np.random.default_rng(1)
    time = np.append(rng.exponential(size=2000), rng.uniform(place, 1.1 * place, 120))
    advice = weibull_test(Sample(time)).advice
    start, end = map(float, re.search(rf"{when}: between times (\S+) and (\S+),", advice).groups())
    assert start < 1.05 * place < end
    assert "more units failed" in advice
    assert "plateau" not in advice


def test_advice_sees_a_plateau_and_its_code_finds_the_cure_model():
    rng = np.random.default_rng(1)
    time = np.where(rng.random(400) < 0.3, np.inf, rng.weibull(2, 400))
    sample = Sample(np.minimum(time, 5), time <= 5)
    words, code = weibull_test(sample).advice.splitlines()
    assert "plateau" in words
    comparison = eval(code, {"censgof": censgof, "sample": sample})
    assert comparison.best.fit.family == "weibull-cure"


def test_advice_sees_a_heap():
    time = np.ceil(20 * np.random.default_rng(1).weibull(1.5, 600))
    time[(time > 8) & (time < 16)] = 12
    assert "failures are at 12" in weibull_test(Sample(time, resolution=1, rounding="up")).advice


def test_advice_on_a_given_law_draws_that_law():
    sample, params = censgof.example("insulating-fluid"), {"shape": 0.8, "scale": 12.0}
    code = censgof.goodness_of_fit(sample, "weibull", params=params, rng=1).advice.splitlines()[1]
    repeated = eval(code.removesuffix(".plot()"), {"censgof": censgof, "sample": sample})
    assert repeated.fit.params == params


def test_each_advised_command_runs_as_printed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(1)
    time = np.where(rng.random(300) < 0.3, 5, rng.weibull(2, 300))
    frame = pd.DataFrame({"it's $days": time, "state": np.where(time < 5, "-1", "fine")})
    frame.to_csv("my trial.csv", index=False)
    Path("weibull-cure.png").write_text("mine")

    words = ["test", "my trial.csv", "--time", "it's $days", "--event", "state", "--failure=-1"]
    words += ["--family", "weibull", "--statistics", "KS", "--resamples", "99", "--seed", "3"]
    families = []
    while words:
        assert main([*words, "--json"]) == 0
        record = json.loads(capsys.readouterr().out)
        assert (record["events"], record["seed"]) == ((time < 5).sum(), 3)
        families.append(len(record["results"]))
        words = shlex.split(record["advice"].partition("\n")[2])[1:]
    assert families == [1, 10, 1]
    assert Path("weibull-cure.png").read_text() == "mine"
    assert Path("weibull-cure-2.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("n", [3, 5, 10])
def test_a_fit_with_a_sharp_end_still_has_a_distance_and_advice(n):
    time = np.sqrt(np.linspace(0.1, 1, n))
    result = censgof.goodness_of_fit(Sample(time), "gengamma", calibration="limit")
    assert "sharp end" in result.fit.boundary
    assert 0 < result.distance < 1
    assert "nan" not in result.advice
