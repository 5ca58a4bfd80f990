"""Write the student edition into build/student/: the notebooks without their solutions.

The folder can be handed out alone. It has the library, the data and every page that is linked to.
"""

import ast
import re
import shutil
import sys
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

import nbformat
from links import linked_paths
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from censgof.teaching.answers import seal

ROOT = Path(__file__).resolve().parents[1]
NEEDED_TO_RUN = ("lib", "data", ".binder", "pyproject.toml", "constraints.txt", "LICENSE")
README = """\
# Goodness of fit for censored lifetimes: student edition

You need Python 3.11 or later. In this folder, run:

```sh
python3 -m venv .venv
.venv/bin/pip install -c constraints.txt '.[notebooks]'
.venv/bin/jupyter lab
```

Start with [chapter 1](notebooks/01_censoring.ipynb), and keep the [notation](docs/notation.md) at
hand. The first run may take a minute or two to compile. Run a chapter's cells in order before you
try its exercises: they use its functions. Each exercise has room under it for your answer and code.
Where a line that starts with `check_answer` follows, put your answer in place of its
three dots, and run it.

## Chapters

"""


def has_tag(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def title(name: str, notebook: NotebookNode) -> str:
    """The notebook's heading, under the number of its file."""
    heading, *_ = notebook.cells[0].source.splitlines()
    words = re.sub(r"^# (\d+\. )?", "", heading)
    return f"{int(name[:2])}. {words}"


def sealed_checks(code: str) -> Iterator[str]:
    """Each `check_answer` of a solution, with no answer and a hash for the expected one."""
    if "check_answer(" not in code:
        return
    for call in ast.walk(ast.parse(code)):
        if not (isinstance(call, ast.Call) and ast.unparse(call.func) == "check_answer"):
            continue
        try:
            name, _, expected = call.args
            name, expected = ast.literal_eval(name), ast.literal_eval(expected)
            tolerance = {given.arg: ast.literal_eval(given.value) for given in call.keywords}
        except ValueError:
            raise ValueError(
                f"Cannot seal {ast.unparse(call)}. Write out its name, its expected value and its "
                'tolerance: check_answer("KS", value, 0.275, within=0.001).'
            ) from None
        sealed = seal(name, expected, **tolerance)
        arguments = [repr(name), "...", repr(sealed), *map(ast.unparse, call.keywords)]
        yield f"check_answer({', '.join(arguments)})"


def room_to_work(exercise: NotebookNode, solution: list[NotebookNode]) -> list[NotebookNode]:
    cells = [
        new_markdown_cell("*Your answer.*", id=f"{exercise.id}-answer"),
        new_code_cell("# Your code.", id=f"{exercise.id}-code"),
    ]
    code = [cell.source for cell in solution if cell.cell_type == "code"]
    if checks := [line for source in code for line in sealed_checks(source)]:
        lines = ["# To check an answer, put it in place of the three dots.", *checks]
        cells.append(new_code_cell("\n".join(lines), id=f"{exercise.id}-check"))
    return cells


def without_solutions(path: Path) -> NotebookNode:
    """The notebook with room to work after each exercise, in place of the solution."""
    notebook = nbformat.read(path, as_version=4)
    cells = []
    for place, cell in enumerate(notebook.cells, start=1):
        if has_tag(cell, "solution"):
            continue
        if re.search(r"<summary>Solution|^\*\*Solution\b|\bcheck_answer\(", cell.source, re.M):
            raise ValueError(
                f"{path.name} has a solution that students would see. Put it in cells of its own, "
                "tagged `solution`."
            )
        cells.append(cell)
        if has_tag(cell, "exercise"):
            later = notebook.cells[place:]
            cells += room_to_work(cell, [*takewhile(lambda one: has_tag(one, "solution"), later)])
    notebook.cells = cells
    return notebook


def solutions_pictures(path: Path) -> set[str]:
    """The names under which a notebook's solutions save pictures in figures/."""
    cells = nbformat.read(path, as_version=4).cells
    code = "\n".join(cell.source for cell in cells if has_tag(cell, "solution"))
    return set(re.findall(r"""\bshow\(\s*["'](\w+)["']""", code))


def remove_pictures(names: set[str], folder: Path) -> None:
    """Delete the files, their thumbnails, and their links in the folder's index."""
    index = folder / "README.md"
    for name in names:
        for path in folder.rglob(f"{name}.*"):
            path.unlink()
        if index.exists():
            link = rf" \[!\[[^\]]*\]\(thumbnails/{name}\.png\)\]\({name}\.pdf\)"
            text = re.sub(link, "", index.read_text(encoding="utf-8"))
            index.write_text(text, encoding="utf-8")


def copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    if source.is_dir():
        caches = shutil.ignore_patterns("__pycache__", ".ipynb_checkpoints")
        shutil.copytree(source, target, ignore=caches, dirs_exist_ok=True)
    else:
        shutil.copy(source, target)


def copy_what_is_linked(root: Path, edition: Path) -> None:
    """Follow links from page to page. What the edition already has stays as it is."""
    pages = [*edition.rglob("*.ipynb"), *edition.rglob("*.md")]
    while pages:
        for target in linked_paths(pages.pop()):
            if target.exists() or not target.is_relative_to(edition):
                continue
            source = root / target.relative_to(edition)
            if source.exists():
                copy(source, target)
                pages += [target] if target.suffix == ".md" else []


def write_edition(root: Path, edition: Path) -> int:
    """Replace the folder `edition`, and return the number of exercises in it."""
    paths = sorted((root / "notebooks").glob("*.ipynb"))
    notebooks = {path.name: without_solutions(path) for path in paths}

    shutil.rmtree(edition, ignore_errors=True)
    (edition / "notebooks").mkdir(parents=True)
    contents = [f"- [{title(name, one)}](notebooks/{name})\n" for name, one in notebooks.items()]
    (edition / "README.md").write_text(README + "".join(contents), encoding="utf-8")
    for name, notebook in notebooks.items():
        nbformat.write(notebook, edition / "notebooks" / name)
    for name in NEEDED_TO_RUN:
        copy(root / name, edition / name)
    copy_what_is_linked(root, edition.resolve())
    for path in paths:
        remove_pictures(solutions_pictures(path), edition / "figures")
    return sum(has_tag(cell, "exercise") for one in notebooks.values() for cell in one.cells)


def main() -> None:
    try:
        exercises = write_edition(ROOT, ROOT / "build" / "student")
    except ValueError as error:
        sys.exit(str(error))
    print(f"Wrote build/student/, with {exercises} exercises. Work in a copy: a rerun replaces it.")


if __name__ == "__main__":
    main()
