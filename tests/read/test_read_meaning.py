"""The designs beyond right censoring, and what is asked about them."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from censgof.cli.arguments import parse_analysis
from censgof.cli.source import read_samples
from censgof.read import RowsLeftOutWarning, read

MISLEADING = Path(__file__).parents[1] / "data" / "misleading"
INF = np.inf
SPELLS = {"id": "id", "entry": "start", "time": "stop"}

pytestmark = pytest.mark.filterwarnings("error")


def file(rows):
    """A file with a line for each part of `rows` between " / "."""
    return io.StringIO(rows.replace(" / ", "\n"))


def tally(sample):
    return sample.n, sample.events, round(sample.time.sum(), 2)


def bounds(sample):
    return sorted(zip(sample.lower.tolist(), sample.upper.tolist(), strict=True))


def test_a_unit_censored_at_zero_is_left_out_with_a_note():
    with pytest.warns(RowsLeftOutWarning, match="row 8: no time at risk"):
        assert tally(read(MISLEADING / "censored_at_zero.csv")) == (14, 9, 1609)


@pytest.mark.parametrize(
    ("rows", "options", "expected"),
    [
        ("conc / <0.5 / 0.7 / <1", {}, [(0, 0.5), (0, 1), (0.7, 0.7)]),
        ("<5 / 6 / >7 / 2-4", {}, [(0, 5), (2, 4), (6, 6), (7, INF)]),
        ("conc,remark / 0.5,< / 0.7, / 9,>", {"event": "remark"}, [(0, 0.5), (0.7, 0.7), (9, INF)]),
        ("conc,nondetect / 0.5,yes / 0.7,no", {}, [(0, 0.5), (0.7, 0.7)]),
        ("T,E / 0.5,0 / 0.7,1", {"side": "left"}, [(0, 0.5), (0.7, 0.7)]),
        ("left,right / 5,8 / ,9 / 6, / 7,7", {}, [(0, 9), (5, 8), (6, INF), (7, 7)]),
        ("a,b / 5,8 / 6,Inf", {"lower": "a", "upper": "b"}, [(5, 8), (6, INF)]),
        (
            "time,time2,status / 4,,0 / 5,,1 / 6,,2 / 7,9,3",
            {"lower": "time", "upper": "time2"},
            [(0, 6), (4, INF), (5, 5), (7, 9)],
        ),
        ("hours,event,count / 4,Right,1 / 9,Left,2", {}, [(0, 9), (0, 9), (4, INF)]),
        (
            "readout hours,failures,removed / 24,1,0 / 48,0,1 / 168,2,1",
            {"removed": "removed"},
            [(0, 24), (48, 168), (48, 168), (48, INF), (168, INF)],
        ),
        (
            "interval,at risk,deaths,withdrawn / 0-1,5,1,1 / 1-2,3,2,0",
            {},
            [(0, 1), (0.5, INF), (1, 2), (1, 2), (2, INF)],
        ),
        (
            "born,ok,found / 2020-01-01,2020-02-01,2020-03-01 / 2020-01-01,2020-04-01,",
            {"start": "born", "lower": "ok", "upper": "found"},
            [(31, 60), (91, INF)],
        ),
    ],
)
def test_bounds(rows, options, expected):
    assert bounds(read(file(rows), **options)) == expected


def rows_of(header, *columns):
    lines = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return " / ".join([header, *lines])


EARLY, LAST = [3, 7, 11, 19, 26, 40], [52] * 5


@pytest.mark.parametrize(
    ("rows", "asked"),
    [
        (rows_of("week,arrest", EARLY + LAST, [1] * 6 + [0] * 5), "--event"),
        (rows_of("T,E", [1] * 5 + EARLY, [0] * 5 + [1] * 6), "`--side left`"),
        (rows_of("start,time", [1, 4, 9, 12, 21, 33], EARLY), "`--entry start`"),
        (rows_of("age in,time", [1, 4, 9, 12, 21, 33], EARLY), "`--ignore 'age in'`"),
        ("days,failures / 5,4 / 8,1 / 13,3", "`--count failures`"),
        ("time,cens / 5,0 / 8,0", "`--censored cens`"),
        ("conc,detected / 0.5,0 / 0.7,1 / 1.2,1 / 1,0", "`--side left`"),
        ("weeks,raw,censored / 2,<1,yes / 3,4,no / 9,<2,yes", "among 'weeks', 'raw'"),
        ("entry,time,event / 2019,5,1 / 2020,8,0 / 2019,13,1", "`--ignore entry`"),
    ],
)
def test_the_question_has_the_right_answer(rows, asked):
    with pytest.raises(ValueError, match=re.escape(asked)):
        read(file(rows))


def test_a_lot_and_a_humidity_are_no_bounds():
    assert read(file("lot,RH,hours / 11,40,5 / 12,60,8 / 14,85,13")).time.tolist() == [5, 8, 13]


@pytest.mark.parametrize(
    ("rows", "options", "entry"),
    [
        ("entry,time,event / 1,5,1 / 2,8,0 / 0,13,1", {}, [1, 2, 0]),
        ("entry,time,event / 1,5,1 / 2,8,0 / 0,13,1", {"ignore": "entry"}, [0, 0, 0]),
        ("w,time,event / 1,5,1 / 2,8,0 / 0,13,1", {"entry": "w"}, [1, 2, 0]),
        (
            "start,stop,event / 3,5,1 / 7,8,0 / 9,13,1 / 15,20,1",
            {"time": "stop", "entry": 1},
            [3, 7, 9, 15],
        ),
        ("surgery,time,event / 3,5,1 / ,8,0 / 9,13,1 / 15,20,1", {"time": "time"}, [0, 0, 0, 0]),
        ("id,start,stop,event / a,2,3,0 / b,0,4,1 / a,3,9,1", SPELLS, [0, 2]),
    ],
)
def test_entry(rows, options, entry):
    assert read(file(rows), **options).entry.tolist() == entry


def test_covariates_follow_their_rows():
    rows = "time,event,qty,arm,age / 5,1,2,a,50 / 8,1,1,B,61 / ,1,1,a,3 / 13,0,1,b,47 / 7,1,1,a,70"
    with pytest.warns(RowsLeftOutWarning):
        sample = read(file(rows), covariates=["arm", "age"])
    assert sample.covariates["arm"].tolist() == ["a", "a", "B", "B", "a"]
    assert sample.covariates["age"].tolist() == [50, 50, 61, 47, 70]


def test_the_flags_of_the_command_line_reach_the_sample(tmp_path):
    frame = pd.DataFrame({"w": [1, 2, 0, 1], "a": [2, 3, 4, 6], "b": [5, 8, None, 9]})
    frame.assign(x=[1, 5, 2, 7]).to_csv(path := tmp_path / "units.csv", index=False)

    def sample(options):
        return read_samples(parse_analysis(str(path), options))[""]

    found = sample("--entry w --lower a --upper b --covariates x")
    assert bounds(found) == [(2, 5), (3, 8), (4, INF), (6, 9)]
    assert (found.entry.tolist(), list(found.covariates)) == ([1, 2, 0, 1], ["x"])
    assert bounds(sample("--time a --event w --failure 1 --side left"))[:2] == [(0, 3), (0, 4)]


@pytest.mark.parametrize("no_end", ["", "9999-12-31", "31 Dec 9999", "2999-12-31"])
def test_a_cut_off_censors_the_units_still_running(no_end):
    rows = f"start,end / 2020-01-01,2020-01-06 / 2020-01-03,{no_end} / 2020-01-02,2020-03-01"
    with pytest.raises(ValueError, match="give --cutoff"):
        read(file(rows))
    assert bounds(read(file(rows), cutoff="2020-01-31")) == [(5, 5), (28, INF), (29, INF)]


def test_a_unit_that_starts_after_the_cut_off_is_left_out():
    with pytest.warns(RowsLeftOutWarning, match="rows 3, 4"):
        sample = read(file("start,end / 44000,44005 / 44040, / 44050,44060"), cutoff="2020-07-01")
    assert bounds(sample) == [(5, 5)]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("L,R / 5,3 / 1,2 / 3,9", {}, "Row 2, column 'L'.*above its upper bound"),
        ("w,time / 1,2 / 6,5", {"entry": "w"}, "Row 3, column 'w'.*after the unit's exit"),
        ("a,b / 2020-02-01,2020-03-01", {"lower": "a", "upper": "b"}, "holds dates. Give start"),
        ("time,event / 5,1 / 8,0", {"time": 1, "cutoff": 6}, "cutoff needs"),
        ("conc / ND / 0.7 / 1.2 / ND", {}, "Row 2.*'ND' is not a number.*<5"),
        ("time,x,event / ,3.5,1 / ,8.2,0", {}, "Row 2, column 'time'.*missing"),
        ("time,event / 5,1 / 8,0", {"covariates": "event"}, "who is censored"),
        ("time,age / 5,50 / 8, / 9,61", {"covariates": "age"}, "Row 3, column 'age'.*missing"),
        ("id,start,stop,event / a,0,3,0 / a,3,9,1 / ,0,4,1", SPELLS, "Row 4.*whose row"),
        ("id,start,stop,event / a,0,3,1 / a,3,9,1 / b,0,4,1", SPELLS, "Row 2.*recurrent events"),
        (
            "id,start,stop,event,dose / a,0,3,0,1 / a,3,9,1,2 / b,0,4,1,1",
            SPELLS | {"covariates": "dose"},
            "Row 3, column 'dose'.*changes within one 'id'",
        ),
        ("hours,inspected,failed / 5,3,4 / 9,8,3", {}, "Row 2.*more than column 'inspected'"),
    ],
)
def test_errors_name_the_place_and_cause(rows, options, message):
    with pytest.raises(ValueError, match=message):
        read(file(rows), **options)
