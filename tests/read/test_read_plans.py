"""Files of progressive life tests, and when the units of a life table left."""

import io

import pytest

import censgof
from censgof import Plan


def read(text, **options):
    return censgof.read(io.StringIO(text.replace(" ", "\n")), **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,removed 0.5,0 1.2,3 2.5,2", {}),
        ("removed,hours 2,2.5 0,0.5 3,1.2", {}),
        ("time,event,removals 0.5,1,0 1.2,1,3 2.5,1,2", {"removed": "removals"}),
        ("time,removed,n 0.5,0,8 1.2,3,8 2.5,2,8", {}),
        ("time,at_risk,removed 0.5,8,0 1.2,7,3 2.5,3,2", {}),
        ("time,R 0.5,0 1.2,3 2.5,2", {"removed": "R"}),
    ],
)
def test_a_column_of_removals_makes_a_plan(text, options):
    sample = read(text, **{"removed": "removed"} | options)
    assert sample.plan == Plan([0, 3, 2])
    assert sorted(sample.time) == [0.5, 1.2, 1.2, 1.2, 1.2, 2.5, 2.5, 2.5]


def test_censored_rows_reached_the_limit():
    sample = read("time,event,R 0.5,1,2 1.2,1,0 3,0,0 3,0,0", removed="R")
    assert sample.plan == Plan([2, 0, 0, 0], limit=3)


def test_removals_may_be_flags():
    assert read("time,removed 0.5,0 1.2,1 2.5,1", removed="removed").n == 5
    assert read("time,removed 0.5,0 1.2,1 2.5,1", censored="removed").n == 3


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,removed,n 0.5,0,9 1.2,3,9 2.5,2,9", {}, "not the 8 units"),
        ("time,at_risk,removed 0.5,9,0 1.2,8,3 2.5,4,2", {}, "not the 8 units"),
        ("time,removed 0.5,0 1.2,-3 2.5,2", {}, "no count of units"),
        ("time,removed 0.5,0 1.2, 2.5,2", {}, "Write 0"),
        ("time,event,R 0.5,1,2 1,0,0 1.2,1,0 3,0,0", {"removed": "R"}, "each row is a failure"),
    ],
)
def test_removals_that_do_not_add_up_are_refused(text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **{"removed": "removed"} | options)


@pytest.mark.parametrize("withdrawal", [None, "end"])
def test_a_life_table_in_a_file_is_the_one_of_its_counts(withdrawal):
    sample = read("from,to,deaths,withdrawn 0,2,5,1 2,6,4,1", withdrawal=withdrawal)
    counted = censgof.Sample.from_life_table([0, 2, 6], [5, 4], [1, 1], withdrawal=withdrawal)
    assert [sorted(times) for times in sample.record] == [sorted(x) for x in counted.record]
    assert sample.withdrawal == withdrawal
