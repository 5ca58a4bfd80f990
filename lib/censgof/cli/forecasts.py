"""What --quantile, --survival-at and --at ask of a fit."""

import warnings
from argparse import Namespace
from itertools import product
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from censgof.cautions import Caution
from censgof.cli.arguments import items, pairs
from censgof.diagnostics.distance import MOST_GROUPS
from censgof.inference.fitting import Fit
from censgof.samples.sample import Sample
from censgof.support.checks import number, one_of

_MOST_UNITS = 12  # Kinds of unit to forecast for, unless they are named


class Forecasts:
    """`cautions` collects those of the tables that were made."""

    def __init__(self, args: Namespace) -> None:
        self.shares = [_number("--quantile", text, 1) for text in items(args.quantile)]
        self.times = [_number("--survival-at", text) for text in items(args.survival_at)]
        self.at: dict[str, list[str]] = {}
        for name, value in pairs("--at", args.at):
            self.at.setdefault(name, []).append(value)
        if self.at and not (self.shares or self.times):
            raise ValueError("--at says for whom to forecast. Give --quantile or --survival-at.")
        self.cautions: list[str] = []

    def check(self, sample: Sample) -> None:
        """Before anything is fitted."""
        if self.at and sample.covariates is None:
            raise ValueError("--at gives covariates, and the sample has none. Leave it out.")
        if sample.covariates is not None:
            self._named(sample.covariates)

    def of(self, fit: Fit) -> dict[str, pd.DataFrame]:
        """Under "quantile" and "survival", each if it is asked for."""
        asked = {"quantile": self.shares, "survival": self.times}
        with warnings.catch_warnings(record=True, action="always", category=Caution) as caught:
            found = {
                kind: getattr(fit, kind)(values, self._units(fit))
                for kind, values in asked.items()
                if values
            }
        self.cautions += [str(warning.message) for warning in caught or []]
        return found

    def _units(self, fit: Fit) -> pd.DataFrame | None:
        """Each value of the covariates that have few, and the median or commonest of the others."""
        if not fit.terms:
            return None
        assert fit.sample.covariates is not None
        values = self._named(fit.sample.covariates)
        categories = {name for one in fit.terms for name in one.categories}
        for name in (name for one in fit.terms for name in one.variables if name not in values):
            column = fit.sample.covariates[name]
            levels = column.drop_duplicates().sort_values().tolist()
            room = min(_MOST_UNITS // prod(map(len, values.values())), MOST_GROUPS)
            typical = column.mode()[0] if name in categories else column.quantile(0.5, "lower")
            values[name] = levels if len(levels) <= room else [typical]
        return pd.DataFrame(product(*values.values()), columns=list(values))

    def _named(self, covariates: pd.DataFrame) -> dict[str, list[Any]]:
        named: dict[str, list[Any]] = {}
        for given, texts in self.at.items():
            name = one_of("--at covariate", given, covariates.columns)
            named[name] = texts
            if covariates[name].dtype.kind in "biuf":
                named[name] = [_number(f"--at {name}", text, low=-np.inf) for text in texts]
        return named


def _number(flag: str, text: str, high: float = np.inf, low: float = 0) -> float:
    try:
        value = float(text)
    except ValueError:
        raise ValueError(f"{flag} is {text!r}. Give a number, with a point for decimals.") from None
    return number(flag, value, low, high)
