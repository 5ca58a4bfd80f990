"""How a chapter shows a picture: once, or under sliders."""

import html
import os
import sys
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from censgof.plots.panels import fit_to_page
from censgof.plots.saving import save_pages
from censgof.plots.style import (
    MM_PER_INCH,
    PrintFigure,
    display_picture,
    house_style,
    page_width,
    setting,
)

_SMALL_FIGURE = 150  # Millimetres. One drawn narrower than this is never stretched.


def show(name: str, figure: Figure | None = None, *, caption: str = "") -> None:
    """Fit a figure to the page, display it, and save it if CENSGOF_FIGURES names a folder.

    CENSGOF_WIDTH, CENSGOF_FONT, CENSGOF_FORMAT and CENSGOF_GREYSCALE say how. Panels get letters,
    and series that differ only in colour get dashes, markers or hatching.

    Parameters
    ----------
    name
        The file's name, without its ending.
    figure
        Left out: pyplot's current figure.
    caption
        Written to `name.txt`, and stored as the picture's alternative text. A heatmap's own
        caption follows it in the file, and is printed under the picture.

    Examples
    --------
    >>> figure = Figure()
    >>> _ = figure.subplots().plot([0, 1], [1, 0])
    >>> show("01_line", figure, caption="A falling line.")
    """
    if figure is None:
        if not plt.get_fignums():
            raise ValueError(f"There is no figure to show as {name}. Draw one first, or pass it.")
        figure = plt.gcf()
    _present(figure, caption, name)


def _present(figure: Figure, caption: str = "", name: str | None = None) -> None:
    if not isinstance(figure, PrintFigure):
        drawn, width = figure.get_figwidth() * MM_PER_INCH, page_width()
        with house_style():
            fit_to_page(figure, min(drawn, width) if drawn < _SMALL_FIGURE else width)
    own = getattr(figure, "caption", "")
    if name and (folder := os.environ.get("CENSGOF_FIGURES")):
        vars(figure)["caption"] = f"{caption} {own}".strip()
        path = Path(folder, f"{name}.{setting('FORMAT') or 'pdf'}")
        path.parent.mkdir(parents=True, exist_ok=True)
        save_pages(figure, path, greyscale=setting("GREYSCALE") not in (None, "0"))
        vars(figure)["caption"] = own
    if _shell():
        display_picture(figure, caption or own)
        plt.close(figure)
    elif figure.canvas.manager:  # Known to pyplot
        plt.show()
    if own:
        _caption(own)


def _caption(text: str) -> None:
    plain = textwrap.fill(text, 100)
    if not _shell():
        print(plain)
        return
    from IPython.display import display

    paragraph = f'<p class="caption"><small>{html.escape(text)}</small></p>'
    display({"text/plain": plain, "text/html": paragraph}, raw=True)  # type: ignore[no-untyped-call]


def explore(draw: Callable[..., object], /, **choices: Sequence[object]) -> None:
    """Show `draw(**values)`, with one slider for each list of choices.

    `draw` makes one figure and ends with `show`, or returns a Figure. Each slider starts at its
    middle value, the later one of two. A batch run stores that one figure and no widget.

    Parameters
    ----------
    draw
        Takes one value of each list, by its name.
    **choices
        The values of each slider.

    Examples
    --------
    >>> explore(lambda n: print(n), n=[20, 50, 100])
    Shown at n = 50. Run this cell in JupyterLab for sliders.
    50
    """
    for name, values in choices.items():
        if isinstance(values, str) or not hasattr(values, "__len__") or len(values) == 0:
            raise ValueError(f"{name} is {values!r}. Give a list of values for its slider.")
    start = {name: values[len(values) // 2] for name, values in choices.items()}

    def redraw(**values: object) -> None:
        figure = draw(**values)
        if isinstance(figure, Figure):
            _present(figure)
        elif _shell() and plt.get_fignums():  # Drawn, and not yet shown
            _present(plt.gcf())
        elif plt.get_fignums():
            plt.show()

    if not _attended():
        settings = ", ".join(f"{name} = {value}" for name, value in start.items())
        print(f"Shown at {settings}. Run this cell in JupyterLab for sliders.")
        redraw(**start)
        return

    from IPython.display import display
    from ipywidgets import SelectionSlider, VBox, interactive_output  # type: ignore[import-untyped]

    sliders = {
        name: SelectionSlider(
            options=[(str(value), value) for value in values],
            value=start[name],
            description=name,
            continuous_update=False,  # A redraw may run a simulation: wait for the release.
            style={"description_width": "9em"},
            layout={"width": "32em"},
        )
        for name, values in choices.items()
    }
    display(VBox([*sliders.values(), interactive_output(redraw, sliders)]))  # type: ignore[no-untyped-call]


def _attended() -> bool:
    """Whether a person ran the cell: JupyterLab offers keyboard input, Papermill and nbval none."""
    request = getattr(_shell(), "parent_header", {})
    return bool(request.get("content", {}).get("allow_stdin"))


def _shell() -> object:
    """The notebook's shell, if there is one."""
    ipython = sys.modules.get("IPython")
    return ipython and ipython.get_ipython()
