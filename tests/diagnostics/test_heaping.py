"""A heap of failures that no reading of the record explains is named in the advice."""

import numpy as np
import pytest
from scipy import stats

import censgof
from censgof.diagnostics.heaping import heap

MONTHS = 6.5 * np.random.default_rng(2).weibull(1.4, 600)
VISITS = np.array([0, 1, 2, 4, 8, 9, 12, 24, 48])


def named(time):
    return heap(censgof.fit(censgof.Sample(time), "weibull"))


@pytest.mark.parametrize(
    "time", [MONTHS, np.ceil(MONTHS), np.round(MONTHS), VISITS[np.searchsorted(VISITS, MONTHS)]]
)
def test_rounding_and_inspections_are_no_heap(time):
    assert named(time) == ""


def test_a_heap_at_a_round_number_is_named():
    time = np.ceil(MONTHS)
    time[(time >= 5) & (time <= 7) & (np.arange(600) % 3 > 0)] = 6
    assert f"{(time == 6).sum()} failures are at 6," in named(time)


def test_a_heap_among_exact_times_is_named():
    time = stats.lognorm(1.3, scale=20).ppf((np.arange(200) + 0.5) / 200)
    time[90:110] = 20
    assert "20 failures are at 20," in named(time)
