"""`make analyse`, from a file to a report."""

import json
import os
import re
import shlex
import subprocess
from html.parser import HTMLParser
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest

from censgof.cli import main

ROOT = Path(__file__).parents[2]
TIME = 'days "$x$" <i>'
GROUPS = ["<script>alert(1)</script>", r"$\bad$ & **b**"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.alts, self.text = [], [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        self.alts += [value for name, value in attributes if name == "alt"]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("analyse") / """it's "my" $HOME {data} `x`"""
    folder.mkdir()
    data, out = folder / "trial <b> $1.csv", folder / "the report"
    time = np.r_[np.nan, np.random.default_rng(1).weibull(2, 59)]
    state = np.where(np.arange(60) % 4, "failed", "running")
    frame = pd.DataFrame({"arm": np.repeat(GROUPS, 30), TIME: time, "state": state})
    frame.to_csv(data, index=False)
    options = shlex.join(["--time", TIME, "--by", "arm", "--family", "weibull,gamma"])
    make = ["make", "-o", ".venv/compiled", "analyse"]
    values = [f"DATA={data}", f"OPTIONS={options} --resamples 199", f"OUT={out}"]
    environment = {k: v for k, v in os.environ.items() if not k.startswith("MAKE")}
    subprocess.run(make + values, cwd=ROOT, env=environment, check=True)
    return out


def test_the_page_stands_alone_and_shows_no_code(report):
    page = Page(report / "report.html")
    assert page.tags.count("img") == 3 * 4  # Three plots of two families in two groups
    assert all(link.startswith(("data:image/png", "#")) for link in page.links)
    assert "import " not in page.text
    assert "make analyse" not in page.text


def test_the_page_opens_with_the_conclusion_one_fits_plots_and_contents(report):
    markup = (report / "report.html").read_text(encoding="utf-8")
    opening, contents = re.search("(.*)<nav>(.*)</nav>", markup, re.DOTALL).groups()
    assert (opening.count("<h2"), opening.count("<img")) == (1, 3)
    assert opening.index("<blockquote>") < opening.index("largest gap") < opening.index("<img")
    targets = re.findall('href="#(.*?)"', contents)
    assert targets == re.findall('<h2 id="(.*?)"', markup)[1:] != []


def test_each_plot_says_what_it_shows(report):
    survival, probability, hazard, *_ = Page(report / "report.html").alts
    assert survival.startswith(f"Survival. Share surviving against {TIME}. Drawn: Kaplan-Meier")
    assert probability.startswith("Probability plot.")
    assert hazard.startswith(f"Hazard. Failures per time at risk against {TIME}. Drawn: Observed")


def test_names_stay_text(report):
    page = Page(report / "report.html")
    assert not {"script", "i", "b"} & set(page.tags)
    for name in (*GROUPS, TIME, "trial <b> $1.csv"):
        assert name in page.text


def test_the_reports_own_command_gives_its_numbers(report, capsys, monkeypatch):
    text = Page(report / "report.html").text
    monkeypatch.chdir(report.parent)
    assert (
        main([*shlex.split(re.search(r"p-values:censgof (test .*--seed \d+)", text)[1]), "--json"])
        == 0
    )
    found = json.loads(capsys.readouterr().out)
    shown = re.findall(r"^(weibull|gamma)\n(\d\.\d{4})$", text, re.MULTILINE)
    assert shown == [(r["family"], f"{r['pvalue']:.4f}") for r in found["results"]]
    conclusion = text.partition("The data as read")[0]
    assert all(group["verdict"] in conclusion for group in found["groups"])
    assert "Left out row 2" in conclusion
    assert f"numpy {np.__version__}" in text


def test_the_executed_notebook_keeps_the_seed(report):
    cells = json.loads((report / "report.ipynb").read_text(encoding="utf-8"))["cells"]
    (given,) = [c for c in cells if "injected-parameters" in c["metadata"].get("tags", [])]
    seed = re.search(r"--seed (\d+)", "".join(given["source"]))[1]
    assert f"resamples, seed {seed}." in Page(report / "report.html").text


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"DATA": ""}, "make analyse DATA="),
        ({"DATA": "absent.csv"}, "There is no file 'absent.csv'"),
        ({"DATA": "-"}, "no file"),
        ({"OPTIONS": "--time 'days"}, "No closing quotation"),
        ({"OPTIONS": "--time days"}, "no column 'days'"),
        ({"OPTIONS": "--json"}, "unrecognized arguments: --json"),
        ({"OPTIONS": "other.csv"}, "unrecognized arguments: other.csv"),
        ({"OUT": "late.txt"}, "Cannot write"),
        ({"OPTIONS": "--family weibull"}, "no maximum likelihood estimate"),
    ],
)
def test_a_mistake_gets_a_message_and_no_report(tmp_path, monkeypatch, capsys, values, message):
    monkeypatch.syspath_prepend(ROOT / "tools")
    from analyse import analyse, exit_status

    monkeypatch.chdir(tmp_path)
    Path("late.txt").write_text("1+ 2+ 5")
    given = {"DATA": "late.txt", "OPTIONS": "", "OUT": "out"} | values
    with mock.patch.dict(os.environ, given):
        assert exit_status(analyse) == 2
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert not Path("out").exists()
