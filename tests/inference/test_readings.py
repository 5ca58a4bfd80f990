"""Tied times with no declaration: the readings of a record, and the verdict over all of them."""

import importlib.util
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import censgof
from censgof import Sample, goodness_of_fit
from censgof.samples.cells import hidden_step, ties_matter

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

_spec = importlib.util.spec_from_file_location(
    "random_records", Path(__file__).parents[2] / "tools" / "random_records.py"
)
random_records = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(random_records)


def days(seed, n=2000, scale=400):
    rng = np.random.default_rng(seed)
    life, end = scale * rng.weibull(0.7, n), rng.uniform(0, 4 * scale, n)
    return np.minimum(life, end), life <= end


RECORDS = {
    "whole days": lambda time: np.ceil(time),
    "with zeros": lambda time: np.floor(time),
    "as months": lambda time: np.round(np.ceil(time) / 30.44, 2),
    "a few days, as months": lambda time: np.round(np.floor(time / 100) / 30.44, 2),
}


@pytest.mark.parametrize("record", RECORDS)
def test_a_true_model_stands_however_its_times_were_written(record):
    samples = [Sample(RECORDS[record](time), failed) for time, failed in map(days, range(30))]
    rejected = [goodness_of_fit(sample, "weibull").rejected for sample in samples]
    assert sum(rejected) <= stats.binom(30, 0.05).isf(0.01)
    assert goodness_of_fit(samples[0], "lognormal").rejected


def test_the_pvalue_is_the_largest_and_a_declaration_leaves_fewer_readings():
    time, failed = days(1, scale=6)
    unknown = goodness_of_fit(Sample(np.ceil(time), failed, resolution=1), "weibull")
    declared = {"resolution": 1, "rounding": "up", "withdrawal": "spread"}
    known = goodness_of_fit(Sample(np.ceil(time), failed, **declared), "weibull")
    assert (len(unknown.by_reading), len(known.by_reading)) == (7, 1)
    assert unknown.pvalue == unknown.by_reading.max()
    assert unknown.by_reading[known.by_reading.index[0]] == pytest.approx(known.pvalue, rel=1e-4)
    assert "depends on the reading" in repr(unknown) and "rounded up" in unknown.fit.assumption
    assert goodness_of_fit(Sample(np.ceil(time), failed, rounding="none"), "weibull").rejected


@pytest.mark.parametrize("name", ["leukemia-remission", "leukemia-survival", "insulating-fluid"])
def test_the_papers_examples_stay_exact(name):
    sample = censgof.example(name)
    assert not ties_matter(sample.entry, sample.lower, sample.upper)


def test_a_grid_is_found_behind_the_last_digit_and_nowhere_else():
    assert hidden_step(np.round(np.arange(40) / 30.44, 2)) == pytest.approx(1 / 30.44, rel=2e-3)
    assert hidden_step(np.arange(40.0)) is None
    assert hidden_step(np.array([2.2, 3.4, 5.1, 6.3, 9.9, 11.3])) is None


def test_a_statistic_has_one_value_for_one_sample():
    time, failed = days(2, n=300, scale=5)
    labels = ["default", "KS", "S1(2)"]
    sample = Sample(np.ceil(time), failed)
    result = goodness_of_fit(sample, "weibull", statistics=labels, n_resamples=59, rng=1)
    assert result.table["statistic"].tolist() == result.fit.statistics(labels).tolist()


def test_a_seeded_slice_of_the_random_records_holds_the_level():
    rows = [
        random_records.verdict(kind, True, 5, k) for kind in random_records.KINDS for k in range(4)
    ]
    assert sum(row["rejected"] for row in rows) <= stats.binom(len(rows), 0.05).isf(0.01)
    assert sum(row["decided"] for row in rows) > 0.9 * len(rows)


def rebuilt(sample, rows, unit=1.0):
    covariates = None if sample.covariates is None else sample.covariates.iloc[rows]
    record = sample.record.take(rows)
    lower, upper, entry = (unit * times for times in (record.lower, record.upper, record.entry))
    return Sample.from_bounds(lower, upper, entry if entry.any() else None, covariates)


PLAIN_BOUNDS = [kind for kind in random_records.KINDS if not kind.startswith("life")]


@pytest.mark.parametrize("kind", PLAIN_BOUNDS)
def test_neither_the_unit_of_time_nor_the_order_of_rows_moves_a_pvalue(kind):
    sample, family = random_records.draw(kind, True, 6, 0)
    rows, options = np.random.default_rng(1).permutation(sample.n), {"n_resamples": 39, "rng": 1}
    if sample.n > 300:
        del options["n_resamples"]
    first, second = rebuilt(sample, np.arange(sample.n)), rebuilt(sample, rows, unit=24.0)
    before, after = (goodness_of_fit(one, family, **options).pvalue for one in (first, second))
    assert after == pytest.approx(before, rel=1e-3, nan_ok=True)


@pytest.mark.parametrize("kind", ["exact times", "whole units", "renewals", "own visits"])
def test_one_further_row_barely_moves_a_large_samples_pvalue(kind):
    drawn = (random_records.draw(kind, True, 7, k) for k in range(50))
    sample, family = next(pair for pair in drawn if pair[0].events > 2000)
    record, middle = sample.record, 1.013 * np.median(sample.time[sample.event])
    further = Sample.from_bounds(np.append(record.lower, middle), np.append(record.upper, middle))
    before = goodness_of_fit(rebuilt(sample, np.arange(sample.n)), family).pvalue
    assert goodness_of_fit(further, family).pvalue == pytest.approx(before, abs=0.06)
