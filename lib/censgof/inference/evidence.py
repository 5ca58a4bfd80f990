"""What a test found, as plain values. `censgof.results` puts them into words and pictures."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from censgof.inference.cautions import LEVEL, little_power
from censgof.inference.fitting import Fit


@dataclass(frozen=True, repr=False, eq=False)
class Evidence:
    """The fields are described in `Result`."""

    fit: Fit
    table: pd.DataFrame
    by_covariate: pd.DataFrame
    pvalue: float
    pvalue_se: float
    null_distribution: pd.DataFrame
    tail: str
    n_resamples: int
    n_redrawn: int
    seed: int
    cautions: tuple[str, ...]
    calibration: str
    obstacle: str  # Why the p-value allows no verdict at all
    law_at_fault: bool
    covariates_at_fault: tuple[str, ...]

    @property
    def rejected(self) -> bool:
        """Whether the model is rejected at the 5% level."""
        return not self.obstacle and self.pvalue <= LEVEL

    @cached_property
    def undecided(self) -> str:
        """Why a model that is not rejected has not passed a test either."""
        if self.obstacle or self.rejected:
            return self.obstacle
        if self.fit.boundary:
            return "The fit is on a boundary."
        return little_power(self.fit)
