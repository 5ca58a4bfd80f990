"""Coarse records: withdrawals inside a cell, rounded entry, common readouts and their distance."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

import censgof
from censgof import Sample
from censgof.inference.limit_law import chi_square_tail

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
EDGES = np.array([0, 0.2, 0.5, 0.8, 1.2, 1.8])


def expected_table(n=10**6):
    """The expected counts of W(0.7) lifetimes under uniform censoring, by integration."""
    life, end = stats.weibull_min(0.7), stats.uniform(0, 2.5)

    def counts(first, other):
        cells = pairwise(EDGES)
        found = [integrate.quad(lambda t: first.pdf(t) * other.sf(t), *cell)[0] for cell in cells]
        return np.round(0.99 * n * np.array(found)).astype(int)

    return counts(life, end), counts(end, life), round(0.99 * n * life.sf(1.8) * end.sf(1.8))


def test_a_life_table_of_expected_counts_gives_the_true_law_and_no_departure():
    result = censgof.goodness_of_fit(Sample.from_life_table(EDGES, *expected_table()), "weibull")
    assert result.fit.params == pytest.approx({"shape": 0.7, "scale": 1}, rel=2e-3)
    assert result.pvalue > 0.5
    assert "censored units leaving all through their cell" in result.fit.assumption
    assert "The verdict depends on the reading" in repr(result)


@pytest.mark.parametrize(("withdrawal", "trials"), [("end", 100), ("start", 80)])
def test_the_user_says_when_units_left(withdrawal, trials):
    sample = Sample.from_life_table([1, 2], [30], [20], 50, withdrawal=withdrawal)
    fit = censgof.fit(Sample.from_bounds(sample.lower, sample.upper, np.ones(100)), "exponential")
    assert fit.params["scale"] == pytest.approx(-1 / np.log(1 - 30 / trials))
    assert fit.assumption == ""


def rounded(seed, n, step=0.3, entry=False, **options):
    rng = np.random.default_rng(seed)
    start = rng.uniform(0, 0.9, n) if entry else np.zeros(n)
    life, end = (start**0.7 + rng.exponential(size=n)) ** (1 / 0.7), start + rng.uniform(0, 2.4, n)
    time, start = (step * np.floor(x / step) for x in (np.minimum(life, end), start))
    options |= {"entry": start if entry else None, "resolution": step, "rounding": "down"}
    return Sample(time, life <= end, **options)


@pytest.mark.parametrize("entry", [False, True])
def test_pvalues_of_a_true_model_are_uniform_on_a_coarse_grid(entry):
    samples = (rounded(k, 5000, entry=entry) for k in range(40))
    results = [censgof.goodness_of_fit(one, "weibull", calibration="limit") for one in samples]
    true_reading = [result.by_reading.iloc[0] for result in results]
    assert stats.kstest(true_reading, "uniform").pvalue > 0.001


def test_a_regression_on_a_coarse_grid_is_not_rejected_for_it():
    samples = (rounded(k, 4000, covariates={"arm": np.arange(4000) % 2}) for k in range(10))
    assert np.median([censgof.goodness_of_fit(one, "weibull").pvalue for one in samples]) > 0.2


def test_a_rounded_record_and_its_life_table_are_one():
    sample = rounded(1, 2000, step=0.5)
    edges = 0.5 * np.arange(6)
    counts = (np.histogram(sample.time[kind], edges)[0] for kind in (sample.event, ~sample.event))
    first, second = (
        censgof.goodness_of_fit(one, "weibull")
        for one in (sample, Sample.from_life_table(edges, *counts))
    )
    assert first.pvalue == pytest.approx(second.pvalue, rel=1e-3)
    assert "only until the last cell" in first.fit.assumption


ROUND = {"up": np.ceil, "down": np.floor, "nearest": np.round}


def capped(seed, rounding, end, dropouts=True, n=5000):
    """A true Weibull on a grid of 0.25, with follow-up that ends at `end` and is rounded too."""
    rng = np.random.default_rng(seed)
    life, left = 1.5 * rng.weibull(1.2, n), rng.exponential(4 if dropouts else 1e12, n)
    time = 0.25 * ROUND[rounding](np.minimum(life, np.minimum(left, end)) / 0.25)
    return Sample(time, life <= np.minimum(left, end), resolution=0.25, rounding=rounding)


@pytest.mark.parametrize(("rounding", "end"), [("down", 2), ("up", 1.75001), ("nearest", 1.87501)])
def test_follow_up_may_be_capped_at_the_start_of_a_cell(rounding, end):
    results = [censgof.goodness_of_fit(capped(k, rounding, end), "weibull") for k in range(30)]
    true_reading = [result.by_reading.iloc[0] for result in results]
    assert stats.kstest(true_reading, "uniform").pvalue > 0.001


@pytest.mark.parametrize("width", [0.3, 0.6, 1])
def test_a_life_table_may_list_its_survivors_as_withdrawn_in_a_further_row(width):
    failed, withdrawn, survived = expected_table()
    further = Sample.from_life_table([*EDGES, 1.8 + width], [*failed, 0], [*withdrawn, survived])
    plain = Sample.from_life_table(EDGES, failed, withdrawn, survived)
    assert censgof.fit(further, "weibull").params == pytest.approx(
        censgof.fit(plain, "weibull").params
    )


def test_survivors_of_a_last_interval_without_failures_still_count():
    sample = Sample.from_life_table([0, 1, 2, 3, 4], [30, 20, 10, 0], [0, 0, 0, 0], 40)
    # Of 100 + 70 + 50 + 40 trials of one unit of time, 60 ended in failure.
    scale = censgof.fit(sample, "exponential").params["scale"]
    assert scale == pytest.approx(-1 / np.log(1 - 60 / 260), rel=1e-5)


@pytest.mark.parametrize("rounding", ROUND)
def test_a_common_end_may_lie_anywhere_in_its_cell(rounding):
    samples = (capped(k, rounding, 1.94, dropouts=False) for k in range(30))
    pvalues = [censgof.goodness_of_fit(sample, "weibull").pvalue for sample in samples]
    assert stats.kstest(pvalues, "uniform", alternative="greater").pvalue > 0.001


@pytest.mark.parametrize("odd", [(0.6, 0.6), (0.2, 0.8)])
def test_one_irregular_row_barely_moves_a_life_tables_pvalue(odd):
    failed, withdrawn, survived = expected_table(5000)
    table = Sample.from_life_table(EDGES, np.add(failed, [9, -20, 15, -9, 5]), withdrawn, survived)
    typed = Sample.from_bounds(np.append(table.lower, odd[0]), np.append(table.upper, odd[1]))
    without, with_it = (censgof.goodness_of_fit(one, "weibull") for one in (table, typed))
    assert with_it.by_reading.iloc[0] == pytest.approx(without.by_reading.iloc[0], abs=0.05)


def stopped(seed, n=2000, failures=1260):
    life = np.sort(1.5 * np.random.default_rng(seed).weibull(1.2, n))[:failures]
    plan = censgof.Plan([0] * (failures - 1) + [n - failures])
    return plan.sample(0.25 * np.ceil(life / 0.25), resolution=0.25, rounding="up")


def test_a_large_rounded_type_two_test_holds_its_level():
    results = [censgof.goodness_of_fit(stopped(k), "weibull") for k in range(30)]
    assert stats.kstest([result.pvalue for result in results], "uniform").pvalue > 0.001
    assert not any(result.cautions for result in results)


def test_two_cells_and_a_part_of_a_third_leave_no_test_of_the_weibull():
    result = censgof.goodness_of_fit(stopped(1, failures=600), "weibull")
    assert not result.rejected and "nothing to test" in result.verdict
    assert result.fit.params["shape"] == pytest.approx(1.2, abs=0.15)
    assert censgof.goodness_of_fit(stopped(1, 20_000, 6000), "exponential").rejected


def test_a_wider_family_never_has_the_lower_log_likelihood():
    sample = rounded(2, 50_000)
    weibull, wider = (censgof.fit(sample, family).loglik for family in ("weibull", "gengamma"))
    assert -0.1 < wider - weibull < 5


def test_a_unit_counts_from_the_end_of_its_cell_of_entry():
    options = {"entry": [0, 1, 1, 2], "resolution": 1, "rounding": "down"}
    record = censgof.fit(Sample([3, 2, 2, 4], **options), "exponential").estimate.record
    assert record.entry.tolist() == [1, 2, 2, 3]


@pytest.mark.parametrize("counts", [[20, 45, 15, 20], [30, 28, 30, 12], [12, 50, 60, 8]])
def test_with_one_direction_left_the_test_is_pearsons(counts):
    edges = np.array([0, 1, 2, 3, np.inf])
    sample = Sample.from_bounds(edges[:-1].repeat(counts), edges[1:].repeat(counts))
    result = censgof.goodness_of_fit(sample, "weibull", calibration="limit")
    law = stats.weibull_min(result.fit.params["shape"], scale=result.fit.params["scale"])
    # Pearson's statistic of the life table: each cell is binomial, given the units that reach it.
    at_risk, q = np.cumsum(counts[::-1])[:0:-1], 1 - law.sf(edges[1:-1]) / law.sf(edges[:-2])
    pearson = ((counts[:-1] - at_risk * q) ** 2 / (at_risk * q * (1 - q))).sum()
    # Both tails are by the saddlepoint, which for one degree of freedom is about 5% high.
    assert result.pvalue == pytest.approx(chi_square_tail(pearson, np.ones(1)), rel=1e-3)


def test_ties_and_single_inspections_do_not_inflate_the_distance():
    rng = np.random.default_rng(1)
    life, visit = rng.weibull(3, 3000), rng.uniform(0.2, 1.6, 3000)
    tied = Sample(np.maximum(np.round(life * 8), 1))
    assert censgof.goodness_of_fit(tied, "weibull").distance < 0.02  # Half a jump is 0.07.
    seen = Sample.from_bounds(visit * (life > visit), np.where(life > visit, np.inf, visit))
    assert censgof.goodness_of_fit(seen, "weibull").distance < 0.04
    assert censgof.goodness_of_fit(seen, "exponential").distance > 0.15


def test_a_gap_among_rare_failures_is_set_beside_them():
    time = np.r_[np.random.default_rng(1).beta(0.3, 0.3, 360), np.ones(230_640)]
    advice = censgof.goodness_of_fit(Sample(time, np.arange(time.size) < 360), "weibull").advice
    assert "0.0 points" not in advice and "beside the 0.16% that fail in all" in advice


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 2, 1], [1, 1], [0, 0]), r"edges\[2\].*in order"),
        (([0, 1, 2], [1], [0, 0]), "3 edges make 2 intervals"),
        (([0, 1, 2], [1, -1], [0, 0]), "whole number"),
    ],
)
def test_a_bad_life_table_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Sample.from_life_table(*arguments)
