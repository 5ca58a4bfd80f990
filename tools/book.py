"""Build the book into build/book/, from the notebooks as they are committed and from the docs.

The pages are written to read well in Jupyter and on a Git host. Copies of them are adapted for
Sphinx, the generated pages are added, and then every link of the finished book is followed.
docs/book/ has the configuration.
"""

import shutil
import subprocess
import sys
import tempfile
import tomllib
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

from book_chapters import adapt_notebooks, defining_sections
from book_heatmaps import write_heatmaps
from book_reference import link_names, write_reference
from links import linked_paths
from student import write_edition

ROOT = Path(__file__).resolve().parents[1]
CONFIGURATION = Path("docs", "book")
CONTENTS = CONFIGURATION / "contents.toml"

Parts = dict[str, list[Path]]  # The pages of each part, relative to the project's root.


def read_parts(root: Path, patterns: dict[str, list[str]]) -> Parts:
    """Each page goes where it is first named. Every notebook must be named."""
    parts, placed = {}, set()
    for title, names in patterns.items():
        parts[title] = []
        for name in names:
            found = [path.relative_to(root) for path in sorted(root.glob(name))]
            if not found and "*" not in name:
                raise ValueError(f"{CONTENTS} lists {name}, which does not exist.")
            parts[title] += [page for page in found if page not in placed]
            placed.update(found)
    for path in sorted(root.glob("notebooks/*.ipynb")):
        if (page := path.relative_to(root)) not in placed:
            raise ValueError(f"{page} is in no part of the book. Add it to {CONTENTS}.")
    return parts


def toctree(pages: list[str], *options: str) -> str:
    return "\n".join(["", "```{toctree}", ":maxdepth: 1", *options, "", *pages, "```", ""])


def front_page(introduction: str, parts: Parts) -> str:
    text = introduction
    for title, pages in parts.items():
        if pages:
            names = [page.with_suffix("").as_posix() for page in pages]
            text += toctree(names, f":caption: {title}")
    return text


def reached_from(pages: set[Path], root: Path) -> set[Path]:
    """The pages, and the project's files that their links lead to. Sphinx reports other links."""
    reached, waiting = set(pages), list(pages)
    while waiting:
        for path in linked_paths(waiting.pop()) - reached:
            if path.is_file() and path.is_relative_to(root):
                reached.add(path)
                waiting += [path] if path.suffix == ".md" else []
    return reached


def write_downloads(root: Path, folder: Path) -> None:
    """Each notebook as committed and as students get it, and their whole edition in one file."""
    with tempfile.TemporaryDirectory() as work:
        write_edition(root, Path(work, "censgof-student"))
        shutil.make_archive(str(folder / "student"), "zip", work)
        shutil.copytree(Path(work, "censgof-student", "notebooks"), folder / "student")
    for path in root.glob("notebooks/*.ipynb"):
        shutil.copy(path, folder)


def stage(root: Path, source: Path, html: Path) -> None:
    """Copy the pages, and the files that they link to, in the project's own layout.

    Pictures and downloads, which Sphinx need not see, go straight into the folder `html`.
    """
    contents = tomllib.loads((root / CONTENTS).read_text(encoding="utf-8"))
    parts = read_parts(root, contents["parts"])
    pages = {root / page for part in parts.values() for page in part}
    for path in reached_from(pages, root):
        target = source / path.relative_to(root)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, target)
        if path.suffix == ".md" and path not in pages:  # Linked to, but not in the contents.
            target.write_bytes(b"---\norphan: true\n---\n" + path.read_bytes())
    (source / "index.md").write_text(front_page(contents["introduction"], parts), encoding="utf-8")
    search = contents.get("search", {})
    terms = search.get("terms", {})
    if "statistics" in search:
        terms |= defining_sections(root / search["statistics"])
    adapt_notebooks(source / "notebooks", html / "pictures", terms)
    write_downloads(root, html / "downloads")

    generated = {}  # The new pages under each page that introduces them
    if reference := contents.get("reference"):
        generated[reference["under"]] = write_reference(reference["modules"], source)
        link_names(source / reference["under"], reference["modules"][0])
    if heatmaps := contents.get("heatmaps"):
        generated[heatmaps["under"]] = write_heatmaps(root, source, html / "pictures")
    for parent, children in generated.items():
        with (source / parent).open("a", encoding="utf-8") as page:
            page.write(toctree([f"/{child}" for child in children]))


class Page(HTMLParser):
    """The anchors of a finished page, the links that it offers and the files that it loads."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors: set[str | None] = {""}
        self.links: list[str] = []
        self.loads: list[str] = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = dict(attrs)
        self.anchors.add(attributes.get("id"))
        if address := attributes.get("href") or attributes.get("src"):
            (self.links if tag == "a" else self.loads).append(address)


def faults(book: Path) -> list[str]:
    """Links that lead nowhere, and whatever a page would need a network to load."""
    paths = [path for path in book.resolve().rglob("*.html") if "_static" not in path.parts]
    pages = {path: Page(path) for path in paths}
    found = []
    for path, page in pages.items():
        for address in {*page.links, *page.loads}:
            url = urlsplit(address)
            if url.netloc and address in page.loads:
                found.append(f"{path.name} loads {address} from the network.")
            if url.scheme or url.netloc:
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            lacks_anchor = target in pages and unquote(url.fragment) not in pages[target].anchors
            if lacks_anchor or not target.exists():
                found.append(f"{path.name} has a broken link to {address}.")
    return sorted(found)


def build(root: Path, book: Path) -> None:
    """Replace the folder `book`, but only by a book without a fault."""
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder).resolve()
        source, html = work / "source", work / "html"
        stage(root.resolve(), source, html)
        options = ["--quiet", "--fail-on-warning", "--doctree-dir", work / "cache"]
        command = [sys.executable, "-m", "sphinx", *options, "--conf-dir", root / CONFIGURATION]
        sphinx = subprocess.run([*command, source, html], capture_output=True, text=True)
        if sphinx.returncode:
            raise ValueError(sphinx.stderr.replace(f"{source}/", "").strip())
        if found := faults(html):
            raise ValueError("\n".join(found))
        shutil.rmtree(book, ignore_errors=True)
        shutil.copytree(html, book)


def main() -> None:
    try:
        build(ROOT, ROOT / "build" / "book")
    except ValueError as error:
        sys.exit(f"The book was not built.\n{error}")
    print("Open build/book/index.html.")


if __name__ == "__main__":
    main()
