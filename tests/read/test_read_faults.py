"""Files that were misread, or whose advice led to a wrong sample, and others of their kinds.

The files in data/faults are made up. Each expected tally was worked out when its file was made.
"""

import io
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from censgof import Caution, Sample, fit
from censgof.cli.analysis import Analysis
from censgof.cli.arguments import command_line, parse_analysis
from censgof.read import read, read_groups

ROOT = Path(__file__).parents[2]
FAULTS = ROOT / "tests" / "data" / "faults"

pytestmark = pytest.mark.filterwarnings("error")


def fault(number):
    (path,) = FAULTS.glob(f"{number}_*")
    return path


def file(rows):
    return io.StringIO(rows.replace(" / ", "\n"))


def tally(sample):
    return sample.n, sample.events, round(sample.time.sum(), 2)


def refusal(source, **options):
    with pytest.raises(ValueError) as caught:
        read(source, **options)
    return str(caught.value)


def offers(source, **options):
    return re.findall(r"`(--.*?)`", refusal(source, **options))


def cautioned(source, pattern, **options):
    """The sample, once its one caution is seen to be a warning and a note."""
    with pytest.warns(Caution, match=pattern) as caught:
        sample = read(source, **options)
    assert [note for note in sample.notes if note.startswith("Caution: ")] == [
        f"Caution: {warning.message}" for warning in caught
    ]
    assert caught[0].filename == __file__
    return sample


@pytest.mark.parametrize(
    ("number", "options", "expected"),
    [
        (18, {}, (30, 19, 1152)),
        (19, {"id": "case_id"}, (30, 19, 17042)),
        (20, {"time": ["days_to_death", "days_to_last_follow_up"]}, (40, 26, 20046)),
        (20, {"time": "days_to_death,days_to_last_follow_up"}, (40, 26, 20046)),
        (24, {"covariates": "model_year"}, (120, 95)),
        (25, {"count": "weight"}, (400, 274)),
        (25, {"ignore": "weight"}, (30, 14)),
        (26, {"lower": "Start", "upper": "End"}, (150, 135)),
        (27, {"time": "DFS_MONTHS"}, (40, 25)),
        (28, {"time": "death_t"}, (300, 190)),
        (31, {"time": "lenfol"}, (30, 21, 15780)),
        (33, {}, (12, 7, 646)),
        (33, {"start": "start", "end": "stop", "id": "Pump"}, (12, 7, 646)),
        (34, {}, (200, 200, round(17042.45 / 24, 2))),
        (35, {}, (10, 7, 410.7)),
    ],
)
def test_the_right_sample(number, options, expected):
    assert tally(read(fault(number), **options))[: len(expected)] == expected


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        (20, "40 units: 26 failed, 14 censored at random"),
        (21, "40 units: 28 failed at a known time, 12 left-censored"),
        (23, "40 units: 22 failed, 18 censored at random; 40 entered late"),
        (29, "60 units: 1 left-censored, 51 interval-censored, 8 right-censored"),
    ],
)
def test_the_only_offer_gives_the_right_sample(number, expected):
    (offer,) = offers(fault(number))
    assert str(Analysis(parse_analysis(str(fault(number)), offer)).samples[""]) == expected


@pytest.mark.parametrize(
    ("number", "options", "cause"),
    [
        (22, {}, "'Qualifier' .u.*Laboratory qualifiers"),
        (28, {}, "'death_t' .34.8, 73.4.*'death_ty' .2.9"),
        (30, {}, "'start_time_event'.*Counts by interval"),
        (36, {}, "Row 2, column 'upper': '#REF!'"),
        (37, {"covariates": "age"}, r"Row \d+, column 'age': '90\+'"),
    ],
)
def test_a_refusal_names_the_cause_and_offers_nothing(number, options, cause):
    message = refusal(fault(number), **options)
    assert re.search(cause, message) and "`" not in message


@pytest.mark.parametrize(
    ("number", "options", "pattern", "expected"),
    [
        (19, {}, "'case_id'.*--id.*--ignore", (30, 19)),
        (25, {}, "'weight'.*--count.*--ignore", (400, 274)),
        (31, {}, "'hr'.*'lenfol'.*--time", (30, 21)),
        (32, {}, "'Opened'.*'Pitted'.*Inspection counts", (7, 7)),
        (33, {"start": "start", "end": "stop"}, "'Pump'.*--id", (31, 7)),
    ],
)
def test_a_weak_guess_is_said_aloud(number, options, pattern, expected):
    assert tally(cautioned(fault(number), pattern, **options))[:2] == expected


def test_inspections_that_find_at_most_one_failure_are_still_counts():
    table = pd.DataFrame({"hours": [100, 200, 300], "inspected": [4, 5, 3], "failed": [0, 1, 1]})
    assert str(read(table)) == "12 units: 2 left-censored, 10 right-censored"
    assert read(table.rename(columns={"inspected": "total"})).n == 3  # Any measurement of a unit


def test_every_recipe_that_a_message_names_is_in_the_cookbook():
    code = "".join(path.read_text("utf-8") for path in (ROOT / "lib/censgof/read").glob("*.py"))
    named = set(re.findall(r"recipe\('(.*?)'\)", code))
    headings = re.findall(r"(?m)^## (.*)", (ROOT / "docs" / "cookbook.md").read_text("utf-8"))
    assert named and named <= set(headings)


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


def test_a_last_contact_that_every_unit_has_is_not_the_time_of_death(units):
    died = units["time"].where(units["failed"] == 1)
    seen = units["time"].where(units["failed"] == 0, units["time"] / 2)
    table = pd.DataFrame(
        {"dead": units["failed"], "days to death": died, "last contact days": seen}
    )
    table = table.rename(columns={"last contact days": "days to last contact"})
    assert offers(table) == ["--time 'days to death' 'days to last contact'"]
    cautioned(table, "'days to death'.*--time", time="days to last contact")


def test_a_failure_without_a_time_is_not_offered_the_last_contact():
    rows = "dead,death days,last contact / 1,300,100 / 0,,400 / 0,,250 / 1,,20"
    assert "Two time columns" in refusal(file(rows)) and not offers(file(rows))


def test_an_end_may_be_the_first_filled_of_two_dates():
    rows = "start,death date,last seen / 2020-01-01,2020-01-06,2020-01-03 / 2020-01-01,,2020-01-09"
    assert offers(file(rows)) == ["--start start --end 'death date' 'last seen'"]
    sample = read(file(rows), end=["death date", "last seen"])
    assert (sample.time.tolist(), sample.event.tolist()) == ([5, 8], [True, False])


def test_copies_under_an_unknown_name_need_the_option(units):
    table = units.assign(barcode=[f"K{n}" for n in range(40)]).loc[[*range(40), *range(25)]]
    assert cautioned(table, "'barcode'.*--id").n == 65
    assert tally(read(table, id="barcode")) == tally(read(units))
    table.iloc[-1, 0] += 1
    assert "'K24' is repeated" in refusal(table, id="barcode")


def test_copies_in_different_groups_are_each_their_groups(units):
    table = pd.concat([units.assign(case_id=range(7, 287, 7), arm=arm) for arm in "AB"])
    assert [group.n for group in read_groups(table, "arm").values()] == [40, 40]


def test_weak_names_and_weights_of_other_kinds(units):
    rng = np.random.default_rng(5)
    cautioned(units.assign(weight=rng.integers(1, 30, 40)), "'weight'.*--count")
    cautioned(units.rename(columns={"time": "min"}).assign(ttr=rng.gamma(2, 9, 40)), "'min'.*'ttr'")
    cautioned(units.rename(columns={"time": "days"}).assign(futot=rng.gamma(2, 9, 40)), "'futot'")


def test_an_ordinary_file_gets_no_caution(units):
    rng = np.random.default_rng(5)
    table = units.sort_values("time").assign(
        patient_id=rng.permutation(40),
        batch_no=rng.integers(1, 4, 40),
        weight=rng.normal(75, 12, 40).round(),
        hr=rng.integers(50, 110, 40),
        site=rng.choice(list("abcdef"), 40),
    )
    assert read(table).n == read(units.rename(columns={"time": "hr"})).n == 40


@pytest.mark.parametrize(("name", "censored"), [("Mode", "wear"), ("x", "none"), ("x", "")])
def test_a_failure_mode_is_no_group_and_no_covariate(units, name, censored):
    units[name] = np.where(units["failed"], ["wear", "crack"] * 20, censored)
    with warnings.catch_warnings(record=True, action="always") as caught:
        read_groups(units, name)
    assert re.search("competing risks.*--event.*--failure", str(caught[-1].message))
    if censored:
        cautioned(units, "competing risks", covariates=name)
    else:
        assert "competing risks" in refusal(units, covariates=name)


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


def test_commands_are_quoted_for_the_shell():
    options = r'--time "Hours run" a&b --failure "" --where "dir=C:\my data"'
    args = parse_analysis("my file.csv", options)
    assert shlex.split(command_line(args))[2:6] == ["my file.csv", "--time", "Hours run", "a&b"]
    offered = offers(file("time,my cens / 5,1 / 8,0"))
    assert offered == ["--event 'my cens'", "--censored 'my cens'"]
