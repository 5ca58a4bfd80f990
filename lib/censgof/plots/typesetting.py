"""A study's table, a result or a saved figure as LaTeX. A table needs only booktabs."""

import itertools
import re
from collections.abc import Mapping
from pathlib import Path

import matplotlib as mpl
import pandas as pd

from censgof.plots.captions import framed
from censgof.plots.cells import quantity_of
from censgof.plots.layout import Panel, Settings, lay_out, paged, runs
from censgof.plots.lettering import extent
from censgof.plots.notation import MATHEMATICS, Notation, latex_text, notation_of
from censgof.plots.page import Page, Printable
from censgof.plots.style import CONTINUED, MM_PER_INCH, page_width
from censgof.support.checks import one_of

_FONTS = {"serif": r"\rmfamily", "sans-serif": r"\sffamily"}
_COLUMN_WIDTH = 90  # Millimetres: anything wider spans both columns of a two-column page.
_PADDING = 3  # Points on each side of a cell
_LINES = 54  # In a float that leaves room on its page for the caption


def latex(
    table: pd.DataFrame | Printable | Path,
    *,
    width: float | None = None,
    font: str | None = None,
    title: str | None = None,
    rows: Settings = None,
    columns: Settings = None,
    panels: Settings = None,
    symbols: Mapping[str, str] | None = None,
    digits: int | None = None,
    note: str = "",
    label: str | None = None,
    math: bool = False,
) -> str:
    r"""Write a float with its caption, ready for `\input`.

    Parameters
    ----------
    table
        A table that `heatmap` draws; the outcome of `goodness_of_fit` or `compare`; or the Path
        that `save` returned, for a figure with the caption that stands beside its file. A further
        page of a figure keeps the number of the float before it.
    width
        The most that a table may take, in millimetres. Columns that do not fit go into a further
        block, and rows that do not fit on a page into a further float. For a figure, its width.
    font
        "serif" or "sans-serif", as the document defines them. Left out: the document's own.
    title, note
        Text that opens the caption, and text that ends it.
    rows, columns, panels, digits
        As in `heatmap`. They arrange a study's table only.
    symbols, math
        As in `heatmap`.
    label
        The key for `\ref`.

    Returns
    -------
    str
        One float, or several if the table is longer than a page.

    Examples
    --------
    >>> import censgof
    >>> result = censgof.goodness_of_fit(censgof.example("insulating-fluid"), "weibull", rng=1)
    >>> r"\caption{Tests by $T_n$." in latex(result, title="Tests by $T_n$", math=True)
    True
    """
    width = page_width(width)
    room = width * 72 / MM_PER_INCH
    family = "" if font is None else _FONTS[one_of("font", font, _FONTS)]
    if label is not None and not re.fullmatch(r"[\w:./-]+", label, re.ASCII):
        raise ValueError(f"label is {label!r}. Use letters, digits and the signs _ : . / - only.")
    if isinstance(table, Path):
        picture, caption = _included(table)
        if caption.startswith(CONTINUED):
            return _floats("figure", width, [[picture]], caption, None, is_continued=True)
        caption = framed(caption, title, note or "", latex_text, math)
        return _floats("figure", width, [[picture]], caption, label)
    if isinstance(table, Printable):
        if any(option is not None for option in (rows, columns, panels, digits)):
            raise ValueError("rows, columns, panels and digits are for a study. Leave them out.")
        laid_out, caption = _of_page(table.page(), symbols, room)
    else:
        quantity_of(table)
        notation = notation_of(table, latex_text, symbols)
        laid_out, caption = lay_out(table, notation, rows, columns, panels, digits)

    blocks: list[Panel] = []
    for panel in laid_out:
        for block in _narrowed(panel, room):
            blocks += block.cut(lambda part: _height(_tabular(part)) <= _LINES)
    tabulars = [_tabular(block) for block in blocks]
    heights = [_height(tabular) for tabular in tabulars]
    # In points, since the widths were measured at that size, whatever the document's.
    size = r"\fontsize{7}{8}" if sum(heights) > 40 else r"\fontsize{8}{9.5}"
    style = rf"{family}{size}\selectfont\setlength{{\tabcolsep}}{{{_PADDING}pt}}"
    pages = [
        [style, *itertools.chain(*(tabulars[k] for k in own))] for own in paged(heights, _LINES)
    ]
    caption = framed(caption.replace(" = ", "~=~"), title, note or "", latex_text, math)
    return _floats("table", max(map(_width, blocks)) * MM_PER_INCH / 72, pages, caption, label)


def _narrowed(panel: Panel, room: float) -> list[Panel]:
    """The fewest blocks that fit. They are folded only if that saves a block."""
    total = len(panel.columns)
    for most in dict.fromkeys(-(-total // count) for count in range(1, total + 1)):
        for form in (panel, panel.folded()):
            blocks = list(form.split(most))
            if all(_width(block) <= room for block in blocks):
                return blocks
    return blocks  # Not even one column fits.


def _floats(
    kind: str,
    width: float,
    pages: list[list[str]],
    caption: str,
    label: str | None,
    is_continued: bool = False,
) -> str:
    """A float for each page. A table's caption stands above it, and a figure's below."""
    environment = f"{kind}*" if width > _COLUMN_WIDTH else kind
    lines = [rf"% Needs \usepackage{{{'booktabs' if kind == 'table' else 'graphicx'}}}."]
    for k, page in enumerate(pages):
        words = [rf"\caption{{{caption}}}", rf"\label{{{label}}}" if label else "%"]
        if k or is_continued:
            words = [
                rf"\addtocounter{{{kind}}}{{-1}}",
                rf"\caption[]{{{CONTINUED if k else caption}}}",
            ]
        body = [r"\centering", *page]
        body = words + body if kind == "table" else body + words
        lines += [rf"\begin{{{environment}}}[tp]", *body, rf"\end{{{environment}}}"]
    return "\n".join(lines) + "\n"


def _included(path: Path) -> tuple[str, str]:
    """The command that includes a saved figure, and its caption."""
    if not path.is_file() or re.search(r"[%#{}\\$^~\n]", path.as_posix()):
        raise ValueError(f"Cannot include {path}. Give a saved figure with no % # {{ }} \\ $ ^ ~.")
    beside = path.with_suffix(".txt")
    caption = latex_text(beside.read_text("utf-8"), math=True) if beside.is_file() else ""
    return rf"\includegraphics{{{path.as_posix()}}}", caption


def _of_page(page: Page, symbols: Mapping[str, str] | None, room: float) -> tuple[list[Panel], str]:
    """What an outcome prints: its table as a panel, and the lines around that as the caption."""
    if page.table.empty:
        raise ValueError("No family could be tested, so there is no table. See its `errors`.")
    above, shown = list(page.above), page.table.rename(columns={"Monte Carlo error": "SE"})
    if "SE" in shown:
        above.append("SE: the Monte Carlo standard error of the p-value")
    notation = notation_of(page.table.iloc[:, :0], latex_text, symbols)
    setting = "family" if page.by_family else "statistic"
    panels = [_panel("", shown, setting, notation)]
    if "parameters" in shown and _width(panels[0]) > room:
        names = Notation(str, {})
        above += [f"Fitted {names.label(setting, k)}: {v}" for k, v in shown["parameters"].items()]
        panels = [_panel("", shown.drop(columns="parameters"), setting, notation)]
    if page.pvalues is not None:
        panels.append(_panel("p-value of each test", page.pvalues, setting, notation))
    lines = filter(None, [*above, *page.below])
    sentences = [line[:1].upper() + line[1:].rstrip(".") + "." for line in lines]
    return panels, latex_text(" ".join(sentences))


def _panel(title: str, shown: pd.DataFrame, setting: str, notation: Notation) -> Panel:
    """A frame of texts, whose rows are values of a setting."""
    cells = pd.DataFrame(
        {"row": row, "column": column, "text": text, "kind": "text", "bold": False}
        for row, texts in enumerate(shown.to_numpy())
        for column, text in enumerate(texts)
    )
    rows = [[notation.label(setting, name)] for name in shown.index]
    columns = [notation.label("statistic", name) for name in shown.columns]
    headings = [notation.heading(setting)]
    return Panel(title, headings, rows, [""] * len(rows), columns, [""] * len(columns), cells)


def _width(panel: Panel) -> float:
    """In points, in TeX's own font at 8 points, which is as wide as cmr10 at 8.5."""

    def widest(texts: list[str]) -> float:
        return 2 * _PADDING + max(map(measured, texts))

    def measured(source: str) -> float:
        """A command outside mathematics, or one that Matplotlib lacks, counts as a letter."""
        size = 9.7 if r"\textbf" in source else 8.5
        source = re.sub(r"\\rlap\{.*?\$\}|\\text(bf|it)|\\phantom", "", source)
        total = 0.0
        for piece in re.split(f"({MATHEMATICS})", source):
            plain = re.sub(r"[{}$^_]", "", re.sub(r"\\([a-zA-Z]+|.)", "o", piece))
            try:
                total += extent(piece if piece.startswith("$") else plain, size)[0]
            except ValueError:
                total += extent(plain, size)[0]
        return total

    with mpl.rc_context({"font.family": ["cmr10", "DejaVu Sans"], "mathtext.fontset": "cm"}):
        labels = zip(panel.headings, *panel.rows, strict=True)
        left = sum(widest(list(texts)) for texts in labels)
        columns = [widest(list(texts)) for texts in zip(panel.columns, *_grid(panel), strict=True)]
        groups = runs(panel.column_groups)
        across = sum(max(widest([g]), sum(columns[k : k + n])) for g, k, n in groups)
        return max(left + across, widest(["", *panel.subheadings.values()]))


def _height(lines: list[str]) -> float:
    """In lines of a table. A rule takes about half of one."""
    return sum(
        line.endswith(r"\\") + ("rule" in line) / 2 + ("space" in line) / 4 for line in lines
    )


def _tabular(panel: Panel) -> list[str]:
    left, total = len(panel.headings), len(panel.headings) + len(panel.columns)
    head = [
        r"\par\smallskip\makebox[\linewidth]{%",  # Centres a table wider than the text, too.
        rf"\begin{{tabular}}{{{'l' * left}{'r' * len(panel.columns)}}}",
        r"\toprule",
    ]
    if panel.title:  # Above the tabular, where it can wrap.
        head.insert(0, rf"\par\medskip\textbf{{{panel.title}}}\\")
    if any(panel.column_groups):
        groups = runs(panel.column_groups)
        head.append(
            _line([""] * left + [rf"\multicolumn{{{n}}}{{c}}{{{g}}}" for g, _, n in groups])
        )
        head.append(
            "".join(rf"\cmidrule(lr){{{left + k + 1}-{left + k + n}}}" for _, k, n in groups)
        )
    head += [_line(panel.headings + panel.columns), r"\midrule"]

    subheadings, labels, grid = panel.subheadings, panel.labels, _grid(panel)
    body = []
    for _, start, length in runs(panel.row_groups):
        if start:
            body.append(r"\addlinespace[2pt]")
        if start in subheadings:
            body.append(_line([rf"\multicolumn{{{total}}}{{l}}{{{subheadings[start]}}}"]))
        body += [_line(labels[row] + grid[row]) for row in range(start, start + length)]
    return [*head, *body, r"\bottomrule", r"\end{tabular}}"]


def _grid(panel: Panel) -> list[list[str]]:
    grid = [["--"] * len(panel.columns) for _ in panel.rows]
    fractions = panel.cells["text"].str.extract(r"^[-+<]?[\d,]+(\.\d+|)[†‡]*$")[0].str.len()
    longest = fractions.groupby(panel.cells["column"]).transform("max")
    for cell, own, most in zip(panel.cells.to_dict("records"), fractions, longest, strict=True):
        text = _cell(cell["text"], cell["kind"], cell["bold"])
        if own < most:  # So that the decimal points of a column line up
            text += rf"\phantom{{{('.' + '0' * int(most - 1))[int(own) :]}}}"
        grid[cell["row"]][cell["column"]] = text
    return grid


def _cell(text: str, kind: str, bold: bool) -> str:
    """Marks hang to the right, so that the digits of a column stay in line."""
    digits = text.rstrip("†‡")
    marks = text.removeprefix(digits).replace("†", r"\dagger").replace("‡", r"\ddagger")
    digits = re.sub(r"(?<![\w)])-(?=\d)", "$-$", latex_text(digits))
    digits = re.sub(r"(?<=\d)e\+?(-?)0*(\d+)\b", r"$\\times10^{\1\2}$", digits)
    if bold or kind == "size":
        digits = rf"\{'textbf' if bold else 'textit'}{{{digits}}}"
    return rf"{digits}\rlap{{$^{{{marks}}}$}}" if marks else digits


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
