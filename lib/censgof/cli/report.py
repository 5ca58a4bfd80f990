"""An analysis as the parts of a report, for a notebook to display."""

import base64
import hashlib
import html
import platform
import textwrap
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from censgof.cli import output
from censgof.cli.analysis import Analysis
from censgof.cli.arguments import parse_analysis
from censgof.cli.source import read_samples
from censgof.plots.saving import render
from censgof.results import display
from censgof.results.result import Result
from censgof.samples.sample import Sample
from censgof.support.bundled import DATA

_FIRST_UNITS = 80
_PACKAGES = ("censgof", "numpy", "scipy", "numba", "pandas", "matplotlib")


class Part:
    """HTML, and the same as plain text. Names from the file are never read as HTML or TeX."""

    def __init__(self) -> None:
        self._markup: list[str] = []
        self._text: list[str] = []

    def add(self, text: str, tag: str = "p") -> None:
        self._append(f"<{tag}>{html.escape(text)}</{tag}>", text)

    def add_list(self, points: list[str]) -> None:
        items = "".join(f"<li>{html.escape(point)}</li>" for point in points)
        self._append(f"<ul>{items}</ul>", "\n".join(points))

    def add_table(self, table: pd.DataFrame) -> None:
        self._append(table.to_html(border=0, sparsify=False), table.to_string())

    def add_plots(self, title: str, result: Result) -> None:
        """Each plot is a picture of its own, so that a narrow screen can stack them."""
        panels = [Figure(figsize=(3.6, 3.4), layout="constrained").subplots() for _ in range(3)]
        result.plot(ax=panels)
        images = "".join(map(_image, panels))
        caption = f"<figcaption>{html.escape(title)}</figcaption>"
        self._append(f'<figure class="panels">{caption}{images}</figure>', title)

    def _append(self, markup: str, text: str) -> None:
        if text:
            self._markup.append(markup)
            self._text.append(text)

    def __repr__(self) -> str:
        return "\n".join(self._text)

    def _repr_html_(self) -> str:
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(self._markup)}</div>'


class Report:
    """What `censgof test DATA OPTIONS` finds. `comparisons` has one for each group, or for ""."""

    def __init__(self, data: str, options: str = "") -> None:
        args = parse_analysis(data, options)
        self._analysis = Analysis(args, read_samples(args))
        self._file = Path(self._analysis.path)
        # The commands that are shown run in the file's folder, wherever the report is read.
        bundled = self._file.parent == DATA / "examples"
        self._analysis.args.file = self._file.stem if bundled else self._file.name
        self.comparisons = self._analysis.run()

    def conclusion(self) -> Part:
        analysis, part = self._analysis, Part()
        part.add(f"The data are from {self._file.name}.")
        part.add_list([n for n in analysis.notes if n.startswith("Left out")])
        (own, shared), once = output.remarks_of(self.comparisons), output.Once()
        for group, comparison in self.comparisons.items():
            part.add(analysis.title(group), "h3")
            part.add(f"{comparison.sample}.")
            part.add(once(output.verdict(comparison)), "blockquote")
            words, command = analysis.advice(comparison, drawn=True)
            part.add(once(words))
            part.add(command, "pre")
            part.add_list(comparison.not_tested() + own[group])
            if comparison.results and comparison.best is self._pictured:
                part.add_plots(repr(comparison.best.fit), comparison.best)
        for group, why in analysis.skipped.items():
            part.add(analysis.title(group), "h3")
            part.add(f"Not tested: {why}")
        part.add_list(shared)
        if len(self.comparisons) > 1:
            part.add(output.MANY_GROUPS)
            part.add_table(output.across_groups(self.comparisons))
        return part

    def data(self) -> Part:
        part, samples = Part(), self._analysis.samples
        part.add_list(self._analysis.notes)
        rows = {
            f"{group}: {state}" if group else state: row
            for group, sample in samples.items()
            for state, row in _spread(sample).items()
        }
        columns = ["units", "shortest time", "median time", "longest time"]
        part.add_table(pd.DataFrame(rows, index=columns).T)

        group, sample = next(iter(samples.items()))
        which = "The times" if sample.n <= _FIRST_UNITS else f"The first {_FIRST_UNITS} times"
        key = "+ for a censored unit" + " and (a,b] for bounds" * (sample.design == "interval")
        part.add(f"{which}{f' of group {group!r}' if group else ''}, with {key}:")
        part.add(textwrap.fill("  ".join(_first_units(sample)), 80), "pre")
        return part

    def families(self) -> Part:
        part = Part()
        for group, comparison in self.comparisons.items():
            if not comparison.results:
                continue
            part.add(self._analysis.title(group), "h3")
            part.add_table(comparison.page().table)
            part.add_list(comparison.redrawn())
            for heading, table in output.details(self._analysis, comparison):
                part.add(heading)
                part.add_table(table)
        part.add_list(output.forecast_cautions(self._analysis))
        return part

    def plots(self) -> Part:
        part = Part()
        results, omitted = self._analysis.to_plot(self.comparisons)
        part.add_list(omitted)
        part.add("The plots of the best fit stand with the conclusion.")
        for title, result in results:
            if result is not self._pictured:
                part.add_plots(title, result)
        return part

    def repeating(self) -> Part:
        analysis, part = self._analysis, Part()
        labels = ", ".join(statistic.label for statistic in analysis.procedure.statistics)
        runs = " or ".join(
            dict.fromkeys(
                display.run_of([*one.results.values()]) for one in self.comparisons.values()
            )
        )
        part.add(f"Test: {labels}; {runs}. This command gives the same p-values:")
        part.add(analysis.command(), "pre")
        versions = ", ".join(f"{package} {version(package)}" for package in _PACKAGES)
        part.add(f"Python {platform.python_version()}, {versions}.")
        part.add(f"The file's SHA-256 is {hashlib.sha256(self._file.read_bytes()).hexdigest()}.")
        return part

    @property
    def _pictured(self) -> Result:
        """The one fit that is drawn beside the conclusion: the first group's best."""
        return next(one.best for one in self.comparisons.values() if one.results)


def _image(panel: Any) -> str:
    picture = base64.b64encode(render(panel.figure, "png", dpi=150)).decode()
    drawn = "; ".join(panel.get_legend_handles_labels()[1])
    title = panel.get_title() or panel.get_title("left")
    alt = f"{title}. {panel.get_ylabel()} against {panel.get_xlabel()}. Drawn: {drawn}."
    return f'<img src="data:image/png;base64,{picture}" alt="{html.escape(alt)}" width="320">'


def _spread(sample: Sample) -> dict[str, list[Any]]:
    """The number, and the least, median and greatest, of each kind of recorded time."""
    bounded = sample.event & (sample.lower < sample.upper) & (sample.design == "interval")
    kinds = {
        "entered late": sample.entry[sample.entry > 0],
        "failed": sample.time[sample.event & ~bounded],
        "found failed": sample.time[bounded],
        "censored": sample.time[~sample.event],
    }
    return {
        kind: [f"{time.size:,}", *(f"{value:,.6g}" for value in np.quantile(time, [0, 0.5, 1]))]
        for kind, time in kinds.items()
        if time.size
    }


def _first_units(sample: Sample) -> list[str]:
    shown = []
    for unit in range(min(sample.n, _FIRST_UNITS)):
        lower, upper = sample.lower[unit], sample.upper[unit]
        if sample.design == "interval" and lower < upper < np.inf:
            shown.append(f"({lower:.6g},{upper:.6g}]")
        else:
            shown.append(f"{sample.time[unit]:.6g}{'' if sample.event[unit] else '+'}")
    return shown
