"""`make analyse`: run the report notebook on DATA with OPTIONS, and leave it and its HTML in OUT.

The three come from the environment, so that no shell ever reads them.
"""

import html
import os
import re
import sys
from pathlib import Path

import nbconvert
import nbformat
import papermill
from bs4 import BeautifulSoup
from run_notebook import run

from censgof.cli import exit_status
from censgof.cli.analysis import Analysis
from censgof.cli.arguments import as_path, parse_analysis
from censgof.cli.commands import check_writable
from censgof.cli.source import read_samples
from censgof.support.files import write_atomically

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOK = ROOT / "notebooks" / "17_analyse.ipynb"

PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Goodness of fit: {name}</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; color: #222; background: white; max-width: 62rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }}
p, li {{ max-width: 48rem; }}
h2 {{ margin-top: 2.2rem; border-bottom: 1px solid #ccc; }}
h3 {{ margin-bottom: 0.3rem; font-size: 1rem; }}
h2, h3 {{ break-after: avoid; }}
blockquote {{ margin: 1rem 0; padding: 0.6rem 1rem; border-left: 4px solid #0072b2;
  background: #f0f6fa; }}
table {{ border: 0; border-collapse: collapse; font-variant-numeric: tabular-nums; }}
th, td {{ border: 0; border-bottom: 1px solid #ddd; padding: 0.25rem 0.8rem; text-align: right; }}
tbody th {{ text-align: left; }}
pre {{ padding: 0.6rem 1rem; background: #f4f4f4; white-space: pre-wrap; }}
img {{ max-width: 100%; height: auto; background: white; }}
.output_html:has(table) {{ overflow-x: auto; }}
figure {{ margin: 1.5rem 0; break-inside: avoid; }}
figcaption {{ font-weight: 600; }}
nav {{ margin-top: 2rem; padding: 0.1rem 1rem; background: #f4f4f4; }}
.anchor-link {{ display: none; }}
@media screen and (max-width: 40rem) {{
  body {{ margin-top: 0.6rem; font-size: 15px; line-height: 1.35; }}
  h1 {{ margin: 0; font-size: 1.4rem; }}
  h2 {{ margin: 1rem 0 0; font-size: 1.15rem; }}
  p, ul, h3, blockquote, pre {{ margin: 0.5rem 0; }}
  /* A table's rows become blocks, in which each number has its heading beside it. */
  thead {{ display: none; }}
  table, tbody, tr {{ display: block; }}
  tr {{ padding: 0.3rem 0; border-bottom: 1px solid #888; }}
  th, td {{ border: 0; padding: 0 0.3rem 0 0; }}
  td {{ display: flex; justify-content: space-between; gap: 1rem; }}
  th::before {{ content: attr(data-heading) " "; font-weight: normal; }}
  td::before {{ content: attr(data-heading); text-align: left; }}
}}
@media screen and (prefers-color-scheme: dark) {{
  body {{ color: #ddd; background: #16191d; }}
  blockquote, pre, nav {{ background: #252b33; }}
  h2, th, td {{ border-color: #444; }}
  a {{ color: #7cc4f0; }}
}}
@media print {{
  body {{ margin: 0; padding: 0; font-size: 10pt; }}
  nav {{ display: none; }}
  img {{ width: 33%; }}
  tr {{ break-inside: avoid; }}
  th, td {{ padding: 0.2rem 0.3rem; font-size: 8pt; }}
  table:has(th:nth-child(10)) :is(th, td) {{ font-size: 7pt; overflow-wrap: anywhere; }}
  .output_html:has(table) {{ overflow: visible; }}
}}
</style>
</head>
<body>
{body}
</body>
</html>
"""


def analyse() -> None:
    data, options, out = (os.environ.get(name, "") for name in ("DATA", "OPTIONS", "OUT"))
    if not data:
        raise ValueError("Name the data: make analyse DATA=file.csv [OPTIONS='--time days'].")
    if data == "-" or (as_path(data).exists() and not as_path(data).is_file()):
        raise ValueError(f"DATA is {data!r}, which is no file. Save the data in one, and name it.")
    args = parse_analysis(data, options)
    analysis = Analysis(args, read_samples(args))  # Refuses bad input before a kernel starts.
    source = Path(analysis.path).absolute()
    folder = as_path(out) if out else ROOT / "build" / "analyse" / source.name.replace(".", "_")
    notebook, report = folder / "report.ipynb", folder / "report.html"
    check_writable(notebook)
    check_writable(report)
    print(*analysis.notes, "Running the notebook.", sep="\n", file=sys.stderr)

    if analysis.args.seed is None:  # So that the notebook, run again, gives its own numbers.
        options = f"{options} --seed {analysis.seed}".strip()
    os.environ.setdefault("TQDM_DISABLE", "")  # A long run shows its progress on the terminal.
    try:
        run(NOTEBOOK, notebook, {"data": str(source), "options": options})
    except papermill.PapermillExecutionError as error:
        if error.ename != "ValueError":
            raise
        raise ValueError(error.evalue) from None
    write_atomically(report, PAGE.format(name=html.escape(source.name), body=body(notebook)))
    print(f"Report:   {report}\nNotebook: {notebook}")


def body(path: Path) -> str:
    """The notebook's prose and results, without code, scripts or cells meant for Jupyter."""
    notebook = nbformat.read(path, as_version=4)
    notebook.cells = [c for c in notebook.cells if "jupyter-only" not in c.metadata.get("tags", [])]
    for cell in notebook.cells:
        if cell.cell_type == "code":  # Streams hold only notices, such as that of compiling.
            cell.outputs = [output for output in cell.outputs if output.output_type != "stream"]
    exporter = nbconvert.HTMLExporter(
        template_name="basic", exclude_input=True, exclude_output_prompt=True
    )
    return with_contents(with_headings(exporter.from_notebook_node(notebook)[0]))


def with_headings(page: str) -> str:
    """Each cell of a table gets its column's heading, which a phone shows beside it."""
    soup = BeautifulSoup(page, "html.parser")
    for table in soup.select("table"):
        # pandas puts the headings of the row labels on a second line.
        lines = [[cell.get_text() for cell in line.select("th")] for line in table.thead("tr")]
        headings = ["".join(column) for column in zip(*lines, strict=True)]
        for row in table.select("tbody tr"):
            for cell, heading in zip(row.select("th, td"), headings, strict=True):
                cell["data-heading"] = heading
    return str(soup)


def with_contents(page: str) -> str:
    """The sections after the conclusion, listed right below it."""
    _, *later = re.finditer(r'<h2 id="([^"]+)">([^<]+)', page)
    items = "".join(f'<li><a href="#{found[1]}">{found[2]}</a></li>' for found in later)
    place = later[0].start()
    return f"{page[:place]}<nav><p>Contents</p><ol>{items}</ol></nav>{page[place:]}"


if __name__ == "__main__":
    sys.exit(exit_status(analyse))
