"""From the arguments of `power_study`, each one value or several, to its settings."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from censgof.families import families_named
from censgof.simulation.laws import Law
from censgof.simulation.rejections import Row
from censgof.simulation.sampling import simulated_share
from censgof.simulation.setting import Setting, as_censoring, as_lifetime, name_of
from censgof.simulation.simulating import try_out
from censgof.support.checks import one_of

_ALWAYS_SHOWN = ("family", "lifetime", "n", "censoring", "censored_share", "alpha")
_SHOWN_IF_GIVEN = ("limit", "failures", "resolution", "rounding", "observation", "params", "tail")
_VARYING = (*_ALWAYS_SHOWN, *_SHOWN_IF_GIVEN)
_COMMON = ("statistics", "calibration", "n_samples", "n_resamples")
_LABELLED = {"lifetime": as_lifetime, "censoring": as_censoring}


def grid(arguments: Mapping[str, Any], is_calibrated: bool = True) -> list[Setting]:
    """Every setting is checked and drawn from here, so a bad one is refused before any is run."""
    for name in arguments:
        one_of("argument", name, [*_VARYING, *_COMMON])
    given = {name: value for name, value in arguments.items() if value is not None}
    choices = {name: _choices(name, given[name]) for name in _VARYING if name in given}
    common = {name: given[name] for name in _COMMON if name in given}
    common["alpha"] = tuple(alpha for _, alpha in choices.pop("alpha", [("", 0.05)]))

    settings: dict[str, Setting] = {}
    for labels, values in _combinations(choices):
        with naming(name_of(labels)):
            setting = Setting(**values, **common, is_calibrated=is_calibrated)
            try_out(setting)
        keys = {name: getattr(setting, name) for name in [*_ALWAYS_SHOWN, *labels]}
        keys |= {name: labels[name] for name in (*_LABELLED, "family", "params") if name in labels}
        keys["censored_share"] = simulated_share(setting)
        # No censoring is the same at every share.
        settings.setdefault(name_of(keys), replace(setting, keys=keys))
    return list(settings.values())


def one_setting(caller: str, arguments: Mapping[str, Any]) -> Setting:
    setting, *others = grid(arguments)
    if others or len(setting.levels) > 1:
        raise ValueError(f"{caller} takes one setting. Call it for each, or use power_study.")
    return setting


@contextmanager
def naming(setting: str) -> Iterator[None]:
    """Adds the setting's name to a complaint."""
    try:
        yield
    except ValueError as error:
        if not setting:
            raise
        raise ValueError(f"In the setting {setting}: {error}") from error


def _choices(name: str, value: Any) -> list[tuple[Any, Any]]:
    """A setting's values, each with its label."""
    if name in _LABELLED and isinstance(value, Mapping):
        choices = [(str(label), _law(name, law, label)) for label, law in value.items()]
    elif name in _LABELLED:
        laws = [_law(name, law, None) for law in _listed(value)]
        choices = [(getattr(law, "label", str(law)), law) for law in laws]
    elif name == "family":
        choices = list(families_named(_listed(value)).items())
    elif name == "params":
        choices = [
            (name_of(one) if isinstance(one, Mapping) else one, one) for one in _listed(value)
        ]
    else:
        choices = [(one, one) for one in _listed(value)]
    labels = [label for label, _ in choices]
    if not labels:
        raise ValueError(f"{name} is empty. Give at least one value.")
    for label in labels:
        if labels.count(label) > 1:
            naming_them = ", or name them in a dict: {'name': law}" if name in _LABELLED else ""
            raise ValueError(f"{name} has {label} twice. Give each once{naming_them}.")
    return choices


def _law(name: str, law: Any, label: object) -> Any:
    with naming("" if label is None else f"{name}={label}"):
        return _LABELLED[name](law)


def _listed(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray | pd.Series | pd.Index):
        return list(np.ravel(value).tolist())
    is_several = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    return list(value) if is_several else [value]


def _combinations(given: Mapping[str, list[tuple[Any, Any]]]) -> Iterator[tuple[Row, Row]]:
    """The labels and the values of each setting."""
    censors = any(law != "none" for _, law in given.get("censoring", []))
    for combination in product(*given.values()):
        labels = {name: label for name, (label, _) in zip(given, combination, strict=True)}
        values = {name: value for name, (_, value) in zip(given, combination, strict=True)}
        if censors and values["censoring"] == "none":  # A baseline among censored settings
            values |= {"censored_share": 0.0, "limit": None, "failures": None}
        if isinstance(values.get("censoring"), Law) and values.get("censored_share") == 0:
            values["censoring"] = "none"  # Left as it is, the law would censor some.
        yield labels, values
