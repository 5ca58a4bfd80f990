"""A figure with sliders in JupyterLab, and a static one wherever nobody can move them."""

from collections.abc import Callable, Sequence

import matplotlib.pyplot as plt
from IPython.core.getipython import get_ipython
from IPython.display import display
from ipywidgets import SelectionSlider, VBox, interactive_output  # type: ignore[import-untyped]
from matplotlib.figure import Figure


def explore(draw: Callable[..., object], /, **choices: Sequence[object]) -> None:
    """Show `draw(**values)`, with one slider for each list of choices.

    `draw` makes one figure with pyplot, or returns a Figure. Each slider starts at its middle
    value, the later one of two. A batch run stores that one figure and no widget.
    """
    for name, values in choices.items():
        if isinstance(values, str) or not hasattr(values, "__len__") or len(values) == 0:
            raise ValueError(f"{name} is {values!r}. Give a list of values for its slider.")
    start = {name: values[len(values) // 2] for name, values in choices.items()}

    def show(**values: object) -> None:
        figure = draw(**values)
        if isinstance(figure, Figure) and figure.canvas.manager is None:  # Unknown to pyplot.
            display(figure)  # type: ignore[no-untyped-call]
        else:
            plt.show()

    if not _attended():
        settings = ", ".join(f"{name} = {value}" for name, value in start.items())
        print(f"Shown at {settings}. Run this cell in JupyterLab for sliders.")
        show(**start)
        return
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
    display(VBox([*sliders.values(), interactive_output(show, sliders)]))  # type: ignore[no-untyped-call]


def _attended() -> bool:
    """Whether a person ran the cell: JupyterLab offers keyboard input, Papermill and nbval none."""
    request = getattr(get_ipython(), "parent_header", {})
    return bool(request.get("content", {}).get("allow_stdin"))
