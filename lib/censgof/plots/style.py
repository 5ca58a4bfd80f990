"""One look for the notebooks and the figures."""

from typing import Any

import matplotlib as mpl
from cycler import cycler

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
}


def use_style() -> None:
    """For a notebook's first cell. The library's own plots leave a user's settings alone."""
    mpl.rcParams.update(STYLE)
