"""The built-in statistics, and `choose`, which turns any `statistics=` into a list of objects."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from censgof.statistics import edf, ipcw, stein, transforms, type_one
from censgof.statistics.residuals import Residuals
from censgof.statistics.statistic import Smallest, Statistic, members_of
from censgof.support.arrays import Floats
from censgof.support.checks import count, number, one_of

__all__ = [
    "BUILT_IN",
    "DEFAULT",
    "MS",
    "BuiltIn",
    "Choice",
    "Statistic",
    "check_design",
    "choose",
    "choose_tests",
]

One = str | Statistic | Callable[..., ArrayLike]
Choice = One | Iterable[One] | Mapping[str, One | Iterable[One]] | None


@dataclass(frozen=True, kw_only=True)
class BuiltIn(Statistic):
    """Its function takes the `Residuals` themselves, so that statistics share their work."""

    check_tuning: Callable[[str, float], float] | None = None
    type_one_only: bool = False
    checks_covariates: bool = False  # In a study, it stands for the whole default verdict.

    def _checked(self, name: str, value: float) -> float:
        assert self.check_tuning is not None
        return float(self.check_tuning(f"The tuning parameter of {name}", value))

    def _compute(self, residuals: Residuals) -> Floats:
        values = np.asarray(self.function(residuals, *self.tuning))
        if np.isnan(values).any():
            raise ValueError(
                f"{self.label} is undefined for this sample. Choose another statistic."
            )
        return values


# Beyond these bounds rounding error, not the data, would decide the value.
_pair_sum = partial(BuiltIn, check_tuning=partial(number, low=1e-9, high=1e4))
_quadrature = partial(BuiltIn, check_tuning=partial(number, low=1e-9, high=1e9))
_type_one = partial(BuiltIn, type_one_only=True)

MS = _pair_sum(stein.martingale_stein, "MS")
# Chosen by simulation: see the chapter on the default test.
DEFAULT = replace(MS(2), name="default", label="default", checks_covariates=True)

BUILT_IN = {
    statistic.name: statistic
    for statistic in (
        DEFAULT,
        MS,
        BuiltIn(edf.kolmogorov_smirnov, "KS"),
        BuiltIn(edf.cramer_von_mises, "CM"),
        BuiltIn(edf.truncated_cramer_von_mises, "W2"),
        BuiltIn(edf.anderson_darling, "A2"),
        BuiltIn(edf.liao_shimokawa, "LS"),
        BuiltIn(edf.koziol_green, "omega2"),
        BuiltIn(edf.maximum_correlation, "Q", rejects="absolute"),
        BuiltIn(edf.studentised_correlation, "QS", rejects="absolute"),
        BuiltIn(edf.akritas, "Akritas", check_tuning=partial(count, low=2, high=10_000)),
        BuiltIn(stein.krit, "KR"),
        _pair_sum(stein.stein_gaussian, "S1"),
        _pair_sum(stein.stein_laplace, "S2"),
        BuiltIn(transforms.epps_pulley, "EP", rejects="absolute"),
        _pair_sum(transforms.laplace_distance, "L"),
        _pair_sum(transforms.baringhaus_henze, "B"),
        _pair_sum(transforms.henze_meintanis, "H"),
        BuiltIn(transforms.cox_oakes, "CO", rejects="equal tails"),
        _quadrature(partial(ipcw.integral, ipcw.PURI_RUBIN, 1), "JP", rejects="absolute"),
        _quadrature(partial(ipcw.integral, ipcw.DESU, 1), "JD", rejects="absolute"),
        _quadrature(partial(ipcw.integral, ipcw.PURI_RUBIN, 2), "MP"),
        _quadrature(partial(ipcw.integral, ipcw.DESU, 2), "MD"),
        BuiltIn(ipcw.delta, "Delta", rejects="absolute"),
        _type_one(type_one.deviation_range, "T1"),
        _type_one(partial(type_one.mean_deviation, 2), "T2"),
        _type_one(partial(type_one.mean_deviation, 1), "T3"),
        _type_one(partial(type_one.quantile_score, True), "TP"),
        _type_one(partial(type_one.quantile_score, False), "TPu"),
        _type_one(type_one.binomial_score, "TB", rejects="absolute"),
    )
}


def choose(choice: Choice) -> tuple[Statistic, ...]:
    """The statistics that labels, functions and objects stand for. A dict's keys label them."""
    return _distinct([member for test in choose_tests(choice) for member in members_of(test)])


def choose_tests(choice: Choice) -> tuple[Statistic, ...]:
    """The same, but a list under one key of a dict stays one test."""
    if choice is None:
        return (DEFAULT,)
    if isinstance(choice, Mapping):
        return _distinct([_labelled(str(label), item) for label, item in choice.items()])
    return _distinct([_one(item) for item in (choice if _is_list(choice) else [choice])])  # type: ignore[union-attr]


def _is_list(choice: object) -> bool:
    return isinstance(choice, Iterable) and not isinstance(choice, str)


def _labelled(label: str, item: Any) -> Statistic:
    if _is_list(item):
        return Smallest(min, label, members=choose(item))
    return replace(_one(item), label=label)


def _distinct(chosen: list[Statistic]) -> tuple[Statistic, ...]:
    if not chosen:
        raise ValueError("statistics is empty. Name one, or leave it out for the default test.")
    labels = [statistic.label for statistic in chosen]
    for label in labels:
        if labels.count(label) > 1:
            raise ValueError(
                f"statistics has {label} twice. Ask for each once, and give each function of "
                "your own a name of its own."
            )
    return tuple(chosen)


def check_design(statistics: Sequence[Statistic], design: str, has_limit: bool) -> None:
    for statistic in statistics:
        if getattr(statistic, "type_one_only", False) and design != "type-1":
            needed = "Type-I samples"
        elif statistic.needs_limit and not has_limit:
            needed = "life tests with a time limit"
        else:
            continue
        raise ValueError(
            f"{statistic.label} applies to {needed} only, and this design is {design!r}. Declare "
            "design 'type-1', use censor_at(limit), or choose another statistic."
        )


def _one(item: object) -> Statistic:
    if isinstance(item, Statistic):
        return item
    if callable(item):
        return Statistic(item)

    parts = (
        re.fullmatch(r"\s*([^()]*?)\s*(?:\((.*)\))?\s*", item) if isinstance(item, str) else None
    )
    name, tuning = parts.groups() if parts else (item, None)
    statistic = BUILT_IN[one_of("statistic", name, BUILT_IN)]
    name = statistic.name
    if statistic.check_tuning is None or statistic is DEFAULT:
        if tuning is not None:
            raise ValueError(f"{name} has no tuning parameter. Write {name!r}, not {item!r}.")
        return statistic
    try:
        value = float(tuning or "")
    except ValueError:
        raise ValueError(
            f"{item!r} needs a number as its tuning parameter, for example '{name}(2)'."
        ) from None
    return statistic(value)
