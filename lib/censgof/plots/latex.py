"""A table as LaTeX that needs only the booktabs package."""

from censgof.plots.notation import latex_text, row_symbol, statistic_symbol
from censgof.plots.tables import PowerTable


def latex(table: PowerTable) -> str:
    """One of `power_tables` as a float with a caption, ready for `\\input`."""
    labels = table.values.index.to_frame(index=False)
    headings = [latex_text(str(name)) for name in labels]
    headings += [statistic_symbol(table.study, label, latex_text) for label in table.values.columns]
    groups, grouped = labels.iloc[:, 0], labels.shape[1] > 1
    body = []
    for row, numbers in enumerate(table.text().to_numpy()):
        names = [row_symbol(label, latex_text) for label in labels.iloc[row]]
        if grouped and row and groups[row] == groups[row - 1]:
            names[0] = ""
        elif grouped and row:
            body.append(r"\addlinespace[2pt]")
        plain = r"\textit{#}" if table.null.iloc[row] else "#"
        cells = [
            (r"\textbf{#}" if best else plain).replace("#", number)
            for number, best in zip(numbers, table.marked.iloc[row], strict=True)
        ]
        body.append(_line(names + cells))
    caption = [*(f"{line}." for line in table.title.splitlines()), table.warning, table.note]
    wide = len(headings) > 14
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"\begin{table}[htbp]",
        rf"\caption{{{latex_text(' '.join(caption))}}}",
        rf"\label{{tab:{table.name}}}",
        r"\smallskip" + (r"\scriptsize" if wide or len(labels) > 45 else r"\footnotesize"),
        rf"\setlength{{\tabcolsep}}{{{1.5 if wide else 3}pt}}",
        r"\makebox[\linewidth]{%",  # Centres a table that is wider than the text, too.
        rf"\begin{{tabular}}{{{'l' * labels.shape[1]}{'r' * table.values.shape[1]}}}",
        r"\toprule",
        _line(headings),
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
