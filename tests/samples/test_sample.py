import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import CensoredData

import censgof
from censgof import Sample
from censgof.cautions import RowsLeftOutWarning
from censgof.samples.cells import Grid


@pytest.mark.parametrize("kind", [list, tuple, np.array, pd.Series])
def test_containers(kind):
    sample = Sample(kind([3, 1, 2]), kind([True, False, True]))
    assert (sample.time.tolist(), sample.event.tolist()) == ([3, 1, 2], [True, False, True])


def test_censored_data():
    sample = Sample(CensoredData(uncensored=[1, 2], right=[3]))
    assert (sample.time.tolist(), sample.events) == ([1, 2, 3], 2)


def test_the_sample_is_a_frozen_copy():
    time = np.array([1.0, 2.0])
    sample = Sample(time)
    time[0] = 9
    assert sample.time[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        sample.time[0] = 9


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([],), {}, "empty"),
        (([1, np.nan],), {}, r"time\[1\].*NaN"),
        (([1, None],), {}, r"time\[1\].*missing"),
        (([np.inf, 1],), {}, r"time\[0\].*infinite"),
        (([1, -2],), {}, "negative"),
        (([1, 0],), {}, "zero.*resolution"),
        (([[1, 2], [3, 4]],), {}, "one-dimensional"),
        (([1, 2], [1]), {}, "differ in length"),
        (([1, 2], [1, 2]), {}, r"event\[1\] is 2"),
        (([1, 2], [1, np.nan]), {}, "not an event code"),
        (([1, 2], ["dead", "alive"]), {}, "not an event code"),
        (([1, 2], [0, 0]), {}, "no failure"),
        ((pd.Series([1, 2]), pd.Series([1, 0], index=[1, 0])), {}, "different indexes"),
        (([1, 2],), {"design": "type1"}, "Did you mean type-1"),
        (([1, 2],), {"design": "type-1"}, "Give limit"),
        (([1, 2],), {"limit": 3}, "Type-I"),
        (([1, 2, 3], [1, 0, 0]), {"design": "type-1"}, r"time\[1\]"),
        (([1, 2, 3], [1, 1, 0]), {"design": "type-2"}, "would have censored that unit at"),
        (([1, 2.5],), {"resolution": 1}, "not a multiple"),
        (([1, 2],), {"rounding": "none", "resolution": 1}, "Leave resolution"),
        (([1, 2],), {"resolution": -1}, "resolution is -1"),
    ],
)
def test_bad_input(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        Sample(*arguments, **options)


def test_censor_at_and_after():
    sample = Sample([5, 1, 3, 9])
    stopped = sample.censor_at(4)
    assert (stopped.time.tolist(), stopped.events, stopped.limit) == ([4, 1, 3, 4], 2, 4)
    stopped = sample.censor_after(3)
    assert (stopped.time.tolist(), stopped.events, stopped.design) == ([5, 1, 3, 5], 3, "type-2")


def test_examples_have_the_papers_counts():
    names = ["leukemia-survival", "leukemia-remission", "insulating-fluid"]
    counts = [(s.n, s.n - s.events) for s in map(censgof.example, names)]
    assert counts == [(43, 0), (66, 14), (19, 0)]


@pytest.mark.parametrize(
    ("rounding", "recorded", "cell"),
    [("nearest", 2, (1, 3)), ("up", 4, (2, 4)), ("down", 2, (2, 4))],
)
def test_grid(rounding, recorded, cell):
    grid = Grid(2.0, rounding)
    assert grid.record(np.array([2.7])) == recorded
    assert np.ravel(grid.cell(np.array([float(recorded)]))).tolist() == list(cell)


def bounds(sample):
    return np.column_stack([sample.entry, sample.lower, sample.upper]).tolist()


def test_every_record_is_a_pair_of_bounds():
    inf = np.inf
    assert bounds(Sample([3, 5], [1, 0], entry=[1, 0])) == [[1, 3, 3], [0, 5, inf]]
    assert bounds(Sample([3, 5], [1, 0], side="left")) == [[0, 3, 3], [0, 0, 5]]
    rounded = Sample([2, 4, 4, 6], [1, 1, 0, 0], resolution=2, rounding="up")
    assert bounds(rounded) == [[0, 0, 2], [0, 2, 4], [0, 3, inf], [0, 5, inf]]
    at_ends = Sample([2, 4, 6], [1, 0, 0], resolution=2, rounding="up", withdrawal="end")
    assert bounds(at_ends) == [[0, 0, 2], [0, 4, inf], [0, 6, inf]]
    mixed = Sample.from_bounds([1, np.nan, 2, 3, 0], [1, 4, 5, None, 9], [0, 0, 1, 0, 2])
    assert bounds(mixed) == [[0, 1, 1], [0, 0, 4], [1, 2, 5], [0, 3, inf], [2, 2, 9]]
    assert (mixed.design, mixed.events, rounded.design) == ("interval", 4, "random")
    data = CensoredData([1], left=[4], right=[3], interval=[[2, 5]])
    assert bounds(Sample(data)) == [[0, 1, 1], [0, 3, inf], [0, 0, 4], [0, 2, 5]]
    assert Sample.from_bounds([1, 2], [1, inf]).design == "random"


def test_units_without_information_are_left_out_with_a_note():
    with pytest.warns(RowsLeftOutWarning, match="1 of 3 units, which were censored at time 0"):
        assert Sample([0, 1, 2], [0, 1, 1]).time.tolist() == [1, 2]
    with pytest.warns(RowsLeftOutWarning):
        sample = Sample([1, 2, 3, 4], entry=[0, 2, 1, 0], covariates={"x": [5, 6, 7, 9]})
    assert sample.covariates["x"].tolist() == [5, 7, 9]
    assert "left as they entered" in sample.notes[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 5], [2, 4]), r"lower\[1\] is 5.0, above"),
        (([1, -1], [2, 4]), r"lower\[1\].*negative"),
        (([1, "x"], [2, 4]), r"lower\[1\] is 'x'"),
        (([1, np.inf], [2, np.inf]), r"lower\[1\].*infinite"),
        (([1, 2], [2, 4], [0, 3]), r"entry\[1\] is 3.0, after"),
        (([1, 0], [2, 4], [0, 5]), r"entry\[1\] is 5.0, after"),
        (([1, 2], [2, 4], [0]), "differ in length"),
        (([1, 2], [np.nan, np.inf]), "no failure"),
    ],
)
def test_impossible_bounds_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Sample.from_bounds(*arguments)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"x": [1, 2, np.nan, 4, 5]}, r"covariates\['x'\]\[2\].*missing"),
        ({"x": ["a", None, "b", "a", "b"]}, r"\[1\].*missing"),
        ({"x": [7] * 5}, "same for every unit"),
        ({"x": [1, 2, 3, 4, 6], "y": [3, 5, 7, 9, 13]}, "'y' is collinear with 'x'"),
        ({"x": list("ababc")}, "No unit with x = 'c' failed"),
        ({"x": [0, 0, 0, 0, 1]}, "No unit with x = 1 failed"),
        ({"id": list("abcde")}, "4 effects to estimate, from 4 failures"),
        ({"x": [1, 2]}, "differ in length"),
        ("age", "not a table"),
    ],
)
def test_bad_covariates(covariates, message):
    with pytest.raises(ValueError, match=message):
        censgof.fit(Sample([1, 2, 3, 4, 5], [1, 1, 1, 1, 0], covariates=covariates), "weibull")


@pytest.mark.filterwarnings("ignore:Left out")
@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.tuples(st.integers(0, 8), st.booleans()), min_size=1, max_size=6),
    st.sampled_from(["up", "down", "nearest"]),
    st.sampled_from(["random", "type-1", "type-2"]),
)
def test_no_rounded_failure_has_an_empty_interval(units, rounding, design):
    halves, event = np.array([*units, (2, True)]).T
    time = np.where(event, halves // 2, halves / 2)
    try:
        sample = Sample(time, event, design=design, resolution=1, rounding=rounding)
    except ValueError:
        assert design != "random"
    else:
        assert (sample.lower < sample.upper).all()
