"""What a test found, as plain values. `censgof.results` puts them into words and pictures."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from censgof.inference.fitting import Fit
from censgof.inference.pvalues import LEVEL

FEW = 10  # Failures, or complete lifetimes' worth of information


@dataclass(frozen=True, repr=False, eq=False)
class Evidence:
    """The fields are described in `Result`."""

    fit: Fit
    table: pd.DataFrame
    by_covariate: pd.DataFrame
    by_reading: "pd.Series[float]"
    pvalue: float
    pvalue_se: float
    null_distribution: pd.DataFrame
    tail: str
    n_resamples: int
    n_redrawn: int
    seed: int
    calibration: str
    obstacle: str  # Why the p-value allows no verdict at all
    law_at_fault: bool
    covariates_at_fault: tuple[str, ...]
    by_likelihood_ratio: bool  # Whether that of a given law decided

    @property
    def rejected(self) -> bool:
        """Whether the model is rejected at the 5% level."""
        return not self.obstacle and self.pvalue <= LEVEL

    @cached_property
    def undecided(self) -> str:
        """Why a model that is not rejected has not passed a test either."""
        if self.obstacle or self.rejected:
            return self.obstacle
        return "The fit is on a boundary." if self.fit.boundary else ""

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Facts about the sample and its fit that bear on how much the verdict says."""
        fit, found = self.fit, []
        if fit.boundary:
            found.append(
                f"The {fit.title} fit is on a boundary: {fit.boundary}. It has no standard errors."
            )
        is_coarse = fit.estimate.table is not None or fit.sample.beyond_right_censoring
        if fit.sample.events < FEW:
            found.append(f"With fewer than {FEW} failures the test has little power.")
        elif is_coarse and not (self.obstacle or self.rejected) and fit.estimate.information < FEW:
            found.append(
                f"This record tells less about the law's shape than {FEW} complete lifetimes "
                "would, so the test has little power."
            )
        return tuple(found)
