"""Cut the built book into a deck of slides for each lecture of docs/book/lectures.toml.

A deck holds the chosen sections' text, equations, results and short code. slides.js shares them out
between slides. The folder build/slides/ needs no network.
"""

import html
import shutil
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag

ROOT = Path(__file__).resolve().parents[1]
CONFIGURATION = ROOT / "docs" / "book"
LONGEST_CODE = 12  # Lines. Longer code is left to the notebook.

DECK = """<!DOCTYPE html>
<html lang="en" data-theme="light">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=1280">
<title>{title}</title>
<link rel="stylesheet" href="pygments.css">
<link rel="stylesheet" href="slides.css">
<script defer src="mathjax/tex-chtml.js"></script>
<script defer src="slides.js"></script>
</head>
<body>
<section class="slide title"><h1>{title}</h1><p>{sources}</p></section>
<main>{blocks}</main>
</body>
</html>
"""


def read_route() -> dict[str, Any]:
    return tomllib.loads((CONFIGURATION / "lectures.toml").read_text(encoding="utf-8"))


def heading(section: Tag) -> str:
    return section.find(["h2", "h3", "h4"]).get_text().removesuffix("#")


def sections(book: Path, chapter: int, starts: list[str]) -> Iterator[Tag]:
    (page,) = book.glob(f"notebooks/{chapter:02}_*.html")
    soup = BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser")
    every = soup.select("article section:has(> h2)")
    for start in starts:
        found = [section for section in every if heading(section).startswith(start)]
        if not found:
            raise ValueError(f"Chapter {chapter} has no section {start!r}. Mend lectures.toml.")
        yield from found


def blocks(section: Tag, left_out: tuple[str, ...]) -> Iterator[Tag]:
    """The headings, paragraphs, equations and cells of a section, in order."""
    for child in section.find_all(recursive=False):
        if child.name == "section":
            if not heading(child).startswith(left_out):
                yield from blocks(child, left_out)
        elif "cell" in child.get("class", []):
            code = child.select_one(".cell_input")
            if code.get_text().strip().count("\n") < LONGEST_CODE and not child.find("img"):
                yield code
            outputs = child.select(".cell_output > *")
            yield from (output for output in outputs if "for sliders" not in output.get_text())
        elif child.get_text().strip():
            yield child


def deck(book: Path, number: int, lecture: dict[str, Any], left_out: tuple[str, ...]) -> Tag:
    chosen = [
        str(block)
        for chapter, starts in lecture["parts"].items()
        for section in sections(book, int(chapter), starts)
        for block in blocks(section, left_out)
    ]
    page = DECK.format(
        title=html.escape(f"Lecture {number}. {lecture['title']}"),
        sources=f"From chapter {' and chapter '.join(lecture['parts'])}. Turn with the arrow keys.",
        blocks="\n".join(chosen),
    )
    soup = BeautifulSoup(page, "html.parser")
    for mark in soup.select("a.headerlink"):
        mark.decompose()
    for link in soup.select("a"):  # Their targets are in the book.
        link.unwrap()
    return soup


def build(book: Path, folder: Path) -> None:
    route = read_route()
    decks = [
        deck(book, number, lecture, tuple(route["left_out"]))
        for number, lecture in enumerate(route["lecture"], start=1)
    ]
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(book / "_static" / "mathjax", folder / "mathjax")
    for name in ("pygments.css", "slides.css", "slides.js"):
        shutil.copy(book / "_static" / name, folder)
    for number, soup in enumerate(decks, start=1):
        for image in soup.select("img"):
            image["src"] = Path(shutil.copy(book / "notebooks" / image["src"], folder)).name
        (folder / f"lecture{number}.html").write_text(str(soup), encoding="utf-8")


def main() -> None:
    try:
        build(ROOT / "build" / "book", ROOT / "build" / "slides")
    except ValueError as error:
        sys.exit(f"The slides were not built.\n{error}")
    print("Open build/slides/lecture1.html.")


if __name__ == "__main__":
    main()
