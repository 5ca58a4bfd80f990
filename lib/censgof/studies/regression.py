"""Our own study of a regression's verdict: its power against wrong models."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from censgof.simulation.laws import Law, Shape
from censgof.simulation.observation import Observation
from censgof.simulation.setting import Setting
from censgof.studies.study import Study
from censgof.support.arrays import Floats


@dataclass(frozen=True)
class Truth(Observation):
    """An arm and a number x, which may act otherwise than the model says."""

    name: str = ""

    def draw_covariates(self, rng: np.random.Generator, n: int) -> Floats:
        X = super().draw_covariates(rng, n)
        if self.name == "x is lognormal":
            X[:, 1] = np.exp(X[:, 1] / 2)
        if self.name == "8% in one arm":
            X[:, 0] = np.arange(n) < 0.08 * n
        return X

    def enrol(
        self, law: Law, X: Floats, rng: np.random.Generator, shape: Shape
    ) -> tuple[Floats, Floats]:
        arm, x = X.T
        life = law.draw(rng, shape)
        match self.name:
            case "shapes 1.1 and 2 by arm":
                life = life ** (1.5 / np.where(arm > 0, 2, 1.1))
            case "a further term 0.2 x²":
                life = life * np.exp(0.2 * x**2)
            case "an interaction 0.5 arm x":
                life = life * np.exp(0.5 * arm * x)
            case "10% and 40% cured by arm":
                life = np.where(rng.random(shape) < np.where(arm > 0, 0.4, 0.1), np.inf, life)
        return np.zeros(shape), life * np.exp(X @ self.covariates)


def power_settings() -> Iterator[Setting]:
    """The whole verdict, "default", beside the test of the law alone."""
    truths: dict[str, dict[str, Any]] = {
        "the model": {},
        "x is lognormal": {},
        "8% in one arm": {},
        "six visits": {},
        "shapes 1.1 and 2 by arm": {},
        "a further term 0.2 x²": {},
        "an interaction 0.5 arm x": {},
        "lognormal errors": {"lifetime": "LN(0.8)"},
        "10% and 40% cured by arm": {"family": "weibull-cure", "censored_share": 0.4},
    }
    for place, (truth, changes) in enumerate(truths.items()):
        keys: dict[str, Any] = {"family": "weibull", "lifetime": "W(1.5)", "n": 200}
        keys |= {"censoring": "uniform", "censored_share": 0.3} | changes
        visits = (6.0,) if truth == "six visits" else ()
        observation = Truth(covariates=(0.5, 0.5), visits=visits, name=truth, is_faithful=place < 4)
        options: dict[str, Any] = {"statistics": ["default", "MS(2)"], "calibration": "auto"}
        yield Setting(**keys, **options, observation=observation, keys={"truth": truth, **keys})


REGRESSION = Study(
    "regression_power",
    "Wrong regressions: the whole verdict (default) and the law alone (MS(2))",
    power_settings,
    1_000,
    10,
)
