"""Series that differ by more than their colour, so that they survive grey print."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Patch

MARKERS = "os^Dv<>PX*ph"
DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (1, 3)), (0, (3, 4)))
_LOOKS: dict[str, Any] = {
    "marker": MARKERS,
    "linestyle": DASHES,
    "paths": MARKERS,
    "hatch": (None, "////", "....", "\\\\\\\\", "xxxx"),
}


def entries(legend: Legend) -> tuple[list[Any], list[str]]:
    """The series that a legend names, or its own stand-ins for them, and their labels."""
    drawn: dict[str, Any] = {}
    for ax in [*legend.figure.axes, *([legend.axes] if legend.axes else [])]:  # Its own come last.
        drawn |= {name: one for one, name in zip(*ax.get_legend_handles_labels(), strict=True)}
    labels = [text.get_text() for text in legend.texts]
    pairs = zip(labels, legend.legend_handles, strict=True)
    return [drawn.get(label, stand_in) for label, stand_in in pairs], labels


def tell_apart(figure: Figure) -> None:
    """Where a legend's series differ only in colour, give them markers, dashes or hatching."""
    changes: dict[tuple[Any, ...], Any] = {}
    drawn = {artist: look for artist in figure.findobj() if (look := _look(artist))}
    for legend in figure.findobj(Legend):
        series = [one[0] if isinstance(one, tuple) else one for one in entries(legend)[0]]
        looks = list(dict.fromkeys(filter(None, map(_look, series))))
        taken = [look[:3] for look in looks]
        for k, (part, value, rest, colour) in enumerate(looks):
            # Nor may it come to look like an unnamed line of its colour, such as its fit.
            used = taken + [look[:3] for look in drawn.values() if look[3] == colour]
            free = [new for new in _LOOKS[part] if (part, new, rest) not in used]
            if (part, value, rest) in taken[:k] and free:
                taken[k] = (part, changes.setdefault(looks[k], free[0]), rest)
    # Whatever looked like a changed series, in any panel, changes with it.
    for artist, look in drawn.items():
        if look in changes:
            _restyle(artist, look[0], changes[look])


def _restyle(artist: Artist, part: str, value: Any) -> None:
    if part == "paths":
        marker = MarkerStyle(value)
        value = [marker.get_path().transformed(marker.get_transform())]
    if part == "hatch":
        artist.set(edgecolor="white", linewidth=0)
    artist.set(**{part: value})


def _look(artist: Artist) -> tuple[str, Any, Any, bytes] | None:
    """The part of a series that may change, its value, the rest of its shape, and its colour."""
    if isinstance(artist, Line2D):
        colour = to_rgba_array(artist.get_color())[:, :3].tobytes()
        if artist.get_marker() in ("None", "none", ""):
            return "linestyle", artist.get_linestyle(), None, colour
        face = to_rgba_array(artist.get_markerfacecolor())
        shape = artist.get_linestyle(), bool((face[:, :3] == 1).all())  # Open, or filled
        return "marker", str(artist.get_marker()).replace(".", "o"), shape, colour
    if not isinstance(artist, PathCollection | PolyCollection | Patch):
        return None
    face = to_rgba_array(artist.get_facecolor())[:1]
    if isinstance(artist, PathCollection):
        outline = [np.asarray(path.vertices).tobytes() for path in artist.get_paths()[:1]]
        return "paths", "o", tuple(outline), face.tobytes()
    if isinstance(artist, Patch) and not artist.get_fill():
        edge = to_rgba_array(artist.get_edgecolor())
        return "linestyle", artist.get_linestyle(), None, edge.tobytes()
    # A pale band lies behind a line, which tells it from the others.
    return ("hatch", artist.get_hatch(), None, face.tobytes()) if face[:, 3].sum() > 0.3 else None
