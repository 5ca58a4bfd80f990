"""From a fit to a p-value: compute the statistics, and set them against their null law."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from censgof.inference import limit_law
from censgof.inference.bootstrap import Bootstrap
from censgof.inference.cautions import (
    LEVEL,
    cautions,
    limit_law_is_as_good,
    nothing_to_test,
    too_few_resamples,
)
from censgof.inference.covariate_checks import one_pvalue
from censgof.inference.evidence import Evidence
from censgof.inference.fitting import Fit, check_statistics
from censgof.inference.null_model import check_family
from censgof.inference.pvalues import (
    calibrate_smallest,
    calibrated_error,
    pvalue,
    standard_error,
    tails,
)
from censgof.samples.formulas import Terms
from censgof.samples.sample import Sample
from censgof.statistics import DEFAULT, Choice, choose
from censgof.statistics.residuals import TAILS
from censgof.statistics.statistic import Rejects, symbols_of
from censgof.support.arrays import Floats
from censgof.support.checks import MAX_RESAMPLES, count, one_of
from censgof.support.parallel import progress
from censgof.support.process import running
from censgof.support.streams import Seed, seed_from, stream

CALIBRATIONS = ("auto", "bootstrap", "limit")
RESAMPLES = 9_999
FEWER_RESAMPLES = 999  # Where each needs the general search


class Calibrated(NamedTuple):
    """Statistics set against their null law."""

    law: pd.DataFrame  # By statistic: its value, p-value and Monte Carlo error
    null: Floats  # A column for each of those statistics
    covariates: pd.DataFrame  # The same by covariate
    covariates_pvalue: tuple[float, float] = (np.nan, np.nan)  # For all of them, with its error
    redrawn: int = 0


class Procedure:
    """The checked options of a test, ready for any sample and family."""

    def __init__(
        self,
        statistics: Choice,
        tail: str,
        calibration: str,
        n_resamples: int | None,
        rng: Seed,
        workers: int | None,
    ) -> None:
        self.statistics = choose(statistics)
        self.tail = one_of("tail", tail, TAILS)
        self.calibration = one_of("calibration", calibration, CALIBRATIONS)
        self.n_resamples = n_resamples
        if n_resamples is not None:
            self.n_resamples = count("n_resamples", n_resamples, 1, MAX_RESAMPLES)
        self.seed = seed_from(rng)
        self.workers = None if workers is None else count("workers", workers, 1, 1024)

    def uses_limit(self, sample: Sample, terms: Sequence[Terms]) -> bool:
        """Which calibration this sample gets. Options that it does not allow are refused."""
        obstacle = sample.obstacle_to_resampling
        if obstacle and self.calibration == "bootstrap":
            raise ValueError(
                f"A sample with {obstacle} cannot be resampled without a model of how it was "
                "observed. Leave calibration (--calibration) out, to use the limit law."
            )
        if obstacle or self.calibration == "limit":
            limit_law.tunings(self.statistics, obstacle)
            return True
        check_statistics(self.statistics, sample, bool(terms))
        chosen = [(one.function, one.tuning) for one in self.statistics]
        is_default = chosen == [(DEFAULT.function, DEFAULT.tuning)]
        is_free = self.calibration == "auto" and self.n_resamples is None
        return is_free and is_default and limit_law_is_as_good(sample, terms)

    @running()
    @np.errstate(all="ignore")
    def test(self, fit: Fit) -> Evidence:
        by_limit = self.uses_limit(fit.sample, fit.terms)
        is_quick = by_limit or (fit.estimate.family.has_solver and not fit.terms)
        size = self.n_resamples or (RESAMPLES if is_quick else FEWER_RESAMPLES)
        found = self._by_limit_law(fit, size) if by_limit else self._by_bootstrap(fit, size)

        overall, error = law_pvalue, _ = self._for_the_law(found, by_limit)
        at_fault: list[str] = []
        if fit.terms:
            overall = float(one_pvalue(np.array(law_pvalue), np.array(found.covariates_pvalue[0])))
            error = 2 * min((law_pvalue, error), found.covariates_pvalue)[1]
            at_fault = _at_fault(found)
        too_few = ""
        if not by_limit:
            pvalues = found.law["pvalue"].to_numpy()
            too_few = too_few_resamples(self.statistics, pvalues, overall, size, bool(fit.terms))
        found.law.attrs.update(symbols_of(self.statistics))
        return Evidence(
            fit=fit,
            table=found.law,
            by_covariate=found.covariates.drop(columns="score"),
            pvalue=overall,
            pvalue_se=error,
            null_distribution=pd.DataFrame(found.null, columns=found.law.index, copy=False),
            tail=self.tail,
            n_resamples=size,
            n_redrawn=found.redrawn,
            seed=self.seed,
            cautions=tuple(filter(None, [too_few, *cautions(fit, self.statistics, by_limit)])),
            calibration="limit" if by_limit else "bootstrap",
            obstacle=too_few or nothing_to_test(fit),
            law_at_fault=(2 * law_pvalue if fit.terms else law_pvalue) <= LEVEL,
            covariates_at_fault=tuple(at_fault),
        )

    def _by_bootstrap(self, fit: Fit, size: int) -> Calibrated:
        check_family(self.statistics, fit.estimate.family, fit.simple)
        model, sample = fit.estimate.null_model(fit.sample, self.tail)
        bootstrap = Bootstrap(model, sample, model.measure(self.statistics, sample))
        (observed,) = bootstrap.observed()
        with progress(size, "resamples", fit.family) as bar:
            null, redrawn = bootstrap.null_distribution(size, self.seed, self.workers, bar.update)

        # The columns: the statistics; and with covariates their worst score, scores and statistics.
        tests = len(self.statistics)
        ways: list[Rejects] = [one.rejects for one in self.statistics]
        ways += ["large"] * (observed.size - tests)
        rows = []
        for column, way in enumerate(ways):
            p = float(pvalue(tails(observed[column], way), tails(null[:, column], way)))
            rows.append((observed[column], p, standard_error(p, size, way)))
        law = self._table(rows[:tests])
        if not fit.terms:
            return Calibrated(law, null, _by_covariate(fit, [], []), redrawn=redrawn)
        sets = len(fit.estimate.weight_sets)
        covariates = _by_covariate(fit, rows[-sets:], observed[-2 * sets : -sets])
        return Calibrated(law, null[:, :tests], covariates, rows[tests][1:], redrawn)

    def _by_limit_law(self, fit: Fit, size: int) -> Calibrated:
        tunings = limit_law.tunings(self.statistics)
        scores, sets = fit.estimate.scores, fit.estimate.weight_sets
        observed = limit_law.martingale_stein(scores, tunings, sets)
        null = limit_law.LimitLaw(scores, tunings, sets)
        pvalues = null.pvalues(observed)
        if nothing_to_test(fit):
            pvalues[:] = np.nan
        rows = [(value, p, 0 * p) for value, p in zip(observed, pvalues, strict=True)]
        tests = len(tunings)
        covariates = _by_covariate(fit, rows[tests:], -pvalues[tests:])
        # By Bonferroni's bound, which is nearly sharp: the covariates' scores hardly correlate.
        together = (len(sets) * covariates["pvalue"].min(), 0.0)
        law = self._table(rows[:tests])
        return Calibrated(law, null.draw(stream(self.seed), size), covariates, together)

    def _table(self, rows: Sequence[tuple[float, float, float]]) -> pd.DataFrame:
        labels = pd.Index([statistic.label for statistic in self.statistics], name="label")
        return pd.DataFrame(np.array(rows), labels, _COLUMNS)

    def _for_the_law(self, found: Calibrated, by_limit: bool) -> tuple[float, float]:
        """One p-value for all the statistics, and its Monte Carlo error."""
        observed, pvalues, errors = found.law.to_numpy().T
        best = int(np.argmin(pvalues))
        smallest, its_error = float(pvalues[best]), float(errors[best])
        if len(self.statistics) == 1 or np.isnan(smallest):
            return smallest, its_error
        size = len(found.null)
        if by_limit and smallest * size < 10:  # Beyond the draws' reach, Bonferroni's bound holds.
            return min(smallest * len(self.statistics), 1.0), 0.0
        ways = [statistic.rejects for statistic in self.statistics]
        overall = calibrate_smallest(smallest, observed, found.null, ways)
        return overall, calibrated_error(overall, smallest, its_error, size)


_COLUMNS = ["statistic", "pvalue", "pvalue_se"]


def _by_covariate(
    fit: Fit, rows: Sequence[tuple[float, float, float]], scores: Sequence[float] | Floats
) -> pd.DataFrame:
    """`scores` rank the covariates even where their p-values are tied at the smallest possible."""
    names = [] if fit.estimate.checks is None else fit.estimate.checks.names
    values = np.column_stack([np.reshape(rows, (-1, 3)), scores])
    return pd.DataFrame(values, pd.Index(names, name="covariate"), [*_COLUMNS, "score"])


def _at_fault(found: Calibrated) -> list[str]:
    """The worst covariate first, and then any other that would reject by itself."""
    if not 2 * found.covariates_pvalue[0] <= LEVEL:
        return []
    pvalues = found.covariates.sort_values("score", ascending=False, kind="stable")["pvalue"]
    rejecting = (2 * len(pvalues) * pvalues <= LEVEL) | (pvalues <= pvalues.iloc[0])
    return list(pvalues.index[rejecting])
