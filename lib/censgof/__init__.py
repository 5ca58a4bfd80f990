"""Goodness-of-fit tests for censored lifetimes.

Make a `Sample`, or `read` one, and give it to `goodness_of_fit` or `compare`. `power_study`
simulates tests, and `heatmap`, `curves` and `latex` present its table. To see how the tests work,
read `censgof.plain`. Bad input raises a ValueError that names the cause and the cure.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

__version__ = "1.3.0"

if TYPE_CHECKING:
    from censgof.cautions import Caution as Caution
    from censgof.inference.fitting import fit as fit
    from censgof.plots.curves import curves as curves
    from censgof.plots.drawing import heatmap as heatmap
    from censgof.plots.saving import save as save
    from censgof.plots.typesetting import latex as latex
    from censgof.read import read as read
    from censgof.results.testing import compare as compare
    from censgof.results.testing import goodness_of_fit as goodness_of_fit
    from censgof.samples.examples import example as example
    from censgof.samples.sample import Plan as Plan
    from censgof.samples.sample import Sample as Sample
    from censgof.simulation.critical import critical_values as critical_values
    from censgof.simulation.planning import sample_size as sample_size
    from censgof.simulation.power import power as power
    from censgof.simulation.power import power_study as power_study
    from censgof.statistics.statistic import Statistic as Statistic
    from censgof.studies.reproducing import reproduce as reproduce

# Each public name's module, which is loaded when the name is first used.
_HOMES = {
    "Caution": "cautions",
    "Plan": "samples.sample",
    "Sample": "samples.sample",
    "Statistic": "statistics.statistic",
    "compare": "results.testing",
    "critical_values": "simulation.critical",
    "curves": "plots.curves",
    "example": "samples.examples",
    "fit": "inference.fitting",
    "goodness_of_fit": "results.testing",
    "heatmap": "plots.drawing",
    "latex": "plots.typesetting",
    "power": "simulation.power",
    "power_study": "simulation.power",
    "read": "read",
    "reproduce": "studies.reproducing",
    "sample_size": "simulation.planning",
    "save": "plots.saving",
}
__all__ = list(_HOMES)


class _Package(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name in _HOMES:
            return getattr(import_module(f"censgof.{_HOMES[name]}"), name)
        if name in ("plain", "studies"):
            return import_module(f"censgof.{name}")
        raise AttributeError(f"module 'censgof' has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        """Importing the subpackage `read` must not hide the function of that name."""
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*__all__, "plain", "__version__"]


sys.modules[__name__].__class__ = _Package
