"""The one way to turn a figure into a file. The same figure gives the same bytes."""

import io
import re
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from PIL import Image
from PIL.PngImagePlugin import PngImageFile

from censgof.plots.style import PrintFigure
from censgof.support.arrays import Floats
from censgof.support.checks import number, one_of
from censgof.support.files import write_atomically

FORMATS = ("pdf", "eps", "svg", "png", "tiff", "tif")

_SETTINGS: dict[Any, Any] = {
    "pdf.fonttype": 42,  # TrueType: journals refuse Type 3.
    "pdf.use14corefonts": False,
    "ps.fonttype": 42,
    "ps.useafm": False,
    "savefig.bbox": "standard",  # Cropping would change the width.
    "savefig.transparent": False,
    "svg.fonttype": "path",
    "svg.hashsalt": "censgof",
    "text.hinting": "no_hinting",  # Hints widen small type in a coarse raster, until it clips.
}
_NO_DATE: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
# A renderer's methods that draw, and the places of their colours after the graphics context
_COLOUR_ARGUMENTS = {
    "draw_path": [2],
    "draw_markers": [4],
    "draw_path_collection": [5, 6],
    "draw_quad_mesh": [6, 8],
    "draw_gouraud_triangles": [1],
    "draw_image": [2],
    "draw_text": [],
    "draw_tex": [],
}
_COLOUR_KEYWORDS = {"rgbFace", "hatchcolors"}


def save(
    figure: Figure, path: str | PathLike[str], *, dpi: float = 600, greyscale: bool = False
) -> Path:
    """Write a figure at exactly its own size, with its fonts embedded, and return the path.

    The caption of one of our figures is written beside it, with the ending .txt.

    Parameters
    ----------
    figure
        Any Matplotlib figure. It is left as it was.
    path
        Its ending gives the format: .pdf, .eps, .svg, .png or .tiff.
    dpi
        Dots an inch of a PNG or TIFF.
    greyscale
        Turn each colour into the grey of the same lightness.

    Returns
    -------
    Path
        The picture's file.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(Figure(), Path(folder, "figure1.pdf")).name
    'figure1.pdf'
    """
    path = Path(path)
    kind = one_of("file ending", path.suffix.removeprefix("."), FORMATS)
    write_atomically(path, render(figure, kind, dpi=dpi, greyscale=greyscale))
    if caption := getattr(figure, "caption", ""):
        write_atomically(path.with_suffix(".txt"), caption + "\n")
    return path


def save_pages(figure: Figure, path: Path, greyscale: bool = False) -> list[Path]:
    """Save a figure a page to a file: name.pdf, name-2.pdf and so on. Returns all that it wrote."""
    paths = []
    for k, page in enumerate(figure.pages() if isinstance(figure, PrintFigure) else [figure]):
        name = path.with_stem(f"{path.stem}-{k + 1}") if k else path
        paths.append(save(page, name, greyscale=greyscale))
        if getattr(page, "caption", ""):
            paths.append(name.with_suffix(".txt"))
    return paths


def render(figure: Figure, kind: str, *, dpi: float = 600, greyscale: bool = False) -> bytes:
    """What `save` writes, for a `kind` of FORMATS."""
    if not isinstance(figure, Figure):
        raise ValueError(
            f"figure is a {type(figure).__name__}. Give a Matplotlib Figure, such as "
            "heatmap(table) or ax.figure."
        )
    dpi = number("dpi", dpi, 9, 2401)
    file = io.BytesIO()
    with mpl.rc_context(_SETTINGS), ExitStack() as undo:
        _keep_layout(figure, undo)
        if greyscale:
            _repaint(figure, _grey, undo)
        if kind == "eps":  # PostScript has no transparency.
            _repaint(figure, _opaque, undo)
        if kind in ("pdf", "eps", "svg"):
            figure.savefig(file, format=kind, dpi=dpi, metadata=_NO_DATE.get(kind))
        else:
            figure.savefig(file, format="png", dpi=dpi, pil_kwargs={"compress_level": 0})
            file.seek(0)
            # Image.open would take a large picture of our own for a decompression bomb.
            return _raster(PngImageFile(file), kind, dpi, greyscale)
    if kind == "eps":
        return re.sub(rb"%%CreationDate: .*\n", b"", file.getvalue(), count=1)
    return file.getvalue()


def _raster(image: Image.Image, kind: str, dpi: float, greyscale: bool) -> bytes:
    """Full colour on white, without loss: journals take neither a palette nor transparency."""
    flat = Image.new("L" if greyscale else "RGB", image.size, "white")
    flat.paste(image, mask=image)
    file = io.BytesIO()
    if kind == "png":
        flat.save(file, "png", dpi=(dpi, dpi))
    else:
        flat.save(file, "tiff", dpi=(dpi, dpi), compression="tiff_lzw")
    return file.getvalue()


def _keep_layout(figure: Figure, undo: ExitStack) -> None:
    """A layout engine starts from where it last stopped, so each drawing would differ a little."""
    for ax in figure.axes:
        undo.callback(ax.set_in_layout, ax.get_in_layout())
        undo.callback(ax.set_position, ax.get_position(original=True))


class _Repainter:
    """Stands in for a renderer, and passes every colour through `paint` on its way there."""

    def __init__(self, renderer: RendererBase, paint: Callable[[Floats], Floats]) -> None:
        vars(self).update(_renderer=renderer, _paint=paint)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(self._renderer, name, value)

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._renderer, name)
        if name in _COLOUR_ARGUMENTS:
            return partial(self._draw, found, _COLOUR_ARGUMENTS[name])
        return found

    def _draw(
        self, method: Callable[..., None], places: list[int], gc: Any, *given: Any, **named: Any
    ) -> None:
        arguments, alpha = list(given), gc.get_alpha() if gc.get_forced_alpha() else None
        forced = None if method.__name__ == "draw_image" else alpha
        for k in places:
            if k < len(arguments):
                arguments[k] = self._painted(arguments[k], forced)
        named |= {name: self._painted(named[name]) for name in named.keys() & _COLOUR_KEYWORDS}
        repainted = self._renderer.new_gc()
        repainted.copy_properties(gc)
        repainted.set_alpha(None if alpha is None or self._paint is _opaque else alpha)
        repainted.set_foreground(tuple(self._painted(gc.get_rgb(), alpha)))
        if gc.get_hatch():
            repainted.set_hatch_color(tuple(self._painted(gc.get_hatch_color())))
        method(repainted, *arguments, **named)
        repainted.restore()

    def _painted(self, colours: Any, alpha: float | None = None) -> Any:
        if colours is None or not np.size(colours):
            return colours
        given = np.asarray(colours)
        top = 255 if given.dtype == np.uint8 else 1
        rgba = to_rgba_array(given.reshape(-1, given.shape[-1]) / top, alpha)
        painted = top * self._paint(rgba).reshape(*given.shape[:-1], 4)
        painted = painted.astype(given.dtype if top > 1 else float)
        return tuple(painted) if painted.ndim == 1 else painted


def _repaint(figure: Figure, paint: Callable[[Floats], Floats], undo: ExitStack) -> None:
    """Until `undo` closes. No artist is touched."""
    draw = figure.draw
    undo.callback(vars(figure).pop, "draw", None)
    vars(figure)["draw"] = lambda renderer: draw(_Repainter(renderer, paint))  # type: ignore[arg-type]


def _grey(colours: Floats) -> Floats:
    """Each colour's luminance, so that a scale keeps its order and text its contrast."""
    luminance = (colours[:, :3] @ [0.299, 0.587, 0.114]).clip(0, 1)
    return np.column_stack([luminance, luminance, luminance, colours[:, 3]])


def _opaque(colours: Floats) -> Floats:
    """Each colour as it looks on white paper. What is invisible stays so."""
    alpha = colours[:, 3:]
    on_white = np.where(alpha > 0, alpha * colours[:, :3] + 1 - alpha, colours[:, :3])
    return np.column_stack([on_white.clip(0, 1), alpha > 0])
