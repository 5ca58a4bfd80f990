"""Layouts, flags and options: what the columns mean."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import CensoredData

from censgof.read import RowsLeftOutWarning, read, read_groups

INPUTS = Path(__file__).parents[1] / "data" / "inputs"
TWELVE = sorted(
    [(time, True) for time in (12.5, 30, 30, 55.5, 68, 104, 131)]
    + [(time, False) for time in (41, 90, 150, 150, 150)]
)
THREE = [(5, True), (8, False), (13, True)]

pytestmark = pytest.mark.filterwarnings("error")


def units(sample):
    return sorted(zip(sample.time.tolist(), sample.event.tolist(), strict=True))


def file(rows):
    """A file with a line for each part of `rows` between " / "."""
    return io.StringIO(rows.replace(" / ", "\n"))


def flagged(name, failed, censored):
    return file(f"time;{name} / 5;{failed} / 8;{censored} / 13;{failed}")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("plain.csv", {}),
        ("r_status_1_2.csv", {"failure": 2}),
        ("r_status_1_2.csv", {"time": "TIME", "event": 3, "failure": 2}),
        ("cdisc_adtte.csv", {}),
        ("cdisc_adtte.csv", {"censored": "CNSR"}),
        ("failed_suspended_counts.csv", {}),
        ("two_columns.csv", {}),
        ("spreadsheet_semicolons.csv", {}),
        ("spreadsheet_semicolons.csv", {"time": "time"}),
        ("starred_list.txt", {}),
        ("dates.csv", {}),
        ("ambiguous_censor_flag.csv", {"event": "censor"}),
        ("ambiguous_three_codes.csv", {"failure": [1, 2]}),
    ],
)
def test_one_sample_saved_in_many_ways(name, options):
    assert units(read(INPUTS / name, **options)) == TWELVE


def test_notes_tell_how_the_file_was_read():
    with pytest.warns(RowsLeftOutWarning, match="row 16: no time") as caught:
        sample = read(INPUTS / "portal_export.tsv")
    assert caught[0].filename == __file__
    assert units(sample) == TWELVE
    assert sample.notes == (
        "Skipped titles, comments and the like in row(s) 1, 2.",
        "Times are from column 'OS_MONTHS'.",
        "In column 'OS_STATUS', a failure is '1:deceased'.",
        "In column 'OS_STATUS', a censored unit is '0:living'.",
        "Columns not used: 'PATIENT_ID'.",
        "Left out row 16: no time.",
        "Read 12 units: 7 failed, 5 censored.",
    )


def test_ambiguous_files_are_refused_with_the_cure():
    with pytest.raises(ValueError, match=r"`--event censor`.*`--censored censor`"):
        read(INPUTS / "ambiguous_censor_flag.csv")
    with pytest.raises(ValueError, match=r"'0', '1', '2'.*--failure.*competing risks"):
        read(INPUTS / "ambiguous_three_codes.csv")
    assert read(INPUTS / "ambiguous_censor_flag.csv", censored="censor").events == 5
    assert read(INPUTS / "ambiguous_three_codes.csv", failure="2").events == 4


@pytest.mark.parametrize(
    "flag",
    [
        ("E", 1, 0),
        ("Event", "1.0", "0,0"),
        ("Vital Status", "Dead", "Alive"),
        ("State", "failed", "Still running"),
        ("Outcome", "Failed", "Not failed"),
        ("F/S", "F", "S"),
        ("Type", "F", "C"),
        ("cens", "failure", "right-censored"),
        ("censored", 0, 1),
        ("Suspended?", "FALSE", "TRUE"),
        ("alive", "n", "y"),
        ("fustat", 1, 0),
        ("result", "Fail", "Pass"),
        ("status", "Died of disease", "No evidence of disease"),
        ("status (0=dead, 1=alive)", 0, 1),
        ("Status (1 = censored)", 0, 1),
        ("censor (failed=2)", 2, 1),
        ("event (1 - censored)", 0, 1),
    ],
)
def test_usual_flags(flag):
    assert units(read(flagged(*flag))) == THREE


@pytest.mark.parametrize(
    ("flag", "options"),
    [
        (("c", 1, 0), {"event": "c"}),
        (("Censoring", "no", "yes"), {"censored": "censoring"}),
        (("state", 0, 1), {"censored": "state"}),
        (("arrest", 1, 0), {"event": "arrest"}),
        (("no_event", 0, 1), {"censored": "no_event"}),
        (("No. failed", 1, 0), {"event": "No. failed"}),
        (("smoking status", 1, 0), {"event": 2}),
        (("event", 1, 2), {"failure": 1}),
        (("event (1 if censored)", 0, 1), {"censored": "event"}),
        (("notes", "", "still running at the end"), {"event": "notes", "failure": ""}),
        (("status", 1, -1), {"failure": 1}),
        (("status (1=ja)", 1, 0), {"event": "status"}),
        (("event", "no event", "?!"), {"failure": "no event"}),
        (("censored", "", "yes"), {"failure": ""}),
        (("failed", "x", ""), {"failure": "x"}),
        (("failed", 1, ""), {"failure": 1}),
        (("Zustand", "kaputt", "läuft"), {"event": "Zustand", "failure": "Kaputt"}),
    ],
)
def test_doubtful_flags_need_an_option(flag, options):
    with pytest.raises(ValueError, match=r"--(event|failure)"):
        read(flagged(*flag))
    assert units(read(flagged(*flag), **options)) == THREE


def test_the_censored_units_are_not_all_left_out():
    with pytest.raises(ValueError, match=r"Row 3, column 'ttf'.*every censored unit"):
        read(file("ttf,status / 5,failed / ,running / 13,failed / ,running"))


def test_a_flag_that_picks_rows_is_still_the_flag():
    rows = "time,status / 5,dead / 8,alive / 9,lost / 13,dead"
    assert units(read(file(rows), where={"status": ["dead", "alive"]})) == THREE
    groups = read_groups(file("time,event / 5,1 / 8,0 / 13,1"), by="event")
    assert "no failure" in str(groups["0"])
    assert read_groups(file("time,state / 5,TX / 8,CA / 13,TX"), by="state")["TX"].events == 2


def test_age_in_is_delayed_entry():
    sample = read(file("age_in,age_out,dead / 60,70,1 / 65,80,0"), time="age_out")
    assert sample.entry.tolist() == [60, 65]


@pytest.mark.parametrize(
    "rows",
    [
        "T,E / 5,1 / 8,0 / 13,1",
        "<b>arm</b>,time,event / a,5,1 / a,8,0 / b,13,1",
        "id,age,futime,fustat / 1,60,5,1 / 2,70,8,0 / 3,65,13,1",
        "no,y1,event / 1,5,1 / 2,8,0 / 3,13,1",
        "#,Cycles to failure,Failed / #1,5,1 / #2,8,0 / #3,13,1",
        "days,n failed,n censored,at risk / 5,1,0,3 / 8,0,1,2 / 10,0,0,1 / 13,1,,1",
        "Number in State,State F or S,State End Time / 1,F,5 / 1,S,8 / 1,F,13",
        "Failure times (h),Suspension times (h) / 5,8 / 13,",
        "hours / 5 / >8 / 13",
        "time,event / 5,1 / 8+,0 / 13,1",
        "time,event / 5 days 00:00:00,1 / P8D,0 / 312:00,1",
        "AVAL,STARTDT,ADT,CNSR / 5,2024-01-01,2024-01-05,0 / 8,,,1 / 13,,,0",
        "Install date,Removal date,site,failed / 2024-01-01,2024-01-06,12,1 / "
        "2024-01-01,2024-01-09,12,0 / 2024-01-01,2024-01-14,24,1",
    ],
)
def test_layouts(rows):
    assert units(read(file(rows))) == THREE


@pytest.mark.parametrize(
    ("rows", "message", "options"),
    [
        (
            "start,stop,event / 1,6,1 / 2,10,0 / 0,13,1",
            "Add --entry",
            {"start": "start", "end": "stop"},
        ),
        (
            "time,time2,event / 5,6,1 / 8,9,0 / 13,14,1",
            "--lower and --upper",
            {"ignore": ["time2"]},
        ),
        (
            "PARAMCD,AVAL,CNSR / OS,5,0 / PFS,2,0 / OS,8,1 / OS,13,0",
            "stack several endpoints",
            {"where": {"paramcd": "os"}},
        ),
        (
            "id,k,time,event / a,1,5,1 / a,2,2,1 / b,1,8,0 / c,1,13,1",
            "'id' name units that have several rows",
            {"where": {"k": 1}},
        ),
        (
            "os_months,os_status,pfs_months,pfs_status / 5,1,2,0 / 8,0,3,1 / 13,1,4,1",
            "Where is the lifetime",
            {"time": "os_months", "event": "os_status"},
        ),
        (
            "time,dead,relapse / 5,1,0 / 8,0,1 / 13,1,1",
            "among 'dead', 'relapse'",
            {"event": "dead"},
        ),
        ("time,event,number / 5,1,1 / 8,0,1 / 13,1,1", "`--count number`", {"count": "number"}),
        ("5 1 / 8 0 / 13 1", "among '2'", {"event": 2}),
        ("5,F / 8,S / 13,F", "among '2'", {"event": 2}),
        ("time,n,event / 5,1,1 / 8,1,0 / 9,0,1 / 13,1,1", "`--count n`", {"count": "n"}),
        ("a,time to failure,b / x,5, / y,,8 / z,13,", "`--time", {"time": [2, 3]}),
        ("5,1 / 8,0 / 13,1", "one number or several", {"event": 2, "decimal": "."}),
    ],
)
def test_doubtful_layouts_need_an_option(rows, message, options):
    with pytest.raises(ValueError, match=message):
        read(file(rows))
    assert units(read(file(rows), **options)) == THREE


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("Rig 4 /  / time,event / 5,1 / 0,1", {}, "Row 5, column 'time': the time is 0.0"),
        ("time,qty / 5,3 / -2,1", {}, "Row 3, column 'time': the time is -2.0, negative"),
        ("time / 5 / 6.5", {"resolution": 1}, "Row 3.*not a multiple"),
        ("time / 5 / 4* / 9*", {"design": "type-1"}, "Row 3.*would have censored"),
        ("time / about 5 / 6", {}, "Row 2.*not a number"),
        ("time / 5 h / 6 days", {}, "mixes the units"),
        ("5 / 8 S / 13", {}, "mixes the units"),
        ("ttf,censored time,event / 5,,1 / ,8,0", {"time": "ttf"}, "--time ttf 'censored time'"),
        ("ttf,censored time,x / 5,9,2.5 / 6,8,3.5", {}, "among 'ttf', 'censored time'"),
        ("time,unit / 5,h / 6,days", {}, "another unit"),
        ("time,qty / 5,1.5", {}, "Row 2, column 'qty'.*whole number"),
        ("time,event / 5+,1", {}, "Row 2.*marked as censored"),
        ("time,event / 5,0 / 6,0", {}, "no failure"),
        ("time,event / 5,1 / 6,0", {"failure": 2}, "no code '2'"),
        ("time,event / 5,1", {"time": "days"}, "no column 'days'.*'time' .5., 'event' .1."),
        ("time,arm / 5,A", {"where": {"arm": "B"}}, "No row has 'b'"),
        ("failure time,censoring time / 5,8 / 9,6", {}, "Where is the lifetime"),
        ("start,end / 2024-01-01,2024-02-01 / 2024-01-01,", {}, "Row 3.*last seen"),
        ("time / 5", {"event": "a", "censored": "b"}, "not both"),
    ],
)
def test_errors_name_the_place_and_cause(rows, options, message):
    with pytest.raises(ValueError, match=message):
        read(file(rows), **options)


def test_rows_left_out_are_reported():
    rows = "time,event / 5,1 / NA,1 / 8,0 / 9, / #10,1 / 13,1 / Total,2"
    with pytest.warns(RowsLeftOutWarning) as caught:
        assert units(read(file(rows))) == THREE
    for reason in ("3: no time", "5: no flag", "6: commented out", "8: a summary"):
        assert f"row {reason}" in str(caught[0].message)


def test_counts_that_happen_to_rise_are_no_row_numbers():
    assert read(file("qty,time / 1,5 / 2,8 / 3,13")).n == 6


def test_a_complete_sample_may_have_other_columns():
    sample = read(file("time,sex,kv,ward / 5,0,30,a / 8,1,32,b / 13,0,32,a"), ignore="ward")
    assert (sample.n, sample.events) == (3, 3)


def test_the_design_is_passed_on():
    sample = read(file("0 3 9+"), design="type-1", limit=9, resolution=1, rounding="down")
    assert (sample.limit, sample.resolution, sample.rounding) == (9, 1, "down")


@pytest.mark.parametrize(
    "source",
    [
        pd.DataFrame({"T": [5, 8, 13], "E": [True, False, True]}),
        pd.DataFrame({"time": [5, 8, 13], "status": ["F", "S", "F"]}).astype("category"),
        pd.DataFrame({"time": [5, 8, 13], "censored": [0, 1, 0]}).convert_dtypes(),
        pd.DataFrame({"time": [5, 8, 13], "event": [1.0, 0.0, 1.0]}).set_index("time"),
        pd.DataFrame({"span": pd.to_timedelta([5, 8, 13], "D"), "dead": [1, 0, 1]}),
        pd.DataFrame(
            {
                "start": pd.Timestamp("2024-01-01"),
                "end": pd.to_datetime(["2024-01-06", "2024-01-09", "2024-01-14"]),
                "dead": [1, 0, 1],
            }
        ),
        pd.Series([5, "8+", 13]),
        CensoredData.right_censored([5, 8, 13], [False, True, False]),
    ],
)
def test_objects(source):
    assert units(read(source)) == THREE


def test_a_frame_is_left_alone_and_its_rows_go_by_their_labels():
    frame = pd.DataFrame({"time": [1.125, np.nan, 850]}, index=["a", "b", "c"])
    before = frame.copy()
    with pytest.warns(RowsLeftOutWarning, match="row 'b'"):
        assert read(frame).time.tolist() == [1.125, 850]
    pd.testing.assert_frame_equal(frame, before)


def test_groups_share_the_codes_and_number_format_of_the_whole_file():
    rows = "arm;time;status / A;1,250;2 / None;7;1 / a ;2,5;1 / B;1,250;2 / ;3;2"
    with pytest.warns(RowsLeftOutWarning, match="row 6: no value in column 'arm'"):
        groups = read_groups(file(rows), "arm", failure=2)
    assert list(groups) == ["A", "None", "B"]
    assert units(groups["A"]) == [(1.25, True), (2.5, False)]
    assert units(groups["B"]) == [(1.25, True)]
    assert "no failure" in str(groups["None"])
    with pytest.raises(ValueError, match="no failure"):
        read(file(rows), where={"arm": "None"}, failure=2)


def test_groups_unstack_endpoints():
    rows = "USUBJID,PARAMCD,AVAL,CNSR / 1,OS,5,0 / 1,PFS,2,0 / 2,OS,8,1 / 3,OS,13,0"
    groups = read_groups(file(rows), "PARAMCD")
    assert [units(sample) for sample in groups.values()] == [THREE, [(2, True)]]
    with pytest.raises(ValueError, match="Unknown design"):
        read_groups(file(rows), "PARAMCD", design="type-3")
