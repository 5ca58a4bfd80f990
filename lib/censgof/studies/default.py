"""Our own studies of the default test: its choice, its power and its level.

The choice has a seed of its own, so the power reported is not the power it was chosen on.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, product
from typing import Any

import numpy as np

from censgof.simulation.cells import Cell
from censgof.simulation.experiment import Experiment
from censgof.statistics import BuiltIn, Statistic, choose
from censgof.statistics.residuals import Residuals
from censgof.statistics.stein import martingale_stein
from censgof.studies.papers import exponentiality_cells, labels_for, weibull_cells
from censgof.studies.study import Study
from censgof.support.arrays import Floats

# One member of each family, with scale 1.
MEMBERS = {
    "exponential": "Exp(1)",
    "weibull": "W(1.5)",
    "lognormal": "LN(1)",
    "loglogistic": "LL(2)",
    "gamma": "Gamma(2)",
}
_BEYOND_THE_PAPERS = "Mixture(2,4) Mixture(1,6) Bathtub(2.5) Cure(0.2,1.5) Shifted(0.1,1)"


def _summed(tunings: tuple[float, ...], r: Residuals) -> Floats:
    """A fitted MS(a) shrinks roughly as a^-1.5, so these weights give each a like say."""
    return np.asarray(sum(a**1.5 * martingale_stein(r, a) for a in tunings))


def _candidates() -> tuple[Statistic, ...]:
    sums = [(0.5, 2, 8), (1, 4), (2, 16)]
    return choose(labels_for("MS", 0.5, 1, 2, 4, 8, 16)) + tuple(
        BuiltIn(partial(_summed, tunings), f"MS({'+'.join(map(str, tunings))})") for tunings in sums
    )


def _cell(group: str, experiment: Experiment, *extra_keys: str) -> Cell:
    names = ("family", "n", "alpha", "lifetime", "censoring", "censored_share", *extra_keys)
    return Cell({"group": group} | {k: getattr(experiment, k) for k in names}, [experiment])


def _papers_alternatives() -> Iterator[tuple[str, Experiment]]:
    """The censored cells of the two Bothma papers in which the null is false."""
    papers = [("bothma2022", weibull_cells, "W("), ("bothma2020", exponentiality_cells, "Exp(")]
    for paper, cells, null in papers:
        for (experiment,) in (cell.experiments for cell in cells()):
            if experiment.censored_share and not experiment.lifetime.startswith(null):
                yield paper, experiment


def _other_alternatives() -> Iterator[tuple[str, Experiment]]:
    for family, lifetime, share in product(MEMBERS, _BEYOND_THE_PAPERS.split(), (0.3, 0.6)):
        drawn: dict[str, Any] = {"n": 100, "censoring": "uniform", "censored_share": share}
        yield "beyond", Experiment(family=family, lifetime=lifetime, **drawn)


def choice_cells() -> Iterator[Cell]:
    some = (
        (paper, e)
        for paper, e in _papers_alternatives()
        if (e.censoring, e.censored_share) == ("uniform", 0.2)
    )
    for group, experiment in chain(some, _other_alternatives()):
        yield _cell(group, replace(experiment, statistics=_candidates()))


def power_cells() -> Iterator[Cell]:
    for paper, experiment in _papers_alternatives():
        yield _cell(paper, replace(experiment, statistics="default"))
    for group, experiment in _other_alternatives():
        rivals = ["default", "KS", "A2", "LS", "S1(2)", "L(0.25)"]
        yield _cell(group, replace(experiment, statistics=rivals))


def level_cells() -> Iterator[Cell]:
    """The test as it is used: a full bootstrap. With 39 resamples, 5% is attainable exactly."""

    def cell(group: str, family: str, n: int, censoring: str, share: float, **more: Any) -> Cell:
        experiment = Experiment(
            family=family,
            lifetime=more.pop("lifetime", MEMBERS[family]),
            n=n,
            censoring=censoring,
            censored_share=share,
            calibration="bootstrap",
            n_resamples=39,
            **more,
        )
        times = "exact" if experiment.resolution is None else experiment.rounding
        return Cell({**_cell(group, experiment).keys, "times": times}, [experiment])

    up: dict[str, Any] = {"resolution": 0.1, "rounding": "up"}
    shares = (0.2, 0.5, 0.8)
    designs = [("none", 0.0), *product(("uniform", "type-1", "type-2"), shares)]
    for family, n, (censoring, share), grid in product(MEMBERS, (20, 50, 200), designs, ({}, up)):
        group = "main" if round(n * (1 - share)) >= 10 else "few failures"
        yield cell(group, family, n, censoring, share, **grid)
    for rounding, (censoring, share) in product(("nearest", "down"), designs):
        yield cell("other", "weibull", 50, censoring, share, resolution=0.1, rounding=rounding)
    for censoring, share, grid in product(("exponential", "koziol-green"), shares, ({}, up)):
        yield cell("other", "weibull", 50, censoring, share, **grid)
    rivals = ["default", "KS", "A2", "S1(2)"]
    for lifetime, ignore in product(("W(1)", "W(1.5)", "W(4)"), (True, False)):
        group = "grid ignored" if ignore else "grid given"
        options = {"lifetime": lifetime, "statistics": rivals, "ignore_rounding": ignore}
        yield cell(group, "weibull", 200, "uniform", 0.2, **options, **up)


DEFAULT_TEST = (
    Study("default_choice", "Candidates for the default test", choice_cells, 5_000, 1),
    Study("default_power", "Power of the default test", power_cells, 10_000, 2),
    Study("default_level", "Level of the default test", level_cells, 3_000, 3),
)
