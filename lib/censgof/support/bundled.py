"""Where the bundled data are, and the names of the example samples."""

from pathlib import Path

# A wheel carries the data inside the package; a checkout keeps them at its root.
_PACKAGE = Path(__file__).parents[1]
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parents[1] / "data"
EXAMPLES = (
    "leukemia-survival",
    "leukemia-remission",
    "insulating-fluid",
    "aids-cohort",
    "nephropathy",
    "mouse-tumours",
    "ammonium",
    "fruit-flies",
    "breast-cancer",
    "lymphoma",
)
