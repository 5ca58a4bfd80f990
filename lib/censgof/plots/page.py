"""A table between lines of text, for a terminal, a notebook and LaTeX alike."""

import html
import textwrap
from typing import NamedTuple, Protocol, runtime_checkable

import pandas as pd


class Page(NamedTuple):
    above: list[str]
    table: pd.DataFrame  # Of texts, with a row for each statistic or for each family
    below: list[str]
    by_family: bool = False
    pvalues: pd.DataFrame | None = None  # By family and statistic, if there are several of those

    def text(self) -> str:
        above, below = map(wrapped, self.above), map(wrapped, self.below)
        return "\n".join([*above, "", self._rows(), "", *below]).rstrip("\n")

    def _rows(self) -> str:
        """Parameters stand to the left, or the longest list would push all others off screen."""
        if self.table.empty:
            return "No family has a fit."
        if "parameters" not in self.table:
            return self.table.to_string()
        lines = self.table.drop(columns="parameters").to_string().splitlines()
        lists = ["parameters", *self.table["parameters"]]
        return "\n".join(f"{line}  {text}" for line, text in zip(lines, lists, strict=False))

    def html(self) -> str:
        top, bottom = ("<br>".join(map(html.escape, part)) for part in (self.above, self.below))
        # The classes keep MathJax from reading a label's dollar signs as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{top}</p>'
            f"{self.table.to_html(border=0)}<p>{bottom}</p></div>"
        )


@runtime_checkable
class Printable(Protocol):
    """A result or a comparison."""

    def page(self) -> Page: ...


def wrapped(text: str) -> str:
    return textwrap.fill(text, 88, break_on_hyphens=False)
