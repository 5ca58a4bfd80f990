"""The examples in the README and docs of 1.2.0 still run, and print what they printed.

An example changes only through an entry of UPGRADES, which needs its step in the changelog.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from censgof.cli import main

HERE = Path(__file__).parent
# By the words of a step in CHANGELOG.md: the text that it replaces, and its replacement
UPGRADES = {}


def upgraded_pages():
    text = (HERE / "examples-1.2.0.txt").read_text(encoding="utf-8")
    for old, new in UPGRADES.values():
        assert old in text
        text = text.replace(old, new)
    return dict(re.findall(r"^## (\S+)\n(.*?)(?=^## |\Z)", text, re.DOTALL | re.MULTILINE))


PAGES = upgraded_pages()


def test_each_upgrade_is_in_the_changelog():
    changelog = " ".join((HERE.parents[1] / "CHANGELOG.md").read_text(encoding="utf-8").split())
    assert [step for step in UPGRADES if step not in changelog] == []
    assert len(PAGES) == 7


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("tests").symlink_to(HERE.parent)  # An example reads one of its files.
    if "censgof reproduce" in PAGES[page]:  # Other tests look into the pictures' files.
        monkeypatch.setattr("censgof.plots.saving.render", lambda *_, **__: b"")
    names = {"__name__": "__main__"}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", PAGES[page], re.DOTALL):
        if language != "python":
            run_commands(code, capsys)
        elif code.startswith(">>>"):
            example = doctest.DocTestParser().get_doctest(code, names, page, page, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
            assert runner.run(example, clear_globs=False).failed == 0
            names = example.globs
        else:
            exec(code, names)


def run_commands(code, capsys):
    """A study is run with few samples. Of a command's output, the rows of its table must stay."""
    for line in re.findall(r"^(?:\$ |\.venv/bin/)?censgof (.*)", code, re.MULTILINE):
        assert main(shlex.split(line.replace("--samples 2000", "--samples 20"))) == 0
    printed = capsys.readouterr().out.split()
    for row in re.findall(r"^\w+ +\d\.\d{4} .*", code, re.MULTILINE):
        assert set(row.split()) <= set(printed)
