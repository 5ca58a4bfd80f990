"""The student edition, and the form of a chapter that it and the book rely on."""

import ast
import importlib
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from IPython.core.inputtransformer2 import TransformerManager
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from censgof import teaching

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
CHAPTERS = [path for path in NOTEBOOKS if int(path.name[:2]) not in (0, 11, 14, 17, 20)]
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def cells(path):
    return nbformat.read(path, as_version=4).cells


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", [])


def source(path, kind):
    return "\n".join(cell.source for cell in cells(path) if cell.cell_type == kind)


@pytest.fixture(scope="module")
def student():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "tools")
        yield importlib.import_module("student")


@pytest.fixture(scope="module")
def edition(student, tmp_path_factory):
    folder = tmp_path_factory.mktemp("student")
    student.write_edition(ROOT, folder)
    return folder


@each_notebook
def test_solutions_give_way_to_room_and_the_lesson_stays(path, edition):
    expected = []
    for cell in cells(path):
        if not tagged(cell, "solution"):
            expected.append(cell.source)
        if tagged(cell, "exercise"):
            expected += ["*Your answer.*", "# Your code."]
    found = [cell.source for cell in cells(edition / "notebooks" / path.name)]
    assert [text for text in found if not text.startswith("# To check an answer")] == expected


def test_the_edition_has_no_picture_that_only_a_solution_draws(edition):
    lessons = "".join(source(path, "code") for path in (edition / "notebooks").glob("*.ipynb"))
    pictures = [path.stem for path in (edition / "figures").rglob("[0-9][0-9]_*")]
    assert len(pictures) > 50
    assert [name for name in pictures if name not in lessons] == []


def exercise_with(code, folder):
    lesson = [
        new_markdown_cell("### Exercise 1.1", metadata={"tags": ["exercise"]}),
        new_code_cell(code, metadata={"tags": ["solution"]}),
    ]
    nbformat.write(new_notebook(cells=lesson), folder / "01_a.ipynb")
    return folder / "01_a.ipynb"


@pytest.mark.parametrize(
    ("call", "right", "wrong"),
    [
        (
            '"KS", secret, -0.275, within=0.001',
            [-0.275, -0.274, -0.276, "-0.275"],
            [-0.2738, 0.275],
        ),
        ('"failures", secret, 98765', [98765, 98765.0], [98764, "many", float("nan")]),
        ('"the best", secret, "lognormal"', ["lognormal", " LogNormal"], ["weibull", 1]),
    ],
)
def test_a_student_checks_an_answer_without_seeing_it(
    student, tmp_path, capsys, call, right, wrong
):
    cell = student.without_solutions(exercise_with(f"check_answer({call})", tmp_path)).cells[-1]
    assert "secret" not in cell.source
    assert str(right[0]) not in cell.source

    def reply(answer):
        names = {"check_answer": teaching.check_answer, "mine": answer}
        exec(cell.source.replace("...", "mine"), names)
        return capsys.readouterr()

    assert "three dots" in reply(...).out
    assert all(reply(answer).out.startswith("✓") for answer in right)
    assert all(reply(answer).err.startswith("✗") for answer in wrong)
    with pytest.raises(ValueError, match=r"is a list\. Give one number or word"):
        reply([1, 2])


def test_a_solution_that_misses_its_expected_value_writes_to_stderr(capsys):
    teaching.check_answer("KS", 0.3, 0.275, within=0.001)
    assert capsys.readouterr() == ("", "✗ KS: 0.3 is not the expected answer.\n")


def test_an_expected_value_must_be_written_out(student, tmp_path):
    with pytest.raises(ValueError, match="Write out its name, its expected value"):
        student.without_solutions(exercise_with('check_answer("KS", value, value)', tmp_path))


def assert_every_name_is_defined(folder):
    ruff = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select", "F821"]
    run = subprocess.run([*ruff, *folder.glob("*.ipynb")], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


def test_no_lesson_uses_a_name_that_only_a_solution_defines(edition):
    assert_every_name_is_defined(edition / "notebooks")


def test_the_editions_links_stay_within_it(student, edition):
    pages = [*edition.rglob("*.ipynb"), *edition.rglob("*.md")]
    targets = {target for page in pages for target in student.linked_paths(page)}
    assert edition / "docs" / "notation.md" in targets
    assert "- [2. The bootstrap](notebooks/02_" in (edition / "README.md").read_text("utf-8")
    assert [path for path in targets if not (path.is_relative_to(edition) and path.exists())] == []


def test_a_chapter_runs_on_the_editions_own_library(edition, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(edition / "lib"))
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")  # Compiling a second copy would take far longer.
    chapter = edition / "notebooks" / "01_censoring.ipynb"
    command = [sys.executable, ROOT / "tools" / "run_notebook.py", chapter, edition / "ran"]
    run = subprocess.run([*command, "n_samples=100"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize(
    "text",
    ["**Solution.** 42", "<details><summary>Solution</summary> 42", 'check_answer("n", n, 42)'],
)
def test_an_untagged_solution_is_refused(student, tmp_path, text):
    nbformat.write(new_notebook(cells=[new_markdown_cell(text)]), tmp_path / "leak.ipynb")
    with pytest.raises(ValueError, match=r"leak\.ipynb has a solution that students would see"):
        student.without_solutions(tmp_path / "leak.ipynb")


@each_notebook
def test_each_exercise_has_a_solution_that_asserts(path):
    solutions = []
    for cell in cells(path):
        if tagged(cell, "exercise"):
            assert cell.source.startswith(f"### Exercise {int(path.name[:2])}.{len(solutions) + 1}")
            solutions.append("")
        elif tagged(cell, "solution") and cell.cell_type == "code":
            solutions[-1] += cell.source
    assert all(re.search(r"assert|check_answer\(", code) for code in solutions)


@each_notebook
def test_a_check_cell_is_folded_and_silent(path):
    for cell in cells(path):
        if tagged(cell, "check"):
            assert cell.metadata.get("jupyter") == {"source_hidden": True}, cell.source
            assert cell.outputs == [], cell.source


def test_no_lesson_uses_a_name_that_only_a_check_defines(tmp_path):
    for path in NOTEBOOKS:
        shown = [cell for cell in cells(path) if not tagged(cell, "check")]
        nbformat.write(new_notebook(cells=shown), tmp_path / path.name)
    assert_every_name_is_defined(tmp_path)


def test_expect_is_called_only_in_check_cells():
    assert not {
        path.name
        for path in NOTEBOOKS
        for cell in cells(path)
        if cell.cell_type == "code" and not tagged(cell, "check")
        if re.search(r"(?<!\.)\bexpect\(", cell.source)  # SciPy's laws have a method of that name.
    }


def test_each_chapter_lets_a_student_check_an_answer():
    assert [path.name for path in CHAPTERS if "check_answer(" not in source(path, "code")] == []


def test_every_picture_has_alt_text():
    assert not {
        path.name
        for path in NOTEBOOKS
        for cell in cells(path)
        for output in cell.get("outputs", [])
        if "image/png" in output.get("data", {})
        and not output.metadata.get("image/png", {}).get("alt")
    }


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_has_aims_and_both_kinds_of_exercise(path):
    prose = source(path, "markdown")
    assert "\n## Aims\n" in prose
    for kind in ("by hand", "real data"):
        assert re.search(rf"^### Exercise [\d.]+ \(.*{kind}", prose, re.MULTILINE)


@each_notebook
def test_equations_are_numbered_in_order(path):
    tags = re.findall(r"\\tag\{(.*?)\}", source(path, "markdown"))
    assert tags == [f"{int(path.name[:2])}.{number + 1}" for number in range(len(tags))]


def names_taken_from_the_library(code):
    """Pairs of a module and a name: what is imported, and what is reached as `censgof.name`."""
    for node in ast.walk(ast.parse(TransformerManager().transform_cell(code))):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "censgof":
            yield from ((node.module, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            inner = [alias.name for alias in node.names if alias.name.startswith("censgof.")]
            yield from (tuple(name.rsplit(".", 1)) for name in inner)
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "censgof":
            yield "censgof", node.attr


def is_public(module, name):
    """Exported by the package or by `teaching`, or listed in the page of the public interface."""
    if module in ("censgof", "censgof.teaching", "censgof.teaching.replication"):
        return name in importlib.import_module(module).__all__ or name in ("__version__", "plain")
    if module == "censgof.plain":
        return not name.startswith("_")
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    return module in page and re.search(rf"\b{name}\b", page)


def private_names(code):
    return [pair for pair in names_taken_from_the_library(code) if not is_public(*pair)]


@each_notebook
def test_a_notebook_uses_only_public_names(path):
    code = [cell.source for cell in cells(path) if cell.cell_type == "code"]
    assert [pair for cell in code for pair in private_names(cell)] == []


@pytest.mark.parametrize(
    "code",
    [
        "from censgof.teaching.plain import plain_residuals",
        "from censgof.teaching import checks",
        "import censgof.support.files",
        "censgof.support.files.write_atomically",
    ],
)
def test_a_private_name_is_noticed(code):
    assert len(private_names(code)) == 1


def test_every_name_of_teaching_is_documented():
    page = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    assert [name for name in teaching.__all__ if not re.search(rf"`{name}[`(]", page)] == []
