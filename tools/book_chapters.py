"""What the book changes in its copy of each notebook."""

import base64
import html
import re
from itertools import groupby
from pathlib import Path

import nbformat
from links import CODE
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from student import has_tag, title

_TAG = re.compile(r"\\tag\{(\d+\.\d+)\}")
_STATISTIC = re.compile(r"^\| `([^`]+)` .*\]\(\.\./notebooks/([^)]+)\) \|$", re.MULTILINE)
_CITATION_OR_MATHEMATICS = re.compile(
    rf"{CODE}|(?P<display>\$\$.*?\$\$)|\$[^$]*\$|(?<![\w`\]])\((?P<cited>\d+\.\d+)\)", re.DOTALL
)


def fold_solutions(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Each run of solution cells goes behind one line, which opens with a click."""
    folded = []
    for is_solution, run in groupby(cells, lambda cell: has_tag(cell, "solution")):
        if not is_solution:
            folded += run
            continue
        folded.append(new_markdown_cell('<details class="solution"><summary>Solution</summary>'))
        for cell in run:
            cell.source = cell.source.removeprefix("**Solution.**").lstrip()
            folded.append(cell)
        folded.append(new_markdown_cell("</details>"))
    return folded


def link_equations(text: str, homes: dict[str, str]) -> str:
    """Give each numbered equation an anchor, and turn each citation of one into a link."""

    def replace(match: re.Match[str]) -> str:
        if (number := match["cited"]) in homes:
            return f'<a href="{homes[number]}.html#equation-{number}">{match[0]}</a>'
        if tag := _TAG.search(match["display"] or ""):
            indent = text[: match.start()].rpartition("\n")[2]  # Within a list, it has one.
            # Sphinx would wrap an equation that holds \\ in `split`, where MathJax refuses a tag.
            equation = match[0].replace(r"\\", r"\cr ")
            return f'<div id="equation-{tag[1]}"></div>\n\n{indent}{equation}'
        return match[0]

    return _CITATION_OR_MATHEMATICS.sub(replace, text)


def picture(address: str, alt: str, width: int | None = None) -> str:
    """A picture that opens at full size when it is clicked."""
    size = f' width="{width}"' if width else ""
    image = f'<img src="{address}" alt="{html.escape(alt)}"{size}>'
    return f'<a class="picture" href="{address}" title="Enlarge">{image}</a>'


def extract_pictures(name: str, cells: list[NotebookNode], folder: Path) -> None:
    """Move each picture to a file in `folder`. MyST-NB would ignore an output's alt text."""
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    drawn = [output for output in outputs if "image/png" in output.get("data", {})]
    folder.mkdir(parents=True, exist_ok=True)
    for number, output in enumerate(drawn, start=1):
        file = folder / f"{name}_{number}.png"
        file.write_bytes(base64.b64decode(output.data["image/png"]))
        stored = output.metadata.get("image/png", {})
        markup = picture(
            f"../{folder.name}/{file.name}", stored.get("alt", ""), stored.get("width")
        )
        output.data = {"text/html": markup}


def slug(heading: str) -> str:
    """A heading's anchor, as a Git host and MyST make it."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def defining_sections(page: Path) -> dict[str, str]:
    """For each label in the table of statistics, the address of the section that defines it."""
    homes = {}
    for label, address in _STATISTIC.findall(page.read_text(encoding="utf-8")):
        homes |= dict.fromkeys([label, label.partition("(")[0]], address)
    return homes


def index_terms(name: str, cells: list[NotebookNode], homes: dict[str, str]) -> None:
    """Let a search for a term lead to its home, which is a notebook or one of its headings."""

    def indexed(heading: re.Match[str]) -> str:
        address = name if heading[1] == "#" else f"{name}#{slug(heading[2])}"
        entries = [f"```{{index}} ! {term}\n```\n" for term in homes if homes[term] == address]
        return "".join([*entries, heading[0]])

    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"^(#+) (.*)", indexed, cell.source, flags=re.MULTILINE)


def with_mathematics(caption: str) -> str:
    """Sphinx typesets only what is marked as mathematics."""
    return re.sub(r"\$(.+?)\$", r'<span class="math">\\(\1\\)</span>', caption)


def typeset_captions(cells: list[NotebookNode]) -> None:
    for output in (output for cell in cells for output in cell.get("outputs", [])):
        if output.get("data", {}).get("text/html", "").startswith('<p class="caption">'):
            output.data["text/html"] = with_mathematics(output.data["text/html"])


def downloads(name: str, has_solutions: bool) -> str:
    links = {"this notebook": name}
    if has_solutions:
        links["without solutions"] = f"student/{name}"
    links["student edition with library and data (zip)"] = "student.zip"
    anchors = [f'<a download href="../downloads/{to}">{text}</a>' for text, to in links.items()]
    return f'<p class="downloads">Download: {" · ".join(anchors)}</p>'


def adapt_notebooks(folder: Path, pictures: Path, terms: dict[str, str]) -> None:
    notebooks = {path: nbformat.read(path, as_version=4) for path in folder.glob("*.ipynb")}
    prose = [
        (path.stem, cell)
        for path, notebook in notebooks.items()
        for cell in notebook.cells
        if cell.cell_type == "markdown"
    ]
    homes = {number: name for name, cell in prose for number in _TAG.findall(cell.source)}
    for _, cell in prose:
        cell.source = link_equations(cell.source, homes)
    for path, notebook in notebooks.items():
        offer = downloads(path.name, any(has_tag(cell, "solution") for cell in notebook.cells))
        _, _, opening = notebook.cells[0].source.partition("\n")
        notebook.cells[0].source = f"# {title(path.name, notebook)}\n\n{offer}\n\n{opening}"
        index_terms(path.name, notebook.cells, terms)
        typeset_captions(notebook.cells)
        cells = [cell for cell in notebook.cells if not has_tag(cell, "check")]
        extract_pictures(path.stem, cells, pictures)
        notebook.cells = fold_solutions(cells)
        nbformat.write(notebook, path)
