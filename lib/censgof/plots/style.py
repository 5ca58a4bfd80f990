"""One look for the notebooks and the figures."""

import base64
import io
import os
import re
import textwrap
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
import matplotlib.style
from cycler import cycler
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from censgof.support.checks import number, one_of

MM_PER_INCH = 25.4
PAGE_WIDTH = 174  # Millimetres across both columns of a journal's page. One column is 84.
PAGE_HEIGHT = 200  # Leaves room for a caption on a page of 234.
CONTINUED = "Continued."  # The caption of a further page starts so.

# Okabe and Ito's colours, which stay distinct with any common colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")
BLUE, RED, GREEN = COLOURS[:3]
GREY = "#666666"

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "figure.dpi": 100,
    "figure.figsize": (7.0, 3.2),
    "font.size": 9,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
}

# Matplotlib brings these two, so they look the same on every machine.
_GENERIC_FONTS = {"sans-serif": "DejaVu Sans", "serif": "STIXGeneral"}
# The first pattern found in a font's name gives the mathematics that suits it.
_MATHEMATICS = {
    "DejaVu Sans": "dejavusans",
    "DejaVu Serif": "dejavuserif",
    "Sans|Arial|Helvet|Arimo|Calibri|Heros|Verdana": "stixsans",
    "": "stix",
}


def use_style() -> None:
    """Give every later figure our look, in the font of CENSGOF_FONT if that is set.

    It is for a notebook's first cell. The library's own plots leave a user's settings alone.

    Examples
    --------
    >>> with mpl.rc_context():
    ...     use_style()
    ...     mpl.rcParams["font.size"]
    9.0
    """
    mpl.rcParams.update(STYLE | _lettering(None))


def setting(name: str) -> str | None:
    """The WIDTH, FONT, FORMAT or GREYSCALE that the environment asks of every picture."""
    return os.environ.get(f"CENSGOF_{name}") or None


def page_width(width: float | None = None) -> float:
    """The width asked for, or else that of the environment, or else a page's."""
    if width is None:
        text = setting("WIDTH") or str(PAGE_WIDTH)
        if not re.fullmatch(r"\d+(\.\d+)?", text):
            raise ValueError(f"CENSGOF_WIDTH is {text!r}. Give millimetres, such as 84.")
        width = float(text)
    return number("width, in millimetres,", width, 30, 1000)


def house_style(font: str | None = None) -> AbstractContextManager[None]:
    """Our style, whatever the user's matplotlibrc says, for the length of a `with` block."""
    return matplotlib.style.context(["default", STYLE, _lettering(font)])


def _lettering(font: str | None) -> dict[Any, Any]:
    installed = sorted(set(fontManager.get_font_names()))
    name = one_of("font", font or setting("FONT") or "sans-serif", [*_GENERIC_FONTS, *installed])
    name = _GENERIC_FONTS.get(name, name)
    mathematics = next(kind for pattern, kind in _MATHEMATICS.items() if re.search(pattern, name))
    return {
        "font.family": [name, "DejaVu Sans"],  # The second supplies any letter the first lacks.
        "mathtext.fontset": mathematics,
    }


class PrintFigure(Figure):
    """A figure at its size in print, with its `caption` as text. A notebook shows both."""

    caption = ""
    split: Callable[[], list["PrintFigure"]] | None = None  # Draws it again, page by page.

    def pages(self) -> list["PrintFigure"]:
        """The figure itself if it fits a page, and otherwise its parts, each on a page.

        Returns
        -------
        list of Figure
            None is taller than 200 mm. The caption of each part says which it is.

        Examples
        --------
        >>> figure = new_figure(84)
        >>> figure.pages() == [figure]
        True
        """
        if self.split is None:
            return [self]
        parts = self.split()
        for k, part in enumerate(parts, start=1):
            part.caption = (
                f"{self.caption if k == 1 else CONTINUED} Part {k} of {len(parts)}.".lstrip()
            )
        return parts

    def __getstate__(self) -> dict[str, Any]:
        state: dict[str, Any] = super().__getstate__()  # type: ignore[assignment]
        return state | {"split": None}  # Pickle cannot store a local function.

    def _repr_png_(self) -> bytes:
        return _screen_picture(self)

    def _ipython_display_(self) -> None:
        display_picture(self, self.caption)
        print(textwrap.fill(self.caption, 100), end="\n" if self.caption else "")


def display_picture(figure: Figure, alt: str) -> None:
    """Put a figure in a notebook's output, with its alternative text."""
    from IPython.display import display

    picture = base64.b64encode(_screen_picture(figure)).decode()
    metadata = {"image/png": {"alt": alt}} if alt else {}
    display({"image/png": picture, "text/plain": "<Figure>"}, raw=True, metadata=metadata)  # type: ignore[no-untyped-call]


def _screen_picture(figure: Figure) -> bytes:
    picture = io.BytesIO()
    with mpl.rc_context({"text.hinting": "no_hinting", "savefig.bbox": "standard"}):
        figure.savefig(picture, format="png", dpi=120, facecolor="white")
    return picture.getvalue()


def new_figure(width: float | None = None, height: float | None = None) -> PrintFigure:
    """An empty figure, measured in millimetres. Make and fill it inside `house_style()`."""
    width = page_width(width)
    height = 0.62 * width if height is None else height
    return PrintFigure(figsize=(width / MM_PER_INCH, height / MM_PER_INCH))
