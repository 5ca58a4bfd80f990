"""Our own studies of the default test: its choice, its power and its level.

The choice has a seed of its own, so the power reported is not the power it was chosen on.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from censgof.simulation.members import is_null
from censgof.simulation.setting import Setting
from censgof.statistics import BuiltIn, Statistic, choose
from censgof.statistics.residuals import Residuals
from censgof.statistics.stein import martingale_stein
from censgof.studies.papers import exponentiality_settings, labels_for, weibull_settings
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


def _shown(group: str, setting: Setting, **changes: Any) -> Setting:
    names = ("n", "alpha", "lifetime", "censoring", "censored_share")
    keys = {"group": group, "family": setting.family.name} | {k: getattr(setting, k) for k in names}
    return replace(setting, keys=keys, **changes)


def _papers_alternatives() -> Iterator[tuple[str, Setting]]:
    """The censored settings of the two Bothma papers in which the null is false."""
    for paper, settings in {
        "bothma2022": weibull_settings,
        "bothma2020": exponentiality_settings,
    }.items():
        for setting in settings():
            if setting.censored_share and not is_null(setting):
                yield paper, setting


def _other_alternatives() -> Iterator[tuple[str, Setting]]:
    for family, lifetime, share in product(MEMBERS, _BEYOND_THE_PAPERS.split(), (0.3, 0.6)):
        drawn: dict[str, Any] = {"n": 100, "censoring": "uniform", "censored_share": share}
        yield "beyond", Setting(family=family, lifetime=lifetime, calibration="warp", **drawn)


def choice_settings() -> Iterator[Setting]:
    for paper, setting in _papers_alternatives():
        if (setting.censoring, setting.censored_share) == ("uniform", 0.2):
            yield _shown(paper, setting, statistics=_candidates())
    for group, setting in _other_alternatives():
        yield _shown(group, setting, statistics=_candidates())


def power_settings() -> Iterator[Setting]:
    for paper, setting in _papers_alternatives():
        yield _shown(paper, setting, statistics="default")
    for group, setting in _other_alternatives():
        yield _shown(group, setting, statistics=["default", "KS", "A2", "LS", "S1(2)", "L(0.25)"])


def level_settings() -> Iterator[Setting]:
    """The test as it is used: a full bootstrap. With 39 resamples, 5% is attainable exactly."""

    def shown(group: str, family: str, n: int, censoring: str, share: float) -> Setting:
        drawn: dict[str, Any] = {"n": n, "censoring": censoring, "censored_share": share}
        setting = Setting(family=family, lifetime=MEMBERS[family], n_resamples=39, **drawn)
        return _shown(group, setting)

    shares = (0.2, 0.5, 0.8)
    designs = [("none", 0.0), *product(("uniform", "type-1", "type-2"), shares)]
    for family, n, (censoring, share) in product(MEMBERS, (20, 50, 200), designs):
        group = "main" if round(n * (1 - share)) >= 10 else "few failures"
        yield shown(group, family, n, censoring, share)
    for censoring, share in product(("exponential", "koziol-green"), shares):
        yield shown("other", "weibull", 50, censoring, share)


DEFAULT_TEST = (
    Study("default_choice", "Candidates for the default test", choice_settings, 5_000, 1),
    Study("default_power", "Power of the default test", power_settings, 10_000, 2),
    Study("default_level", "Level of the default test", level_settings, 3_000, 3),
)
