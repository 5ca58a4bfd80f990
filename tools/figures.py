"""Draw every figure and table from a folder of results, and write their index.

The environment may give WIDTH (in millimetres), FONT, FORMAT and GREYSCALE. With --notebooks, the
notebooks are run again, so that their pictures follow these too.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import paper_items
import pypdfium2

from censgof.plots.captions import phrases, run_note
from censgof.plots.export import export_study
from censgof.plots.notation import Notation, matplotlib_text
from censgof.plots.saving import FORMATS, save, save_pages
from censgof.plots.study_tables import PAPERS, power_tables
from censgof.plots.style import PAGE_WIDTH, house_style, new_figure
from censgof.studies import STUDIES
from censgof.studies.published import agreement, beside_print, is_quick, quick_warning, read_results
from censgof.support.checks import one_of
from censgof.support.files import write_atomically

ROOT = Path(__file__).resolve().parents[1]
THUMBNAIL = 220  # Pixels along the longer side
# Each paper's numbered items apart from its power tables: what each shows, and its file's stem.
# A stem that starts with a number is a notebook's.
OTHER_ITEMS = {
    "bothma2022": {
        "Table 1": ("The lifetime laws' densities", "bothma2022_table1"),
        "Table 3": ("Heatmap of Table 2", "bothma2022_table2"),
        "Table 5": ("Heatmap of Table 4", "bothma2022_table4"),
        "Table 10": ("Leukemia survival times", "bothma2022_table10"),
        "Table 11": ("Their p-values", "bothma2022_table11"),
        "Table 12": ("Leukemia remission times", "bothma2022_table12"),
        "Table 13": ("Their p-values", "bothma2022_table13"),
    },
    "bothma2020": {
        "Table 1": ("The lifetime laws' densities", "bothma2020_table1"),
        "Table 2": ("Leukemia remission times", "bothma2020_table2"),
        "Table 3": ("Their p-values", "bothma2020_table3"),
    },
    "pakyari2023": {
        "Table 1": ("Skewness and kurtosis under the null", "pakyari2023_table1"),
        "Table 6": ("Insulating fluid", "pakyari2023_table6"),
        "Table 7": ("Its statistics and p-values", "pakyari2023_table7"),
        "Figure 1": ("Null densities", "07_null_densities"),
        "Figure 2": ("The alternatives' distribution functions", "pakyari2023_figure2"),
        "Figure 3": ("Insulating fluid and its fit", "10_fluid_histogram"),
        "Figure 4": ("Heatmap of Table 3", "pakyari2023_table3"),
        "Figure 5": ("Heatmap of Table 4", "pakyari2023_table4"),
        "Figure 6": ("Heatmap of Table 5", "pakyari2023_table5"),
        "Figure 7": ("The heatmaps' scale, which is under each", "pakyari2023_table3"),
    },
}
INTRODUCTION = """# Figures and tables

`make figures` draws these from `data/results/`. It also takes a width, a font, a format and grey:
see [Figures for a paper]({docs}). Each item is numbered as in its paper, and holds our own
results. A figure's caption stands beside it as text. The LaTeX needs only `booktabs`. The command
beside an item makes it again."""


@dataclass(frozen=True)
class Order:
    """What was asked for."""

    folder: Path
    width: float
    font: str
    kind: str
    greyscale: bool
    pictures: Path  # Where the notebooks' pictures are

    def link(self, text: str, path: Path) -> str:
        return f"[{text}]({Path(os.path.relpath(path, self.folder)).as_posix()})"

    def links(self, stem: str, paths: list[Path]) -> str:
        """To each file of an item: its pages, their captions, and its LaTeX."""
        links = []
        for path in paths:
            if found := re.fullmatch(rf"{stem}(?:-(\d+))?", path.stem):
                kind = {".tex": "LaTeX", ".txt": "caption"}.get(
                    path.suffix, path.suffix[1:].upper()
                )
                links.append(self.link(f"{kind} {found[1]}" if found[1] else kind, path))
        return ", ".join(links)

    def thumbnail(self, stem: str) -> str:
        """A small picture of an item's first page that links to it, if that is a PDF."""
        source = self.pictures / f"{stem}.pdf" if stem[0].isdigit() else self.folder / f"{stem}.pdf"
        if not source.is_file():
            return ""
        path = self.folder / "thumbnails" / f"{stem}.png"
        path.parent.mkdir(exist_ok=True)
        page = pypdfium2.PdfDocument(source)[0]
        page.render(scale=THUMBNAIL / max(page.get_size())).to_pil().quantize(64).save(path)
        return self.link(f"!{self.link(stem.replace('_', ' '), path)}", source)


def draw(study: str, results: pd.DataFrame, order: Order) -> list[Path]:
    folder, grey, page = order.folder, order.greyscale, {"width": order.width, "font": order.font}
    paths = export_study(study, results, folder, grey, formats=[order.kind], **page)
    for stem, figure in paper_items.figures(study, **page):
        paths += save_pages(figure, folder / f"{stem}.{order.kind}", grey)
    for stem, source in paper_items.tables(study, is_quick(study, results)):
        paths.append(folder / f"{stem}.tex")
        write_atomically(paths[-1], source)

    # The repository keeps a PNG only where one of its pages shows it.
    pages = "".join(
        page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    )
    for table in power_tables(study, results).values():
        if folder.resolve() == ROOT / "figures" and f"figures/{table.name}.png" in pages:
            save(
                table.heatmap(**page, title=table.options["title"]),
                folder / f"{table.name}.png",
                dpi=200,
                greyscale=grey,
            )
    return paths


def draw_chapter(notebook: Path, order: Order) -> None:
    """Run a notebook for the sake of its pictures. The notebook itself stays as it is."""
    settings = {
        "CENSGOF_FIGURES": str(order.folder.resolve()),
        "CENSGOF_WIDTH": f"{order.width:g}",
        "CENSGOF_FONT": order.font,
        "CENSGOF_FORMAT": order.kind,
        "CENSGOF_GREYSCALE": str(int(order.greyscale)),
    }
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            str(ROOT / "tools/run_notebook.py"),
            str(notebook),
            f"{folder}/run.ipynb",
        ]
        subprocess.run(command, env=os.environ | settings, check=True)


def illustrated(numbers: list[str] | None) -> list[Path]:
    """The notebooks that save pictures: all, those with some numbers, or none."""
    if numbers is None:
        return []
    found = [path for number in numbers or [""] for path in ROOT.glob(f"notebooks/{number}*.ipynb")]
    return sorted(path for path in found if re.search(r"\bshow\(", path.read_text("utf-8")))


def chapter_files(notebook: Path, order: Order) -> list[Path]:
    kind = order.kind if order.pictures == order.folder else "pdf"
    paths = order.pictures.glob(f"{notebook.name[:2]}_*")
    own = [path for path in paths if path.suffix in (f".{kind}", ".txt")]
    return sorted(own, key=lambda path: (path.stem, path.suffix == ".txt"))


def subject(cells: pd.DataFrame) -> str:
    """What a table holds, and the settings that tell it from the paper's others."""
    settings = [name for name in ("hypothesis", "n", "censored_share") if name in cells]
    shared = [name for name in settings if cells[name].nunique() == 1]
    kind = "Size" if cells["null"].all() else "Size and power" if cells["null"].any() else "Power"
    return ", ".join(filter(None, [kind, phrases(cells, shared, Notation(matplotlib_text, {}))]))


def section(study: str, results: pd.DataFrame, paths: list[Path], order: Order) -> Iterator[str]:
    def files(stem: str) -> str:
        return chapter_picture(stem, order) if stem[0].isdigit() else order.links(stem, paths)

    shares = agreement(beside_print(study, results)) if study in PAPERS else pd.DataFrame()

    def compared(stem: str, key: str) -> str:
        if key not in shares.index:
            return ""
        return f"{files(stem)}: {shares.agree[key]:,} of {shares.cells[key]:,} rates agree"

    def row(shows: str, stem: str, comparison: str = "") -> list[str]:
        command = "make paper" if stem[0].isdigit() else "make figures"
        if (number := stem.removeprefix(f"{study}_table")) in map(str, tables):
            command = f"make table PAPER={study} TABLE={number}"
        elif stem.endswith("_summary"):
            command = f"censgof reproduce {study}"
        return [order.thumbnail(stem), f"{shows}<br>`{command}`", files(stem), comparison]

    tables = power_tables(study, results)
    rows = {item: row(*described) for item, described in OTHER_ITEMS.get(study, {}).items()}
    for number, table in tables.items():
        comparison = compared(f"{table.name}_difference", str(number))
        item = f"Table {number}" if "table" in results else "Summary"
        rows[item] = row(subject(table.cells), table.name, comparison)
    items = sorted(rows, key=lambda item: (item.startswith("Figure"), len(item), item))
    lines = [
        ["Item", "Picture", "Shows, and its command", "Files", "Ours minus printed"],
        ["---"] * 5,
    ]
    lines += [[item, *rows[item]] for item in items]
    if study in PAPERS:
        (stem,) = {path.stem for path in paths if path.stem.endswith("_against_print")}
        picture, shows, _, comparison = row("Ours against printed", stem, compared(stem, "all"))
        lines.append(["All", picture, shows, "", comparison])

    yield f"\n## {STUDIES[study].title}\n"
    source = f"{PAPERS[study].source}." if study in PAPERS else ""
    yield " ".join(filter(None, [source, quick_warning(study, results), run_note(results)])) + "\n"
    for line in lines:
        yield f"| {' | '.join(line if study in PAPERS else line[:4])} |"


def chapter_picture(stem: str, order: Order) -> str:
    """The file, once its notebook has saved it, and the notebook."""
    (notebook,) = ROOT.glob(f"notebooks/{stem[:2]}_*.ipynb")
    links = order.links(stem, chapter_files(notebook, order))
    return ", ".join(filter(None, [links, order.link(f"chapter {int(stem[:2])}", notebook)]))


def notebook_pictures(order: Order) -> Iterator[str]:
    yield "\n## The notebooks' pictures\n"
    yield "A notebook saves these when it runs, each with its caption in a .txt file beside it.\n"
    yield "| Notebook, and its command | Pictures |\n|---|---|"
    for notebook in sorted(ROOT.glob("notebooks/*.ipynb")):
        paths = chapter_files(notebook, order)
        stems = dict.fromkeys(path.stem.partition("-")[0] for path in paths)
        if pictures := [order.thumbnail(stem) or order.links(stem, paths) for stem in stems]:
            command = f"`make refresh-{notebook.name}`"
            yield f"| {order.link(notebook.stem, notebook)}<br>{command} | {' '.join(pictures)} |"


def ordered(folder: Path, greyscale: bool, notebooks: bool) -> Order:
    width, font, kind = (os.environ.get(name) or None for name in ("WIDTH", "FONT", "FORMAT"))
    greyscale = greyscale or os.environ.get("GREYSCALE", "") not in ("", "0")
    if width and not re.fullmatch(r"\d+(\.\d+)?", width):
        raise ValueError(f"WIDTH is {width!r}. Give a number of millimetres, such as WIDTH=84.")
    order = Order(
        folder,
        float(width or PAGE_WIDTH),
        font or "sans-serif",
        one_of("FORMAT", kind or "pdf", FORMATS),
        greyscale,
        folder if notebooks else ROOT / "figures",
    )
    with house_style(order.font):  # Refuses a bad font or width before any work is done.
        new_figure(order.width)
    return order


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the folder of STUDY_power.csv files")
    parser.add_argument("figures", type=Path, help="the folder to write")
    parser.add_argument("--greyscale", action="store_true", help="for print without colour")
    parser.add_argument(
        "--notebooks",
        nargs="*",
        metavar="NN",
        help="draw their pictures too: all, or those numbered",
    )
    args = parser.parse_args()
    try:
        order = ordered(args.figures, args.greyscale, args.notebooks is not None)
    except ValueError as error:
        parser.error(str(error))
    found = [name for name, study in STUDIES.items() if study.path(args.results).is_file()]
    if not found:
        parser.error(f"{args.results} holds no study's results. Run `make` or `make paper` first.")
    if absent := [name for name in STUDIES if name not in found]:
        print(f"Not drawn, for lack of results: {', '.join(absent)}.", file=sys.stderr)

    results = {study: read_results(study, args.results) for study in found}
    lines = [INTRODUCTION.format(docs=os.path.relpath(ROOT / "docs/figures.md", order.folder))]
    with ProcessPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        drawn = {study: pool.submit(draw, study, results[study], order) for study in found}
        chapters = [pool.submit(draw_chapter, path, order) for path in illustrated(args.notebooks)]
        for chapter in chapters:
            chapter.result()
        for study, future in drawn.items():
            lines += section(study, results[study], future.result(), order)
    lines += notebook_pictures(order)
    write_atomically(order.folder / "README.md", "\n".join(lines) + "\n")
    print(f"Wrote {os.path.relpath(order.folder / 'README.md')}, and the files that it lists.")


if __name__ == "__main__":
    main()
