"""Files whose names alone would mislead: each is read rightly, at once or after one question.

The files in data/faults and data/misleading are made up. Each expected tally was worked out when
its file was made.
"""

import io
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from censgof import Sample, fit
from censgof.cli.arguments import command_line, parse_analysis
from censgof.cli.source import read_samples
from censgof.read import names, read, read_groups

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.filterwarnings("error")


def fault(start):
    (path,) = (ROOT / "tests" / "data").glob(f"[fm]*/{start}[_.]*")
    return path


def file(rows):
    return io.StringIO(rows.replace(" / ", "\n"))


def tally(sample):
    return sample.n, sample.events, round(sample.time.sum(), 2)


def refusal(source, **options):
    with pytest.raises(ValueError) as caught:
        read(source, **options)
    return str(caught.value)


def by_command(name, options):
    return read_samples(parse_analysis(str(fault(name)), options))[""]


FOURTEEN = (14, 9, 1609)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        (18, "", (30, 19, 1152)),
        (24, "--covariates model_year", (120, 95)),
        (25, "--ignore weight", (30, 14)),
        (28, "--time death_t", (300, 190)),
        (31, "--time lenfol", (30, 21, 15780)),
        (34, "", (200, 200, round(17042.45 / 24, 2))),
        (35, "", (10, 7, 410.7)),
        (43, "--lower y --upper y2", (60, 49)),
        (44, "", (60, 45)),
        (45, "", (40, 24)),
        (48, "--start DateofHire --end DateofTermination --cutoff 2022-12-31", (50, 34)),
        (49, "--covariates age", (40, 28)),
        (56, "", (30, 25)),
        (57, "--where arm=A", (20,)),
        ("index_with_gaps", "", (14, 14, 1609)),
        ("index_from_zero", "", (14, 14, 1609)),
        ("survfit_table_no_ties", "", (19, 9, 731)),
        ("surgery", "", FOURTEEN),
        ("start_year", "", FOURTEEN),
        ("weka", "", FOURTEEN),
        ("left_right", "", FOURTEEN),
        ("tabs_lined_up", "", (42, 12, 6285)),
        ("inspection_counts", "", (266, 82)),
    ],
)
def test_the_right_sample_with_no_question(name, options, expected):
    assert tally(by_command(name, options))[: len(expected)] == expected


@pytest.mark.parametrize(
    ("name", "given", "answer", "expected"),
    [
        (19, "", "--id case_id", (30, 19, 17042)),
        (20, "", "--time days_to_death days_to_last_follow_up", (40, 26, 20046)),
        (21, "", "--time Concentration 'Detection limit' --side left", (40, 40)),
        (22, "", "--event Qualifier --failure '' --side left", (40, 40)),
        (23, "", "--entry min_hours --time max_hours", (40, 22)),
        (25, "", "--count weight", (400, 274)),
        (26, "", "--lower Start --upper End --count Freq", (150, 135)),
        (27, "--time DFS_MONTHS", "--event DFS_STATUS", (40, 25)),
        (29, "", "--lower Start --upper Stop", (60, 52)),
        (31, "", "--time lenfol", (30, 21, 15780)),
        (33, "", "--entry start --time stop --id Pump", (12, 7, 646)),
        (33, "--start start --end stop", "--id Pump", (12, 7, 646)),
        (39, "", "--time N_Days", (40, 26)),
        (40, "", "--time 'N (cycles)'", (32, 27)),
        (41, "", "--time num_cycles", (30, 15)),
        (42, "--time 'Relapse Free Status (Months)'", "--event 'Relapse Free Status'", (50, 24)),
        (46, "--event event", "--count n_events", (47, 15)),
        (47, "", "--failure 1 --side left", (50, 50)),
        (51, "--time cycles --event failed", "--ignore frequency", (30, 25)),
        (52, "", "--ignore N", (30, 25)),
        (53, "", "--ignore t0", (30, 25)),
        (54, "", "--censored removed", (30, 25)),
        ("dates_and_hours", "", "--time operating_hours", (14, 9, 21959)),
        ("covariate_as_time", "", "--time ttr", FOURTEEN),
        ("rtime", "", "--time dtime --event death", FOURTEEN),
        ("time2", "", "--time time1 --event status1", (14, 11, 1155)),
        ("two_endpoints", "--time pfs_months", "--event progression", (14, 11, 1155)),
        ("fractional_weights", "", "--ignore weight", FOURTEEN),
        ("id_offered_as_time", "", "--time fu", FOURTEEN),
        ("split_follow_up", "", "--entry tstart --time tstop --id study_id", FOURTEEN),
        ("start_end_frequency", "", "--lower Start --upper End --count Frequency", (65, 54)),
        ("below_detection_limit", "", "--side left", (14, 14)),
        ("min_max", "", "--lower min --upper max", (14, 9)),
    ],
)
def test_one_question_names_every_option_of_the_answer(name, given, answer, expected):
    with pytest.raises(ValueError, match="Say how the columns are meant") as caught:
        by_command(name, given)
    assert set(re.findall(r"--\w+", answer)) <= set(re.findall(r"--\w+", str(caught.value)))
    assert tally(by_command(name, f"{given} {answer}"))[: len(expected)] == expected


def test_rs_codes_beside_bounds_use_the_second_time_only_for_an_interval():
    found = fit(by_command(55, "--lower time1 --upper time2"), "weibull")
    assert (found.params["shape"], found.loglik) == pytest.approx((2.213, -193.18), abs=5e-3)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        (20, {"time": "days_to_death"}, "for every censored unit"),
        (32, {}, "'Opened' count the units"),
        (36, {}, "Row 2, column 'upper': '#REF!'"),
        (37, {"covariates": "age"}, r"Row \d+, column 'age': '90\+'"),
        ("digitised_curve", {}, "be a survival curve"),
    ],
)
def test_a_refusal_names_the_cause(name, options, cause):
    assert re.search(cause, refusal(fault(name), **options))


def test_the_manual_prints_the_whole_table_of_names():
    manual = (ROOT / "docs" / "input-formats.md").read_text("utf-8")
    table = manual.partition("## Usual names")[2].partition("\n## ")[0]
    rows = [line.split("|")[2] for line in table.splitlines() if line.startswith("| ")]
    printed = {name for row in rows for name in re.findall(r"`(.*?)`", row)}
    assert printed == {name for listed in names.USUAL.values() for name in listed.split(", ")}


def test_inspections_that_find_at_most_one_failure_are_still_counts():
    table = pd.DataFrame({"hours": [100, 200, 300], "inspected": [4, 5, 3], "failed": [0, 1, 1]})
    assert str(read(table)) == "12 units: 2 left-censored, 10 right-censored"


def test_the_recipes_give_the_right_samples():
    results = pd.read_csv(fault(22))
    sample = Sample(results["Concentration"], ~results["Qualifier"].isin(["U"]), side="left")
    assert str(sample) == "40 units: 31 failed at a known time, 9 left-censored"

    counts = pd.read_csv(fault(30))
    failed = counts[["start_time_event", "end_time_event", "n_events"]]
    censored = counts[["start_time_censor", "n_censors"]].set_axis(["lower", "count"], axis=1)
    sample = read(pd.concat([failed.set_axis(["lower", "upper", "count"], axis=1), censored]))
    assert (sample.n, sample.events) == (200, 130)

    sample = read(pd.read_csv(fault(32)).set_axis(["Hours", "inspected", "failed"], axis=1))
    assert str(sample) == "233 units: 68 left-censored, 165 right-censored"


@pytest.fixture
def units():
    rng = np.random.default_rng(3)
    time = (100 * rng.weibull(1.2, 40)).round(1) + 1
    return pd.DataFrame({"time": time, "failed": np.arange(40) % 4 > 0}).astype({"failed": int})


@pytest.mark.parametrize("inner", [";", "|", "\t"])
def test_another_separator_may_stand_within_cells_and_names(units, inner):
    for table in (units.assign(note=f"a{inner} b"), units.assign(**{f"a{inner}b": "x"})):
        assert tally(read(io.StringIO(table.to_csv(index=False)))) == tally(read(units))


def test_copies_in_different_groups_are_each_their_groups(units):
    table = pd.concat([units.assign(case_id=range(7, 287, 7), arm=arm) for arm in "AB"])
    assert [group.n for group in read_groups(table, "arm").values()] == [40, 40]


def test_an_arm_may_hold_every_censored_unit(units):
    units["arm"] = np.where(units["failed"], ["drug", "placebo"] * 20, "drug")
    assert list(read_groups(units, "arm")) == ["drug", "placebo"]


def test_a_few_classes_of_numbers_are_still_categories(units):
    sample = read(units.assign(nodes=["0", "1", "2", "3+", "1"] * 8), covariates="nodes")
    assert set(sample.covariates["nodes"]) == {"0", "1", "2", "3+"}


def test_series_in_another_order_are_to_be_paired_by_label():
    life = pd.Series(10 * np.random.default_rng(1).weibull(1.5, 150))
    time, event = life.clip(upper=10).sort_values(), life < 10
    with pytest.raises(ValueError, match=r"event\.loc\[time\.index\]"):
        Sample(time, event)
    shape = fit(Sample(time, event.loc[time.index]), "weibull").params["shape"]
    assert shape == pytest.approx(1.5735, abs=1e-4)


def test_a_structured_array_is_a_table():
    records = np.array([(True, 5.0), (False, 8.0), (True, 11.0)], [("status", "?"), ("days", "f8")])
    assert tally(read(records)) == (3, 2, 24)
    with pytest.raises(ValueError, match=r"fields status, days.*censgof\.read"):
        Sample(records)


def test_an_end_may_be_the_first_filled_of_two_dates():
    rows = "start,death date,last seen / 2020-01-01,2020-01-06,2020-01-03 / 2020-01-01,,2020-01-09"
    assert "Where is the lifetime?" in refusal(file(rows))
    sample = read(file(rows), end=["death date", "last seen"])
    assert (sample.time.tolist(), sample.event.tolist()) == ([5, 8], [True, False])


def test_copies_under_an_unknown_name_are_asked_about(units):
    table = units.assign(barcode=[f"K{n}" for n in range(40)]).loc[[*range(40), *range(25)]]
    assert "`--id barcode`" in refusal(table)
    assert tally(read(table, id="barcode")) == tally(read(units))
    table.iloc[-1, 0] += 1
    assert "'K24' is repeated" in refusal(table, id="barcode")


def test_counts_under_an_unknown_name_are_asked_about():
    table = pd.DataFrame({"hours": range(100, 900, 100), "dead": [1, 0] * 4})
    assert "`--count pumps`" in refusal(table.assign(pumps=[2, 9, 3, 14, 1, 8, 5, 30]))


@pytest.mark.parametrize("spelling", ["{:d}", "{:.1f}", "{:.6e}", "{:.1e}"])
def test_row_numbers_are_no_lifetimes_however_they_are_spelt(units, spelling):
    table = units.rename(columns={"time": "aged"})
    numbered = table.assign(unit=[spelling.format(row) for row in range(1, 41)])
    assert tally(read(numbered)) == tally(read(units))


def test_the_question_of_the_lifetime_asks_about_counts_too(units):
    table = units.rename(columns={"time": "aged"}).assign(pumps=[1, 1, 1, 6] * 10, load=2.5)
    asked = refusal(table)
    assert "Where is the lifetime?" in asked
    assert "`--count pumps`" in asked
    assert read(table, time="aged", count="pumps").n == 90


def test_a_time_and_a_flag_under_usual_names_need_no_option(units):
    rng = np.random.default_rng(5)
    table = units.sort_values("time").assign(
        patient_id=rng.permutation(40),
        batch_no=rng.integers(1, 4, 40),
        age=rng.normal(65, 12, 40).round(),
        smoker=rng.integers(2, size=40),
        site=rng.choice(list("abcdef"), 40),
        seen=np.datetime64("2025-01-01") + rng.integers(0, 300, 40),
    )
    assert tally(read(table)) == tally(read(units))


@pytest.mark.parametrize("name", ["n", "Freq", "frequency", "Weight (kg)", "t0", "removed", "HR"])
def test_a_name_with_two_usual_meanings_is_always_asked_about(units, name):
    table = units.assign(**{name: np.arange(40) % 7 + 1})
    assert repr(name) in refusal(table).partition("\n")[2]
    assert tally(read(table, ignore=name)) == tally(read(units))


@pytest.mark.parametrize("censored", ["none", ""])
def test_a_failure_mode_makes_no_groups(units, censored):
    units["mode"] = np.where(units["failed"], ["wear", "crack"] * 20, censored)
    with pytest.raises(ValueError, match=r"competing risks.*--event.*--failure"):
        read_groups(units, "mode")


def test_commands_are_quoted_for_the_shell():
    options = r'--time "Hours run" a&b --failure "" --where "dir=C:\my data"'
    args = parse_analysis("my file.csv", options)
    assert shlex.split(command_line(args))[2:6] == ["my file.csv", "--time", "Hours run", "a&b"]
    assert "`--censored 'cens (x)'`" in refusal(file("time,cens (x) / 5,1 / 8,0"))
