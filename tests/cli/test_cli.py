"""The `censgof` command, as a user types it."""

import io
import json
import os
import re
import shlex
import signal
import subprocess
import sys
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from scipy import stats

import censgof
from censgof.cli import main
from censgof.cli.analysis import MOST_PLOTS, Analysis
from censgof.cli.arguments import command_parser, parse_analysis
from censgof.cli.source import read_samples
from censgof.studies import STORED, STUDIES

ROOT = Path(__file__).parents[2]
INPUTS = ROOT / "tests" / "data" / "inputs"
REMISSION = censgof.example("leukemia-remission")
COMMAND = [sys.executable, "-m", "censgof"]
QUICK = "--resamples 99 --seed 1"


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        found = main(shlex.split(line))
        out, err = capsys.readouterr()
        assert found == status, err
        return out, err

    return run


@pytest.fixture
def record(run):
    def record(line):
        return json.loads(run(f"test {line} {QUICK} --json")[0], parse_constant=pytest.fail)

    return record


def save_groups(names, size=15):
    rng = np.random.default_rng(1)
    arm = np.repeat(names, size)
    frame = pd.DataFrame({"arm": arm, "time": rng.weibull(2, arm.size), "event": arm != "none"})
    frame.loc[0, "event"] = size == 1
    frame.to_csv("arms.csv", index=False)


def test_json_has_the_librarys_numbers_and_scipys_fit(record):
    found = record("leukemia-remission")
    expected = censgof.compare(REMISSION, n_resamples=99, rng=1)
    assert (found["n"], found["events"], found["verdict"]) == (66, 52, expected.verdict)
    results = {result["family"]: result for result in found["results"]}
    assert {k: r["pvalue"] for k, r in results.items()} == expected.table["pvalue"].to_dict()
    data = stats.CensoredData.right_censored(REMISSION.time, ~REMISSION.event)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    assert results["weibull"]["params"] == pytest.approx({"shape": shape, "scale": scale}, 1e-4)


def test_every_option_of_the_test_reaches_it(record):
    (found,) = record(
        "leukemia-remission --family Weibull --statistics KS,A2 'S1(2)' --tail last "
        "--params shape=0.9 scale=90 --resolution 1 --rounding up --workers 1"
    )["results"]
    expected = censgof.goodness_of_fit(
        censgof.Sample(REMISSION.time, REMISSION.event, resolution=1, rounding="up"),
        "weibull",
        statistics=["KS", "A2", "S1(2)"],
        params={"shape": 0.9, "scale": 90},
        tail="last",
        n_resamples=99,
        rng=1,
    )
    assert found["statistics"] == expected.table.to_dict("index")
    assert found["pvalue"] == expected.pvalue


def test_the_printed_seed_repeats_the_run(run):
    first, notes = run("test leukemia-survival --resamples 99")
    seed = re.search(r"--seed (\d+)", notes)[1]
    assert f"seed {seed}" in first
    assert run(f"test leukemia-survival --resamples 99 --seed {seed}")[0] == first


def test_text_names_each_statistic(run):
    for families in ("weibull", "weibull gamma"):
        out, _ = run(f"test leukemia-survival {QUICK} --family {families} --statistics KS CM")
        assert re.search(r"^KS +0\.\d+.*\nCM +0\.\d+", out, re.MULTILINE)


@pytest.mark.parametrize("file", sorted(p.name for p in INPUTS.glob("*.[ct]??")))
def test_each_layout_gives_the_same_sample(record, file):
    settle = {
        "ambiguous_censor_flag.csv": "--event censor",
        "ambiguous_three_codes.csv": "--failure 1 2",
        "r_status_1_2.csv": "--failure 2",
    }
    found = record(f"{shlex.quote(str(INPUTS / file))} {settle.get(file, '')} --family exponential")
    assert (found["n"], found["events"]) == (12, 7)
    assert found["results"][0]["params"]["scale"] == pytest.approx(1012 / 7)


@pytest.mark.parametrize(
    ("content", "options", "n", "events", "total"),
    [
        ("a,b\n5,1\n7,0\n9,0", "--time a --censored b", 3, 2, 21),
        ("time,mode\n5,x\n7,\n9,", "--event mode --failure ''", 3, 2, 21),
        ("time,status\n5,0\n7,1\n9,2", "--failure 1,2", 3, 2, 21),
        ("time,status\n5,-1\n7,1\n9,2", "--failure -1 --failure 2", 3, 2, 21),
        ('time,status\n5,"a,b"\n7,a\n9,b', "--failure a,b", 3, 1, 21),
        ("time,k\n5,2\n7,3", "--count k --rounding none", 5, 5, 31),
        ("time,entry,left\n5,1,2\n7,2,3", "--ignore entry left", 2, 2, 12),
        ("g,time,event\na=b,5,1\nc,7,1\nd,9,1", "--where g=a=b --where g=d", 2, 2, 14),
        ("a,b\n01/02/2024,01/03/2024", "--start a --end b --dayfirst", 1, 1, 29),
        ("a,b\n01/02/2024,01/03/2024", "--start a --end b --no-dayfirst", 1, 1, 1),
        ("time;event\n1,250;1", "--decimal ,", 1, 1, 1.25),
        ("čas,b\n5,20\n7,30", "--time čas --encoding cp1250", 2, 2, 12),
        ("time,event\n5,1\n7,0", "--design type-1 --limit 7", 2, 1, 12),
        ("time\n5\n7\n9", "--censor-at 8", 3, 2, 20),
        ("time\n5\n7\n9", "--censor-after 1", 3, 1, 15),
    ],
)
def test_options_that_say_how_to_read(record, content, options, n, events, total):
    Path("data.csv").write_text(content, encoding="cp1250")
    found = record(f"data.csv {options} --family exponential")
    assert (found["n"], found["events"]) == (n, events)
    assert found["results"][0]["params"]["scale"] == pytest.approx(total / events)


def test_sheet_stdin_and_a_file_named_like_an_example(record, monkeypatch):
    with pd.ExcelWriter("book.xlsx") as book:
        for name, n in (("first", 3), ("second", 4)):
            pd.DataFrame({"time": range(1, n + 1)}).to_excel(book, sheet_name=name, index=False)
    assert record("book.xlsx --sheet 2")["n"] == record("book.xlsx --sheet Second")["n"] == 4
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"3 5+ 8 13 21")))
    assert record("-")["events"] == 4
    Path("insulating-fluid").write_text("1 2 3")
    assert record("insulating-fluid")["n"] == 3


def test_the_file_may_follow_an_option_of_several_values(record):
    found = record("--family weibull gamma leukemia-survival --statistics KS CM")
    assert [result["family"] for result in found["results"]] == ["weibull", "gamma"]


def test_notes_go_to_stderr_and_nothing_is_said_twice(run):
    Path("few.csv").write_text("time,event\n3,1\n,1\n5,0\n8,1\n9,1")
    out, err = run(f"test few.csv {QUICK}")
    assert (out.count("fewer than"), err.count("fewer than")) == (1, 0)
    assert (out.count("Left out row 3"), err.count("Left out row 3")) == (0, 1)
    assert "a failure is '1'" in err
    assert "warning" not in err
    assert run(f"test few.csv {QUICK} --json")[1].count("fewer than") == 1


def test_a_family_without_a_fit_does_not_stop_the_rest(record, run):
    Path("late.txt").write_text("1+ 2+ 5")
    found = record("late.txt")
    assert [result["family"] for result in found["results"]] == ["exponential"]
    assert "no maximum likelihood" in found["errors"]["weibull"]
    assert "no maximum likelihood" in run("test late.txt --family weibull", 2)[1]


def test_json_stays_strict_when_a_likelihood_is_infinite(record):
    found = record("insulating-fluid --family weibull --params shape=500 scale=1")
    assert found["results"][0]["loglik"] is None


def test_groups_are_tested_as_if_alone(record, run):
    save_groups(["A", "none", "B"])
    found = record("arms.csv --by arm --family weibull")
    assert (found["n"], [group["n"] for group in found["groups"]]) == (30, [15, 15])
    assert "no failure" in found["skipped"]["none"]
    (alone,) = record("arms.csv --where arm=B --family weibull")["results"]
    assert found["results"][1] == {"group": "B"} | alone
    out, err = run(f"test arms.csv --by arm {QUICK}")
    assert re.findall(r"^Group '(\w+)'", out, re.MULTILINE) == ["A", "B", "none"]
    assert err.count("Times are from") == 1


def test_too_many_groups_are_refused(run):
    save_groups(range(1001), size=1)
    assert "limit is 1,000 groups" in run("test arms.csv --by arm", 2)[1]


def test_of_many_groups_the_best_fits_are_drawn_and_it_is_said():
    save_groups(range(MOST_PLOTS + 1))
    args = parse_analysis("arms.csv", "--by arm --family gamma weibull --resamples 19")
    analysis = Analysis(args, read_samples(args))
    done = analysis.run()
    results, notes = analysis.to_plot(done)
    best = [one.best.fit.family for one in done.values()]
    assert [result.fit.family for _, result in results] == best[:MOST_PLOTS]
    assert len(notes) == 2


def test_plot_has_a_row_for_each_result_and_names_stay_text(run):
    save_groups([r"$\nonsense$", "_b"])
    run(f"test arms.csv --by arm --family weibull {QUICK} --plot 'new folder/fit.SVG'")
    picture = Path("new folder/fit.SVG").read_text()
    assert picture.count("Probability plot") == 2
    assert "nonsense$" in picture


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required: {test,reproduce}"),
        ("tst", "invalid choice"),
        ("test", "No file to read"),
        ("test leukemia", "leukemia-remission"),
        ("test .", "Cannot read"),
        ("test ~no-such-user/x.csv", "There is no file"),
        ("test ok.csv --famly weibull", "unrecognized arguments: --famly"),
        ("test ok.csv --family weibul", "Did you mean weibull"),
        ("test ok.csv --statistics S1", "tuning parameter"),
        ("test ok.csv --statistics T1", "Type-I samples only"),
        ("test ok.csv --time days", "no column 'days'"),
        ("test ok.csv --where arm", "--where NAME=VALUE"),
        ("test ok.csv --resamples 0", "--resamples: '0' is not a whole number"),
        ("test ok.csv --resamples 100,000,000", "to 10,000,000"),
        ("test ok.csv --seed -1", "--seed"),
        ("test ok.csv --resolution nan", "resolution is nan"),
        ("test ok.csv --design type-3", "Choose from"),
        ("test ok.csv --tail first", "Choose from"),
        ("test ok.csv --params scale=1", "--family"),
        ("test ok.csv --family gamma --params shape=x scale=1", "shape=NUMBER scale=NUMBER"),
        ("test ok.csv --family exponential --params scale=-1", "above 0"),
        ("test ok.csv --censor-at 0.5", "no failure"),
        ("test ok.csv --plot fit.doc", ".pdf, .eps, .svg, .png, .tiff"),
        ("test ok.csv --plot ok.csv/fit.png", "Cannot write"),
        ("reproduce bothma", "Did you mean bothma"),
        ("reproduce bothma2022 --samples 0", "--samples"),
        ("reproduce bothma2022 --out ok.csv", "Cannot write"),
    ],
)
def test_a_mistake_gets_a_message_and_no_results(run, line, message):
    Path("ok.csv").write_text("time\n1\n2\n4")
    out, err = run(line, 2)
    assert out == ""
    assert err.splitlines()[-1].startswith("censgof: error: ")
    assert message in err.splitlines()[-1]


def test_the_option_that_a_message_offers_works(run, record):
    file = shlex.quote(str(INPUTS / "ambiguous_censor_flag.csv"))
    offers = re.findall(r"`(--.*?)`", run(f"test {file}", 2)[1])
    assert sorted(record(f"{file} {offer}")["events"] for offer in offers) == [5, 7]


@pytest.mark.parametrize("command", ["", "test", "reproduce"])
def test_help_has_examples_that_parse(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    examples = re.findall(r"^  censgof ([^<\n]*)", capsys.readouterr().out, re.MULTILINE)
    assert len(examples) > 1
    for example in examples:
        assert command_parser().parse_args(shlex.split(example)).command == example.split()[0]


def test_the_manual_has_every_option_and_its_example_is_current(run, capsys):
    manual = (ROOT / "docs" / "command-line.md").read_text()
    for command in ("test", "reproduce"):
        with pytest.raises(SystemExit):
            main([command, "--help"])
    flags = set(re.findall(r"^  (--[a-z-]+)", capsys.readouterr().out, re.MULTILINE))
    assert flags <= set(re.findall(r"--[a-z-]+", manual))
    line, shown = re.search(r"```console\n\$ censgof (.*?)\n(.*?)```", manual, re.DOTALL).groups()
    out, err = run(line)
    assert shown == err + out


def test_reproduce_writes_the_librarys_table_and_grey_heatmaps(run, monkeypatch):
    study = STUDIES["pakyari2023"]  # Cut to one table, because drawing takes seconds a figure.
    cells = [cell for cell in study.settings() if cell.keys["table"] == 2]
    for studies in (STUDIES, STORED):
        monkeypatch.setitem(
            studies, study.name, replace(study, settings=lambda: cells, n_samples=50)
        )
    out, err = run("reproduce pakyari2023 --seed 5 --greyscale --out 'my results'")
    assert "50 samples a setting, seed 5" in err
    assert "points of print" in err
    table, *written = map(Path, out.splitlines())
    expected = censgof.reproduce("pakyari2023", n_samples=50, rng=5)
    assert list(pd.read_csv(table)["percent"]) == list(expected["percent"])
    assert {path.suffix for path in written if path.is_file()} == {".png", ".pdf", ".tex", ".txt"}
    picture = np.atleast_3d(imread(next(path for path in written if path.suffix == ".png")))
    assert picture.std() > 0.05
    assert np.ptp(picture, axis=2).max() < 0.02


def test_a_quick_run_does_not_replace_full_size_results(run):
    Path("pakyari2023_power.csv").write_text(full := "percent,n_samples\n5,100000\n")
    assert "full-size results" in run("reproduce pakyari2023 --samples 50 --out .", 2)[1]
    assert Path("pakyari2023_power.csv").read_text() == full


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"censgof {version('censgof')}\n"


def test_a_plain_run_loads_no_plotting_and_survives_an_ascii_terminal():
    line = f"test insulating-fluid --family weibull {QUICK}".split()
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1", "PYTHONIOENCODING": "ascii"}
    done = subprocess.run(COMMAND + line, env=environment, capture_output=True, text=True)
    assert done.returncode == 0
    assert "Fitted Weibull" in done.stdout
    imported = set(re.findall(r"\| +(\S+)$", done.stderr, re.MULTILINE))
    assert "numba" in imported
    assert not imported & {"matplotlib", "openpyxl", "scipy.stats"}


def start(line):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A test run in the background would pass on that Ctrl-C is ignored.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen(COMMAND + line.split(), preexec_fn=listen, **pipes)


def test_a_closed_pipe_ends_quietly():
    with start(f"test insulating-fluid --family weibull {QUICK}") as process:
        process.stdout.close()
        assert "Error" not in process.stderr.read()
    assert process.returncode == 141


def test_ctrl_c_ends_quietly():
    with start("test leukemia-remission --resamples 10,000,000") as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, out) == (130, "")
    assert err.endswith("censgof: interrupted.\n")
    assert "Traceback" not in err


def test_the_verdict_cause_and_next_step_come_first_and_a_formula_reads_its_columns(run):
    line = "test fruit-flies --family weibull --calibration limit --seed 1"
    out, _ = run(f"{line} --formula genotype")
    verdict, advice, *rest = (" ".join(part.split()) for part in out.split("\n\n"))
    assert verdict.endswith("At fault: how genotype acts, and the law of the residuals.")
    assert "the shape depends on genotype" in advice
    assert " ".join(rest).count("Tied times stand for cells") == 1
    command = advice.partition("Test it: censgof ")[2]
    record = json.loads(run(f"{command} --resamples 39 --json")[0])
    assert "shape: genotype=miR-137" in record["results"][0]["summary"]
    assert list(record["results"][0]["by_covariate"]) == ["genotype"]


def test_the_json_has_the_keys_that_the_manual_lists(record):
    manual = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text(encoding="utf-8")
    table = manual.partition("### JSON")[2].partition("With `--by`")[0]
    found = record("leukemia-remission --family weibull")
    listed = set(re.findall(r"`(\w+)`", table))
    assert {*found, *found["results"][0]} <= listed
    assert set(re.findall(r"^\| `(\w+)`", table, re.MULTILINE)) <= set(found)


def test_forecasts_are_the_librarys(run, record):
    line = "breast-cancer --family weibull --formula grade --quantile 0.1 --survival-at 365 730"
    fit = censgof.fit(censgof.example("breast-cancer", covariates=True), "weibull", formula="grade")
    expected = fit.quantile(0.1, {"grade": ["I", "II", "III"]})
    (found,) = record(line)["results"]
    assert [row["covariates"]["grade"] for row in found["quantile"]] == ["I", "II", "III"]
    assert [row["lower"] for row in found["quantile"]] == pytest.approx(list(expected["lower"]))
    assert len(record(f"{line} --at grade=II")["results"][0]["survival"]) == 2
    assert f"{expected['upper'].iloc[0]:,.5g}" in run(f"test {line} --seed 1")[0]
    assert "--quantile is 10" in run("test lymphoma --quantile 10", 2)[1]


def test_a_general_sentence_stands_once_and_groups_end_in_one_table(run):
    save_groups(list("ABCD"), size=8)
    out = run(f"test arms.csv --by arm {QUICK}")[0]
    text = " ".join(out.split())
    assert text.count("does not show that a model is right") == text.count("fewer than 10") == 1
    assert [row.split()[:2] for row in out.splitlines()[-4:]] == [[arm, "8"] for arm in "ABCD"]


def test_a_question_comes_before_the_engine_is_loaded():
    Path("odd.csv").write_text("a,b\n5,7\n8,2.5\n13,9")
    program = "import sys, censgof.cli; censgof.cli.main(['test', 'odd.csv']); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "Where is the lifetime?" in done.stderr
    assert {"numba", "scipy", "censgof.families"}.isdisjoint(done.stdout.split())
