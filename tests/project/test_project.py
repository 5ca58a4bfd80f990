"""Promises about the project as a whole."""

import ast
import importlib
import json
import os
import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from itertools import chain
from pathlib import Path

import nbformat
import pytest

from censgof.cli.arguments import command_parser
from censgof.studies import STUDIES

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("[df]*/*.md")]


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


def cells(path):
    return json.loads(path.read_text(encoding="utf-8"))["cells"]


def imported_packages(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.split(".")[0]


def test_every_import_is_declared():
    def plain(requirement):
        return re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    requirements = chain(project["dependencies"], *project["optional-dependencies"].values())
    declared = set(map(plain, requirements))
    files = [path for name in ("lib", "tools", "tests") for path in (ROOT / name).rglob("*.py")]
    scripts = [path.stem for path in files if not path.is_relative_to(ROOT / "lib")]
    ours = {"censgof", "benchmarks", *scripts}
    imported = {name for path in files for name in imported_packages(path.read_bytes())}
    providers = packages_distributions()
    undeclared = [
        name
        for name in imported - ours - sys.stdlib_module_names
        if declared.isdisjoint(map(plain, providers.get(name, [name])))
    ]
    assert undeclared == []


def test_the_oldest_versions_tested_are_those_declared():
    pinned = dict(re.findall(r"(.+)==(.+)", (ROOT / "constraints-oldest.txt").read_text()))
    minimum = runpy.run_path(ROOT / "tools" / "pin.py")["minimum_versions"]()
    assert "numpy" in minimum
    for name, version in minimum.items():
        assert re.fullmatch(rf"{re.escape(version)}(\.0)*", pinned[name]), name


def test_make_knows_every_study():
    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    papers = re.findall(r"^QUICK_([a-z]\w+) :=", makefile, re.MULTILINE)
    ours = re.search(r"^OURS := (.*)", makefile.replace("\\\n", ""), re.MULTILINE)[1].split()
    assert sorted(papers + ours) == sorted(STUDIES)


def test_a_quick_run_sets_only_parameters_that_its_notebook_has():
    parse = runpy.run_path(ROOT / "tools" / "run_notebook.py")["parse"]
    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    quick = re.findall(r"^QUICK_(\d+) := (.*)", makefile, re.MULTILINE)
    assert quick
    for number, assignments in quick:
        assert parse(NOTEBOOKS[int(number)], assignments.split())


def make(folder, *arguments, **environment):
    environment["PATH"] = os.environ["PATH"]
    return subprocess.check_output(["make", *arguments], cwd=folder, env=environment, text=True)


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "check {out}"
    (folder / "lib").mkdir(parents=True)
    (folder / "Makefile").symlink_to(ROOT / "Makefile")
    (folder / "pyproject.toml").touch()
    (folder / "constraints.txt").touch()
    return folder.resolve()


def conda_environment(prefix, library):
    """What make looks at, with a `python` that prints its settings and its arguments."""
    files = {
        "conda-meta/history": "created",
        "lib/python3.13/site-packages/_editable_impl_censgof.pth": str(library),
        "bin/python": '#!/bin/sh\nprintf "%s\\n" "conda python $*" "FONT=$FONT"',
    }
    for name, text in files.items():
        (prefix / name).parent.mkdir(parents=True)
        (prefix / name).write_text(text)
    (prefix / "bin" / "python").chmod(0o755)
    return str(prefix)


def test_make_uses_the_conda_environment_of_its_checkout(checkout, tmp_path):
    prefix = conda_environment(tmp_path / "Zoe's env", checkout / "lib")
    assert "conda python tools/compile_kernels.py" in make(checkout, "setup", CONDA_PREFIX=prefix)
    assert (checkout / ".venv" / "bin").resolve() == Path(prefix, "bin").resolve()
    # Once linked, it need not be active.
    assert re.search(r"conda python .*dask", make(checkout, ".venv/extra-dask"))
    assert "conda python" not in make(checkout, ".venv/extra-dask", "setup")


def test_make_leaves_other_conda_environments_alone(checkout, tmp_path):
    prefix = conda_environment(tmp_path / "base", tmp_path / "another" / "lib")
    assert "-m venv .venv" in make(checkout, "--dry-run", "setup", CONDA_PREFIX=prefix)


def test_a_setting_reaches_its_tool_as_text(checkout, tmp_path):
    prefix = conda_environment(tmp_path / "env", checkout / "lib")
    font = "A 'B' \"C\" $(shell echo D) `echo E`; $HOME #"
    printed = make(checkout, "figures", f"FONT={font}", CONDA_PREFIX=prefix)
    assert (
        f"conda python tools/figures.py data/results build/journal --notebooks\nFONT={font}\n"
        in printed
    )


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_committed_as_run(path):
    """nbval passes a notebook that has no outputs."""
    code = [cell for cell in cells(path) if cell["cell_type"] == "code"]
    outputs = [output for cell in code for output in cell["outputs"]]
    assert outputs
    assert all(cell["execution_count"] for cell in code)
    assert sum("parameters" in cell["metadata"].get("tags", []) for cell in code) == 1
    assert not any(output.get("name") == "stderr" for output in outputs)
    assert not re.search(r"site-packages|/home/|/tmp/", path.read_text(encoding="utf-8"))


@pytest.mark.parametrize("path", PAGES + NOTEBOOKS, ids=lambda path: str(path.relative_to(ROOT)))
def test_links_lead_somewhere(path):
    text = path.read_text(encoding="utf-8")
    targets = re.findall(r"\]\((?!http)([\w./-]+(?:\.[a-z]+|/))(?:#[\w-]*)?\)", text)
    assert [target for target in targets if not (path.parent / target).exists()] == []


def test_printed_text_is_stored_whole(tmp_path):
    path, language = tmp_path / "split.ipynb", {"language_info": {"name": "python"}}
    cell = nbformat.v4.new_code_cell("print(1, flush=True); print(2)")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=language), path)
    run = python(ROOT / "tools" / "run_notebook.py", path, path)
    assert run.returncode == 0, run.stderr
    assert [output["text"] for output in cells(path)[0]["outputs"]] == [["1\n", "2\n"]]


def test_the_study_of_coverage_runs(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    table = importlib.import_module("interval_coverage").coverage("exponential", (5, 20), 20)
    assert table["percent"].between(75, 100).tolist() == [True] * 4


def test_each_command_for_the_papers_authors_is_valid():
    report = (ROOT / "notebooks" / "13_replication_report.ipynb").read_text(encoding="utf-8")
    commands = re.findall(r"`censgof (.*?)`", report)
    assert len(commands) > 15
    for command in commands:
        assert command_parser().parse_args(shlex.split(command))


def test_a_misspelt_parameter_fails_the_run(tmp_path):
    run = python(ROOT / "tools" / "run_notebook.py", NOTEBOOKS[0], tmp_path / "out.ipynb", "sead=1")
    assert run.returncode == 1
    assert "Did you mean seed" in run.stderr
    assert not list(tmp_path.iterdir())


def test_a_notebook_runs_here_whatever_the_surroundings(tmp_path):
    """Braces in its path, a long TMPDIR, and a `python3` kernel from another environment."""
    folder, temporary = tmp_path / "a {b} {}", tmp_path / ("{long}" * 30)
    kernel = tmp_path / "jupyter" / "kernels" / "python3"
    for path in (folder, temporary, kernel):
        path.mkdir(parents=True)
    foreign = {"argv": [str(tmp_path / "gone")], "display_name": "Other", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(foreign))
    cell = nbformat.v4.new_code_cell("import os, sys; print(sys.prefix, os.getcwd())")
    path = folder / "where.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), path)
    env = os.environ | {"TMPDIR": str(temporary), "JUPYTER_PATH": str(tmp_path / "jupyter")}
    run = python(ROOT / "tools" / "run_notebook.py", path, path, env=env)
    assert run.returncode == 0, run.stderr
    assert cells(path)[0]["outputs"][0]["text"] == [f"{sys.prefix} {folder.resolve()}\n"]
